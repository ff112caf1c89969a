"""The parts of an xlsx workbook, Transitional or Strict, and what its cells' stored values mean.

python-calamine is as quick, but gives an error cell as an empty one, which would read as "still running", and does not
tell of hidden rows or uncalculated formulas.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from defusedxml import ElementTree

from engine.reading.grid.elapsed import CLOCK, elapsed_unit, time_texts
from engine.reading.grid.sheet import Filled, check_unpacked, take_texts
from engine.reading.grid.sheet_xml import Stored, address, local_name, scan_sheet, string_in, unescaped
from engine.reading.values.cells import Texts, mask, texts
from engine.reading.values.numerals import spell_unambiguously
from engine.support.arrays import Ints, Mask

_DATE_FORMATS = {*range(14, 18), 22, *range(27, 37), *range(50, 59)}
_TIME_FORMATS = dict.fromkeys([*range(18, 22), 45, 47], CLOCK) | {46: elapsed_unit("[h]:mm:ss")}
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]|general')
_LAST_SERIAL = 2_958_465


def xlsx_sheets(content: bytes) -> dict[str, Callable[[], Filled]]:
    """Visible sheets come first."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_unpacked(sum(member.file_size for member in archive.infolist()))
    path = next(target for kind, target in _relations(archive, "").values() if kind == "officeDocument")
    book = _Book(archive, _relations(archive, path), list(_elements(archive, path)))
    sheets = [attributes for tag, attributes in book.elements if tag == "sheet"]
    return {
        unescaped(sheet["name"]): partial(book.read, book.parts[sheet["id"]][1])
        for sheet in sorted(sheets, key=lambda sheet: sheet.get("state", "visible") != "visible")
        if book.parts.get(sheet["id"], [""])[0] == "worksheet"
    }


def _elements(archive: zipfile.ZipFile, path: str) -> Iterator[tuple[str, dict[str, str]]]:
    for element in ElementTree.fromstring(archive.read(path)).iter():
        yield local_name(element.tag), {local_name(name): value for name, value in element.items()}


def _relations(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and path of each part that this one refers to."""
    folder, name = posixpath.split(part)
    members = {member.lower(): member for member in archive.namelist()}
    found = {}
    for tag, link in _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels")):
        if tag == "Relationship":
            path = posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
            if path.lower() in members:
                found[link["Id"]] = (link["Type"].rpartition("/")[2], members[path.lower()])
    return found


@dataclass(frozen=True)
class _Book:
    archive: zipfile.ZipFile
    parts: dict[str, tuple[str, str]]
    elements: list[tuple[str, dict[str, str]]]

    def read(self, path: str) -> Filled:
        stored = scan_sheet(self.archive.read(path))
        values = self._shown(stored)
        filled = mask(pc.not_equal(values, ""))
        unsaved = stored.is_formula & ~filled & ~stored.of_type("str", "inlineStr", "s")
        zeros = _columns_of_zeros(stored)
        asks_to_recalculate = self._is_set("calcPr", "fullCalcOnLoad")
        return Filled(
            stored.row[filled],
            stored.column[filled],
            values.filter(filled),
            stored.merged,
            stored.hidden_rows,
            _places(stored, unsaved),
            _places(stored, zeros & asks_to_recalculate),
            np.unique(stored.column[zeros]).tolist(),
        )

    def _is_set(self, tag: str, attribute: str) -> bool:
        return any(own == tag and found.get(attribute) in ("1", "true") for own, found in self.elements)

    def _part(self, kind: str) -> str | None:
        return next((path for own, path in self.parts.values() if own == kind), None)

    def _shown(self, stored: Stored) -> Texts:
        values = stored.values
        present = mask(pc.not_equal(values, ""))
        numbers = stored.of_type("n") & present
        date_styles, time_units = self._time_styles
        dates = numbers & np.isin(stored.style, date_styles)
        clocks = numbers & np.isin(stored.style, list(time_units))

        def times(days: Texts) -> Texts:
            units = np.array([time_units[style] for style in stored.style[clocks].tolist()])
            return time_texts(np.asarray(pc.cast(days, pa.float64())), stored.column[clocks], units)

        for chosen, convert in (
            (numbers & ~dates & ~clocks, _plain_numbers),
            (dates, self._dates),
            (clocks, times),
            (stored.of_type("s") & present, lambda places: take_texts(self._strings, pc.cast(places, pa.int64()))),
            (stored.of_type("b") & present, lambda flags: texts(["True", "False"]).take(_is_false(flags))),
        ):
            if chosen.any():
                values = pc.replace_with_mask(values, chosen, convert(stored.values.filter(chosen)))
        return values

    def _dates(self, serials: Texts) -> Texts:
        days = np.asarray(pc.cast(serials, pa.float64()))
        possible = (days >= 0) & (days <= _LAST_SERIAL)
        epoch = np.datetime64("1904-01-01" if self._is_set("workbookPr", "date1904") else "1899-12-30", "ms")
        moments = epoch + np.rint(np.where(possible, days, 0.0) * 86_400_000).astype("timedelta64[ms]")
        written = pc.replace_substring(pc.cast(pa.array(moments), pa.large_string()), ".000", "")
        return pc.if_else(possible, written, serials)

    @cached_property
    def _strings(self) -> Texts:
        strings = []
        with self.archive.open(str(self._part("sharedStrings"))) as part:
            for _, element in ElementTree.iterparse(part):
                if local_name(element.tag) == "si":
                    strings.append(string_in(element))
                    element.clear()
        return texts(strings)

    @cached_property
    def _time_styles(self) -> tuple[list[int], dict[int, int]]:
        """The styles that show a number as a date, and the `elapsed_unit` of those that show it as a time."""
        path = self._part("styles")
        groups: dict[str, Any] = {}
        if path:
            groups = {local_name(group.tag): group for group in ElementTree.fromstring(self.archive.read(path))}
        dates, clocks = set(_DATE_FORMATS), dict(_TIME_FORMATS)
        for own in groups.get("numFmts", ()):
            number = int(own.get("numFmtId"))
            code = _LITERALS.sub("", own.get("formatCode", "").lower())
            dates.discard(number)
            clocks.pop(number, None)
            if re.search("[dy]", code):
                dates.add(number)
            elif re.search("[hs]", code) or ("m" in code and "[" in code):
                clocks[number] = elapsed_unit(code)
            elif "m" in code:
                # With no hours or seconds beside it, m is the month.
                dates.add(number)
        formats = [int(style.get("numFmtId", 0)) for style in groups.get("cellXfs", ())]
        return (
            [style for style, number in enumerate(formats) if number in dates],
            {style: clocks[number] for style, number in enumerate(formats) if number in clocks},
        )


def _plain_numbers(stored: Texts) -> Texts:
    """Excel stores 17 digits, as in 0.30000000000000004 and 1.1000000000000001: write the shortest equal number."""
    long = mask(pc.greater(pc.binary_length(stored), 16)) | mask(pc.ends_with(stored, ".0"))
    if long.any():
        stored = pc.replace_with_mask(stored, long, pc.cast(pc.cast(stored.filter(long), pa.float64()), stored.type))
    return spell_unambiguously(stored)


def _is_false(flags: Texts) -> Ints:
    return mask(pc.is_in(flags, texts(["0", "false"]))).astype(np.int64)


def _columns_of_zeros(stored: Stored) -> Mask:
    """Programs that cannot calculate store 0 for every formula, and ask Excel to recalculate on opening."""
    zero = stored.is_formula & mask(pc.equal(stored.values, "0"))
    calculated = stored.column[stored.is_formula & ~zero]
    return zero & ~np.isin(stored.column, calculated)


def _places(stored: Stored, chosen: Mask) -> list[tuple[int, str]]:
    rows, columns = stored.row[chosen][:1000].tolist(), stored.column[chosen][:1000].tolist()
    return [(row + 1, address(row, column)) for row, column in zip(rows, columns, strict=True)]
