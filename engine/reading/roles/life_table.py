"""Which columns are a life table's numbers of failures, of censored units and of units at risk."""

from __future__ import annotations

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.roles import contents, names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.text.phrases import quote, quote_all


def guess_failures_and_suspensions(table: Table, roles: Roles) -> Roles:
    """Guess a pair of counts, where it is plain that they are counts."""
    if roles.event or roles.removed:
        return roles
    pair = _failures_and_suspensions(table, roles)
    if pair is None:
        return roles
    failures, suspensions = pair
    # With no time beside them, the two would be lists of times.
    if roles.count not in (None, failures) or not _has_time_besides(table, roles):
        return roles
    # Singular names over small numbers could be two status flags.
    if _is_plural(failures) or all(contents.exceeds(table, name, 2) for name in pair):
        return roles.changed({"count": failures, "suspended": suspensions})
    return roles


def guess_failures_and_at_risk(table: Table, roles: Roles, numeric: list[str]) -> Roles:
    """Guess a count of failures in a table with no status, and the number at risk beside it."""
    at_risk = [name for name in numeric if _counts_units_at_risk(table, name)]
    if not _has_status(table, roles) and not _suspension_columns(table, roles) and _has_time_besides(table, roles):
        failures = _failure_columns(table, roles)
        if not at_risk:
            failures = [name for name in failures if _is_plural(name) and contents.exceeds(table, name, 1)]
        roles = roles.proposing("count", failures)
    return roles.proposing("at_risk", at_risk) if _counts_failures(roles) else roles


def _has_status(table: Table, roles: Roles) -> bool:
    if roles.event:
        return True
    failures = _failure_columns(table, roles)
    for name in roles.free(table):
        if name in failures:
            continue
        named_flags = contents.holds_flags(table, name) and contents.is_named_status(table, name)
        if named_flags or contents.holds_status_words(table, name):
            return True
    return False


def _counts_units_at_risk(table: Table, name: str) -> bool:
    """A bare "risk" is a score, and an "at risk" of 0 or 1 is a flag."""
    named = names.names_count(name, {"risk"}) and names.parts_of(name) != {"risk"}
    return named and contents.holds_whole_numbers(table, name) and contents.exceeds(table, name, 1)


def _failure_columns(table: Table, roles: Roles) -> list[str]:
    named = names.counting(roles.free(table), words.FAILURE_COUNTS)
    return [name for name in named if contents.holds_whole_numbers(table, name) and words.words_of(name) != ["event"]]


def _suspension_columns(table: Table, roles: Roles) -> list[str]:
    named = names.counting(roles.free(table), words.SUSPENSION_COUNTS)
    return [name for name in named if contents.holds_whole_numbers(table, name) or table.kind(name) == "empty"]


def _failures_and_suspensions(table: Table, roles: Roles) -> tuple[str, str] | None:
    """The two columns, if exactly one could count the failures and one the suspensions."""
    failures = [str(roles.count)] if _counts_failures(roles) else _failure_columns(table, roles)
    suspensions = _suspension_columns(table, roles)
    if len(failures) == len(suspensions) == 1 and roles.suspended is None:
        return failures[0], suspensions[0]
    return None


def _has_time_besides(table: Table, roles: Roles) -> bool:
    """Whether some column other than the counts could hold the times."""
    if roles.has_layout:
        return True
    counts = _failure_columns(table, roles) + _suspension_columns(table, roles)
    return any(_may_be_time(table, name) for name in roles.free(table) if name not in counts)


def _may_be_time(table: Table, name: str) -> bool:
    if table.kind(name) not in ("number", "date"):
        return False
    if names.names_life(name):
        return True
    if names.has(name, words.STRESS | words.GROUP | words.TRAITS | words.IDENTIFIER):
        return False
    if names.has(name, words.LOWER | words.END | {"age"}):
        return True
    return bool((np.diff(table.sampled_numbers(name)) > 0).all())


def _is_plural(name: str) -> bool:
    return names.has(name, words.OUTCOME_COUNTS | words.MAYBE_COUNT | {"no", "returns", "fails"})


def _counts_failures(roles: Roles) -> bool:
    return bool(roles.count) and names.names_failures(str(roles.count))


def life_table_choices(table: Table, roles: Roles) -> list[Choice]:
    """Answers for columns that could be status flags, or else the counts of a life table."""
    if pair := _failures_and_suspensions(table, roles):
        return [Choice(f"{quote_all(pair)} count units", {"count": pair[0], "suspended": pair[1]})]
    return [
        Choice(f"{quote(name)} counts the failures", {"count": name, "event": False})
        for name in roles.free(table)
        if name.lower() in words.FAILURE_SYMBOLS and contents.exceeds(table, name, 1)
    ]


def ask_about_second_count(roles: Roles, whole: list[str]) -> None:
    """Raise a Question if only failures are counted, and one of these whole-number columns may count the others."""
    if not _counts_failures(roles) or roles.event or roles.counts_survivors:
        return
    for name in whole:
        if _may_count_survivors(name):
            raise _second_count_question(roles, name)


def _may_count_survivors(name: str) -> bool:
    if name.lower() in words.SUSPENSION_SYMBOLS | words.RISK_SYMBOLS:
        return True
    count_words = words.TESTED | words.SURVIVORS | words.MAYBE_COUNT | words.SUSPENSION_COUNTS
    return names.has(name, count_words) and not names.names_time(name)


def _second_count_question(roles: Roles, name: str) -> Question:
    survivor_words = words.SURVIVORS | words.SUSPENSION_COUNTS | (words.NEGATIONS - {"no"})
    if names.has(name, survivor_words) or name.lower() in words.SUSPENSION_SYMBOLS:
        choices = [
            Choice("The units left after that row's failures", {"survivors": name}),
            Choice("The units right-censored (suspended) at that time", {"suspended": name}),
            Choice("The units found working at their one inspection", {"suspended": name, "inspected_once": True}),
        ]
    else:
        choices = [
            Choice("The units inspected, once each; some were found failed", {"at_risk": name, "inspected_once": True}),
            Choice("The units at risk, before that row's failures", {"at_risk": name}),
        ]
    choices.append(Choice("Something else", roles.as_covariates(name)))
    return Question(f"{quote(roles.count)} counts failures. What does {quote(name)} count?", "at_risk", choices)
