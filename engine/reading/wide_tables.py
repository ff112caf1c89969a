"""The columns of a very wide table that are worth looking at. Guesses about each of 20,000 would take minutes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support import limits
from engine.support.arrays import Ints

_FIRST_COLUMNS = 50
_LAST_COLUMNS = 20
_MOST_BY_NAME = 200
_MOST_BY_VALUES = 50
_PROBED_ROWS = 100
_FEW_VALUES = 3


def narrowed(table: Table, options: Mapping[str, Any]) -> Table:
    """The table itself, unless it has more than `MAX_SCANNED_COLUMNS` columns.

    Of a wider one this keeps the columns that the reader's options name, those at either end, those whose names have
    a word that the reader knows, and those with so few different values that they could be a status.
    """
    if len(table.cells) <= limits.MAX_SCANNED_COLUMNS:
        return table
    likely = table.cached("likely columns", "", lambda: _likely_columns(table))
    named = {" ".join(name.split()).casefold() for name in _names_in(list(options.values()))}
    kept = [name for name in table.cells if name in likely or name.casefold() in named]
    return table.cached("narrowed", "\n".join(kept), lambda: _with_columns(table, kept))


def _with_columns(table: Table, kept: list[str]) -> Table:
    note = (
        f"The file has {len(table.cells):,} columns, so only {len(kept):,} of them were read. "
        "To use another, add it under Columns on the Data page, or give its name in a call."
    )
    cells = {name: table.cells[name] for name in kept}
    return replace(
        table,
        cells=cells,
        unread_columns=tuple(name for name in table.cells if name not in cells),
        stored={name: table.stored[name] for name in kept if name in table.stored},
        layout_notes=(*table.layout_notes, note),
    )


def _names_in(value: object) -> Iterator[str]:
    if isinstance(value, str | int) and not isinstance(value, bool):
        yield str(value)
    elif isinstance(value, Mapping | list | tuple | set):
        for item in value:
            yield from _names_in(item)


def _likely_columns(table: Table) -> set[str]:
    columns = table.columns
    known_words = {name: words.KNOWN.intersection(words.words_of(name)) for name in columns}
    uses = Counter(word for found in known_words.values() for word in found)
    # The rarest words first, so that thousands of names such as "count_17" do not crowd out "status".
    rarity = {name: min(uses[word] for word in found) for name, found in known_words.items() if found}
    by_name = sorted(rarity, key=rarity.__getitem__)[:_MOST_BY_NAME]

    rows = np.arange(0, len(table), max(1, len(table) // _PROBED_ROWS))
    by_values = [name for name in columns if 1 < _count_values(table, name, rows) <= _FEW_VALUES]
    return {*columns[:_FIRST_COLUMNS], *columns[-_LAST_COLUMNS:], *by_name, *by_values[:_MOST_BY_VALUES]}


def _count_values(table: Table, name: str, rows: Ints) -> int:
    if name in table.stored:
        return len(np.unique(table.stored[name][rows]))
    return len(table.cells[name].take(rows).unique())
