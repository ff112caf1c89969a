"""Which column says what became of each unit, checked against any others that say so too."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.roles import contents, names, pairs
from engine.reading.roles.counts import names_failures, tally_choices
from engine.reading.roles.lifetime import list_choices
from engine.reading.roles.roles import Roles, offer
from engine.reading.roles.status import Coding, StatusColumn, are_flags, are_signs
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.arrays import Mask
from engine.support.errors import DataError
from engine.text.phrases import quote

_MOST_SPELLED_OUT = 3


def guess_marks(table: Table, roles: Roles) -> Roles:
    """The non-detect flag and the failure mode, which are known by name before the lifetimes are."""
    free = roles.free(table)
    flags = [name for name in free if names.names_nondetect(name) and contents.holds_flags(table, name)]
    if any(map(names.names_life, table.columns)) or any(names.meaning_of_name(name) == "failure" for name in free):
        # Beside lifetimes, two letters are too little to go by.
        flags = [name for name in flags if words.words_of(name) != ["nd"]]
    if not roles.lower and len(table.columns) > 1:
        roles = roles.proposing(
            "below", flags or [name for name in free if contents.holds_nondetect_marks(table, name)]
        )
    modes = [name for name in table.columns if names.names_mode(name) and table.kind(name) in ("text", "number")]
    modes = [
        name
        for name in modes
        if not names.names_time(name) and (name in roles.free(table) or name in (roles.event, roles.group))
    ]
    modes = names.having(modes, {"mode"}) if len(modes) > 1 else modes
    return roles.changed({"mode": modes[0]}) if roles.mode is None and len(modes) == 1 else roles


def guess_event(table: Table, roles: Roles) -> Roles:
    if roles.event is not None or roles.running or roles.suspended or roles.at_risk or roles.survivors:
        return roles
    candidates = status_candidates(table, roles)
    if len(candidates) > 1:
        return roles.proposing("event", _the_one_that_speaks_for_all(table, candidates))
    if not candidates and table.format.header == 0 and len(table.columns) == 2:
        candidates = [name for name in roles.free(table) if contents.holds_flags(table, name)]
    if not candidates and roles.mode and not (roles.lower and _has_open_ends(table, roles)):
        doubtful = [
            name
            for name in roles.free(table)
            if contents.holds_flags(table, name) and contents.may_be_status(table, name)
        ]
        return roles if doubtful and not _shows_survivors(table, roles.mode) else roles.changed({"event": roles.mode})
    return roles.proposing("event", candidates)


def status_candidates(table: Table, roles: Roles) -> list[str]:
    free = [name for name in roles.free(table) if table.kind(name) != "empty"]
    named = [name for name in free if contents.is_named_status(table, name)]
    worded = [name for name in free if name not in named and contents.holds_status_words(table, name)]
    # Beside a named status, a remark only counts if it tells failures from survivors.
    worded = [
        name
        for name in worded
        if not named or (len(contents.values_of(table, name)) > 1 and not table.missing(name).any())
    ]
    coded = [name for name in named if contents.holds_flags(table, name)] or [
        name for name in named if contents.holds_codes(table, name)
    ]
    signs = [name for name in free if roles.time and are_signs(contents.values_of(table, name))]
    return [*coded, *worded] or named or signs


def _the_one_that_speaks_for_all(table: Table, candidates: list[str]) -> list[str]:
    """The most telling of several columns, if the others split the units as it does."""
    try:
        columns = [StatusColumn.of(table, name) for name in candidates]
    except DataError:
        return []
    stated = [(column, coding) for column in columns if (coding := column.stated())]
    if not stated:
        return []
    best, coding = max(stated, key=lambda pair: len(set(pair[1].values()) & {"left", "interval"}))
    running = best.rows_of(coding, "right")
    for column in columns:
        if own := column.stated():
            # "Censored" may take in every row that is not an exact failure.
            says = column.rows_of(own, "right")
            if not ((says == running).all() or (says == best.rows_of(coding, "right", "left", "interval")).all()):
                return []
        elif not _coding_by(column, running):
            return []
    return [best.name]


def _coding_by(column: StatusColumn, running: Mask) -> Coding | None:
    """The coding under which exactly these rows are still running."""
    of_survivors, of_failures = (
        {column.levels[code] for code in np.unique(column.codes[rows]).tolist()} for rows in (running, ~running)
    )
    return None if of_survivors & of_failures else column.failing(of_failures)


def _shows_survivors(table: Table, mode: str) -> bool:
    return any(len(value) > 1 for value in contents.values_of(table, mode) & words.RUNNING_VALUES)


def _has_open_ends(table: Table, roles: Roles) -> bool:
    upper = table.sampled_numbers(str(roles.upper))
    return bool((~np.isfinite(upper) | (upper == -1)).any())


def ask_about_status(table: Table, roles: Roles) -> None:
    """No column that may be a status is passed over in silence."""
    if roles.event is not None or roles.counts_survivors:
        return
    free, candidates = roles.free(table), status_candidates(table, roles)
    if not (
        candidates
        or roles.below
        or (roles.truncated_above and np.isfinite(table.sampled_numbers(roles.truncated_above)).all())
    ):
        candidates = [
            name for name in free if contents.may_be_status(table, name) and _could_matter(table, roles, name)
        ]
    lists = _second_lists(table, roles)
    if not candidates and not lists:
        return
    choices = [*lists, *tally_choices(table, roles)]
    if len(candidates) > _MOST_SPELLED_OUT:
        choices = offer("event", candidates, "{} is the status") + choices
    else:
        choices = [choice for name in candidates for choice in _readings_of(table, roles, name)] + choices
    if roles.mode:
        choices.append(Choice(f"Go by {quote(roles.mode)}", {"event": roles.mode}))
    none = "Go by the bounds alone" if roles.lower else "There is no status column"
    text = (
        f"Does {quote(candidates[0])} say which units failed?"
        if len(candidates) == 1
        else "Which column, if any, says which units failed?"
    )
    raise Question(text, "event", [*choices, Choice(none, {"event": False})])


def _second_lists(table: Table, roles: Roles) -> list[Choice]:
    """For columns that may hold the times of the units that did not fail."""
    if not roles.time or roles.last_seen:
        return []
    found = [name for name in roles.free(table) if pairs.may_list_survivors(table, name, roles.time)]
    return [choice for name in found for choice in list_choices(roles.time, name)]


def _could_matter(table: Table, roles: Roles, name: str) -> bool:
    """Bounds leave room for a status only where none is open, and one value keeps to the rows with equal bounds."""
    if not roles.lower:
        return not (
            roles.last_seen or (roles.end and table.missing(roles.end).any() and not contents.holds_flags(table, name))
        )
    if _has_open_ends(table, roles):
        return False
    with suppress(DataError):
        column = StatusColumn.of(table, name)
        lower, upper = (
            table.numbers(str(bound), allow_missing=True, allow_infinite=True) for bound in (roles.lower, roles.upper)
        )
        return len(column.values) > 1 and any(
            (lower == upper)[column.rows_with([value])].all() for value in column.values
        )
    return False


def _readings_of(table: Table, roles: Roles, name: str) -> list[Choice]:
    try:
        column = StatusColumn.of(table, name)
    except DataError:
        return []
    if column.stated() or column.conventional() or len(column.values) > 2:
        return offer("event", [name], "{} is the status")
    choices = column.choices() + other_senses(column, roles)
    return [Choice(f"In {quote(name)}, {choice.answer}", {"event": name, **choice.settings}) for choice in choices]


def other_senses(column: StatusColumn, roles: Roles) -> list[Choice]:
    """What two flags can mean besides failed and still running."""
    if roles.lower or len(column.values) != 2:
        return []
    flagged = (
        sorted(column.values & words.TRUE_VALUES) if are_flags(column.values - {""}) else sorted(column.values - {""})
    )
    choices = []
    for value in flagged:
        (other,), text = column.values - {value}, column.spelled[value][:30]
        if not names.has(column.name, words.CENSORING):
            choices.append(
                Choice(f"{text} means found failed at its one inspection", {"failed": value, "inspected_once": True})
            )
        if roles.time and not names.names_time(roles.time):
            below, exact = (other, value) if names.names_detection(column.name) else (value, other)
            written = column.spelled[below][:30] or "A blank"
            choices.append(
                Choice(f"{written} means below the value: a non-detect", {"codes": {below: "left", exact: "exact"}})
            )
    return choices[::-1] if roles.time and names.names_concentration(roles.time) else choices


def decide_coding(table: Table, roles: Roles, column: StatusColumn, chosen: bool) -> tuple[Coding, str | None]:
    """For rows with one time: the coding, and what decided it if another column did. `chosen` is for a named column."""
    if (given := column.given(roles.failed, roles.codes)) is not None:
        return given, None
    stated, (witness, running) = column.stated(), _witness(table, roles)
    shown = _coding_by(column, running) if running is not None and len(column.values) == 2 else None
    if shown and not stated:
        return shown, witness
    usual = stated or column.conventional()
    if usual is None and chosen and names.meaning_of_name(column.name) is None and are_flags(column.values):
        usual = column.failing(words.TRUE_VALUES)
    if usual is None:
        raise coding_question(table, roles, column)
    if shown and (column.rows_of(usual, "right") != running).all():
        text = f"{quote(witness)} has a value for exactly the units that {quote(column.name)} calls unfailed."
        raise Question(f"{text} Which status means failed?", "failed", column.choices())
    if _may_flag_nondetects(table, roles, column, usual):
        text = f"Is a censored value of {quote(roles.time)} below what is written, or above it?"
        above = Choice("Above it: the unit is still running", {"codes": usual})
        codes = {value: "left" if kind == "right" else "exact" for value, kind in usual.items()}
        raise Question(text, "codes", [Choice("Below it: a non-detect", {"codes": codes}), above])
    return usual, None


def _witness(table: Table, roles: Roles) -> tuple[str, Mask | None]:
    """A column that only failures fill in, and the rows that leave it empty."""
    dated = [name for name in table.columns if contents.is_dated(table, name) and names.has(name, words.FLAGS_FAILURE)]
    for name in [roles.mode, *dated] if roles.mode else dated:
        if name != roles.event:
            with suppress(DataError):
                running = table.missing(name)
                if name == roles.mode:
                    column = StatusColumn.of(table, name, holds_modes=True)
                    running = column.rows_with(
                        {"", "none", "0", *(value for value in words.RUNNING_VALUES if len(value) > 1)}
                    )
                if running.any() and not running.all():
                    return name, running
    return "", None


def _may_flag_nondetects(table: Table, roles: Roles, column: StatusColumn, coding: Coding) -> bool:
    """Limits of detection lie at the bottom of the values, and the end of a test at the top."""
    flagged = column.rows_of(coding, "right")
    vague = are_flags(column.values) or not column.values & (words.RUNNING_VALUES - {"censored", "cens", "censor", "c"})
    censoring = names.has(column.name, words.CENSORING) or "censored" in column.values
    if not (roles.time and censoring and vague and flagged.any()) or names.names_life(roles.time) or roles.below:
        return False
    if names.names_concentration(roles.time) or any(names.has(name, words.LIMIT - {"limit"}) for name in table.columns):
        return True
    values = table.marked_numbers(roles.time, allow_missing=True)[0]
    low, rest = values[flagged & ~np.isnan(values)], values[~flagged & ~np.isnan(values)]
    if not (len(low) and len(rest)):
        return False
    at_bottom = low.min() <= np.quantile(rest, 0.1) and np.median(low) < np.quantile(rest, 0.35)
    few_limits = 3 * len(np.unique(low)) <= len(low) and low.max() < rest.max() and low.min() < np.quantile(rest, 0.75)
    return bool(at_bottom or few_limits)


def coding_question(table: Table, roles: Roles, column: StatusColumn) -> Question:
    rarest = min(sorted(column.values), key=lambda value: int(column.rows_with([value]).sum()))
    row = table.rows[column.rows_with([rarest]).argmax()]
    where = f" (row {row} has {column.show([rarest])})" if len(column.values) > 2 else ""
    choices = column.choices() + ([] if column.holds_modes else other_senses(column, roles))
    if not column.holds_modes:
        if names_failures(column.name) and contents.holds_whole_numbers(table, column.name):
            choices.append(Choice("It counts the failures", {"count": column.name, "event": False}))
        choices.append(Choice("It is not a status", {"event": None, **roles.as_covariates(column.name)}))
    asked = "Which of them mean failed?" if column.holds_modes else "Which means that the unit failed?"
    return Question(f"{quote(column.name)} holds {column.show(column.values)}{where}. {asked}", "failed", choices)


def agreeing_columns(table: Table, roles: Roles, running: Mask) -> list[str]:
    """The columns with no role that only repeat which rows are still running."""
    found = []
    for name in roles.free(table):
        if contents.may_be_status(table, name) and running.any() and not running.all():
            with suppress(DataError):
                column = StatusColumn.of(table, name)
                found += [name] * bool(
                    _coding_by(column, running)
                    and (contents.holds_flags(table, name) or contents.is_named_status(table, name))
                )
    return found
