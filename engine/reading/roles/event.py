"""Which column is the event indicator, or status; and which give the failure mode and flag the non-detects."""

from __future__ import annotations

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.roles import contents, endpoints, names, pairs
from engine.reading.roles.event_coding import coding_from_rows, left_censoring_choices
from engine.reading.roles.life_table import life_table_choices
from engine.reading.roles.lifetime import list_choices
from engine.reading.roles.roles import Roles, offer
from engine.reading.roles.run_outs import likely_run_out, run_out_choice
from engine.reading.roles.status import Coding, StatusColumn, are_signs
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.arrays import Mask
from engine.support.errors import DataError
from engine.text.phrases import quote

_MOST_COLUMNS_WITH_CODINGS = 3
"""With more possible status columns than this, the question offers only the columns, and not each one's codings."""


def guess_nondetect_flag(table: Table, roles: Roles) -> Roles:
    """Guess the column that marks left-censored values, by its name or else by marks such as "<" and "ND"."""
    if roles.lower or len(table.columns) <= 1:
        return roles
    free = roles.free(table)
    flags = [name for name in free if names.names_nondetect(name) and contents.holds_flags(table, name)]
    if any(map(names.names_life, table.columns)) or any(names.meaning_of_name(name) == "failure" for name in free):
        # Beside lifetimes, two letters are too little to go by.
        flags = [name for name in flags if words.words_of(name) != ["nd"]]
    if not flags:
        flags = [name for name in free if contents.holds_nondetect_marks(table, name)]
    return roles.proposing("below", flags)


def guess_mode(table: Table, roles: Roles) -> Roles:
    """Guess the failure mode by name. Its column may be the status or the group as well."""
    if roles.mode is not None:
        return roles
    available = {*roles.free(table), roles.event, roles.group}
    named = [name for name in table.columns if names.names_mode(name) and not names.names_time(name)]
    modes = [name for name in named if name in available and table.kind(name) in ("text", "number")]
    if len(modes) > 1:
        modes = names.having(modes, {"mode"})
    return roles.changed({"mode": modes[0]}) if len(modes) == 1 else roles


def guess_event(table: Table, roles: Roles) -> Roles:
    """Guess the status: the one candidate, the best of several that agree, or else the failure mode."""
    if roles.event is not None or roles.running or roles.suspended or roles.at_risk or roles.survivors:
        return roles
    candidates = _status_candidates(table, roles)
    if roles.time:
        own = endpoints.own_status(table, roles, roles.time)
        if own and contents.is_named_status(table, own):
            candidates = [name for name in dict.fromkeys([own, *candidates]) if endpoints.share_topic(roles.time, name)]
        elif _may_have_other_status(table, roles, roles.time, candidates):
            return roles
    if len(candidates) > 1:
        best = _best_of_agreeing(table, candidates)
        return roles.proposing("event", [best]) if best else roles
    if not candidates and table.format.header == 0 and len(table.columns) == 2:
        candidates = [name for name in roles.free(table) if contents.holds_flags(table, name)]
    if not candidates and roles.mode and _mode_gives_status(table, roles, roles.mode):
        return roles.changed({"event": roles.mode})
    return roles.proposing("event", candidates)


def _may_have_other_status(table: Table, roles: Roles, time: str, candidates: list[str]) -> bool:
    """As "pfs_days" has beside "pfs" and "died", or "rtime" beside "dtime" and "death"."""
    if endpoints.own_status(table, roles, time) and not names.is_plain_time(time):
        return True
    return any(endpoints.belongs_elsewhere(table, roles, time, name) for name in candidates)


def _mode_gives_status(table: Table, roles: Roles, mode: str) -> bool:
    if roles.lower and _has_open_upper_bounds(table, roles):
        return False
    names_survivors = any(len(value) > 1 for value in contents.values_of(table, mode) & words.RUNNING_VALUES)
    flags = [name for name in roles.free(table) if contents.holds_flags(table, name)]
    return names_survivors or not any(contents.may_be_status(table, name) for name in flags)


def _status_candidates(table: Table, roles: Roles) -> list[str]:
    """The columns with the strongest kind of evidence that any column has."""
    free = [name for name in roles.free(table) if table.kind(name) != "empty"]
    named = [name for name in free if contents.is_named_status(table, name)]
    with_words = [name for name in free if name not in named and contents.holds_status_words(table, name)]
    if named:
        # Beside a named status, a remark only counts if it tells failures from survivors.
        with_words = [name for name in with_words if _tells_kinds_apart(table, name)]
    with_codes = [name for name in named if contents.holds_flags(table, name)]
    if not with_codes:
        with_codes = [name for name in named if contents.holds_codes(table, name)]
    if with_codes or with_words:
        return with_codes + with_words
    if named or not roles.time:
        return named
    return [name for name in free if are_signs(contents.values_of(table, name))]


def _tells_kinds_apart(table: Table, name: str) -> bool:
    values = contents.values_of(table, name)
    return len(values) > 1 and not values <= words.FAILED_VALUES and not table.missing(name).any()


def _best_of_agreeing(table: Table, candidates: list[str]) -> str | None:
    """The column that tells most kinds of censoring apart, if the others split the units as it does."""
    try:
        columns = [StatusColumn.of(table, name) for name in candidates]
    except DataError:
        return None
    stated: dict[str, Coding] = {}
    for column in columns:
        if coding := column.stated():
            stated[column.name] = coding
    if not stated:
        return None
    best = max(
        (column for column in columns if column.name in stated),
        key=lambda column: len(set(stated[column.name].values()) & {"left", "interval"}),
    )
    running = best.rows_of(stated[best.name], "right")
    inexact = best.rows_of(stated[best.name], "right", "left", "interval")
    for column in columns:
        if column.name in stated:
            censored = column.rows_of(stated[column.name], "right")
            # "Censored" may take in every row that is not an exact failure.
            agrees = np.array_equal(censored, running) or np.array_equal(censored, inexact)
        else:
            agrees = bool(coding_from_rows(column, running))
        if not agrees:
            return None
    return best.name


def _has_open_upper_bounds(table: Table, roles: Roles) -> bool:
    upper = table.sampled_numbers(str(roles.upper))
    return bool((~np.isfinite(upper) | (upper == -1)).any())


def ask_about_status(table: Table, roles: Roles) -> None:
    """Raise a Question if there is no status, and a column with no role could say which units failed."""
    if roles.event is not None or roles.counts_survivors or roles.run_out:
        return
    candidates = _status_candidates(table, roles)
    # A single candidate that was not taken for the status belongs to another time.
    if len(candidates) <= 1 and (candidates or not _needs_no_status(table, roles)):
        possible = [name for name in endpoints.possible_statuses(table, roles) if name not in candidates]
        candidates += [name for name in possible if _could_change_sample(table, roles, name)]
    if time := roles.time:
        candidates.sort(key=lambda name: endpoints.affinity(table, time, name), reverse=True)
    second_lists = _second_list_choices(table, roles)
    if not candidates and not second_lists:
        return
    if len(candidates) > _MOST_COLUMNS_WITH_CODINGS:
        choices = offer("event", candidates, "{} is the status")
    else:
        choices = [choice for name in candidates for choice in _choices_for_column(table, roles, name)]
    choices += second_lists + life_table_choices(table, roles)
    if roles.mode:
        choices.append(Choice(f"Use {quote(roles.mode)} as the status", {"event": roles.mode}))
    if run_out := likely_run_out(table, roles):
        choices.append(run_out_choice(run_out, event=False))
    choices.append(Choice("Use the bounds alone" if roles.lower else "There is no status column", {"event": False}))
    if len(candidates) == 1:
        raise Question(f"Does {quote(candidates[0])} say which units failed?", "event", choices)
    raise Question("Which column, if any, says which units failed?", "event", choices)


def _needs_no_status(table: Table, roles: Roles) -> bool:
    """Files with non-detects, or with every row right-truncated, seldom have survivors."""
    if roles.below:
        return True
    return bool(roles.truncated_above and np.isfinite(table.sampled_numbers(roles.truncated_above)).all())


def _second_list_choices(table: Table, roles: Roles) -> list[Choice]:
    """For columns that may hold the times of the units that did not fail."""
    if not roles.time or roles.last_seen:
        return []
    lists = [name for name in roles.free(table) if pairs.may_list_survivors(table, name, roles.time)]
    return [choice for name in lists for choice in list_choices(roles.time, name)]


def _could_change_sample(table: Table, roles: Roles, name: str) -> bool:
    """False where the times already show which units are still running."""
    if roles.lower:
        return not _has_open_upper_bounds(table, roles) and _has_value_only_at_equal_bounds(table, roles, name)
    if roles.last_seen:
        return False
    has_blank_ends = roles.end and table.missing(roles.end).any()
    return not has_blank_ends or contents.holds_flags(table, name)


def _has_value_only_at_equal_bounds(table: Table, roles: Roles, name: str) -> bool:
    """Such a value could mark survivors, which would otherwise be read as exact failures."""
    try:
        column = StatusColumn.of(table, name)
        lower = table.numbers(str(roles.lower), allow_missing=True, allow_infinite=True)
        upper = table.numbers(str(roles.upper), allow_missing=True, allow_infinite=True)
    except DataError:
        return False
    equal = lower == upper
    return len(column.values) > 1 and any(equal[column.rows_with([value])].all() for value in column.values)


def _choices_for_column(table: Table, roles: Roles, name: str) -> list[Choice]:
    try:
        column = StatusColumn.of(table, name)
    except DataError:
        return []
    if column.stated() or column.conventional() or len(column.values) > 2:
        return offer("event", [name], "{} is the status")
    codings = column.choices() + left_censoring_choices(column, roles)
    return [Choice(f"In {quote(name)}, {choice.answer}", {"event": name, **choice.settings}) for choice in codings]


def agreeing_columns(table: Table, roles: Roles, running: Mask) -> list[str]:
    """The columns with no role that only repeat which rows are still running."""
    if running.all() or not running.any():
        return []
    return [name for name in roles.free(table) if _agrees(table, name, running)]


def _agrees(table: Table, name: str, running: Mask) -> bool:
    if not contents.may_be_status(table, name):
        return False
    if not (contents.holds_flags(table, name) or contents.is_named_status(table, name)):
        return False
    try:
        return bool(coding_from_rows(StatusColumn.of(table, name), running))
    except DataError:
        return False
