"""A two-way table from a file: as a grid, a list of counts, or one row for each case."""

from __future__ import annotations

import re
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.table.sources import Format, Source, Table, read_table
from engine.reading.values import vocabulary as words
from engine.reading.values.categories import category_key, merge_spellings
from engine.reading.values.cells import matches
from engine.support.arguments import ColumnName
from engine.support.arrays import Floats, Ints
from engine.support.errors import DataError
from engine.support.limits import MAX_TABLE_SIDE, check_limit
from engine.tables.counts import Margins, checked, two_way
from engine.tables.layouts import LAYOUTS, check_header, count_column, guess_layout, is_serial, is_unknown, label_column
from engine.text.notebook import some_names
from engine.text.phrases import name_rows, quote, quote_all

__all__ = ["LAYOUTS", "CountTable", "counts_of", "read_counts"]

_TOTAL = "(?:grand )?totals?|sum"


@dataclass(frozen=True, eq=False)
class CountTable:
    """`grid` has one more row and column than there are labels, for the unknown. NaN is a cell left blank."""

    row_labels: tuple[str, ...]
    column_labels: tuple[str, ...]
    grid: Floats
    row_name: str = "row"
    column_name: str = "column"
    layout: str = "grid"
    notes: tuple[str, ...] = ()

    @property
    def counts(self) -> Floats:
        return self.grid[:-1, :-1]

    @property
    def row_only(self) -> Floats:
        return np.nan_to_num(self.grid[:-1, -1])

    @property
    def column_only(self) -> Floats:
        return np.nan_to_num(self.grid[-1, :-1])

    @property
    def neither(self) -> float:
        return float(np.nan_to_num(self.grid[-1, -1]))

    def margins(self) -> Margins:
        """With blank cells as 0."""
        return Margins.of(np.nan_to_num(self.counts), self.row_only, self.column_only, self.neither)

    def __repr__(self) -> str:
        rows, columns = some_names(self.row_labels), some_names(self.column_labels)
        return f"<CountTable of {np.nansum(self.grid):,.0f} cases: rows {rows}; columns {columns}>"


def read_counts(
    source: Source,
    layout: str | None = None,
    *,
    row: ColumnName | None = None,
    column: ColumnName | None = None,
    empty_rows: str | None = None,
    keep_totals: bool = False,
    **reading: Any,
) -> CountTable:
    r"""Read a two-way contingency table from a file or a DataFrame.

    A label that is blank, NA, "missing" or "unknown" means unknown.

    Parameters
    ----------
    source
        A path, bytes, an open file or a DataFrame.
    layout
        "grid" (a table with row labels), "matrix" (one without), "list" (row, column and count) or "cases" (one row for
        each case). By default it is guessed.
    row, column
        The columns that hold the two classifications.
    empty_rows
        Whether a wholly blank row among the cases is "unknown", or one to "skip".
    keep_totals
        If True, a label such as "Total" in a list of counts is a category like any other.
    **reading
        The keywords of the file's format, such as `separator`.

    Returns
    -------
    CountTable
        With `counts`, `row_only`, `column_only`, `neither`, `row_labels`, `column_labels` and `notes`.

    Examples
    --------
    >>> table = engine.tables.read_counts(b"smoker,ill,well,missing\nyes,14,8,4\nno,36,21,5\n")
    >>> table.counts.tolist(), table.row_only.tolist()
    ([[14.0, 8.0], [36.0, 21.0]], [4.0, 5.0])
    """
    known = ["name", *(field.name for field in fields(Format))]
    if unknown := [key for key in reading if key not in known]:
        raise DataError(f"There is no option {quote_all(unknown)}. Use {', '.join(known)}.")
    return counts_of(read_table(source, **reading), layout, row, column, empty_rows, keep_totals)


def counts_of(
    table: Table,
    layout: str | None = None,
    row: str | None = None,
    column: str | None = None,
    empty_rows: str | None = None,
    keep_totals: bool = False,
) -> CountTable:
    if len(table.columns) < 2:
        raise DataError("A two-way table needs at least two columns in the file. Check the separator.")
    layout = layout or guess_layout(table)
    if layout not in LAYOUTS:
        raise DataError(f"There is no layout called {quote(layout)}. Choose from {', '.join(LAYOUTS)}.")
    check_header(table, layout)
    if layout in ("grid", "matrix"):
        found = _from_grid(table, layout == "grid")
    else:
        found = _from_rows(table, layout, row, column, empty_rows, keep_totals)
    two_way(found.counts)
    return replace(found, layout=layout, notes=(*table.notes, f"Read as: {LAYOUTS[layout].lower()}.", *found.notes))


def is_total(label: str) -> bool:
    return bool(re.fullmatch(_TOTAL, label, re.IGNORECASE))


def _numbers(table: Table, name: str) -> Floats:
    values = table.numbers(name, allow_missing=True)
    table.refuse(
        name, (values < 0) | (values % 1 > 0) | (values > 1e12), "which is not a count. Use whole numbers, 0 or more"
    )
    return values


def _holds_remarks(table: Table, name: str) -> bool:
    """Words alone. A digit or a spreadsheet error suggests a faulty count instead."""
    return table.kind(name) == "text" and bool(matches(table.cells[name], r"|[^#\d]{2,}").all())


def _from_grid(table: Table, labelled: bool) -> CountTable:
    check_limit(
        max(len(table), len(table.columns) - 1) - 2,
        MAX_TABLE_SIDE,
        "rows or columns in the table",
        "Merge some categories.",
    )
    stub = label_column(table) if labelled else None
    remarks = [name for name in table.columns if name != stub and _holds_remarks(table, name)]
    names = [name for name in table.columns if name != stub and name not in remarks]
    if not names:
        raise DataError("No column holds counts. Choose another layout.")
    values = np.column_stack([_numbers(table, name) for name in names])
    notes = [f"Not used: {quote_all(remarks)}."] if remarks else []
    rows = table.labels(stub).tolist() if stub else [str(number + 1) for number in range(len(table))]
    if not table.format.header:
        names = [str(number + 1) for number in range(len(names))]
    for turn, labels in enumerate((names, rows)):
        values = values if turn == 0 else values.T
        if len(labels) > 2 and words.fold(labels[-1]) in ("total", "totals", "sum", "all"):
            if not np.array_equal(np.nansum(values[:, :-1], axis=1), np.nan_to_num(values[:, -1])):
                raise DataError(f"{quote(labels[-1])} is not the sum of the other counts. Correct it or remove it.")
            notes.append(f"{quote(labels.pop())} was checked and left out.")
            values = values[:, :-1]
    values = values.T
    # The reader numbers a column that has no name.
    numbered = {f"Column {place}" for place in range(1, len(table.columns) + 1)} if table.format.header else set()
    if names[-1] in numbered:
        names[-1] = ""
    if len(set(map(category_key, rows))) < len(rows):
        raise DataError("Two rows have the same label. Merge them, or say that the file is a list of counts.")
    row_labels, row_codes = _coded(rows)
    column_labels, column_codes = _coded(names)
    row_of_cell, column_of_cell = np.meshgrid(row_codes, column_codes, indexing="ij")
    grid = _summed(row_of_cell, column_of_cell, values, len(row_labels), len(column_labels))
    row_name = stub if stub and not stub.startswith("Column ") else "row"
    return CountTable(row_labels, column_labels, grid, row_name, notes=tuple(notes))


def _from_rows(
    table: Table, layout: str, row: str | None, column: str | None, empty_rows: str | None, keep_totals: bool
) -> CountTable:
    count = (count_column(table) or table.columns[-1]) if layout == "list" else None
    chosen = [table.find(name) for name in (row, column) if name]
    free = [name for name in table.columns if name != count and name not in chosen]
    if len(free) + len(chosen) > 2:
        free = [name for name in free if not is_serial(table, name) and table.kind(name) != "empty"]
    if len(free) + len(chosen) < 2 or len(set(chosen)) < len(chosen):
        raise DataError("The rows, the columns and any counts each need a column of their own in the file.")
    row = table.find(row) if row else free.pop(0)
    column = table.find(column) if column else free.pop(0)
    notes = [f"Rows are {quote(row)} and columns {quote(column)}."]
    totals = np.zeros(len(table), dtype=bool)
    if layout == "list" and not keep_totals:
        totals = matches(table.cells[row], _TOTAL) | matches(table.cells[column], _TOTAL)
    if totals.any():
        notes.append(f"Left out the totals in {name_rows(table.rows[totals].tolist())}.")
    coded = []
    for name in (row, column):
        levels, codes, merged = merge_spellings(name, *table.levels(name))
        check_limit(len(levels) - 2, MAX_TABLE_SIDE, f"categories in {quote(name)}", "Choose another column.")
        present, codes = np.unique(codes[~totals], return_inverse=True)
        labels, places = _coded([levels[level] for level in present])
        coded.append((labels, places[codes]))
        notes += merged
    weights = (_numbers(table, count) if count else np.ones(len(table)))[~totals]
    (row_labels, row_codes), (column_labels, column_codes) = coded
    grid = _summed(row_codes, column_codes, weights, len(row_labels), len(column_labels))
    if unused := [name for name in table.columns if name not in (row, column, count)]:
        notes.append(f"Not used: {quote_all(unused)}.")
    if layout == "cases":
        grid = np.nan_to_num(grid)
        if table.blank_rows and empty_rows not in ("unknown", "skip"):
            choices = [
                Choice("Cases with both unknown", {"empty_rows": "unknown"}),
                Choice("Nothing: skip them", {"empty_rows": "skip"}),
            ]
            raise Question(
                f"Every cell is blank in {name_rows(table.blank_rows)}. What does that stand for?",
                "empty_rows",
                choices,
            )
        if table.blank_rows and empty_rows == "unknown":
            grid[-1, -1] += len(table.blank_rows)
            notes.append(f"The {len(table.blank_rows):,} blank rows count as cases with both unknown.")
    return CountTable(row_labels, column_labels, checked(grid, "in the table"), row, column, notes=tuple(notes))


def _coded(labels: list[str]) -> tuple[tuple[str, ...], Ints]:
    """Spellings of one label are one category. The unknown come last."""
    known: dict[str, str] = {}
    for label in labels:
        if not is_unknown(label):
            known.setdefault(category_key(label), label)
    order = list(known)
    codes = [len(order) if is_unknown(label) else order.index(category_key(label)) for label in labels]
    return tuple(known.values()), np.array(codes, dtype=np.int64)


def _summed(rows: Ints, columns: Ints, values: Floats, height: int, width: int) -> Floats:
    """The grid of sums, with NaN in a cell that was given no value."""
    given = ~np.isnan(values)
    size = (height + 1) * (width + 1)
    cell = (rows * (width + 1) + columns)[given]
    sums = np.bincount(cell, values[given], size)
    return np.where(np.bincount(cell, minlength=size), sums, np.nan).reshape(height + 1, -1)
