"""The rows of a table that the user chose: a filter on its columns, and single rows to leave out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from engine.reading.table.typed_table import Table
from engine.support.errors import DataError
from engine.text.phrases import quote

SELECTION_OPTIONS = ("where", "exclude_rows")


def select_rows(table: Table, where: Mapping[str, Any] | None, exclude_rows: Sequence[int] | None) -> Table:
    """The rows that hold one of the wanted values in each column of `where`, less those numbered in `exclude_rows`."""
    if not where and not exclude_rows:
        return table
    chosen = ~np.isin(table.rows, list(exclude_rows or ()))
    notes = [f"Row {row} was excluded." for row in exclude_rows or ()]
    for column, value in (where or {}).items():
        chosen &= table.labels(column) == str(value)
        notes.append(f"Only the rows with {quote(column)} = {quote(value)} were read.")
    if not chosen.any():
        raise DataError("The filter and the exclusions leave no rows. Remove some of them.")
    return replace(table.take(np.flatnonzero(chosen)), layout_notes=(*table.layout_notes, *notes))
