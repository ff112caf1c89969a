"""One sheet of an Excel or OpenDocument workbook to cells."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from engine.reading.grid.ods import ods_sheets
from engine.reading.grid.sheet import Filled
from engine.reading.grid.xls import xls_sheets
from engine.reading.grid.xlsx import xlsx_sheets
from engine.reading.values.cells import Cells, matches
from engine.support.arrays import Ints
from engine.support.errors import DataError
from engine.text.phrases import name_rows, quote, quote_all

RECALCULATE = (
    "Open the workbook, recalculate every formula (Ctrl+Alt+F9 in Excel; Data > Calculate > Recalculate Hard in "
    "LibreOffice), and save it again."
)
_READERS = {"xlsx": xlsx_sheets, "xls": xls_sheets, "ods": ods_sheets}
_PROBED_CELLS = 10_000


@dataclass(frozen=True)
class Sheet:
    cells: Cells
    name: str
    all_names: tuple[str, ...]
    filled: Filled

    def notes_on(self, rows: Ints) -> list[str]:
        """About these rows of the sheet. A formula among them that was never calculated is refused."""
        for row, address in self.filled.placeholders:
            if row in rows:
                raise _uncalculated(self.name, address, "that was never calculated: its 0 only holds the place")
        notes = []
        if hidden := rows[np.isin(rows, self.filled.hidden_rows)].tolist():
            verb = "are" if len(hidden) > 1 else "is"
            notes.append(f"The sheet hides {name_rows(hidden)}, which {verb} read all the same.")
        ends_of_merged = [bottom + 1 for top, _, bottom, _ in self.filled.merged if top + 1 >= rows[0]]
        if np.isin(ends_of_merged, rows).any():
            notes.append("A merged cell holds for all its rows.")
        return notes

    def zero_formula_places(self) -> list[int]:
        """The places in `cells` of the columns in which every formula gives 0."""
        if not self.filled.zero_formulas:
            return []
        return np.flatnonzero(np.isin(self.filled.used_columns(), self.filled.zero_formulas)).tolist()


def read_sheet(content: bytes, kind: str, name: str | None) -> Sheet:
    """The named sheet, or else the first with numbers in it, or else the fullest. Formulas give their saved values."""
    try:
        sheets = _READERS[kind](content)
        chosen, filled = _choose(sheets, name)
        for _, address in filled.unsaved:
            raise _uncalculated(chosen, address, "with no saved value")
        return Sheet(filled.cells(), chosen, tuple(sheets), filled)
    except DataError:
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything from inside zipfile, XML and xlrd.
        raise DataError(
            "This workbook cannot be opened: it is damaged, has a password, or is not a spreadsheet. "
            "Save it again as xlsx or CSV."
        ) from error


def _choose(sheets: Mapping[str, Callable[[], Filled]], wanted: str | None) -> tuple[str, Filled]:
    if wanted is not None and wanted not in sheets:
        raise DataError(f"There is no sheet called {quote(wanted)}. The sheets are {quote_all(sheets)}.")
    fullest, most = None, 0
    for name in sheets if wanted is None else [wanted]:
        filled = sheets[name]()
        if matches(filled.values[:_PROBED_CELLS], r" *[-<>]?\d.*").sum() + len(filled.unsaved) > 2:
            return name, filled
        if (size := len(filled.values) + len(filled.unsaved)) > most:
            fullest, most = (name, filled), size
    if fullest is None:
        raise DataError(f"There are no data: the {'workbook' if wanted is None else 'sheet'} is empty.")
    return fullest


def _uncalculated(sheet: str, address: str, fault: str) -> DataError:
    return DataError(f"Cell {address} of the sheet {quote(sheet)} has a formula {fault}. {RECALCULATE}")
