"""The rows of a table that the user chose: a filter on its columns, and single rows to leave out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from engine.reading.table.conditions import describe_condition, plain_condition, rows_meeting
from engine.reading.table.typed_table import Kind, Table
from engine.support.arrays import Ints, Mask
from engine.support.errors import DataError
from engine.text.phrases import name_rows, quote

SELECTION_OPTIONS = ("where", "exclude_rows")
_MOST_ROWS_IN_HEADLINE = 3


@dataclass(frozen=True)
class Selection:
    """A filter and a list of excluded rows, in the types that JSON has."""

    where: dict[str, Any] = field(default_factory=dict)
    exclude_rows: tuple[int, ...] = ()

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Selection:
        """From the reader's keywords, of which any others are passed over."""
        where, rows = options.get("where") or {}, options.get("exclude_rows")
        if not isinstance(where, Mapping):
            raise DataError(f'Write the filter like where={{"region": "EU"}}, not {quote(where)}.')
        if rows is None or rows is False:
            rows = []
        rows = list(rows) if isinstance(rows, Iterable) else [rows]
        if not all(isinstance(row, Integral) and not isinstance(row, bool) for row in rows):
            raise DataError("exclude_rows must list row numbers, such as [9, 12].")
        conditions = {str(column): plain_condition(column, condition) for column, condition in where.items()}
        return cls(conditions, tuple(sorted(set(map(int, rows)))))

    def __bool__(self) -> bool:
        return bool(self.where or self.exclude_rows)

    def keywords(self) -> dict[str, Any]:
        """Those of the two keywords that say something."""
        both = {"where": dict(self.where), "exclude_rows": list(self.exclude_rows)}
        return {name: value for name, value in both.items() if value}

    def adding(self, further: Selection) -> Selection:
        """With the further rows excluded too. A further condition replaces any on the same column."""
        replaced = {column.casefold() for column in further.where}
        kept = {column: one for column, one in self.where.items() if column.casefold() not in replaced}
        return Selection(kept | further.where, tuple(sorted({*self.exclude_rows, *further.exclude_rows})))

    def conditions(self) -> list[str]:
        """Each of the filter's conditions in words."""
        return [describe_condition(column, condition) for column, condition in self.where.items()]

    def exclusions(self) -> str:
        """Such as "row 9", or "12 excluded rows", for a headline."""
        if len(self.exclude_rows) > _MOST_ROWS_IN_HEADLINE:
            return f"{len(self.exclude_rows):,} excluded rows"
        return name_rows(self.exclude_rows) if self.exclude_rows else ""


def merged_settings(options: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with a filter or exclusions among them added to those that the options have. None still clears."""
    both = Selection.of(options).adding(Selection.of(settings)).keywords()
    return {
        name: both.get(name) if name in SELECTION_OPTIONS and value is not None else value
        for name, value in settings.items()
    }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SelectedTable(Table):
    """Some rows of a table. Its columns keep the kinds and units that they have in the whole."""

    whole: Table
    places: Ints
    """Where these rows lie in the whole."""
    selection: Selection
    """With the table's own spelling of each column."""
    status: tuple[str, Table] | None = None
    """The status column, and a larger table. The column keeps all the values that it has there, as R's factors do."""

    @classmethod
    def of(cls, whole: Table, places: Ints, selection: Selection) -> SelectedTable:
        part = whole.take(places)
        own = {one.name: getattr(part, one.name) for one in fields(Table) if one.init}
        return cls(**own, whole=whole, places=places, selection=selection)

    def take(self, places: Ints) -> Table:
        return SelectedTable.of(self.whole, self.places[places], self.selection)

    def kind(self, column: str) -> Kind:
        return self.whole.kind(column)

    def levels(self, column: str) -> tuple[list[str], Ints]:
        if self.status is None or self.find(column) != self.status[0]:
            return super().levels(column)
        levels, codes = self.status[1].levels(column)
        return levels, codes[self.places_in(self.status[1])]

    @cached_property
    def cell_units(self) -> dict[str, str]:
        return self.whole.cell_units

    @cached_property
    def notes(self) -> tuple[str, ...]:
        notes = list(self.whole.notes)
        if self.selection.where:
            notes.append(f"Only the rows with {' and '.join(self.selection.conditions())} are used.")
        if self.selection.exclude_rows:
            notes.append(f"Excluded: {name_rows(self.selection.exclude_rows)}.")
        return (*notes, f"That leaves {len(self):,} of the {len(self.whole):,} rows.")

    def places_in(self, larger: Table) -> Ints:
        """Where these rows lie in the whole, or in a larger selection from it."""
        return np.searchsorted(larger.places, self.places) if isinstance(larger, SelectedTable) else self.places


def whole_of(table: Table) -> Table:
    """The table before any rows were chosen."""
    return table.whole if isinstance(table, SelectedTable) else table


def selection_of(table: Table) -> Selection:
    """What chose this table's rows."""
    return table.selection if isinstance(table, SelectedTable) else Selection()


def select_rows(table: Table, where: Mapping[str, Any] | None, exclude_rows: Sequence[int] | None) -> Table:
    """The rows that meet each condition of `where`, less those that `exclude_rows` gives by their number in the file.

    A condition is a value, a list of values, or a range such as `{"min": 1, "max": 5}`.
    """
    asked = Selection.of({"where": where, "exclude_rows": exclude_rows})
    if not asked:
        return table
    selection = replace(asked, where={table.find(column): condition for column, condition in asked.where.items()})
    if len(selection.where) < len(asked.where):
        raise DataError("The filter names one column twice. List all its values under one name.")
    chosen = ~_numbered(table, selection.exclude_rows)
    for column, condition in selection.where.items():
        chosen &= rows_meeting(table, column, condition)
    if not chosen.any():
        asked_for = f"No row is left with {' and '.join(selection.conditions())}" if where else "Every row is excluded"
        raise DataError(f"{asked_for}. Remove a filter or an exclusion.")
    return SelectedTable.of(table, np.flatnonzero(chosen), selection)


def _numbered(table: Table, numbers: Sequence[int]) -> Mask:
    if not numbers:
        return np.zeros(len(table), dtype=bool)
    first, last = int(table.rows.min()), int(table.rows.max())
    possible = [number for number in numbers if first <= number <= last]
    found = np.isin(table.rows, possible)
    present = table.rows[found].tolist()
    if absent := sorted(set(numbers) - set(present)):
        raise DataError(
            f"The data have no {name_rows(absent)} to exclude. Rows are numbered as in the file, where the data run "
            f"from row {first} to row {last}."
        )
    if len(present) > len(numbers):
        raise DataError("That row of the file holds several units. To exclude one, give each a row of its own.")
    return found
