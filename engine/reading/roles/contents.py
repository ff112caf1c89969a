"""What a column's values suggest about its role."""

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


def values_of(table: Table, name: str) -> set[str]:
    """Up to enough of the different values to show that there are too many for a status."""
    return {canonical(value) for value in islice(dict.fromkeys(table.sampled_cells(name)), 3 * MOST_VALUES)}


def is_numeric(table: Table, name: str) -> bool:
    """A column of open ends alone counts too."""
    return table.kind(name) in ("number", "empty") or set(table.sampled_cells(name)) == {"*"}


def known_numbers(table: Table, name: str) -> Floats:
    values = table.sampled_numbers(name)
    return values[np.isfinite(values)]


def holds_whole_numbers(table: Table, name: str) -> bool:
    values = known_numbers(table, name)
    return table.kind(name) == "number" and bool(len(values) and ((values >= 0) & (values == np.floor(values))).all())


def holds_flags(table: Table, name: str) -> bool:
    values = values_of(table, name)
    return bool(values) and (are_flags(values) or values <= {"1", "2"} or are_status_words(values))


def holds_codes(table: Table, name: str) -> bool:
    values = values_of(table, name)
    return holds_flags(table, name) or (bool(values) and any(values <= coding.keys() for _, coding in CODES.values()))


def holds_status_words(table: Table, name: str) -> bool:
    """Single letters could be anything, so of those only F with S or C counts. Left and right may be sides."""
    values = values_of(table, name)
    telling = values in ({"f", "s"}, {"f", "c"}) or any(
        len(value) > 2 for value in values - {"left", "right", "int", "bin"}
    )
    return are_status_words(values) and telling


def holds_nondetect_marks(table: Table, name: str) -> bool:
    values = values_of(table, name)
    # A laboratory qualifies a non-detect with U, and an estimate with J.
    below = words.BELOW_VALUES | ({"u", "uj"} if names.has(name, {"qualifier", "qual"}) else set())
    return bool(values & below) and values <= below | words.DETECTED | {"=", "d", "j"}


def is_named_status(table: Table, name: str) -> bool:
    if names.meaning_of_name(name) is None or table.kind(name) == "date" or len(values_of(table, name)) > MOST_VALUES:
        return False
    if table.kind(name) == "number" and _holds_measures(table, name):
        return False
    return holds_codes(table, name) or not (names.names_time(name) or names.has(name, {"age"}) or len(name) == 1)


def _holds_measures(table: Table, name: str) -> bool:
    """Codes are small whole numbers, and those for censoring have one digit."""
    numbers = known_numbers(table, name)
    largest = 9 if names.has(name, words.CENSORING) else 99
    return bool(names.has(name, words.DATE) or (numbers % 1).any() or len(set(numbers[numbers > largest])) > 1)


def may_be_status(table: Table, name: str) -> bool:
    if is_named_status(table, name):
        return True
    values = values_of(table, name)
    if not values or (
        names.has(name, words.GROUP | words.TRAITS | words.STRESS) and not holds_status_words(table, name)
    ):
        return False
    known = values & (words.FAILED_VALUES | words.RUNNING_VALUES)
    worded = any(len(value) > 2 for value in known) or any(map(tells_of_survivors, values))
    if holds_flags(table, name) or {"f", "s"} <= known or worded:
        return len(values) <= MOST_VALUES
    if len(values) > _FEW_CODES:
        return False
    # Two words in an unknown language, failure modes among blanks, or codes for causes.
    if table.kind(name) == "text":
        lettered = len(values) > 1 and holds_codes(table, name)
        return lettered or len(values) == 2 < len(table) / 2 or bool(table.missing(name).any())
    coded = {"0", "1"} <= values or (holds_codes(table, name) and bool(values & {"-1", "0"}))
    return coded and not names.names_time(name) and len(table.columns) > 1


def is_identifier(table: Table, name: str) -> bool:
    if names.names_time(name) or len(table.columns) == 1:
        return False
    parts = words.words_of(name)
    first = table.sampled_cells(name)[:20]
    counts_up = len(first) > 2 and first in ([str(start + n) for n in range(len(first))] for start in (0, 1))
    return counts_up or (bool(parts) and parts[-1] in words.IDENTIFIER)


def holds_serial_dates(table: Table, name: str) -> bool:
    """Numbers that Excel would show as dates from 1954 to 2064."""
    values = known_numbers(table, name)
    return table.kind(name) == "number" and bool(len(values) and 20_000 < values.min() <= values.max() < 60_000)


def is_dated(table: Table, name: str) -> bool:
    if table.kind(name) == "date":
        return True
    return names.has(name, words.DATE - {"data"}) and (holds_serial_dates(table, name) or table.kind(name) == "empty")


def holds_years(table: Table, name: str) -> bool:
    values = known_numbers(table, name)
    return bool(len(values) and 1900 < values.min() <= values.max() < 2100)


def are_in_order(table: Table, first: str, second: str) -> bool:
    """Whether the two could bound an interval in every row. −1 is an open end."""
    low, high = table.sampled_numbers(first), table.sampled_numbers(second)
    return not ((low > high) & (high != -1)).any()
