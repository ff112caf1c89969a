"""What every kind of workbook gives for one sheet, and its conversion to rows of cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.reading.values.cells import Cells, Texts, matches, texts, trim
from engine.reading.values.numerals import MARKED_NUMBER
from engine.support import limits
from engine.support.arrays import Ints
from engine.support.limits import check_table_size

Range = tuple[int, int, int, int]
"""The top row, left column, bottom row and right column, counted from 0 and inclusive."""


def check_unpacked(size: int) -> None:
    """Refuse a workbook that unpacks to more bytes than the limit."""
    limits.check_limit(size, limits.MAX_UNPACKED_BYTES, "bytes in the unpacked workbook", "Save the sheet as CSV.")


def take_texts(values: Texts, places: Ints) -> Texts:
    """The values at these places. A long text that is stored once can fill the memory when it is repeated."""
    check_unpacked(pc.sum(pc.binary_length(values).take(places)).as_py() or 0)
    return values.take(places)


@dataclass(frozen=True)
class Filled:
    """The cells that hold something. Formatted empty ones, however far out, are not among them."""

    row: Ints
    column: Ints
    values: Texts
    merged: Sequence[Range] = ()
    hidden_rows: Sequence[int] = ()
    """As numbered in the file, like the rows of the next two."""
    unsaved: Sequence[tuple[int, str]] = ()
    """The row and address of formulas with no value."""
    placeholders: Sequence[tuple[int, str]] = ()
    """The same for formulas whose stored 0 only stands in for a value."""
    zero_formulas: Sequence[int] = ()
    """The columns in which every formula gives 0. Placeholders look so after the workbook has been saved again."""

    def used_columns(self) -> Ints:
        """The sheet's column for each column of the grid. Long stretches of empty ones are closed up."""
        used = np.unique(self.column)
        return np.arange(used[-1] + 1) if used[-1] < 100 else used

    def cells(self) -> Cells:
        """The sheet as a full grid, with its merged cells filled in."""
        if not len(self.row):
            return Cells.from_rows([])
        used = self.used_columns()
        height = int(self.row.max()) + 1
        check_table_size(rows=height, columns=len(used))
        values = pa.concat_arrays([trim(self.values), texts([""])])
        grid = np.full((height, len(used)), len(self.values), dtype=np.int32)
        grid[self.row, np.searchsorted(used, self.column)] = np.arange(len(self.values))
        if self.merged:
            self._fill_merged(grid, used, values)
        return Cells(take_texts(values, grid.ravel()), np.arange(height + 1) * len(used), np.arange(height) + 1)

    def _fill_merged(self, grid: Ints, used: Ints, values: Texts) -> None:
        """A merged cell holds for all its rows. Only a number also holds for its columns: words there are a title."""
        is_number = matches(values, MARKED_NUMBER)
        area = 0
        for top, left, bottom, right in self.merged:
            first, beyond = np.searchsorted(used, [left, right + 1])
            if top < len(grid) and first < beyond and used[first] == left:
                source = grid[top, first]
                covered = grid[top : bottom + 1, first : beyond if is_number[source] else first + 1]
                covered[:] = source
                area += covered.size
                check_table_size(cells=area)
