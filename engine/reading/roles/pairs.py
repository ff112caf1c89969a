"""Two columns that belong together: bounds, a start and an end, or two lists."""

from __future__ import annotations

import numpy as np

from engine.reading.roles import contents, names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.errors import DataError

Pair = tuple[str, str]

_FAILING = words.FLAGS_FAILURE - {"d", "e", "delta", "observed"} | {"f", "returned", "return", "ttf"}
_SURVIVING = words.FLAGS_SURVIVAL | words.CENSORING - {"c"} | words.SUSPENSION_COUNTS | {"survivors", "susp", "runouts"}


def find_bounds(table: Table, roles: Roles) -> Pair | None:
    """The columns that are plainly a lower and an upper bound."""
    free = roles.free(table)
    lower, upper = names.called(free, words.LOWER), names.called(free, words.UPPER)
    if len(lower) == len(upper) == 1 and lower != upper and not contents.is_dated(table, lower[0]):
        return lower[0], upper[0]
    numeric = [name for name in free if contents.is_numeric(table, name) and not contents.is_dated(table, name)]
    timed = [name for name in numeric if names.names_life(name) and not contents.is_named_status(table, name)]
    if pair := sided_pair(numeric):
        rest = [name for name in numeric if name not in pair and not _is_plainly_no_lifetime(table, name)]
        if _kinds_need_bounds(table, free) or not (set(timed) - set(pair) if pair[0] in timed else rest):
            return pair
    if len(last_good := list(filter(names.names_last_good, numeric))) == 1:
        ends = [name for name in numeric if name in timed or names.has(name, words.END | _FAILING | {"first", "found"})]
        ends = [name for name in ends if name != last_good[0] and not contents.holds_codes(table, name)]
        if len(ends) == 1 and contents.are_in_order(table, last_good[0], ends[0]):
            return last_good[0], ends[0]
    span = find_span(table, roles) or next(((a, b) for a in numeric if (b := numbered_partner(table, roles, a))), None)
    if span and not contents.is_dated(table, span[0]) and _span_is_bounds(table, roles, span):
        return span
    return None


def are_doubtful_bounds(table: Table, roles: Roles, bounds: Pair) -> bool:
    """A "last visit" beside a plain time need not be the last time that the unit was found sound."""
    vague = names.names_last_good(bounds[0]) and not names.has(bounds[0], words.SOUND)
    plain = names.called(bounds[1:], names.TIME_WORDS)
    return bool(vague and plain) and not _kinds_need_bounds(table, roles.free(table))


def sided_pair(numeric: list[str]) -> Pair | None:
    """Names that differ only in their side, as "Strength Lower (ksi)" and "Strength Upper (ksi)" do."""
    found = [
        (low, high)
        for low in names.having(numeric, words.LOWER)
        for high in names.having(numeric, words.UPPER)
        if (one := names.parts_of(low) - names.parts_of(high))
        and (other := names.parts_of(high) - names.parts_of(low))
        and one <= words.LOWER
        and other <= words.UPPER
        and not names.has(low, words.TRUNCATION)
    ]
    timed = [pair for pair in found if names.names_life(pair[0])] or found
    return timed[0] if len(timed) == 1 else None


def numbered_partner(table: Table, roles: Roles, name: str) -> str | None:
    """R's "time2" beside its "time" or "time1"."""
    stem = [part for part in words.words_of(name) if part != "1"]
    if not names.has(name, words.TIME):
        return None
    return next((other for other in roles.free(table) if words.words_of(other) == [*stem, "2"]), None)


def _is_plainly_no_lifetime(table: Table, name: str) -> bool:
    described = names.has(name, words.MAYBE_COUNT | words.OUTCOME_COUNTS | words.STRESS | words.GROUP | words.TRAITS)
    return described or contents.is_identifier(table, name) or contents.may_be_status(table, name)


def _kinds_need_bounds(table: Table, free: list[str]) -> bool:
    for name in free:
        if names.meaning_of_name(name) is None and not contents.holds_status_words(table, name):
            continue
        values = contents.values_of(table, name)
        if values & words.INTERVAL_VALUES or ("3" in values and "0" in values and contents.holds_codes(table, name)):
            return True
    return False


def _span_is_bounds(table: Table, roles: Roles, span: Pair) -> bool:
    """A start that is open or an end that is infinite has no other reading, nor have bins with counts."""
    first, last = map(table.sampled_numbers, span)
    if (
        "*" in table.sampled_cells(span[0])
        or "*" in table.sampled_cells(span[1])
        or np.isinf(last).any()
        or (last == -1).any()
    ):
        return True
    binned = len(first) > 2 and (first[1:] == last[:-1]).all() and bool(roles.count)
    return binned or names.has(span[0], {"interval", "inspection"}) or _kinds_need_bounds(table, roles.free(table))


def may_be_bounds(table: Table, first: str, second: str) -> bool:
    """In order, and alike enough in size to measure one thing."""
    low, high = table.sampled_numbers(first), table.sampled_numbers(second)
    if not contents.are_in_order(table, first, second) or names.has(
        f"{first} {second}", words.STRESS | words.MAYBE_COUNT
    ):
        return False
    return bool((np.isnan(low) | np.isnan(high) | (low <= 0) | (high / 100 < low)).any())


def find_span(table: Table, roles: Roles) -> Pair | None:
    """The columns that look like a start and an end."""
    free = [*roles.free(table), *(name for name in (roles.start, roles.end) if name)]
    free.sort(key=table.columns.index)
    dates = [name for name in free if contents.is_dated(table, name)]
    numbers = [name for name in free if table.kind(name) == "number"]
    for columns in (dates, numbers):
        starts, ends = names.having(columns, words.START), names.having(columns, words.END)
        if columns is dates and len(dates) == 2 and not names.called(dates, words.LOWER - {"from"}):
            swapped = starts == dates[1:] or ends == dates[:1] or names.having(dates, _FAILING) == dates[:1]
            return (dates[1], dates[0]) if swapped else (dates[0], dates[1])
        if columns is dates and not ends:
            ends = names.having(dates, _FAILING)
        if columns is numbers and not starts:
            starts = names.having(numbers, words.ENTRY - words.TRUNCATION)
        if columns is numbers and not ends and len(starts) == 1 and contents.holds_serial_dates(table, starts[0]):
            ends = [name for name in numbers if name != starts[0] and contents.holds_serial_dates(table, name)]
        if len(starts) == len(ends) == 1 and starts != ends:
            return starts[0], ends[0]
    return None


def dates_in_order(table: Table, first: str, second: str) -> bool:
    try:
        return not (table.dates(first, allow_missing=True) > table.dates(second, allow_missing=True)).any()
    except DataError:
        return table.columns.index(first) < table.columns.index(second)


def follows_span(table: Table, name: str, span: Pair) -> bool:
    """Whether a column is the time between two dates, in some unit."""
    try:
        days = (table.dates(span[1], allow_missing=True) - table.dates(span[0], allow_missing=True)) / np.timedelta64(
            1, "D"
        )
        values = table.numbers(name, allow_missing=True)
    except DataError:
        return False
    return any(not (np.abs(days / length - values) > 1.01).any() for length in (1 / 24, 1, 7, 30.44, 365.25))


def named_lists(table: Table, roles: Roles) -> Pair | None:
    """Columns of numbers that are named for failures and for suspensions."""
    numeric = [
        name for name in roles.free(table) if contents.is_numeric(table, name) and not contents.holds_flags(table, name)
    ]
    failures = [name for name in names.having(numeric, _FAILING) if not names_survivors(name)]
    others = list(filter(names_survivors, numeric))
    return (failures[0], others[0]) if len(failures) == len(others) == 1 else None


def find_lists(table: Table, roles: Roles) -> Pair | None:
    """The same, where nothing else could be the time or the status."""
    if roles.event or not (lists := named_lists(table, roles)):
        return None
    rest = [name for name in roles.free(table) if name not in lists]
    if any(map(names.names_life, lists)):
        rivals = names.called(rest, words.TIME)
    else:
        rivals = [
            name
            for name in rest
            if names.names_time(name) or (table.kind(name) == "number" and not _is_plainly_no_lifetime(table, name))
        ]
    return None if rivals or any(contents.is_named_status(table, name) for name in rest) else lists


def names_survivors(name: str) -> bool:
    return names.has(name, _SURVIVING) or words.words_of(name) == ["s"]


def may_list_survivors(table: Table, name: str, failures: str) -> bool:
    """Not a "running cost", nor a lone "s" beside anything but "f", unless one of the two lists stops short."""
    if table.kind(name) != "number" or not names_survivors(name) or contents.holds_flags(table, name):
        return False
    plain = names.called([name], _SURVIVING | {"right", "still"}) or names.names_life(name)
    return bool(plain) or names.has(failures, _FAILING) or is_ragged(table, (failures, name))


def is_ragged(table: Table, pair: Pair) -> bool:
    """Whether one column simply stops before the other."""
    blanks = [table.missing(name) for name in pair]
    return any(blank.any() for blank in blanks) and all((blank[1:] >= blank[:-1]).all() for blank in blanks)


def are_plainly_lists(table: Table, pair: Pair) -> bool:
    """Two full columns in the singular may instead give each unit's time to failure and time to censoring."""
    one_a_row = (table.missing(pair[0]) != table.missing(pair[1])).all()
    plural = all(
        any(len(part) > 4 and part.endswith("s") and part not in words.UNITS for part in names.parts_of(name))
        for name in pair
    )
    gaps = any((blank[1:] < blank[:-1]).any() for blank in map(table.missing, pair))
    return bool(one_a_row or (plural and not gaps) or (is_ragged(table, pair) and table.missing(pair[1]).any()))
