"""Which columns say between what ages a failure could have been seen at all."""

from __future__ import annotations

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.roles import contents, names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.text.phrases import quote

LEFT_SIDE, RIGHT_SIDE = frozenset({"left", "l", "left truncated"}), frozenset({"right", "r", "right truncated"})
NO_SIDE = frozenset({"", "exact", "none", "no", "n", "untruncated", "not truncated"})


def guess_truncation(table: Table, roles: Roles) -> Roles:
    """By name. `turn_truncation` then looks at the values."""
    free = roles.free(table)
    sides = [
        name
        for name in names.having(free, words.TRUNCATION)
        if table.kind(name) == "text" and contents.values_of(table, name) <= LEFT_SIDE | RIGHT_SIDE | NO_SIDE
    ]
    numeric = [name for name in free if contents.is_numeric(table, name) and not contents.is_dated(table, name)]
    surpyval = names.is_surpyval(table.columns)
    above = [
        name
        for name in numeric
        if (names.has(name, words.TRUNCATION) and names.has(name, words.ABOVE))
        or name.lower() in ("rtrunc", *["tr"] * surpyval)
    ]
    late = [name for name in numeric if names.has(name, words.ENTRY) or name.lower() in ("ltrunc", *["tl"] * surpyval)]
    late = [name for name in late if name not in above and not _dates_entry(table, name)]
    # Beside its time, "truncated" may be a flag.
    late, above = (
        [
            name
            for name in found
            if len(late + above) == 1
            or not contents.holds_flags(table, name)
            or contents.values_of(table, name) == {"0"}
            or names.names_time(name)
        ]
        for found in (late, above)
    )
    roles = roles.proposing("truncated_above", above).proposing("entry", late)
    return roles.proposing("truncation_side", sides) if bool(roles.entry) != bool(roles.truncated_above) else roles


def _dates_entry(table: Table, name: str) -> bool:
    """An entry in 1998, or on Excel's day 36000, is no age."""
    calendar = contents.holds_years(table, name) or contents.holds_serial_dates(table, name)
    return calendar and not names.has(name, words.TRUNCATION | set(words.UNITS) - words.CALENDAR)


def turn_truncation(table: Table, roles: Roles, given: Roles) -> Roles:
    """A bare "truncation" that never comes before the lifetime is on the right."""
    time = roles.time or roles.upper
    if not (roles.entry and time and given.entry is None and roles.truncated_above is None) or roles.truncation_side:
        return roles
    limits, times = table.sampled_numbers(roles.entry), table.sampled_numbers(time)
    bare = names.has(roles.entry, words.TRUNCATION) and not names.has(roles.entry, words.LOWER | {"below"})
    if bare and (limits > times).any() and not (limits < times).any():
        return roles.changed({"truncated_above": roles.entry, "entry": None})
    return roles


def ask_about_truncation(table: Table, roles: Roles, given: Roles) -> None:
    time = roles.time or roles.upper
    if not time:
        return
    times = table.sampled_numbers(time)
    if (
        roles.entry
        and given.entry is None
        and not roles.truncation_side
        and (table.sampled_numbers(roles.entry) >= times).mean() > 0.3
    ):
        exits = [name for name in names.having(roles.free(table), words.END) if table.kind(name) == "number"]
        raise Question(
            f"{quote(roles.entry)} is often no earlier than {quote(time)}. What is it?",
            "entry",
            [
                Choice("The age at which watching began", {"entry": roles.entry}),
                *(
                    Choice(f"That age, and {quote(name)} is the lifetime", {"entry": roles.entry, "time": name})
                    for name in exits
                ),
                Choice(
                    "The time by which a unit had to fail to be in the file",
                    {"entry": False, "truncated_above": roles.entry},
                ),
                Choice("Something else, such as a covariate", {"entry": False}),
            ],
        )
    for name in roles.free(table):
        if names.may_name_entry(name) and may_be_entry(table, roles, name):
            choices = [Choice("Yes: it entered late", {"entry": name}), Choice("No", roles.as_covariates(name))]
            raise Question(f"Is {quote(name)} the age at which each unit came under observation?", "entry", choices)


def may_be_entry(table: Table, roles: Roles, name: str) -> bool:
    """Whether the values always come before the lifetimes."""
    time = roles.time or roles.upper
    if not time or roles.entry is not None or table.kind(name) != "number":
        return False
    values, times = table.sampled_numbers(name), table.sampled_numbers(time)
    return bool((values > 0).any() and not (values >= times).any()) and not _is_difference(table, roles, name, times)


def _is_difference(table: Table, roles: Roles, start: str, times: np.ndarray) -> bool:
    ends = (name for name in names.having(roles.free(table), words.END) if table.kind(name) == "number")
    return any(
        np.allclose(table.sampled_numbers(end) - table.sampled_numbers(start), times, equal_nan=True) for end in ends
    )
