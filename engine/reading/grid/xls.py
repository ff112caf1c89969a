"""The old, binary Excel format."""

from __future__ import annotations

import io
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow.compute as pc

from engine.reading.grid.elapsed import CLOCK, elapsed_unit, time_texts
from engine.reading.grid.sheet import Filled
from engine.reading.values.cells import texts
from engine.reading.values.numerals import spell_unambiguously


def xls_sheets(content: bytes) -> dict[str, Callable[[], Filled]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, on_demand=True, ragged_rows=True, formatting_info=True, logfile=io.StringIO()
    )

    formats = [getattr(book.format_map.get(style.format_key), "format_str", "") for style in book.xf_list]
    units = [elapsed_unit(code) for code in formats]
    shows_date = [bool(re.search("[dy]", re.sub(r'"[^"]*"|\[[^\]]*\]', "", code.lower()))) for code in formats]

    def is_time(cell: Any) -> bool:
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value < 1 and not shows_date[cell.xf_index]:
            return True
        return cell.ctype in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER) and units[cell.xf_index] != CLOCK

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            with suppress(OverflowError):
                return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return repr(cell.value).removesuffix(".0")
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def read(name: str) -> Filled:
        sheet = book.sheet_by_name(name)
        cells = [
            (row, column, cell)
            for row, line in enumerate(sheet.get_rows())
            for column, cell in enumerate(line)
            if cell.value != ""
        ]
        values = texts([text(cell) for *_, cell in cells])
        is_number = np.array([cell.ctype == xlrd.XL_CELL_NUMBER for *_, cell in cells], dtype=bool)
        values = pc.if_else(is_number, spell_unambiguously(values), values)
        columns = np.array([column for _, column, _ in cells], dtype=np.int64)
        timed = np.array([is_time(cell) for *_, cell in cells], dtype=bool)
        if times := [cells[place][2] for place in np.flatnonzero(timed)]:
            days = np.array([cell.value for cell in times])
            written = time_texts(days, columns[timed], np.array([units[cell.xf_index] for cell in times]))
            values = pc.replace_with_mask(values, timed, written)
        return Filled(
            np.array([row for row, *_ in cells], dtype=np.int64),
            columns,
            values,
            [(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells],
            sorted(row + 1 for row, layout in sheet.rowinfo_map.items() if layout.hidden),
        )

    return {name: partial(read, name) for name in book.sheet_names()}
