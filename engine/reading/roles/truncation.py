"""Which columns give left truncation (delayed entry) and right truncation."""

from __future__ import annotations

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.roles import contents, names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.text.phrases import quote

LEFT_SIDE = frozenset({"left", "l", "left truncated"})
RIGHT_SIDE = frozenset({"right", "r", "right truncated"})
NO_SIDE = frozenset({"", "exact", "none", "no", "n", "untruncated", "not truncated"})
_MOST_ENTRIES_TOO_LATE = 0.3
"""Above this share of rows whose entry is not before their time, a guessed entry column is asked about."""


def guess_truncation(table: Table, roles: Roles) -> Roles:
    """Guess the truncation times by name. `correct_truncation_side` checks them once the lifetimes are known."""
    free = roles.free(table)
    numeric = [name for name in free if contents.is_numeric(table, name) and not contents.is_dated(table, name)]
    right = [name for name in numeric if _names_right_truncation(table, name)]
    left = [name for name in numeric if name not in right and _names_entry_age(table, name)]
    if len(left) + len(right) > 1:
        # Beside its time, "truncated" may be a flag.
        left = [name for name in left if not _is_flag(table, name)]
        right = [name for name in right if not _is_flag(table, name)]
    roles = roles.proposing("truncated_above", right).proposing("entry", left)
    if bool(roles.entry) == bool(roles.truncated_above):
        return roles
    sides = [name for name in names.having(free, words.TRUNCATION) if _holds_sides(table, name)]
    return roles.proposing("truncation_side", sides)


def _names_right_truncation(table: Table, name: str) -> bool:
    if name.lower() == "tr":
        return names.is_surpyval(table.columns)
    return name.lower() == "rtrunc" or (names.has(name, words.TRUNCATION) and names.has(name, words.ABOVE))


def _names_entry_age(table: Table, name: str) -> bool:
    if name.lower() == "tl":
        named = names.is_surpyval(table.columns)
    else:
        named = name.lower() == "ltrunc" or names.has(name, words.ENTRY)
    return named and not _is_calendar_time(table, name)


def _is_calendar_time(table: Table, name: str) -> bool:
    """An entry in 1998, or on Excel's day 36000, is no age."""
    calendar = contents.holds_years(table, name) or contents.holds_serial_dates(table, name)
    return calendar and not names.has(name, words.TRUNCATION | (set(words.UNITS) - words.CALENDAR))


def _is_flag(table: Table, name: str) -> bool:
    if not contents.holds_flags(table, name):
        return False
    return contents.values_of(table, name) != {"0"} and not names.names_time(name)


def _holds_sides(table: Table, name: str) -> bool:
    return table.kind(name) == "text" and contents.values_of(table, name) <= LEFT_SIDE | RIGHT_SIDE | NO_SIDE


def correct_truncation_side(table: Table, roles: Roles, given: Roles) -> Roles:
    """A column that is only called "truncation", and never comes before the lifetime, is right truncation."""
    time = roles.time or roles.upper
    if not time or not roles.entry or given.entry is not None:
        return roles
    if roles.truncated_above is not None or roles.truncation_side:
        return roles
    limits, times = table.sampled_numbers(roles.entry), table.sampled_numbers(time)
    names_no_side = names.has(roles.entry, words.TRUNCATION) and not names.has(roles.entry, words.LOWER | {"below"})
    if names_no_side and (limits > times).any() and not (limits < times).any():
        return roles.changed({"truncated_above": roles.entry, "entry": None})
    return roles


def ask_about_truncation(table: Table, roles: Roles, given: Roles) -> None:
    """Raise a Question if the guessed entry times come too late, or if a column with no role could hold them."""
    time = roles.time or roles.upper
    if not time:
        return
    if roles.entry and given.entry is None and not roles.truncation_side:
        too_late = table.sampled_numbers(roles.entry) >= table.sampled_numbers(time)
        if too_late.mean() > _MOST_ENTRIES_TOO_LATE:
            raise _late_entry_question(table, roles, time)
    for name in roles.free(table):
        if names.may_name_entry(name) and may_be_entry(table, roles, name):
            choices = [Choice("Yes: delayed entry", {"entry": name}), Choice("No", roles.as_covariates(name))]
            raise Question(f"Is {quote(name)} the age at which each unit came under observation?", "entry", choices)


def _late_entry_question(table: Table, roles: Roles, time: str) -> Question:
    entry = roles.entry
    with_other_time = [
        Choice(f"Delayed entry, and {quote(name)} is the lifetime", {"entry": entry, "time": name})
        for name in _exit_columns(table, roles)
    ]
    choices = [
        *with_other_time,
        Choice(
            "Right truncation: the time by which a unit had to fail to be in the file",
            {"entry": False, "truncated_above": entry},
        ),
        Choice("Something else, such as a covariate", {"entry": False}),
    ]
    return Question(f"{quote(entry)} is often no earlier than {quote(time)}. What is it?", "entry", choices)


def may_be_entry(table: Table, roles: Roles, name: str) -> bool:
    """Whether the values always come before the lifetimes, and are not the start from which those were counted."""
    time = roles.time or roles.upper
    if not time or roles.entry is not None or table.kind(name) != "number":
        return False
    entries, times = table.sampled_numbers(name), table.sampled_numbers(time)
    if not (entries > 0).any() or (entries >= times).any():
        return False
    durations = (table.sampled_numbers(end) - entries for end in _exit_columns(table, roles))
    return not any(np.allclose(duration, times, equal_nan=True) for duration in durations)


def _exit_columns(table: Table, roles: Roles) -> list[str]:
    return [name for name in names.having(roles.free(table), words.END) if table.kind(name) == "number"]
