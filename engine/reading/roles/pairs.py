"""Two columns that belong together: bounds, a start and an end (a span), or lists of failures and suspensions."""

from __future__ import annotations

import numpy as np

from engine.reading.roles import contents, names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.errors import DataError

Pair = tuple[str, str]

_FAILING = (words.FLAGS_FAILURE - {"d", "e", "delta", "observed"}) | {"f", "returned", "return", "ttf"}
_SURVIVING = (
    words.FLAGS_SURVIVAL | (words.CENSORING - {"c"}) | words.SUSPENSION_COUNTS | {"survivors", "susp", "runouts"}
)
_DAYS_IN_UNITS = (1 / 24, 1, 7, 30.44, 365.25)


def find_bounds(table: Table, roles: Roles) -> Pair | None:
    """The columns that are plainly a lower and an upper bound."""
    free = roles.free(table)
    lower, upper = names.called(free, words.LOWER), names.called(free, words.UPPER)
    if len(lower) == len(upper) == 1 and lower != upper and not contents.is_dated(table, lower[0]):
        return lower[0], upper[0]
    numeric = [name for name in free if contents.is_numeric(table, name) and not contents.is_dated(table, name)]
    times = [name for name in numeric if names.names_life(name) and not contents.is_named_status(table, name)]
    return (
        _bounds_named_by_side(table, free, numeric, times)
        or _bounds_from_last_inspection(table, numeric, times)
        or _bounds_named_as_span(table, roles, numeric)
    )


def _bounds_named_by_side(table: Table, free: list[str], numeric: list[str], times: list[str]) -> Pair | None:
    """A pair such as "Life low" and "Life high", unless another column could be the lifetime."""
    pair = sided_pair(numeric)
    if pair is None:
        return None
    if pair[0] in times:
        competing = [name for name in times if name not in pair]
    else:
        competing = [name for name in numeric if name not in pair and not _is_plainly_no_lifetime(table, name)]
    return pair if not competing or _status_has_intervals(table, free) else None


def _bounds_from_last_inspection(table: Table, numeric: list[str], times: list[str]) -> Pair | None:
    """A column such as "Last inspected", and the one later time."""
    last_good = [name for name in numeric if names.names_last_good(name)]
    if len(last_good) != 1:
        return None
    [lower] = last_good
    ends = [name for name in numeric if name in times or names.has(name, words.END | _FAILING | {"first", "found"})]
    ends = [name for name in ends if name != lower and not contents.holds_codes(table, name)]
    if len(ends) == 1 and contents.are_in_order(table, lower, ends[0]):
        return lower, ends[0]
    return None


def _bounds_named_as_span(table: Table, roles: Roles, numeric: list[str]) -> Pair | None:
    """A "start" and an "end", or a "time" and a "time2", that can only be bounds."""
    span = find_span(table, roles) or _numbered_pair(table, roles, numeric)
    if span and not contents.is_dated(table, span[0]) and _span_is_bounds(table, roles, span):
        return span
    return None


def _numbered_pair(table: Table, roles: Roles, numeric: list[str]) -> Pair | None:
    for name in numeric:
        if partner := numbered_partner(table, roles, name):
            return name, partner
    return None


def are_doubtful_bounds(table: Table, roles: Roles, bounds: Pair) -> bool:
    """A "last visit" beside a plain time need not be the last time that the unit was found working."""
    vague = names.names_last_good(bounds[0]) and not names.has(bounds[0], words.WORKING)
    exact = names.called(bounds[1:], names.TIME_WORDS | {"death", "to"})
    return bool(vague and exact) and not _status_has_intervals(table, roles.free(table))


def sided_pair(numeric: list[str]) -> Pair | None:
    """Names that differ only in their side, as "Strength Lower (ksi)" and "Strength Upper (ksi)" do."""
    lowers = [name for name in names.having(numeric, words.LOWER) if not names.has(name, words.TRUNCATION)]
    uppers = names.having(numeric, words.UPPER)
    found = [(lower, upper) for lower in lowers for upper in uppers if _differ_only_in_side(lower, upper)]
    best = [pair for pair in found if names.names_life(pair[0])] or found
    return best[0] if len(best) == 1 else None


def _differ_only_in_side(lower: str, upper: str) -> bool:
    only_in_lower = names.parts_of(lower) - names.parts_of(upper)
    only_in_upper = names.parts_of(upper) - names.parts_of(lower)
    if not only_in_lower or not only_in_upper:
        return False
    return only_in_lower <= words.LOWER and only_in_upper <= words.UPPER


def numbered_partner(table: Table, roles: Roles, name: str) -> str | None:
    """R's "time2" beside its "time" or "time1"."""
    stem = [part for part in words.words_of(name) if part != "1"]
    if not names.has(name, words.TIME):
        return None
    return next((other for other in roles.free(table) if words.words_of(other) == [*stem, "2"]), None)


def _is_plainly_no_lifetime(table: Table, name: str) -> bool:
    described = names.has(name, words.MAYBE_COUNT | words.OUTCOME_COUNTS | words.STRESS | words.GROUP | words.TRAITS)
    return described or contents.is_identifier(table, name) or contents.may_be_status(table, name)


def _status_has_intervals(table: Table, free: list[str]) -> bool:
    """Whether some status marks rows as interval-censored, in words or with R's code 3."""
    for name in free:
        if names.meaning_of_name(name) is None and not contents.holds_status_words(table, name):
            continue
        values = contents.values_of(table, name)
        if values & words.INTERVAL_VALUES or ("3" in values and "0" in values and contents.holds_codes(table, name)):
            return True
    return False


def _span_is_bounds(table: Table, roles: Roles, span: Pair) -> bool:
    """A start that is open or an end that is infinite has no other reading, nor have bins with counts."""
    start, end = span
    ends = table.sampled_numbers(end)
    has_asterisks = "*" in table.sampled_cells(start) or "*" in table.sampled_cells(end)
    if has_asterisks or np.isinf(ends).any() or (ends == -1).any():
        return True
    if roles.count and contents.are_consecutive_bins(table, start, end):
        return True
    return names.has(start, {"interval", "inspection"}) or _status_has_intervals(table, roles.free(table))


def find_span(table: Table, roles: Roles) -> Pair | None:
    """The columns that look like a start and an end: dates if there are such, and otherwise numbers."""
    available = {*roles.free(table), roles.start, roles.end}
    columns = [name for name in table.columns if name in available]
    dates = [name for name in columns if contents.is_dated(table, name)]
    numbers = [name for name in columns if table.kind(name) == "number"]
    return _span_of_dates(table, dates) or _span_of_numbers(table, numbers)


def _span_of_dates(table: Table, dates: list[str]) -> Pair | None:
    starts = names.having(dates, words.START)
    ends = names.having(dates, words.END)
    failures = names.having(dates, _FAILING)
    if len(dates) == 2 and not names.called(dates, words.LOWER - {"from"}):
        first, second = dates
        swapped = starts == [second] or ends == [first] or failures == [first]
        if not (starts or ends or failures):
            swapped = not dates_in_order(table, first, second) and dates_in_order(table, second, first)
        return (second, first) if swapped else (first, second)
    return _only_pair(starts, ends or failures)


def _span_of_numbers(table: Table, numbers: list[str]) -> Pair | None:
    starts = names.having(numbers, words.START) or names.having(numbers, words.ENTRY - words.TRUNCATION)
    ends = names.having(numbers, words.END)
    if not ends and len(starts) == 1 and contents.holds_serial_dates(table, starts[0]):
        ends = [name for name in numbers if name != starts[0] and contents.holds_serial_dates(table, name)]
    return _only_pair(starts, ends)


def _only_pair(firsts: list[str], seconds: list[str]) -> Pair | None:
    if len(firsts) == len(seconds) == 1 and firsts != seconds:
        return firsts[0], seconds[0]
    return None


def dates_in_order(table: Table, first: str, second: str) -> bool:
    """Whether the first date is never after the second. Dates that cannot be read go by the columns' order."""
    try:
        return not (table.dates(first, allow_missing=True) > table.dates(second, allow_missing=True)).any()
    except DataError:
        return table.columns.index(first) < table.columns.index(second)


def follows_span(table: Table, name: str, span: Pair) -> bool:
    """Whether a column is the time between two dates, to within one hour, day, week, month or year."""
    try:
        starts = table.dates(span[0], allow_missing=True)
        ends = table.dates(span[1], allow_missing=True)
        values = table.numbers(name, allow_missing=True)
    except DataError:
        return False
    days = (ends - starts) / np.timedelta64(1, "D")
    return any(not (np.abs(days / length - values) > 1.01).any() for length in _DAYS_IN_UNITS)


def named_lists(table: Table, roles: Roles) -> Pair | None:
    """Columns of numbers that are named for failures and for suspensions."""
    numeric = [
        name for name in roles.free(table) if contents.is_numeric(table, name) and not contents.holds_flags(table, name)
    ]
    failures = [name for name in names.having(numeric, _FAILING) if not _names_survivors(name)]
    others = list(filter(_names_survivors, numeric))
    return _only_pair(failures, others)


def find_lists(table: Table, roles: Roles) -> Pair | None:
    """The named lists, where nothing else could be the time or the status."""
    if roles.event or not (lists := named_lists(table, roles)):
        return None
    rest = [name for name in roles.free(table) if name not in lists]
    if any(map(names.names_life, lists)):
        other_times = names.called(rest, words.TIME)
    else:
        other_times = [
            name
            for name in rest
            if names.names_time(name) or (table.kind(name) == "number" and not _is_plainly_no_lifetime(table, name))
        ]
    return None if other_times or any(contents.is_named_status(table, name) for name in rest) else lists


def _names_survivors(name: str) -> bool:
    return names.has(name, _SURVIVING) or words.words_of(name) == ["s"]


def may_list_survivors(table: Table, name: str, failures: str) -> bool:
    """Not a "running cost", nor a lone "s" beside anything but "f", unless one of the two lists stops short."""
    if table.kind(name) != "number" or not _names_survivors(name) or contents.holds_flags(table, name):
        return False
    plain = names.called([name], _SURVIVING | {"right", "still"}) or names.names_life(name)
    return bool(plain) or names.has(failures, _FAILING) or is_ragged(table, (failures, name))


def is_ragged(table: Table, pair: Pair) -> bool:
    """Whether one column simply stops before the other."""
    has_blanks = any(table.missing(name).any() for name in pair)
    return has_blanks and not any(_has_gaps(table, name) for name in pair)


def _has_gaps(table: Table, name: str) -> bool:
    """Whether a value comes after a blank."""
    blank = table.missing(name)
    return bool((blank[:-1] & ~blank[1:]).any())


def are_plainly_lists(table: Table, pair: Pair) -> bool:
    """Two full columns in the singular may instead give each unit's time to failure and time to censoring."""
    failures, suspensions = pair
    if (table.missing(failures) != table.missing(suspensions)).all():
        return True
    if any(_has_gaps(table, name) for name in pair):
        return False
    return all(map(_has_plural_word, pair)) or bool(table.missing(suspensions).any())


def _has_plural_word(name: str) -> bool:
    return any(len(part) > 4 and part.endswith("s") and part not in words.UNITS for part in names.parts_of(name))
