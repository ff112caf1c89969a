"""Which columns hold the lifetimes: one time, two bounds, two lists, or a start and an end."""

from __future__ import annotations

from itertools import permutations

import numpy as np

from engine.reading.grid.separators import LIST
from engine.reading.questions import Choice, Question
from engine.reading.roles import contents, names, pairs
from engine.reading.roles.pairs import Pair
from engine.reading.roles.roles import Roles, offer
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.errors import DataError
from engine.text.phrases import quote, quote_all

_MOST_PAIRS = 4


def guess_lifetime(table: Table, roles: Roles) -> Roles:
    """Try bounds, then two lists, then one time, then a start and an end.

    Where two readings are both plausible, the roles stay undecided, and `lifetime_question` asks.
    """
    if roles.lower or roles.upper:
        roles = roles.proposing("lower", names.called(table.columns, words.LOWER))
        return roles.proposing("upper", names.called(table.columns, words.UPPER))
    if not roles.has_layout and roles.lower is not False and (bounds := pairs.find_bounds(table, roles)):
        if _has_time_besides_bounds(table, roles, bounds) or pairs.are_doubtful_bounds(table, roles, bounds):
            return roles
        return roles.changed({"lower": bounds[0], "upper": bounds[1]})
    if not roles.has_layout and roles.running is None and (lists := pairs.find_lists(table, roles)):
        if pairs.are_plainly_lists(table, lists):
            return roles.changed({"time": lists[0], "running": lists[1]})
        return roles
    return _guess_time_or_span(table, roles)


def _guess_time_or_span(table: Table, roles: Roles) -> Roles:
    span = pairs.find_span(table, roles)
    if roles.start or roles.end:
        return _with_span(roles, span) if span else roles
    guessed = _guess_time(table, roles, span)
    if roles.time:
        return guessed
    if guessed.time:
        return roles if _is_doubtful_time(table, guessed, span) else guessed
    if span and contents.is_dated(table, span[0]) and not _life_measures(table, roles, span):
        return _with_span(roles, span)
    return roles


def _with_span(roles: Roles, span: Pair) -> Roles:
    start, end = span
    return roles.proposing("start", [start]).proposing("end", [end])


def _numbers(table: Table, roles: Roles) -> list[str]:
    """The columns with no role that hold numbers, other than dates."""
    return [name for name in roles.free(table) if table.kind(name) == "number" and not contents.is_dated(table, name)]


def _measures(table: Table, roles: Roles) -> list[str]:
    return [name for name in _numbers(table, roles) if not contents.is_identifier(table, name)]


def _life_measures(table: Table, roles: Roles, span: Pair | None) -> list[str]:
    """The columns, other than a start and an end, that are named for time or usage."""
    others = [name for name in _measures(table, roles) if name not in (span or ())]
    return [name for name in others if names.names_life(name) and not contents.is_named_status(table, name)]


def _guess_time(table: Table, roles: Roles, span: Pair | None) -> Roles:
    """Lists of candidates are tried from the strongest evidence to the weakest. The first with one column decides."""
    if not span:
        roles = _guess_removals(table, roles)
    free = [name for name in roles.free(table) if not contents.is_dated(table, name)]
    life_measures = _life_measures(table, roles, span)
    roles = roles.proposing("time", names.called(free, words.TIME))
    roles = roles.proposing("time", filter(names.names_time, life_measures))
    if span:
        return roles
    roles = roles.proposing("time", life_measures or filter(names.names_life, free))
    if roles.time is not None:
        return roles
    unexplained = [
        name
        for name in _measures(table, roles)
        if not contents.may_be_status(table, name) and not names.has(name, words.TRAITS | words.GROUP)
    ]
    roles = roles.proposing("time", unexplained)
    roles = roles.proposing("time", [name for name in unexplained if not names.names_count(name, words.MAYBE_COUNT)])
    if names.is_surpyval(free, "c"):
        roles = roles.proposing("time", [name for name in free if name.lower() == "x"])
    if len(table.columns) == 1:
        roles = roles.proposing("time", free)
    return roles


def _guess_removals(table: Table, roles: Roles) -> Roles:
    """Papers on progressive censoring call the removals R, which is only plain beside one other column."""
    numeric = [name for name in table.columns if contents.is_numeric(table, name)]
    removal_words = words.REMOVED | {"r"} if len(numeric) == 2 else words.REMOVED
    return roles.proposing("removed", names.called(numeric, removal_words))


def _is_doubtful_time(table: Table, roles: Roles, span: Pair | None) -> bool:
    """Whether the guessed time could be a lower bound, or a covariate beside the true lifetimes."""
    time = str(roles.time)
    others = _measures(table, roles)
    second_time = pairs.numbered_partner(table, roles, time)
    if second_time and _may_follow(table, time, second_time):
        return True
    if names.has(time, words.TIME):
        return False
    if pairs.named_lists(table, roles) and not names.names_life(time):
        return True
    if span and contents.is_dated(table, span[0]):
        # Usage that is only known for the units that came back would leave out the survivors.
        if table.missing(time).any() and roles.missing is None:
            return True
        if names.has(time, {"age"}) or any(map(names.names_time, others)):
            return not pairs.follows_span(table, time, span)
    return _may_be_time_of_measurement(table, time, others)


def _may_follow(table: Table, first: str, second: str) -> bool:
    """R prints a 1 for a second time that is not used."""
    earlier, later = table.sampled_numbers(first), table.sampled_numbers(second)
    return not ((later < earlier) & (later > 1)).any()


def _may_be_time_of_measurement(table: Table, time: str, others: list[str]) -> bool:
    """A column called "Week" may only say when something else was measured, unless a column speaks of failing."""
    time_words = names.parts_of(time) & names.TIME_WORDS
    if not (names.has(time, words.CALENDAR) and time_words <= words.CALENDAR):
        return False
    measured = [
        name
        for name in others
        if not contents.may_be_status(table, name) and not names.has(name, words.STRESS | words.MAYBE_COUNT)
    ]
    rest = [name for name in table.columns if name not in measured]
    if not measured or any(names.meaning_of_name(name) in ("failure", "status") for name in rest):
        return False
    rising = bool((np.diff(contents.known_numbers(table, time)) >= 0).all())
    return rising or any(map(names.names_concentration, measured))


def _has_time_besides_bounds(table: Table, roles: Roles, bounds: Pair) -> bool:
    """Whether a column of times could be the lifetime instead: it has a status, or it is not between the bounds."""
    lower, upper = bounds
    times = names.called([name for name in _measures(table, roles) if name not in bounds], words.TIME)
    if times and any(contents.is_named_status(table, name) for name in roles.free(table)):
        return True
    return not all(
        contents.are_in_order(table, lower, name) and contents.are_in_order(table, name, upper) for name in times
    )


def lifetime_question(table: Table, roles: Roles) -> DataError:
    """The Question of which columns hold the lifetimes, or a plain error if none could."""
    span = pairs.find_span(table, roles)
    if span and not contents.is_dated(table, span[0]):
        return _start_and_end_question(table, roles, span)
    numeric = _numbers(table, roles)
    from_dates = _date_choices(table, roles, span)
    if not numeric and not from_dates:
        return _no_lifetimes(table, roles.free(table))
    possible = [name for name in numeric if not _is_status_or_downtime(table, name)] or numeric
    likely = [name for name in possible if not contents.is_identifier(table, name)] or possible
    # A short run of 1, 2, 3 may be times after all.
    singles = [name for name in possible if name in likely or not names.has(name, words.IDENTIFIER)]
    singles.sort(key=names.names_life, reverse=True)
    choices = [
        *offer("time", singles, "{}"),
        *from_dates,
        *_two_list_choices(table, roles, likely),
        *_two_time_choices(table, roles, likely),
    ]
    if table.format.header == 0 and len(numeric) == len(table.columns) and table.format.separator:
        choices.append(Choice("All of them: it is one list", {"separator": LIST}))
    return Question("Which column holds the lifetimes?", "time", choices)


def _is_status_or_downtime(table: Table, name: str) -> bool:
    return contents.is_named_status(table, name) or contents.holds_flags(table, name) or names.has(name, words.NOT_LIFE)


def _start_and_end_question(table: Table, roles: Roles, span: Pair) -> Question:
    first, last = span
    choices = [
        Choice("Dates or readings: the lifetime is their difference", {"start": first, "end": last}),
        Choice("Delayed entry: the ages at entry and at exit", {"entry": first, "time": last}),
        Choice("Interval censoring: the inspections between which the unit failed", {"lower": first, "upper": last}),
        *offer("time", _life_measures(table, roles, span), "Neither: the lifetime is {}"),
    ]
    return Question(f"What do {quote_all(span)} record?", "start", choices)


def _date_choices(table: Table, roles: Roles, span: Pair | None) -> list[Choice]:
    if span:
        spans = [span]
    else:
        dates = [name for name in roles.free(table) if contents.is_dated(table, name)]
        spans = [pair for pair in permutations(dates[:4], 2) if pairs.dates_in_order(table, *pair)]
    return [
        Choice(f"The days from {quote(start)} to {quote(end)}", {"start": start, "end": end}) for start, end in spans
    ]


def _two_list_choices(table: Table, roles: Roles, numeric: list[str]) -> list[Choice]:
    if lists := pairs.named_lists(table, roles):
        return list_choices(*lists)
    if len(numeric) == len(table.columns) == 2:
        first, second = numeric
        if pairs.is_ragged(table, (first, second)):
            return list_choices(first, second) + list_choices(second, first)
    return []


def _two_time_choices(table: Table, roles: Roles, numeric: list[str]) -> list[Choice]:
    """Two columns as bounds; or, if their names do not say so, as entry and exit, or as start and end."""
    if named := pairs.find_bounds(table, roles) or pairs.sided_pair(numeric):
        return [_bounds_choice(*named)]
    lists = pairs.named_lists(table, roles)
    ordered = [pair for pair in permutations(numeric[:8], 2) if pair != lists and pairs.may_be_bounds(table, *pair)]
    choices = []
    for first, last in ordered[:_MOST_PAIRS]:
        choices.append(_bounds_choice(first, last))
        if not roles.entry:
            choices.append(
                Choice(f"{quote(last)}, with delayed entry at {quote(first)}", {"entry": first, "time": last})
            )
        if _may_be_start_and_end(table, first, last):
            choices.append(Choice(f"{quote(last)} minus {quote(first)}", {"start": first, "end": last}))
    return choices


def _bounds_choice(lower: str, upper: str) -> Choice:
    return Choice(f"Between {quote(lower)} and {quote(upper)}", {"lower": lower, "upper": upper})


def _may_be_start_and_end(table: Table, first: str, last: str) -> bool:
    """Two years, two of Excel's dates, or two readings of one meter."""
    years = contents.holds_years(table, first) and contents.holds_years(table, last)
    dates = contents.holds_serial_dates(table, first) and contents.holds_serial_dates(table, last)
    shared_words = names.parts_of(first) & names.parts_of(last)
    return years or dates or bool(shared_words & (set(words.UNITS) | words.USAGE))


def list_choices(failures: str, others: str) -> list[Choice]:
    """The two ways to read a column of failure times beside a column of censoring times."""
    return [
        Choice(
            f"Two lists: {quote(failures)} failed, and {quote(others)} did not", {"time": failures, "running": others}
        ),
        Choice(
            f"One unit in each row: it failed at {quote(failures)}, or was censored at {quote(others)}",
            {"time": failures, "last_seen": others},
        ),
    ]


def _no_lifetimes(table: Table, free: list[str]) -> DataError:
    for name in free:
        table.refuse_clock_times(name)
    if len(free) < len(table.columns):
        return DataError("No column of numbers is left for the lifetimes. Choose the time column, or add one.")
    return DataError(
        f"No column of lifetimes was found among {quote_all(table.columns)}. "
        "Give a column of plain numbers, or two of start and end dates."
    )
