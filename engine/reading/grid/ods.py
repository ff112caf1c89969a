"""An OpenDocument spreadsheet, packed (ods) or flat (fods).

The XML is read as a stream, and a repeated row or cell is only written out once its size has been checked. odfpy builds
the whole tree in memory, and python-calamine gives an error cell as an empty one.
"""

from __future__ import annotations

import io
import re
import zipfile
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import IO

import numpy as np
import pyarrow.compute as pc
from defusedxml import ElementTree

from engine.reading.grid.elapsed import ELAPSED_UNITS, time_texts
from engine.reading.grid.sheet import Filled, Range, check_unpacked, take_texts
from engine.reading.grid.sheet_xml import address
from engine.reading.values.cells import SHEET_ERROR, texts
from engine.reading.values.numerals import spell_unambiguously
from engine.support import limits

_BLOCK = 1_000_000
_MOST_SPACES = 100
_DEEPEST = 200
_CELLS = ("table-cell", "covered-table-cell")
_NOT_CELL_TEXT = ("annotation", "frame", "custom-shape", "shapes", "tracked-changes", "dde-links")
_DURATION = re.compile(r"(-?)P(?:0Y)?(?:0M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_TEXT, _NUMBER, _CLOCK = range(3)
_ELAPSED = 3
"""The kind of a cell of elapsed time is this plus its unit's place in `ELAPSED_UNITS`."""


def ods_sheets(content: bytes) -> dict[str, Callable[[], Filled]]:
    """Visible sheets come first."""
    document = _Document()
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        for part in ("styles.xml", "content.xml"):
            if part in archive.namelist():
                _parse(archive.open(part), document)
    else:
        _parse(io.BytesIO(content), document)
    return {sheet.name: sheet.filled for sheet in sorted(document.sheets, key=lambda sheet: sheet.is_hidden)}


def _parse(part: IO[bytes], document: _Document) -> None:
    parser = ElementTree.XMLParser(target=document)
    while block := part.read(_BLOCK):
        parser.feed(block)
    parser.close()


@dataclass
class _Sheet:
    name: str
    is_hidden: bool
    blocks: array[int] = field(default_factory=lambda: array("q"))
    """Five numbers for each value: its top row, left column, height, width and kind."""
    values: list[str] = field(default_factory=list)
    merged: list[Range] = field(default_factory=list)
    hidden_rows: list[tuple[int, int]] = field(default_factory=list)
    """The first row of each hidden run, and the row beyond it."""
    unsaved: list[tuple[int, str]] = field(default_factory=list)
    column_styles: list[tuple[int, str]] = field(default_factory=list)
    """For each run of columns: the column beyond it, and the style of its cells."""
    formula_columns: dict[int, bool] = field(default_factory=dict)
    """For each column with formulas: whether all of them give 0."""

    def filled(self) -> Filled:
        top, left, height, width, kind = np.array(self.blocks, dtype=np.int64).reshape(-1, 5).T
        rows = int((top + height).max(initial=0))
        limits.check_table_size(rows=rows)
        limits.check_table_size(columns=int(width.max(initial=0)))
        areas = height * width
        limits.check_table_size(cells=int(areas.sum()))
        values = texts(self.values)
        values = pc.if_else(kind == _NUMBER, spell_unambiguously(values), values)
        if (is_time := kind >= _CLOCK).any():
            days = np.array(values.filter(is_time).to_pylist(), dtype=float)
            values = pc.replace_with_mask(values, is_time, time_texts(days, left[is_time], kind[is_time] - _ELAPSED))
        block = np.repeat(np.arange(len(areas)), areas)
        down, across = np.divmod(np.arange(len(block)) - (areas.cumsum() - areas)[block], width[block])
        return Filled(
            top[block] + down,
            left[block] + across,
            take_texts(values, block),
            self.merged,
            [row + 1 for first, beyond in self.hidden_rows for row in range(first, min(beyond, rows))],
            self.unsaved,
            zero_formulas=[column for column, all_zero in self.formula_columns.items() if all_zero],
        )


@lru_cache(maxsize=1000)
def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _count(attributes: dict[str, str], name: str) -> int:
    count = int(attributes.get(name, 1))
    if count < 1:
        raise ValueError(count)
    return count


class _Document:
    """Takes the XML parser's events."""

    def __init__(self) -> None:
        self.sheets: list[_Sheet] = []
        self._hidden_styles: set[str] = set()
        self._number_formats: dict[str, str] = {}
        """From a cell style to the name of its number format."""
        self._elapsed_formats: dict[str, int] = {}
        """From the name of a format for elapsed time to its unit's place in `ELAPSED_UNITS`."""
        self._style = ""
        self._awaits_unit = False
        self._depth = 0
        self._skipped_from: int | None = None
        self._row = self._column = 0
        self._height = 1
        self._cell: dict[str, str] | None = None
        self._text: list[str] = []
        self._paragraphs = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise ValueError(tag)
        tag = _local(tag)
        if self._skipped_from is not None:
            return
        # LibreOffice's own value-type comes after the standard one, and only differs by saying "error".
        named = {_local(name): value for name, value in attributes.items()}
        if tag in _NOT_CELL_TEXT or (tag == "table" and self._cell is not None):
            self._skipped_from = self._depth
        elif tag in _CELLS:
            self._cell = named
            self._text = []
        elif self._cell is not None:
            self._start_text(tag, named)
        elif tag in ("table", "table-column", "table-row"):
            self._start_table_part(tag, named)
        else:
            self._start_style(tag, named)

    def data(self, text: str) -> None:
        if self._paragraphs and self._skipped_from is None:
            self._text.append(text)

    def end(self, tag: str) -> None:
        tag = _local(tag)
        if self._skipped_from is not None:
            if self._skipped_from == self._depth:
                self._skipped_from = None
        elif tag == "p" and self._paragraphs:
            self._paragraphs -= 1
        elif tag in _CELLS and self._cell is not None:
            width = _count(self._cell, "number-columns-repeated")
            if tag == "table-cell":
                self._add_cell(self._cell, width)
            self._column += width
            self._cell = None
        elif tag == "table-row":
            self._row += self._height
        self._depth -= 1

    def close(self) -> None:
        """The parser calls this at the end of a part."""

    def _start_text(self, tag: str, named: dict[str, str]) -> None:
        if tag == "p":
            self._paragraphs += 1
        if tag in ("p", "s", "tab", "line-break"):
            self._text.append(" " * min(int(named.get("c", 1)), _MOST_SPACES))

    def _start_table_part(self, tag: str, named: dict[str, str]) -> None:
        if tag == "table":
            name = named.get("name", f"Sheet{len(self.sheets) + 1}")
            self.sheets.append(_Sheet(name, named.get("style-name") in self._hidden_styles))
            self._row = self._column = 0
        elif tag == "table-column":
            self._column += _count(named, "number-columns-repeated")
            style = named.get("default-cell-style-name", "")
            self.sheets[-1].column_styles.append((self._column, style))
        else:
            self._column = 0
            self._height = _count(named, "number-rows-repeated")
            if named.get("visibility", "visible") != "visible":
                self.sheets[-1].hidden_rows.append((self._row, self._row + self._height))

    def _start_style(self, tag: str, named: dict[str, str]) -> None:
        if tag == "style" or tag.endswith("-style"):
            self._style = named.get("name", "")
            self._awaits_unit = named.get("truncate-on-overflow") == "false"
            inherited = self._number_formats.get(named.get("parent-style-name", ""), "")
            self._number_formats[self._style] = named.get("data-style-name", inherited)
        elif tag in ELAPSED_UNITS and self._awaits_unit:
            self._elapsed_formats[self._style] = list(ELAPSED_UNITS).index(tag)
            self._awaits_unit = False
        elif tag == "table-properties" and named.get("display") == "false":
            self._hidden_styles.add(self._style)

    def _add_cell(self, cell: dict[str, str], width: int) -> None:
        sheet = self.sheets[-1]
        value, kind = self._value(cell, "".join(self._text).strip())
        if "formula" in cell:
            sheet.formula_columns[self._column] = sheet.formula_columns.get(self._column, True) and value == "0"
            if not (self._text or "value-type" in cell or sheet.unsaved):
                sheet.unsaved.append((self._row + 1, address(self._row, self._column)))
        if not value:
            return
        sheet.blocks.extend((self._row, self._column, self._height, width, kind))
        sheet.values.append(value)
        if "number-rows-spanned" in cell or "number-columns-spanned" in cell:
            bottom = self._row + _count(cell, "number-rows-spanned") - 1
            right = self._column + _count(cell, "number-columns-spanned") - 1
            sheet.merged.append((self._row, self._column, bottom, right))

    def _value(self, cell: dict[str, str], shown: str) -> tuple[str, int]:
        """The cell's value as text, and its kind. A time is given in days."""
        value_type = cell.get("value-type")
        if value_type == "error" or ("formula" in cell and re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|Err:\d+", shown)):
            # Errors are written in the language of the program, or as a number.
            return (shown if re.fullmatch(f"(?i){SHEET_ERROR}|#N/A", shown) else "#VALUE!"), _TEXT
        if value_type in ("float", "percentage", "currency"):
            return repr(float(cell["value"])).removesuffix(".0"), _NUMBER
        if value_type == "date":
            return cell["date-value"].replace("T", " "), _TEXT
        if value_type == "boolean":
            return str(cell["boolean-value"].lower() in ("true", "1")), _TEXT
        if value_type == "time" and (duration := _DURATION.fullmatch(cell["time-value"])):
            days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
            total = days + hours / 24 + minutes / 1440 + seconds / 86_400
            return f"{duration[1]}{total!r}", self._kind_of_time(cell)
        return cell.get("string-value") or shown, _TEXT

    def _kind_of_time(self, cell: dict[str, str]) -> int:
        of_column = (style for beyond, style in self.sheets[-1].column_styles if self._column < beyond)
        style = cell.get("style-name") or next(of_column, "")
        unit = self._elapsed_formats.get(self._number_formats.get(style, ""))
        return _CLOCK if unit is None else _ELAPSED + unit
