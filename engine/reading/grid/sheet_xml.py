"""The cells in a worksheet's XML, as they are stored.

XML that is laid out as Excel and its imitators write it is cut up by Arrow, a block at a time. Any other goes through a
parser, several times more slowly.
"""

from __future__ import annotations

import html
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from defusedxml import ElementTree

from engine.reading.grid.sheet import Range
from engine.reading.values.cells import Texts, distinct, mask, texts
from engine.support.arrays import Ints, Mask
from engine.support.limits import check_table_size

_TYPES = ("n", "s", "str", "inlineStr", "b", "e", "d")
_BLOCK = 4_000_000
_UNUSUAL = re.compile(rb'<(?:[!?]|c(?! r="[A-Z]{1,3}[1-9])[\s>/]|row(?! r=")[\s>/])')
_ADDRESS = re.compile(r"\$?([A-Z]{1,3})\$?([1-9]\d{0,8})")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_DIGITS = "0123456789"


@dataclass(frozen=True)
class Stored:
    """An entry for each cell. Rows and columns count from 0, and `hidden_rows` from 1."""

    row: Ints
    column: Ints
    type: Ints
    style: Ints
    is_formula: Mask
    values: Texts
    merged: Sequence[Range]
    hidden_rows: Sequence[int]

    def of_type(self, *types: str) -> Mask:
        return np.isin(self.type, [_TYPES.index(own) for own in types])


def scan_sheet(xml: bytes) -> Stored:
    """Read a worksheet's cells, by the quick way if its XML allows."""
    start, end = xml.find(b"<sheetData>"), xml.rfind(b"</sheetData>")
    if not 0 <= start < end or _UNUSUAL.search(xml, start) or not xml.rstrip().endswith(b"</worksheet>"):
        return _parsed(xml)
    try:
        blocks = [_split_cells(block) for block in _blocks(xml, start, end)]
    except _UnusualError:
        return _parsed(xml)
    row, column, kind, style, is_formula = (np.concatenate([block[part] for block in blocks]) for part in range(5))
    merged = [_range(found.decode()) for found in re.findall(rb"<mergeCell\s+ref=.([\w$:]+)", xml[end:])]
    hidden = re.findall(rb'<row r="(\d+)"[^>]*\shidden=.[1t]', xml) if b"hidden=" in xml else []
    values = pa.concat_arrays([block[5] for block in blocks])
    return Stored(row, column, kind, style, is_formula, values, merged, list(map(int, hidden)))


def address(row: int, column: int) -> str:
    """Such as "AB12", from a row and a column that count from 0."""
    letters = ""
    while column >= 0:
        letters = _LETTERS[column % 26] + letters
        column = column // 26 - 1
    return f"{letters}{row + 1}"


@cache
def _column_number(letters: str) -> int:
    return sum(26**power * (_LETTERS.index(letter) + 1) for power, letter in enumerate(reversed(letters))) - 1


def local_name(name: str) -> str:
    return name.rpartition("}")[2]


def string_in(item: Any) -> str:
    """The text of a plain or a formatted string, without its phonetic guide."""
    pieces = (piece for part in item for piece in (part if local_name(part.tag) == "r" else [part]))
    return unescaped("".join(piece.text or "" for piece in pieces if local_name(piece.tag) == "t"))


def unescaped(text: str) -> str:
    """Excel writes a character that XML forbids as _x000D_, and a real "_x" as _x005F_x. Controls become spaces."""
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda found: max(chr(int(found[1], 16)), " "), text)
    # A character beyond the first 65,536 is escaped in two halves.
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


class _UnusualError(Exception):
    """The quick way does not know this XML."""


def _blocks(xml: bytes, start: int, end: int) -> Iterator[Texts]:
    while start < end:
        stop = xml.find(b"<row ", start + _BLOCK, end)
        stop = end if stop < 0 else stop
        yield pa.array([xml[start:stop]], pa.large_binary()).cast(pa.large_string())
        start = stop


def _split_cells(block: Texts) -> tuple[Any, ...]:
    """The cells' rows, columns, types, styles, formula flags and values."""
    head, body = _halves(pc.split_pattern(block, '<c r="').flatten()[1:], ">")
    holds_something = ~mask(pc.ends_with(head, "/"))
    place, attributes = _halves(head.filter(holds_something), '"')
    body = body.filter(holds_something)
    letters, which = distinct(pc.ascii_rtrim(place, _DIGITS))
    column = np.array(list(map(_column_number, letters.to_pylist())), dtype=np.int64)[which]
    row = np.asarray(pc.cast(pc.ascii_ltrim(place, _LETTERS), pa.int64())) - 1
    attribute_texts, which = distinct(attributes)
    named = [dict(re.findall(r"""(\w+)\s*=\s*["'](\w*)""", text)) for text in attribute_texts.to_pylist()]
    kind = np.array([_TYPES.index(found.get("t", "n")) for found in named], dtype=np.int8)[which]
    style = np.array([int(found.get("s") or 0) for found in named], dtype=np.int32)[which]
    is_formula = mask(pc.starts_with(body, "<f"))
    if is_formula.any():
        body = pc.replace_substring_regex(body, "^<f(?: [^>]*)?(?:/>|>[^<]*</f>)", "")
    return row, column, kind, style, is_formula, _contents(body)


def _contents(body: Texts) -> Texts:
    if (inline := mask(pc.starts_with(body, "<is>"))).any():
        plain = pc.replace_substring_regex(body.filter(inline), "^<is><t(?: [^>/]*)?>", "<v>", max_replacements=1)
        body = pc.replace_with_mask(body, inline, plain)
    has_value = mask(pc.starts_with(body, "<v>"))
    if not mask(pc.match_substring_regex(body.filter(~has_value), "^(?:<v ?/>)?</c>")).all():
        raise _UnusualError
    values = pc.if_else(has_value, _halves(pc.utf8_slice_codeunits(body, 3), "<")[0], "")
    if (escaped := mask(pc.match_substring_regex(values, "&|_x"))).any():
        plain = texts([unescaped(html.unescape(value)) for value in values.filter(escaped).to_pylist()])
        values = pc.replace_with_mask(values, escaped, plain)
    return values


def _halves(values: Texts, at: str) -> tuple[Texts, Texts]:
    pieces = pc.split_pattern(values, at, max_splits=1)
    return pc.list_element(pieces, 0), pc.list_element(pieces, 1)


def _place(text: str) -> tuple[int, int]:
    if not (found := _ADDRESS.fullmatch(text.upper())):
        raise ValueError(text)
    return int(found[2]) - 1, _column_number(found[1])


def _range(text: str) -> Range:
    first, _, last = text.partition(":")
    return (*_place(first), *_place(last or first))


def _parsed(xml: bytes) -> Stored:
    """Rows and cells that give no address follow the ones before them."""
    numbers: list[tuple[int, ...]] = []
    values = []
    merged = []
    hidden = []
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if (tag := local_name(element.tag)) == "mergeCell":
            merged.append(_range(element.get("ref")))
        elif tag == "row" and (len(element) or not element.text):
            row = int(element.get("r", row + 2)) - 1
            if row < 0:
                raise ValueError(row)
            if element.get("hidden") in ("1", "true"):
                hidden.append(row + 1)
            column = -1
            for cell in element:
                column = _place(cell.get("r"))[1] if cell.get("r") else column + 1
                parts = {local_name(part.tag): part for part in cell}
                if parts:
                    cell_type = _TYPES.index(cell.get("t", "n"))
                    numbers.append((row, column, cell_type, int(cell.get("s") or 0), "f" in parts))
                    values.append(_value_in(parts))
            element.clear()
            check_table_size(cells=len(values))
    rows, columns, kind, style, is_formula = np.array(numbers, dtype=np.int64).reshape(-1, 5).T
    return Stored(rows, columns, kind, style, is_formula > 0, texts(values), merged, hidden)


def _value_in(parts: dict[str, Any]) -> str:
    if "is" in parts:
        return string_in(parts["is"])
    return (parts["v"].text or "") if "v" in parts else ""
