"""What a column's values suggest about its role. Only a sample of the rows is looked at."""

from __future__ import annotations

from itertools import islice

import numpy as np

from engine.reading.roles import names
from engine.reading.roles.status import (
    CODES,
    MOST_VALUES,
    are_flags,
    are_status_words,
    canonical,
    tells_of_survivors,
)
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.arrays import Floats

_FEW_CODES = 6


def values_of(table: Table, name: str) -> frozenset[str]:
    """Up to enough of the different values to show that there are too many for a status."""

    def collect() -> frozenset[str]:
        different = dict.fromkeys(table.sampled_cells(name))
        return frozenset(map(canonical, islice(different, 3 * MOST_VALUES)))

    return table.cached("canonical values", name, collect)


def is_numeric(table: Table, name: str) -> bool:
    """Whether the column holds numbers, or nothing but open ends."""
    return table.kind(name) in ("number", "empty") or set(table.sampled_cells(name)) == {"*"}


def known_numbers(table: Table, name: str) -> Floats:
    """The finite numbers among the sampled rows."""
    values = table.sampled_numbers(name)
    return values[np.isfinite(values)]


def holds_whole_numbers(table: Table, name: str) -> bool:
    """Whether every number could be a count."""
    values = known_numbers(table, name)
    return table.kind(name) == "number" and bool(len(values) and ((values >= 0) & (values == np.floor(values))).all())


def holds_flags(table: Table, name: str) -> bool:
    """Whether the values are 0/1, 1/2, true/false or words for a status."""
    values = values_of(table, name)
    return bool(values) and (are_flags(values) or values <= {"1", "2"} or are_status_words(values))


def holds_codes(table: Table, name: str) -> bool:
    """Whether the values are flags, or fit some program's status codes."""
    values = values_of(table, name)
    return holds_flags(table, name) or (bool(values) and any(values <= coding.keys() for _, coding in CODES.values()))


def holds_status_words(table: Table, name: str) -> bool:
    """Single letters could be anything, so of those only F with S or C counts. Left and right may be sides."""
    values = values_of(table, name)
    if not are_status_words(values):
        return False
    unambiguous = values - {"left", "right", "int", "bin"}
    return values in ({"f", "s"}, {"f", "c"}) or any(len(value) > 2 for value in unambiguous)


def holds_nondetect_marks(table: Table, name: str) -> bool:
    """Whether the values are marks such as "<" and "ND"."""
    values = values_of(table, name)
    below = words.BELOW_VALUES
    if names.has(name, {"qualifier", "qual"}):
        # A laboratory qualifies a non-detect with U, and an estimate with J.
        below |= {"u", "uj"}
    return bool(values & below) and values <= below | words.DETECTED | {"=", "d", "j"}


def is_named_status(table: Table, name: str) -> bool:
    """Whether the name is that of a status, and the values do not contradict it."""
    if names.meaning_of_name(name) is None or table.kind(name) == "date" or len(values_of(table, name)) > MOST_VALUES:
        return False
    if table.kind(name) == "number" and _holds_measures(table, name):
        return False
    return holds_codes(table, name) or not (names.names_time(name) or names.has(name, {"age"}) or len(name) == 1)


def _holds_measures(table: Table, name: str) -> bool:
    """Codes are small whole numbers, and those for censoring have one digit. One larger value may mean unknown."""
    numbers = known_numbers(table, name)
    largest_code = 9 if names.has(name, words.CENSORING) else 99
    has_fractions = (numbers % 1).any()
    several_large = len(set(numbers[numbers > largest_code])) > 1
    return bool(names.has(name, words.DATE) or has_fractions or several_large)


def may_be_status(table: Table, name: str) -> bool:
    """Whether the column is enough like a status to ask about, under any name."""
    if is_named_status(table, name):
        return True
    values = values_of(table, name)
    if not values:
        return False
    if names.has(name, words.GROUP | words.TRAITS | words.STRESS) and not holds_status_words(table, name):
        return False
    if holds_flags(table, name) or _has_some_status_words(values):
        return len(values) <= MOST_VALUES
    if len(values) > _FEW_CODES:
        return False
    if table.kind(name) == "text":
        letter_codes = len(values) > 1 and holds_codes(table, name)
        two_unknown_words = len(values) == 2 and len(table) > 4
        # Failure modes are often left blank for the survivors.
        return letter_codes or two_unknown_words or bool(table.missing(name).any())
    number_codes = {"0", "1"} <= values or (holds_codes(table, name) and bool(values & {"-1", "0"}))
    return number_codes and not names.names_time(name) and len(table.columns) > 1


def _has_some_status_words(values: frozenset[str]) -> bool:
    known = values & (words.FAILED_VALUES | words.RUNNING_VALUES)
    return {"f", "s"} <= known or any(len(value) > 2 for value in known) or any(map(tells_of_survivors, values))


def is_identifier(table: Table, name: str) -> bool:
    """Whether the column labels the rows: by its name, or because it numbers them."""
    if names.names_life(name) or len(table.columns) == 1:
        return False
    return names.names_identifier(name) or (numbers_the_rows(table, name) and not names.has(name, {"age"}))


def numbers_the_rows(table: Table, name: str) -> bool:
    """Whether the values count up from 0 or 1, or are all different and leave hardly a whole number out."""
    first_cells = table.sampled_cells(name)[:20]
    numbering = [str(number) for number in range(len(first_cells) + 1)]
    if len(first_cells) > 2 and first_cells in (numbering[:-1], numbering[1:]):
        return True
    if len(table) < 10 or not holds_whole_numbers(table, name):
        return False
    values = table.sampled_numbers(name)
    return bool(np.ptp(values) < 1.1 * len(table) and len(np.unique(values)) == len(values))


def has_few_values(table: Table, name: str) -> bool:
    """Whether the numbers are a few levels, as those of a test condition are."""
    values = known_numbers(table, name)
    return len(np.unique(values)) <= max(4, len(values) / 3)


def exceeds(table: Table, name: str, limit: int) -> bool:
    """Whether any number is above the limit."""
    return bool((table.sampled_numbers(name) > limit).any())


def holds_serial_dates(table: Table, name: str) -> bool:
    """Whether Excel would show the numbers as dates from 1954 to 2064."""
    values = known_numbers(table, name)
    return table.kind(name) == "number" and bool(len(values) and 20_000 < values.min() <= values.max() < 60_000)


def is_dated(table: Table, name: str) -> bool:
    """Whether the column holds dates, or is named for them and holds Excel's serial numbers or nothing."""
    if table.kind(name) == "date":
        return True
    return names.has(name, words.DATE - {"data"}) and (holds_serial_dates(table, name) or table.kind(name) == "empty")


def holds_years(table: Table, name: str) -> bool:
    """Whether every number could be a calendar year."""
    values = known_numbers(table, name)
    return bool(len(values) and 1900 < values.min() <= values.max() < 2100)


def are_in_order(table: Table, first: str, second: str, exceptions: float = 0) -> bool:
    """Whether the two could bound an interval in every row, or all but this share. −1 is an open end."""
    low, high = table.sampled_numbers(first), table.sampled_numbers(second)
    return bool(((low > high) & (high != -1)).mean() <= exceptions)


def are_consecutive_bins(table: Table, first: str, second: str) -> bool:
    """Whether there are three or more intervals, and each begins where the one before it ends."""
    starts, ends = table.sampled_numbers(first), table.sampled_numbers(second)
    return len(starts) > 2 and bool((starts[1:] == ends[:-1]).all())
