"""Numbers with a unit or a currency sign in the cell, as in "12 h" and "$3.50", and clock times."""

from __future__ import annotations

import re

import pyarrow.compute as pc

from engine.reading.values import vocabulary as words
from engine.reading.values.cells import Texts, matches
from engine.reading.values.numerals import ABOVE_AFTER, MARKED_NUMBER
from engine.support.arrays import Mask

_CURRENCY = "[€£$¥₺]"
_PLAIN_UNITS = "|".join(
    [*words.UNITS, "gün|días|min|ms|year|yr|wks?|mi|[mc]m|[km]g|ml|[kmg]pa|psi|kn|kv|rpm|°[cf]|%", _CURRENCY]
)
# After a space these letters may be a column of their own: suspended, dead, male.
_UNITS = f"{_PLAIN_UNITS}|[sdmgv]"
_MEASURE = f"{_CURRENCY} ?{MARKED_NUMBER}|{MARKED_NUMBER} ?(?:{_UNITS})(?:{ABOVE_AFTER})?"
_CLOCK_TIME = rf"(?:\d+ days?,? )?\d+:[0-5]\d(?::[0-5]\d)?(?:[.,]\d+)?(?:{ABOVE_AFTER})?"
_UNIT_IN_LINE = re.compile(rf"(?i)(?<=\d) ?(?:{_PLAIN_UNITS})(?!\w)")


def is_measure(values: Texts) -> Mask:
    if (plain := matches(values, r"[-.\d]*")).all():
        return ~plain
    return matches(values, _MEASURE)


def is_clock_time(values: Texts) -> Mask:
    return matches(values, _CLOCK_TIME)


def without_units(values: Texts) -> Texts:
    pattern = rf"(?i)^{_CURRENCY} ?|([\d+*]) ?(?:{_UNITS})({ABOVE_AFTER})?$"
    return pc.replace_substring_regex(values, pattern, r"\1\2", max_replacements=1)


def line_without_units(line: str) -> str:
    return _UNIT_IN_LINE.sub("", line)


def unit_of(measure: str) -> str:
    return re.sub(r"(?i)\de[+-]?\d|[-\d.,' +*<>=≤≥]", "", measure)


def in_unit(values: Texts, unit: str) -> Mask:
    """Where a measure has this unit, however it is spelled."""
    meaning = words.UNITS.get(words.fold(unit))
    spellings = {unit, *(word for word, other in words.UNITS.items() if other == meaning)}
    pattern = "|".join(f"{word.removesuffix('s')}s?" if len(word) > 2 else re.escape(word) for word in spellings)
    return matches(values, rf"(?:.*[\d +*])?(?:{pattern})(?:[-\d +*.].*)?")
