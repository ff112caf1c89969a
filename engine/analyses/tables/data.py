"""A file of counts as the data of an analysis, and the option that names one of its cells."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.analyses.core.data import Data, Input
from engine.analyses.core.options import Name, Option, Options, flag_with, require_among
from engine.reading.lifetimes import TABLE_OPTIONS
from engine.reading.table.sources import file_name
from engine.support.errors import DataError
from engine.tables.reading import LAYOUTS, CountTable, read_counts
from engine.tables.writing import keywords_to_read
from engine.text.formats import whole_number
from engine.text.phrases import quote_all

Labels = tuple[str, str]
"""Those of a cell's row and column."""


@dataclass(frozen=True, eq=False)
class Counts(Data):
    table: CountTable

    @classmethod
    def of_grid(cls, table: CountTable) -> Counts:
        """For counts that have no file. Their script reads what `engine.tables.writing.to_csv` writes."""
        return cls(table, name="counts.csv", reader_keywords=keywords_to_read(table))

    def place_of(self, cell: Labels) -> tuple[int, int]:
        row, column = cell
        require_among([row], self.table.row_labels, "row")
        require_among([column], self.table.column_labels, "column")
        return self.table.row_labels.index(row), self.table.column_labels.index(column)

    def about(self) -> list[str]:
        rows, columns = self.table.counts.shape
        cases = whole_number(float(np.nansum(self.table.grid)))
        return [f"The table has {rows} rows, {columns} columns and {cases} cases.", *self.table.notes]

    def json_fields(self) -> dict[str, Any]:
        table = self.table
        cases = int(np.nansum(table.grid))
        return {"rows": table.row_labels, "columns": table.column_labels, "cases": cases, "notes": table.notes}


def _read_counts(source: Any, keywords: Mapping[str, Any], _: Options) -> Counts:
    if isinstance(source, CountTable):
        if keywords:
            raise DataError(f"These counts have been read already, so {quote_all(keywords)} cannot apply.")
        return Counts.of_grid(source)
    return Counts(read_counts(source, **keywords), name=file_name(source), reader_keywords=keywords)


_READER_FLAGS = {
    "layout": ("LAYOUT", f"How the file holds the table: {', '.join(LAYOUTS)}."),
    "row": ("COLUMN", "In a list of counts or cases, the column that gives the table's rows."),
    "column": ("COLUMN", "The same for the table's columns."),
}
COUNTS = Input(
    "A two-way table, a list of counts, or one row for each case",
    _read_counts,
    reader_keywords=(*_READER_FLAGS, "empty_rows", "keep_totals", *TABLE_OPTIONS),
    reader_flags=_READER_FLAGS,
)


@dataclass(frozen=True)
class Cell(Option):
    """A pair of labels. As text it is ROW,COLUMN, with quotation marks around a label that holds a comma."""

    def checked(self, value: Any) -> Labels:
        if isinstance(value, str):
            value = next(csv.reader(io.StringIO(value, newline=""), skipinitialspace=True), [])
        if not isinstance(value, Sequence):
            raise TypeError
        row, column = map(Name("", None).checked, value)
        return row, column

    def expected(self) -> str:
        return "a row's label and a column's, such as smoker,ill"

    def flag_keywords(self) -> dict[str, Any]:
        return {"metavar": "ROW,COLUMN"}

    def arguments(self, flag: str, value: Any) -> list[str]:
        line = io.StringIO()
        csv.writer(line).writerow(value)
        return flag_with(flag, line.getvalue().removesuffix("\r\n"))
