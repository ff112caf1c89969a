"""Which columns say how many units a row stands for, or give its sampling weight."""

from __future__ import annotations

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.roles import contents, life_table, names
from engine.reading.roles.roles import Roles, offer
from engine.reading.roles.truncation import may_be_entry
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.text.phrases import quote, quote_all

_WEIGHT_WORDS = words.WEIGHT | words.SAMPLING | {"case", "sample", "final", "obs", "freq", "frequency", "row"}


def guess_counts(table: Table, roles: Roles) -> Roles:
    """Guess the sampling weight, the count, and a life table's other counts."""
    numeric = [name for name in roles.free(table) if table.kind(name) in ("number", "empty")]
    roles = roles.proposing("weight", filter(_names_sampling_weight, numeric))
    roles = life_table.guess_failures_and_suspensions(table, roles)
    roles = roles.proposing("count", names.counting(numeric, words.COUNT) or _counts_of_other_programs(table, numeric))
    roles = life_table.guess_failures_and_at_risk(table, roles, numeric)
    if roles.suspended or roles.at_risk or roles.survivors:
        # A life table has no status or removals, so the later steps must not look for them.
        return roles.changed({"event": roles.event or False, "removed": roles.removed or False})
    return roles


def _names_sampling_weight(name: str) -> bool:
    """A "design weight" may be a mass, so it is asked about."""
    qualified = names.has(name, words.WEIGHT) and names.has(name, words.SAMPLING - {"design"})
    return qualified or names.has(name, {"pweight", "ipw", "iptw"})


def _counts_of_other_programs(table: Table, numeric: list[str]) -> list[str]:
    """Weibull++'s "Number in State", and SurPyval's n."""
    known = ["number in state", "number in group", "number of units"]
    if names.is_surpyval(table.columns, "c"):
        known.append("n")
    return [name for name in numeric if " ".join(words.words_of(name)) in known]


def ask_about_counts(table: Table, roles: Roles) -> None:
    """Raise a Question if a column with no role could be a count or a sampling weight."""
    if names.cdisc_columns(table.columns):
        return
    numeric = [name for name in roles.free(table) if table.kind(name) == "number"]
    whole = [name for name in numeric if contents.holds_whole_numbers(table, name)]
    life_table.ask_about_second_count(roles, whole)
    weights = []
    if roles.weight is None:
        weights = [name for name in numeric if may_be_weight(table, name) and not _looks_like_mass(table, name)]
    if roles.count is None and not roles.removed:
        counts = [name for name in whole if _may_be_count(table, roles, name)]
        if counts:
            raise _count_question(table, counts, weights)
    if roles.count is False:
        # A caller who has said that it is no count has said that each row is one unit.
        weights = [name for name in weights if name not in whole]
    if weights:
        raise _weight_question(table, roles, weights)


def _count_question(table: Table, counts: list[str], weights: list[str]) -> Question:
    if len(counts) == 1:
        text = f"Does {quote(counts[0])} say how many units each row stands for?"
    else:
        text = "Which column, if any, says how many units each row stands for?"
    as_weights = [Choice(f"{quote(name)} is a sampling weight", {"weight": name}) for name in weights if name in counts]
    neither = {"count": False, "weight": False} if as_weights else {"count": False}
    choices = [*offer("count", counts, "{} is a count"), *as_weights, Choice("Each row is one unit", neither)]
    if not any(names.names_count(name, words.MAYBE_COUNT) or "1" in contents.values_of(table, name) for name in counts):
        # Such as a "mutation count".
        choices.insert(0, choices.pop())
    return Question(text, "count", choices)


def _weight_question(table: Table, roles: Roles, weights: list[str]) -> Question:
    # lifelines calls the age at entry W.
    entries = [name for name in weights if name.lower() == "w" and may_be_entry(table, roles, name)]
    choices = [
        *offer("weight", weights, "{} is a sampling weight"),
        *offer("entry", entries, "{} is the age at delayed entry"),
        Choice("All rows have the same weight", {"weight": False}),
    ]
    if len(weights) == 1:
        return Question(f"Does {quote(weights[0])} hold sampling weights?", "weight", choices)
    return Question(f"Does one of {quote_all(weights)} hold sampling weights?", "weight", choices)


def may_be_weight(table: Table, name: str) -> bool:
    """Not "body weight" or "weight (kg)". Fractions under the name of a count can only be weights."""
    named = names.has(name, words.WEIGHT) and names.parts_of(name) <= _WEIGHT_WORDS
    fractional_count = names.names_count(name, words.MAYBE_COUNT) and not contents.holds_whole_numbers(table, name)
    if not (named or fractional_count):
        return False
    values = contents.known_numbers(table, name)
    return bool(len(values) and values.min() >= 0 and (values != 1).any())


def _looks_like_mass(table: Table, name: str) -> bool:
    if words.words_of(name) not in (["weight"], ["wt"]):
        return False
    values = contents.known_numbers(table, name)
    narrow_range = values.min() > 1.5 and values.max() / 4 < values.min()
    return bool(narrow_range or names.having(table.columns, {"height", "bmi"}))


def _may_be_count(table: Table, roles: Roles, name: str) -> bool:
    parts = names.parts_of(name)
    if names.names_count(name, words.MAYBE_COUNT) and not parts <= {"n", "number", "num", "no"}:
        return True
    if {"no", "of"} <= parts and names.names_count(name, words.COUNTED):
        return True
    if roles.event is None and not roles.below and contents.exceeds(table, name, 1) and _names_defects(table, name):
        return True
    if contents.is_identifier(table, name) or (parts & words.IDENTIFIER and not parts & words.COUNT):
        return False
    if len(parts) > 1 and words.words_of(name)[-1] in ("number", "num") and not parts & words.FAILURE_COUNTS:
        # An "engine number" names a thing, whereas a "number of engines" counts them.
        return _looks_grouped(table, roles, name)
    if parts & (names.TIME_WORDS | words.GROUP | words.TRAITS | words.STRESS):
        return False
    has_count_word = bool(parts & (words.MAYBE_COUNT | words.OUTCOME_COUNTS)) and not parts & words.BACKGROUND
    unnamed = table.format.header == 0 and name.startswith("Column ")
    return name == "#" or has_count_word or unnamed or _looks_grouped(table, roles, name)


def _names_defects(table: Table, name: str) -> bool:
    """With no count of the units at risk beside them, "d" is a diameter and "dx" a diagnosis."""
    defect_words = words.FAILURE_COUNTS | {"defects", "defective"}
    if any(column.lower() in words.RISK_SYMBOLS | {"n"} for column in table.columns):
        defect_words |= words.FAILURE_SYMBOLS
    return names.names_count(name, defect_words)


def _looks_grouped(table: Table, roles: Roles, name: str) -> bool:
    """Whether the values look like counts under any name.

    They do beside intervals that follow one another, or if they are mostly 1 with a large number at the last time.
    """
    values = table.sampled_numbers(name)
    if roles.lower and roles.upper:
        return contents.are_consecutive_bins(table, roles.lower, roles.upper) and contents.exceeds(table, name, 2)
    if not (roles.time and roles.event) or len(values) < 4:
        return False
    times = table.sampled_numbers(roles.time)
    mostly_ones = (values == 1).mean() >= 0.5 and values.min() >= 1
    at_last_time = values[times == np.nanmax(times, initial=0)]
    return bool(mostly_ones and at_last_time.max(initial=0) >= 5)
