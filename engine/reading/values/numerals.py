"""Numbers as people write them: either decimal sign, thousands marks, any script's digits."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.reading.values.cells import Texts, distinct, mask, matches, texts
from engine.support.arrays import Floats, Mask

BELOW = r"(?:<=?|≤) ?"
ABOVE_BEFORE = r"(?:>=?|≥) ?"
ABOVE_AFTER = r" ?[+*]"

_SIGNS = {
    ".": "\u066b\uff0e",
    ",": "\uff0c",
    "'": "\u066c\u2019",
    " ": "\u00a0\u202f\u2009",
    "-": "\u2212\uff0d",
    "+": "\uff0b\u207a",
    "": "\u200e\u200f",
}


def _number(decimal: str, thousands: str) -> str:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}})"
    return rf"[+-]?(?:(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?|inf|infinity|∞)"


NUMBER = {".": _number(".", ","), ",": _number(",", ".")}
MARKED_NUMBER = f"(?:{BELOW}|{ABOVE_BEFORE})?(?:{NUMBER['.']}|{NUMBER[',']})(?:{ABOVE_AFTER})?"


@dataclass(frozen=True)
class Numerals:
    """Cells, and which of them are numbers under each decimal sign."""

    values: Texts
    valid: dict[str, Mask]

    @classmethod
    def of(cls, values: Texts) -> Numerals:
        if (whole := mask(pc.ascii_is_decimal(values))).all():
            return cls(values, dict.fromkeys(NUMBER, whole))
        return cls(values, {sign: matches(values, pattern) for sign, pattern in NUMBER.items()})

    def evident_sign(self) -> str | None:
        """The decimal sign that more cells need, if any cell needs one."""
        points, commas = (int(self.valid[sign].sum()) for sign in ".,")
        if points == commas and not (self.valid["."] ^ self.valid[","]).any():
            return None
        return "." if points >= commas else ","

    def first_ambiguous(self) -> int | None:
        """The place of a cell such as 1.234, whose value depends on the decimal sign."""
        either = self.valid["."] & self.valid[","] & mask(pc.match_substring_regex(self.values, r"[.,]\d"))
        return int(either.argmax()) if either.any() else None

    def parse(self, sign: str) -> Floats:
        """NaN where a cell is not a number."""
        values = self.values.filter(pa.array(self.valid[sign]))
        written = bytes(values.buffers()[2] or b"")
        for old, new in (("," if sign == "." else ".", ""), (" ", ""), ("'", ""), (",", "."), ("∞", "inf")):
            if old.encode() in written:
                values = pc.replace_substring(values, old, new)
        numbers = np.full(len(self.values), np.nan)
        numbers[self.valid[sign]] = np.asarray(pc.cast(values, pa.float64()))
        return numbers


def latin_digits(values: Texts) -> Texts:
    """Unicode normalisation will not do, since it turns 10² into 102."""
    if mask(pc.string_is_ascii(values)).all():
        return values
    different, places = distinct(values)
    translation = _translation()
    return texts([value.translate(translation) for value in different.to_pylist()]).take(places)


def without_marks(values: Texts) -> Texts:
    return pc.replace_substring_regex(values, f"^(?:{BELOW}|{ABOVE_BEFORE})|{ABOVE_AFTER}$", "", max_replacements=1)


def spell_unambiguously(numbers: Texts) -> Texts:
    """Numbers that were stored as numbers: 1.234 becomes 1.2340, which cannot be read as thousands."""
    return pc.replace_substring_regex(numbers, r"^-?[1-9]\d{0,2}\.\d{3}$", r"\00")


@cache
def _translation() -> dict[int, str]:
    digits = {code: str(unicodedata.decimal(chr(code))) for code in range(128, 0x10000) if chr(code).isdecimal()}
    return digits | {ord(old): new for new, olds in _SIGNS.items() for old in olds}
