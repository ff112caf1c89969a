"""Which columns hold the lifetimes."""

from __future__ import annotations

from itertools import permutations

import numpy as np

from engine.reading.grid.separators import LIST
from engine.reading.questions import Choice, Question
from engine.reading.roles import contents, names, pairs
from engine.reading.roles.roles import Roles, offer
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.errors import DataError
from engine.text.phrases import quote, quote_all

_MOST_PAIRS = 4


def guess_lifetime(table: Table, roles: Roles) -> Roles:
    """Where two readings are both plausible, the roles stay undecided."""
    if roles.lower or roles.upper:
        roles = roles.proposing("lower", names.called(table.columns, words.LOWER))
        return roles.proposing("upper", names.called(table.columns, words.UPPER))
    if not roles.has_layout and roles.lower is not False and (bounds := pairs.find_bounds(table, roles)):
        doubtful = _time_rivals(table, roles, bounds) or pairs.are_doubtful_bounds(table, roles, bounds)
        return roles if doubtful else roles.changed({"lower": bounds[0], "upper": bounds[1]})
    if not roles.has_layout and roles.running is None and (lists := pairs.find_lists(table, roles)):
        if pairs.are_plainly_lists(table, lists):
            return roles.changed({"time": lists[0], "running": lists[1]})
        return roles
    span = pairs.find_span(table, roles)
    if not (roles.start or roles.end):
        guessed = _guess_time(table, roles, span)
        if roles.time or (guessed.time and not _is_doubtful(table, guessed, span)):
            return guessed
        if guessed.time or _usage(table, roles, span):
            return roles
    if span and (roles.start or roles.end or contents.is_dated(table, span[0])):
        return roles.proposing("start", span[:1]).proposing("end", span[1:])
    return roles


def _measures(table: Table, roles: Roles) -> list[str]:
    numbers = [
        name for name in roles.free(table) if table.kind(name) == "number" and not contents.is_dated(table, name)
    ]
    return [name for name in numbers if not contents.is_identifier(table, name)]


def _usage(table: Table, roles: Roles, span: tuple[str, str] | None) -> list[str]:
    """Columns that could measure life in place of the dates."""
    others = (name for name in _measures(table, roles) if name not in (span or ()))
    return [name for name in others if names.names_life(name) and not contents.is_named_status(table, name)]


def _guess_time(table: Table, roles: Roles, span: tuple[str, str] | None) -> Roles:
    if not span:
        numeric = [name for name in table.columns if contents.is_numeric(table, name)]
        roles = roles.proposing(
            "removed", names.called(numeric, words.REMOVED | ({"r"} if len(numeric) == 2 else set()))
        )
    free = [name for name in roles.free(table) if not contents.is_dated(table, name)]
    usage = _usage(table, roles, span)
    roles = roles.proposing("time", names.called(free, words.TIME)).proposing("time", filter(names.names_time, usage))
    if span:
        return roles
    if not usage:
        roles = roles.proposing("time", filter(names.names_life, free))
    plain = [
        name
        for name in _measures(table, roles)
        if not (contents.may_be_status(table, name) or names.has(name, words.TRAITS | words.GROUP))
    ]
    uncounted = [name for name in plain if not names.counting([name], words.MAYBE_COUNT)]
    surpyval = [name for name in free if name.lower() == "x" and names.is_surpyval(free, "c")]
    for candidates in (usage, plain, uncounted, surpyval, free * (len(table.columns) == 1)):
        roles = roles.proposing("time", candidates)
    return roles


def _is_doubtful(table: Table, roles: Roles, span: tuple[str, str] | None) -> bool:
    time, others = str(roles.time), _measures(table, roles)
    if (partner := pairs.numbered_partner(table, roles, time)) and _may_follow(table, time, partner):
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
    return _may_only_date(table, time, others)


def _may_follow(table: Table, first: str, second: str) -> bool:
    """R prints a 1 for a second time that is not used."""
    earlier, later = table.sampled_numbers(first), table.sampled_numbers(second)
    return not ((later < earlier) & (later > 1)).any()


def _may_only_date(table: Table, time: str, others: list[str]) -> bool:
    """ "Week" may only say when something else was measured, unless a column speaks of failing."""
    values = contents.known_numbers(table, time)
    dating = names.parts_of(time) & names.TIME_WORDS <= words.CALENDAR and names.has(time, words.CALENDAR)
    rivals = [
        name
        for name in others
        if not contents.may_be_status(table, name) and not names.has(name, words.STRESS | words.MAYBE_COUNT)
    ]
    failing = any(names.meaning_of_name(name) in ("failure", "status") for name in table.columns if name not in rivals)
    rising = bool((np.diff(values) >= 0).all())
    return dating and bool(rivals) and not failing and (rising or any(map(names.names_concentration, rivals)))


def _time_rivals(table: Table, roles: Roles, bounds: tuple[str, str]) -> bool:
    """Whether a column of times outside the pair could be the lifetime instead."""
    others = [name for name in _measures(table, roles) if name not in bounds]
    has_status = any(contents.is_named_status(table, name) for name in roles.free(table))
    return any(
        has_status
        or not (contents.are_in_order(table, bounds[0], name) and contents.are_in_order(table, name, bounds[1]))
        for name in names.called(others, words.TIME)
    )


def lifetime_question(table: Table, roles: Roles) -> DataError:
    free = roles.free(table)
    numeric = [name for name in free if table.kind(name) == "number" and not contents.is_dated(table, name)]
    span = pairs.find_span(table, roles)
    if span and not contents.is_dated(table, span[0]):
        others = offer("time", _usage(table, roles, span), "Neither: the lifetime is {}")
        return Question(f"What do {quote_all(span)} record?", "start", [*_two_times(*span), *others])
    dates = [name for name in free if contents.is_dated(table, name)]
    spans = [span] if span else [pair for pair in permutations(dates[:4], 2) if pairs.dates_in_order(table, *pair)]
    from_dates = [Choice(f"The days from {quote(a)} to {quote(b)}", {"start": a, "end": b}) for a, b in spans]
    if not numeric and not from_dates:
        return _no_lifetimes(table, free)
    possible = [
        name
        for name in numeric
        if not (
            contents.is_named_status(table, name)
            or contents.holds_flags(table, name)
            or names.has(name, words.NOT_LIFE)
        )
    ] or numeric
    likely = [name for name in possible if not contents.is_identifier(table, name)] or possible
    # A short run of 1, 2, 3 may be times after all.
    singles = [name for name in possible if name in likely or not names.has(name, words.IDENTIFIER)]
    choices = offer("time", sorted(singles, key=lambda name: not names.names_life(name)), "{}") + from_dates
    choices += _paired(table, roles, likely)
    if table.format.header == 0 and len(numeric) == len(table.columns) and table.format.separator:
        choices.append(Choice("All of them: it is one list", {"separator": LIST}))
    return Question("Which column holds the lifetimes?", "time", choices)


def _two_times(first: str, last: str) -> list[Choice]:
    return [
        Choice("Dates or readings: the lifetime is their difference", {"start": first, "end": last}),
        Choice("Ages at which watching began and ended", {"entry": first, "time": last}),
        Choice("Inspections between which the unit failed", {"lower": first, "upper": last}),
    ]


def _paired(table: Table, roles: Roles, numeric: list[str]) -> list[Choice]:
    """Readings that use two columns together."""
    choices = []
    lists = pairs.named_lists(table, roles)
    for failures, others in (
        [lists] if lists else permutations(numeric, 2) if len(numeric) == len(table.columns) == 2 else ()
    ):
        if lists or pairs.is_ragged(table, (failures, others)):
            choices += list_choices(failures, others)
    named = pairs.find_bounds(table, roles) or pairs.sided_pair(numeric)
    ordered = [pair for pair in permutations(numeric[:8], 2) if pair != lists and pairs.may_be_bounds(table, *pair)]
    for first, last in [named] if named else ordered[:_MOST_PAIRS]:
        choices.append(Choice(f"Between {quote(first)} and {quote(last)}", {"lower": first, "upper": last}))
        if not (named or roles.entry):
            choices.append(
                Choice(f"{quote(last)}, watched from the age in {quote(first)}", {"entry": first, "time": last})
            )
        if not named and _may_be_readings(table, first, last):
            choices.append(Choice(f"{quote(last)} minus {quote(first)}", {"start": first, "end": last}))
    return choices


def _may_be_readings(table: Table, first: str, last: str) -> bool:
    """Two years, two of Excel's dates, or two readings of one meter."""
    dated = any(
        holds(table, first) and holds(table, last) for holds in (contents.holds_years, contents.holds_serial_dates)
    )
    return dated or bool(names.parts_of(first) & names.parts_of(last) & (set(words.UNITS) | words.USAGE))


def list_choices(failures: str, others: str) -> list[Choice]:
    return [
        Choice(
            f"Two lists: {quote(failures)} failed, and {quote(others)} did not", {"time": failures, "running": others}
        ),
        Choice(
            f"One unit a row: it failed at {quote(failures)}, if by {quote(others)}",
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
