"""Tables, figures and analyses, as the report's template takes them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import groupby, islice
from typing import Any

import pandas as pd
from plotly.io import to_json

from engine.data.sample import Sample
from engine.export.shown import Heading, Picture, Shown
from engine.text.formats import number

ROWS_SHOWN = 60
_MOST_TABLE_ROWS = 200
_MOST_COVARIATES, _MOST_LEVELS = 3, 8


def analysis(shown: Shown) -> dict[str, Any]:
    blocks: list[dict[str, Any]] = []
    for are_pictures, parts in groupby(shown.parts, lambda part: isinstance(part, Picture)):
        if are_pictures:
            blocks.append({"plots": plots(part for part in parts if isinstance(part, Picture))})
            continue
        for part in parts:
            if isinstance(part, Heading):
                blocks.append({"heading": part.text})
            elif callable(part):
                frame = part()
                blocks.append({"table": table(frame.head(_MOST_TABLE_ROWS), _briefly)})
                blocks += [{"note": f"Those are the first {_MOST_TABLE_ROWS} rows."}] * (len(frame) > _MOST_TABLE_ROWS)
            elif part:
                blocks.append({"note": part})
    return {"title": shown.title, "answers": shown.answers, "blocks": blocks}


def _briefly(value: float) -> str:
    return f"{value:g}" if value % 1 == 0 else number(value)


def table(frame: pd.DataFrame, write: Callable[[float], str]) -> dict[str, Any]:
    def cell(value: Any) -> str:
        return str(value) if not isinstance(value, float) else write(value) if abs(value) < 1e15 else number(value)

    return {
        "head": list(frame.columns),
        "body": [[cell(value) for value in row] for row in frame.itertuples(index=False)],
    }


def first_rows(sample: Sample) -> list[dict[str, Any]]:
    """As short tables to stand side by side."""
    frame = sample.to_frame().head(ROWS_SHOWN).drop(columns=[] if sample.has_entry else ["entry"])
    # Stresses, modes and groups have few values. A report gets passed around, so what could name a person stays out.
    columns = ((name, sample.covariates[name][:ROWS_SHOWN]) for name in sample.covariates)
    kinds = (column for column in columns if len(pd.unique(column[1])) <= min(len(frame) / 2, _MOST_LEVELS))
    for name, values in islice(kinds, _MOST_COVARIATES):
        frame.insert(frame.shape[1], name, values, allow_duplicates=True)
    size = max(-(-len(frame) // (3 if frame.shape[1] < 5 else 2)), 5)
    return [table(frame[start : start + size], "{:.10g}".format) for start in range(0, len(frame), size)]


def plots(pictures: Iterable[Picture]) -> list[dict[str, str]]:
    found = []
    for picture in pictures:
        content = picture.figure.to_dict()
        layout = content["layout"]
        # The toolbar stands in the right margin, clear of the legend.
        layout |= {"height": 350, "font": {"size": 11}, "modebar": {"orientation": "v"}}
        layout["margin"] = layout.get("margin", {}) | {"r": 32}
        layout["legend"] = layout.get("legend", {}) | {"maxheight": 0.6}
        layout["template"] = {"layout": {axis: {"gridcolor": "#e6eaee"} for axis in ("xaxis", "yaxis")}}
        # Plotly writes < and > as escapes, so this JSON is safe inside a script element.
        found.append({"title": picture.title, "json": to_json(content, validate=False)})
    return found
