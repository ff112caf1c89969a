"""Counts, weights and truncation, and the survivors that a life table or a progressive test only counts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.records.records import Records
from engine.reading.roles import names
from engine.reading.roles.roles import Roles
from engine.reading.roles.status import canonical
from engine.reading.roles.truncation import LEFT_SIDE, NO_SIDE, RIGHT_SIDE
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text.phrases import quote
from engine.text.vocabulary import Sentence


def with_extras(table: Table, roles: Roles, records: Records) -> Records:
    """The records with their truncation times, weights and counts. Counted survivors become further records."""
    if roles.count and names.has(roles.count, words.CUMULATIVE):
        raise DataError(f"{quote(roles.count)} is a running total. Give each row's own number of units instead.")
    records = _with_truncation(table, roles, records)
    if roles.weight:
        note = f"{quote(roles.weight)} holds sampling weights, so robust (sandwich) standard errors are used."
        records = records.adding(note, weights=table.numbers(roles.weight, allow_missing=True)[records.source])
    if roles.removed:
        return _progressive(table, roles, records)
    if roles.suspended or roles.at_risk or roles.survivors:
        return _life_table(table, roles, records)
    if roles.count:
        return _with_counts(table, roles, roles.count, records)
    return records


def _with_counts(table: Table, roles: Roles, name: str, records: Records) -> Records:
    counts = table.numbers(name, allow_missing=True)
    if roles.weight is None and (fractional := counts % 1 > 0).any():
        place = int(fractional.argmax())
        raise Question(
            f"Row {table.rows[place]} has the count {counts[place]:g}. "
            f"Use a whole number, unless {quote(name)} holds weights.",
            "weight",
            [Choice("They are sampling weights", {"weight": name, "count": False})],
        )
    note = Sentence("{name} is the number of {units} in each row.", name=quote(name))
    return records.adding(note, counts=counts[records.source])


def _with_truncation(table: Table, roles: Roles, records: Records) -> Records:
    def read(name: str) -> Floats:
        return table.numbers(name, allow_missing=True, allow_infinite=True)[records.source]

    if roles.truncation_side:
        name = roles.entry or str(roles.truncated_above)
        written, codes = table.levels(roles.truncation_side)
        left, right, neither = (
            np.array([canonical(value) in side for value in written])[codes]
            for side in (LEFT_SIDE, RIGHT_SIDE, NO_SIDE)
        )
        table.refuse(roles.truncation_side, ~(left | right | neither), "which is not Left, Right or None. Correct it")
        return records.adding(
            f"{quote(name)} is the time of truncation, on the side that {quote(roles.truncation_side)} gives.",
            entry=np.where(left[records.source], read(name), 0.0),
            truncated_above=np.where(right[records.source], read(name), np.inf),
        )
    if roles.entry:
        entry = read(roles.entry)
        from_new = np.isneginf(entry)
        if roles.missing == "from_new" or table.kind(roles.entry) == "empty":
            from_new |= np.isnan(entry)
        template = "{name} gives delayed entry (left truncation): the age at which each {unit} came under observation."
        note = Sentence(template, name=quote(roles.entry))
        records = records.adding(note, entry=np.where(from_new, 0.0, entry))
    if roles.truncated_above:
        limit = read(roles.truncated_above)
        template = "{name} gives right truncation: the file holds only the {units} that {failed} by that time."
        if (np.isinf(records.upper) & np.isfinite(limit) & (limit > 0)).any():
            template += " So {a_unit} that is {running} is taken to {fail} by then."
        note = Sentence(template, name=quote(roles.truncated_above))
        records = records.adding(note, truncated_above=np.where(np.isnan(limit) | (limit == -1), np.inf, limit))
    return records


def _with_survivors(records: Records, failures: Floats, survivors: Floats) -> Records:
    """All the rows' failures, then all their survivors, who leave at the row's last time."""
    both = records.take(np.tile(np.arange(len(failures)), 2))
    lower = np.concatenate([records.lower, records.last_seen])
    upper = np.concatenate([records.upper, np.full(len(failures), np.inf)])
    return replace(both, lower=lower, upper=upper).adding(counts=np.concatenate([failures, survivors]))


def _progressive(table: Table, roles: Roles, records: Records) -> Records:
    """In order of time, each failure followed by its removals."""
    timed = np.isnan(records.lower) | (records.lower == records.upper)
    if roles.count or records.extras or not timed.all():
        raise DataError(
            f"With removals in {quote(roles.removed)}, every row must be one failure at a known time. "
            "Use either the removals, or the status, counts and entry times."
        )
    removed = table.numbers(str(roles.removed), allow_missing=True)
    order = np.argsort(records.upper, kind="stable")
    pairs = _with_survivors(records, np.where(np.isnan(removed), np.nan, 1.0), removed)
    template = "{name} gives progressive Type II censoring: the number of survivors withdrawn at each {failure}."
    note = Sentence(template, name=quote(roles.removed))
    return pairs.take(np.column_stack([order, order + len(order)]).ravel()).adding(note)


def _life_table(table: Table, roles: Roles, records: Records) -> Records:
    """Each row gives its failures, and the units that are right-censored at its last time."""
    failures = np.nan_to_num(table.numbers(str(roles.count), allow_missing=True))
    records = records.adding(Sentence("{name} is the number of {failures} in each row.", name=quote(roles.count)))
    censored: Floats = np.zeros(len(failures))
    if roles.suspended:
        censored = np.nan_to_num(table.numbers(roles.suspended, allow_missing=True))
        template = "{name} is the number of {units} right-censored at each row's {when}. A blank in either count is 0."
        when = "upper bound" if roles.lower else "time"
        records = records.adding(Sentence(template, name=quote(roles.suspended), when=when))
    if name := roles.at_risk or roles.survivors:
        implied = _implied_censored(table.numbers(name), failures, records.last_seen, roles)
        fewest = censored if roles.at_risk else 0.0
        table.refuse(name, implied < fewest, "which is too few for the failures and the units that follow. Correct it")
        censored = implied
        records = records.adding(_note_on_number_at_risk(roles, name))
    return _with_survivors(records, failures, censored)


def _implied_censored(numbers: Floats, failures: Floats, times: Floats, roles: Roles) -> Floats:
    """From the numbers at risk or surviving: the units that neither fail in a row nor are at risk in the next."""
    survivors = numbers - failures if roles.at_risk else numbers
    if roles.inspected_once:
        return survivors
    at_risk = survivors + failures
    # Where the times start again, so does the table.
    at_risk_next = np.where(np.diff(times) >= 0, at_risk[1:], 0.0)
    return survivors - np.append(at_risk_next, 0.0)


def _note_on_number_at_risk(roles: Roles, name: str) -> Sentence:
    if roles.inspected_once:
        counted = "inspected"
    elif roles.at_risk:
        counted = "at risk"
    else:
        counted = "remaining"
    template = "{name} is the number {counted}. Those that did not {fail} are right-censored ({running})."
    return Sentence(template, name=quote(name), counted=counted)
