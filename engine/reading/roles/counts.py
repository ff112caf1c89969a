"""Which columns say how many units a row stands for, or how much it weighs."""

from __future__ import annotations

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.roles import contents, names
from engine.reading.roles.roles import Roles, offer
from engine.reading.roles.truncation import may_be_entry
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.text.phrases import quote, quote_all

_WEIGHT_WORDS = words.WEIGHT | words.SAMPLING | {"case", "sample", "final", "obs", "freq", "frequency", "row"}


def guess_tallies(table: Table, roles: Roles) -> Roles:
    numeric = [name for name in roles.free(table) if table.kind(name) in ("number", "empty")]
    roles = roles.proposing("weight", filter(_names_sampling_weight, numeric))
    if not (roles.event or roles.removed) and (tallies := _plain_life_table(table, roles)):
        roles = roles.changed({"count": tallies[0], "suspended": tallies[1]})
    roles = roles.proposing("count", names.counting(numeric, words.COUNT) or _known_counts(table, numeric))
    has_status = roles.event or any(
        (contents.holds_flags(table, name) and contents.is_named_status(table, name))
        or contents.holds_status_words(table, name)
        for name in roles.free(table)
        if name not in _failure_tallies(table, roles)
    )
    at_risk = [name for name in numeric if _counts_units_at_risk(table, name)]
    if not has_status and not _suspension_tallies(table, roles) and _has_time_besides(table, roles):
        plain = [
            name
            for name in _failure_tallies(table, roles)
            if at_risk or (_is_plural(name) and _exceeds(table, name, 1))
        ]
        roles = roles.proposing("count", plain)
    if roles.count and _counts_failures(roles):
        roles = roles.proposing("at_risk", at_risk)
    if roles.suspended or roles.at_risk or roles.survivors:
        return roles.changed({"event": roles.event or False, "removed": roles.removed or False})
    return roles


def _names_sampling_weight(name: str) -> bool:
    """A "design weight" may be a mass, so it is asked about."""
    qualified = names.has(name, words.WEIGHT) and names.has(name, words.SAMPLING - {"design"})
    return qualified or names.has(name, {"pweight", "ipw", "iptw"})


def _counts_units_at_risk(table: Table, name: str) -> bool:
    """A bare "risk" is a score, and an "at risk" of 0 or 1 is a flag."""
    named = names.counting([name], {"risk"}) and names.parts_of(name) != {"risk"}
    return bool(named) and contents.holds_whole_numbers(table, name) and _exceeds(table, name, 1)


def _known_counts(table: Table, numeric: list[str]) -> list[str]:
    """Weibull++'s "Number in State", and SurPyval's n."""
    known = ["number in state", "number in group", "number of units", *["n"] * names.is_surpyval(table.columns, "c")]
    return [name for name in numeric if " ".join(words.words_of(name)) in known]


def _failure_tallies(table: Table, roles: Roles) -> list[str]:
    found = names.counting(roles.free(table), words.FAILURE_COUNTS)
    return [name for name in found if contents.holds_whole_numbers(table, name) and (words.words_of(name) != ["event"])]


def _suspension_tallies(table: Table, roles: Roles) -> list[str]:
    found = names.counting(roles.free(table), words.SUSPENSION_COUNTS)
    return [name for name in found if contents.holds_whole_numbers(table, name) or table.kind(name) == "empty"]


def _life_table(table: Table, roles: Roles) -> tuple[str, str] | None:
    failures = [roles.count] if roles.count and _counts_failures(roles) else _failure_tallies(table, roles)
    suspensions = _suspension_tallies(table, roles)
    return (failures[0], suspensions[0]) if len(failures) == len(suspensions) == 1 and roles.suspended is None else None


def _plain_life_table(table: Table, roles: Roles) -> tuple[str, str] | None:
    """Singular names over small numbers could be two status flags, and with no time they would be lists of times."""
    tallies = _life_table(table, roles)
    if tallies and roles.count in (None, tallies[0]) and _has_time_besides(table, roles):
        return tallies if _is_plural(tallies[0]) or all(_exceeds(table, name, 2) for name in tallies) else None
    return None


def _has_time_besides(table: Table, roles: Roles) -> bool:
    tallies = _failure_tallies(table, roles) + _suspension_tallies(table, roles)
    others = [name for name in roles.free(table) if name not in tallies and table.kind(name) in ("number", "date")]
    others = [
        name
        for name in others
        if not names.has(name, words.STRESS | words.GROUP | words.TRAITS | words.IDENTIFIER) or names.names_life(name)
    ]
    timed = any(
        names.names_life(name)
        or names.has(name, words.LOWER | words.END | {"age"})
        or (np.diff(table.sampled_numbers(name)) > 0).all()
        for name in others
    )
    return roles.has_layout or timed


def _is_plural(name: str) -> bool:
    return names.has(name, words.OUTCOME_COUNTS | words.MAYBE_COUNT | {"no", "returns", "fails"})


def _exceeds(table: Table, name: str, limit: int) -> bool:
    return bool((table.sampled_numbers(name) > limit).any())


def names_failures(name: str) -> bool:
    return names.has(name, words.FAILURE_COUNTS) or name.lower() in words.FAILURE_SYMBOLS


def _counts_failures(roles: Roles) -> bool:
    return bool(roles.count) and names_failures(str(roles.count))


def _may_count_unfailed(name: str) -> bool:
    counting = words.TESTED | words.SURVIVORS | words.MAYBE_COUNT | words.SUSPENSION_COUNTS
    symbol = name.lower() in words.SUSPENSION_SYMBOLS | words.RISK_SYMBOLS
    return symbol or (names.has(name, counting) and not names.names_time(name))


def tally_choices(table: Table, roles: Roles) -> list[Choice]:
    """For columns that could be flags or the counts of a life table."""
    if tallies := _life_table(table, roles):
        return [Choice(f"{quote_all(tallies)} count units", {"count": tallies[0], "suspended": tallies[1]})]
    symbols = [name for name in roles.free(table) if name.lower() in words.FAILURE_SYMBOLS and _exceeds(table, name, 1)]
    return [Choice(f"{quote(name)} counts the failures", {"count": name, "event": False}) for name in symbols]


def ask_about_tallies(table: Table, roles: Roles) -> None:
    free = [name for name in roles.free(table) if table.kind(name) == "number"]
    whole = [name for name in free if contents.holds_whole_numbers(table, name)]
    if _counts_failures(roles) and not (roles.event or roles.counts_survivors):
        for name in filter(_may_count_unfailed, whole):
            raise _unfailed_question(roles, name)
    weights = [
        name
        for name in free
        if roles.weight is None and may_be_weight(table, name) and not _looks_like_mass(table, name)
    ]
    counts = [name for name in whole if roles.count is None and not roles.removed and _may_be_count(table, roles, name)]
    if counts:
        text = (
            f"Does {quote(counts[0])} say how many units each row stands for?"
            if len(counts) == 1
            else "Which column, if any, says how many units each row stands for?"
        )
        also = [Choice(f"{quote(name)} is a sampling weight", {"weight": name}) for name in weights if name in counts]
        neither = {"count": False} | ({"weight": False} if also else {})
        raise Question(
            text, "count", [*offer("count", counts, "{} is a count"), *also, Choice("Each row is one unit", neither)]
        )
    # A caller who has said that it is no count has said that each row is one unit.
    if weights := [name for name in weights if roles.count is not False or name not in whole]:
        # lifelines calls the age at entry W.
        entries = [name for name in weights if name.lower() == "w" and may_be_entry(table, roles, name)]
        choices = [
            *offer("weight", weights, "{} is a sampling weight"),
            *offer("entry", entries, "{} is the age at which watching began"),
            Choice("The rows weigh the same", {"weight": False}),
        ]
        raise Question(f"Does {quote_all(weights)} say how much each row should weigh in the fit?", "weight", choices)


def _unfailed_question(roles: Roles, name: str) -> Question:
    inspected = Choice(
        "The units inspected, once each; some were found failed", {"at_risk": name, "inspected_once": True}
    )
    at_risk = Choice("The units at risk, before that row's failures", {"at_risk": name})
    passed = Choice("The units found sound at their one inspection", {"suspended": name, "inspected_once": True})
    remaining = Choice("The units left after that row's failures", {"survivors": name})
    left = Choice("The units that left the test unfailed at that time", {"suspended": name})
    unfailed = names.has(name, words.SURVIVORS | words.SUSPENSION_COUNTS | words.NEGATIONS - {"no"})
    unfailed = unfailed or name.lower() in words.SUSPENSION_SYMBOLS
    choices = [remaining, left, passed] if unfailed else [inspected, at_risk]
    text = f"{quote(roles.count)} counts failures. What does {quote(name)} count?"
    return Question(text, "at_risk", [*choices, Choice("Something else", roles.as_covariates(name))])


def may_be_weight(table: Table, name: str) -> bool:
    """Not "body weight" or "weight (kg)". Fractions under the name of a count can only be weights."""
    values = contents.known_numbers(table, name)
    named = names.has(name, words.WEIGHT) and names.parts_of(name) <= _WEIGHT_WORDS
    fractional = bool(names.counting([name], words.MAYBE_COUNT)) and not contents.holds_whole_numbers(table, name)
    return bool((named or fractional) and len(values) and values.min() >= 0 and (values != 1).any())


def _looks_like_mass(table: Table, name: str) -> bool:
    values = contents.known_numbers(table, name)
    alike = values.min() > 1.5 and values.max() / 4 < values.min()
    return words.words_of(name) in (["weight"], ["wt"]) and bool(
        alike or names.having(table.columns, {"height", "bmi"})
    )


def _may_be_count(table: Table, roles: Roles, name: str) -> bool:
    parts = names.parts_of(name)
    if names.counting([name], words.MAYBE_COUNT) and not parts <= {"n", "number", "num", "no"}:
        return True
    if "no" in parts and names.counting([name], words.COUNTED) and names.has(name, {"of"}):
        return True
    if roles.event is None and not roles.below and _exceeds(table, name, 1) and _names_defects(table, name):
        return True
    if contents.is_identifier(table, name) or (parts & words.IDENTIFIER and not parts & words.COUNT):
        return False
    if parts & (names.TIME_WORDS | words.GROUP | words.TRAITS | words.STRESS):
        return False
    unnamed = table.format.header == 0 and name.startswith("Column ")
    named = name == "#" or bool(parts & (words.MAYBE_COUNT | words.OUTCOME_COUNTS) and not parts & words.BACKGROUND)
    return named or unnamed or _looks_grouped(table, roles, name)


def _names_defects(table: Table, name: str) -> bool:
    """With no count of the units at risk beside them, "d" is a diameter and "dx" a diagnosis."""
    at_risk = any(column.lower() in words.RISK_SYMBOLS | {"n"} for column in table.columns)
    symbols = words.FAILURE_SYMBOLS if at_risk else frozenset()
    return bool(names.counting([name], words.FAILURE_COUNTS | {"defects", "defective"} | symbols))


def _looks_grouped(table: Table, roles: Roles, name: str) -> bool:
    """Under any name: whole numbers beside bins that each occur once, or ones with a few large numbers among them."""
    values = table.sampled_numbers(name)
    if roles.lower and roles.upper:
        lower, upper = table.sampled_numbers(roles.lower), table.sampled_numbers(roles.upper)
        return len(values) > 2 and bool((lower[1:] == upper[:-1]).all()) and _exceeds(table, name, 2)
    if not (roles.time and roles.event) or len(values) < 4:
        return False
    times = table.sampled_numbers(roles.time)
    return bool(
        (values == 1).mean() >= 0.5
        and values.min() >= 1
        and values[times == np.nanmax(times, initial=0)].max(initial=0) >= 5
    )
