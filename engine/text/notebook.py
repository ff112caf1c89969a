"""How a result shows itself in a notebook. Users' text is escaped, and long text is cut short."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import pandas as pd

from engine.text.formats import number
from engine.text.phrases import counted, listing, shortened

_MOST_ROWS, _MOST_NOTES, _MOST_NAMES = 30, 8, 6
_LONGEST_NAME, _LONGEST_NOTE = 30, 400


def some_names(names: Iterable[object]) -> str:
    """For a repr: the first few, as in "A, B and 3 more"."""
    return listing([shortened(str(name), _LONGEST_NAME) for name in names], _MOST_NAMES)


def some_values(values: Mapping[str, float]) -> str:
    """For a repr: the first few, as in "shape=2, scale=100"."""
    pairs = [f"{shortened(str(name), _LONGEST_NAME)}={value:.5g}" for name, value in values.items()]
    if len(pairs) > _MOST_NAMES:
        pairs[_MOST_NAMES:] = [f"and {len(pairs) - _MOST_NAMES:,} more"]
    return ", ".join(pairs)


def summary_html(title: str, table: pd.DataFrame, notes: Sequence[str] = ()) -> str:
    """For a `_repr_html_`."""
    said = [shortened(note, _LONGEST_NOTE) for note in notes if note]
    if len(said) > _MOST_NOTES:
        said[_MOST_NOTES:] = [f"And {counted(len(said) - _MOST_NOTES, 'more note')}."]
    shown = table.rename(index=lambda name: shortened(str(name), 2 * _LONGEST_NAME))
    rows = shown.to_html(float_format=number, na_rep="", max_rows=_MOST_ROWS, border=0, escape=True)
    paragraphs = "".join(f"<p>{escape(note)}</p>" for note in said)
    # These classes stop Jupyter from reading what stands between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>{rows}{paragraphs}</div>'
