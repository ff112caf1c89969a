"""Which columns hold the lifetimes: one time, two bounds, two lists, or a start and an end."""

from __future__ import annotations

from itertools import permutations

import numpy as np

from engine.reading.grid.separators import LIST
from engine.reading.questions import FEW_ROWS, Choice, Question
from engine.reading.roles import contents, endpoints, names, pairs
from engine.reading.roles.pairs import Pair
from engine.reading.roles.roles import Roles, offer
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.errors import DataError
from engine.text.phrases import quote, quote_all

_MOST_PAIRS = 4
_MOST_TIMES = 8
_FEW_CODES = 5


def guess_lifetime(table: Table, roles: Roles) -> Roles:
    """Try bounds, then two lists, then one time, then a start and an end.

    Where two readings are both plausible, the roles stay undecided, and `lifetime_question` asks.
    """
    if (cdisc := names.cdisc_columns(table.columns)) and not roles.has_layout:
        roles = roles.proposing("time", cdisc[:1])
    if cdisc and roles.time == cdisc[0]:
        return roles.proposing("event", cdisc[1:])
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
    if not span:
        roles = _guess_removals(table, roles)
    if roles.time:
        return roles
    candidates = [name for name in endpoints.time_candidates(table, roles) if name not in (span or ())]
    named = any(map(names.names_life, candidates))
    if span and not named:
        # Beside numbers, two dates need not be the ends of a life: they may be those of birth and of diagnosis.
        ends_life = names.has(span[1], words.END | words.FOLLOW_UP | words.FLAGS_FAILURE | {"removal", "return"})
        ends_life = ends_life and not names.has(span[0], {"birth", "born"})
        evident = contents.is_dated(table, span[0]) and (ends_life or not _has_other_measure(table, candidates))
        return _with_span(roles, span) if evident else roles
    time = None if named else _time_without_numbers(table, roles)
    time = time or endpoints.evident_time(table, roles, candidates)
    guessed = roles.proposing("time", [time] if time else [])
    return roles if not guessed.time or _is_doubtful_time(table, guessed, span) else guessed


def _with_span(roles: Roles, span: Pair) -> Roles:
    start, end = span
    return roles.proposing("start", [start]).proposing("end", [end])


def _has_other_measure(table: Table, candidates: list[str]) -> bool:
    return any(not contents.has_few_values(table, name) and not names.has(name, {"age"}) for name in candidates)


def _time_without_numbers(table: Table, roles: Roles) -> str | None:
    """A column that must be the time whatever it holds, so that any fault in it is reported by its row."""
    free = [name for name in roles.free(table) if not contents.is_dated(table, name)]
    if len(table.columns) > 1:
        surpyval = names.is_surpyval(free, "c")
        free = [name for name in free if names.is_plain_time(name) or (surpyval and name.lower() == "x")]
    return free[0] if len(free) == 1 else None


def _guess_removals(table: Table, roles: Roles) -> Roles:
    """Papers on progressive censoring call the removals R, which is only plain beside one other column."""
    numeric = [name for name in table.columns if contents.is_numeric(table, name)]
    removal_words = words.REMOVED | {"r"} if len(numeric) == 2 else words.REMOVED
    return roles.proposing("removed", names.called(numeric, removal_words))


def _is_doubtful_time(table: Table, roles: Roles, span: Pair | None) -> bool:
    """Whether the guessed time could be a lower bound, or a covariate beside the true lifetimes."""
    time = str(roles.time)
    second_time = pairs.numbered_partner(table, roles, time)
    if second_time and _may_follow(table, time, second_time):
        return True
    if names.is_plain_time(time) and names.has(time, words.TIME):
        return False
    if pairs.named_lists(table, roles) and not names.names_life(time):
        return True
    if span and contents.is_dated(table, span[0]):
        # Usage that is only known for the units that came back would leave out the survivors.
        if table.missing(time).any() and roles.missing is None:
            return True
        if names.has(time, {"age"}) or any(map(names.names_time, endpoints.time_candidates(table, roles))):
            return not pairs.follows_span(table, time, span)
    return False


def _may_follow(table: Table, first: str, second: str) -> bool:
    """R prints a 1 for a second time that is not used."""
    earlier, later = table.sampled_numbers(first), table.sampled_numbers(second)
    return not ((later < earlier) & (later > 1)).any()


def _has_time_besides_bounds(table: Table, roles: Roles, bounds: Pair) -> bool:
    """Whether a column of times could be the lifetime instead: it has a status, or it is not between the bounds."""
    lower, upper = bounds
    times = names.called([name for name in endpoints.time_candidates(table, roles) if name not in bounds], words.TIME)
    if times and any(contents.is_named_status(table, name) for name in roles.free(table)):
        return True
    return not all(
        contents.are_in_order(table, lower, name) and contents.are_in_order(table, name, upper) for name in times
    )


def lifetime_question(table: Table, roles: Roles) -> DataError:
    """The Question of which columns hold the lifetimes, or a plain error if none could."""
    span = pairs.find_span(table, roles)
    candidates = endpoints.time_candidates(table, roles)
    if span and not contents.is_dated(table, span[0]):
        return _start_and_end_question(table, roles, span, candidates)
    candidates = [name for name in candidates if _is_worth_offering(table, name)] or candidates
    times = _time_choices(table, roles, candidates[:_MOST_TIMES] + _unlikely_times(table, roles, candidates))
    from_dates = _date_choices(table, roles, span)
    if not times and not from_dates:
        return _no_lifetimes(table, roles.free(table))
    in_file_order = sorted(candidates[:_MOST_TIMES], key=table.columns.index)
    from_two = _two_list_choices(table, roles, in_file_order) + _two_time_choices(table, roles, in_file_order)
    if any(map(names.names_life, candidates)):
        choices = times + from_dates + from_two
    else:
        differences = [choice for choice in from_two if _are_calendar_times(table, choice)]
        choices = from_dates + differences + times + [choice for choice in from_two if choice not in differences]
    all_numeric = all(table.kind(name) == "number" for name in table.columns)
    if table.format.header == 0 and all_numeric and table.format.separator:
        choices.append(Choice("All of them: it is one list", {"separator": LIST}))
    return Question("Which column holds the lifetimes?", "time", choices)


def _is_worth_offering(table: Table, name: str) -> bool:
    """Not a downtime, nor a grade or a stage."""
    if names.names_time(name):
        return names.names_life(name)
    return names.names_life(name) or len(table) <= 20 or len(contents.values_of(table, name)) > _FEW_CODES


def _unlikely_times(table: Table, roles: Roles, candidates: list[str]) -> list[str]:
    """A run of 1, 2, 3 that is short or stands beside counts; and, for want of anything else, a "result"."""
    has_counts = roles.count or any(names.names_failures(n) and contents.exceeds(table, n, 2) for n in table.columns)
    found = []
    for name in roles.free(table):
        if table.kind(name) != "number" or contents.is_dated(table, name) or names.names_identifier(name):
            continue
        if contents.is_identifier(table, name):
            if has_counts or len(table) <= 5:
                found.append(name)
        elif not candidates and not contents.holds_flags(table, name):
            found.append(name)
    return found


def _time_choices(table: Table, roles: Roles, times: list[str], label: str = "{}") -> list[Choice]:
    """Each time with its own status, or with the only one. Any other time leaves the status to be settled next."""
    named = [name for name in endpoints.possible_statuses(table, roles) if contents.is_named_status(table, name)]
    choices = []
    for time in times:
        status = endpoints.own_status(table, roles, time)
        if not status and len(named) == 1 and not endpoints.belongs_elsewhere(table, roles, time, named[0]):
            status = named[0]
        if status and roles.event is None and not roles.counts_survivors:
            answer = label.format(f"{quote(time)}, with the status in {quote(status)}")
            choices.append(Choice(answer, {"time": time, "event": status}))
        else:
            choices += offer("time", [time], label)
    return choices


def _start_and_end_question(table: Table, roles: Roles, span: Pair, candidates: list[str]) -> Question:
    first, last = span
    others = [name for name in candidates if name not in span]
    others = list(filter(names.names_life, others)) or others[:1]
    choices = [
        Choice("Dates or readings: the lifetime is their difference", {"start": first, "end": last}),
        Choice("Delayed entry: the ages at entry and at exit", {"entry": first, "time": last}),
        Choice("Interval censoring: the inspections between which the unit failed", {"lower": first, "upper": last}),
        *_time_choices(table, roles, others[:_MOST_TIMES], "Neither: the lifetime is {}"),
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
    unpaired = [name for name in numeric if not endpoints.own_status(table, roles, name)]
    ordered = [pair for pair in permutations(numeric, 2) if pair != lists and not set(pair).isdisjoint(unpaired)]
    ordered = [pair for pair in ordered if _may_measure_one_thing(table, *pair, among=len(numeric))]
    choices = []
    for first, last in ordered[:_MOST_PAIRS]:
        choices.append(_bounds_choice(first, last))
        if not roles.entry:
            choices.append(
                Choice(f"{quote(last)}, with delayed entry at {quote(first)}", {"entry": first, "time": last})
            )
        choices.append(Choice(f"{quote(last)} minus {quote(first)}", {"start": first, "end": last}))
    return choices


def _may_measure_one_thing(table: Table, first: str, last: str, among: int) -> bool:
    """Whether the two are in order but for a few rows, and alike. Among several columns, they must rise together."""
    if names.has(f"{first} {last}", words.STRESS | words.MAYBE_COUNT):
        return False
    first_units, last_units = (names.parts_of(name) & words.UNITS.keys() for name in (first, last))
    if first_units and last_units and first_units != last_units:
        return False
    if names.names_life(first) != names.names_life(last) and among > 2 and not names.may_name_entry(first):
        return False
    if not contents.are_in_order(table, first, last, exceptions=FEW_ROWS):
        return False
    low, high = table.sampled_numbers(first), table.sampled_numbers(last)
    both = (low > 0) & (high > 0) & np.isfinite(high)
    if both.sum() < 10:
        return not both.all() or bool((high / 100 < low).any())
    rise_together = bool(np.corrcoef(low[both], high[both])[0, 1] > 0.3)
    return rise_together or (among == 2 and contents.are_in_order(table, first, last))


def _are_calendar_times(table: Table, choice: Choice) -> bool:
    """Whether it subtracts two large numbers that exceed every difference, as years and day numbers are."""
    if "start" not in choice.settings:
        return False
    starts, ends = (table.sampled_numbers(choice.settings[role]) for role in ("start", "end"))
    return bool(np.nanmin(starts, initial=np.inf) > np.nanmax(ends - starts, initial=1000))


def _bounds_choice(lower: str, upper: str) -> Choice:
    return Choice(f"Between {quote(lower)} and {quote(upper)}", {"lower": lower, "upper": upper})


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
