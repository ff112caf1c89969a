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


def with_extras(table: Table, roles: Roles, records: Records) -> Records:
    if roles.count and names.has(roles.count, words.CUMULATIVE):
        raise DataError(f"{quote(roles.count)} is a running total. Give each row's own number of units instead.")
    records = _with_truncation(table, roles, records)
    if roles.weight:
        note = f"{quote(roles.weight)} holds sampling weights, so standard errors are of the sandwich kind."
        records = records.adding(note, weights=table.numbers(roles.weight, allow_missing=True)[records.source])
    if roles.removed:
        return _progressive(table, roles, records)
    if roles.suspended or roles.at_risk or roles.survivors:
        return _life_table(table, roles, records)
    if roles.count:
        counts = table.numbers(roles.count, allow_missing=True)
        if roles.weight is None and (fractional := counts % 1 > 0).any():
            row = int(fractional.argmax())
            raise Question(
                (
                    f"Row {table.rows[row]} has the count {counts[row]:g}. Use a whole number, unless "
                    f"{quote(roles.count)} holds weights."
                ),
                "weight",
                [Choice("They are sampling weights", {"weight": roles.count, "count": False})],
            )
        return records.adding(
            f"{quote(roles.count)} is the number of units in each row.", counts=counts[records.source]
        )
    return records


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
        from_new = np.isneginf(entry) | (
            np.isnan(entry) & (roles.missing == "from_new" or table.kind(roles.entry) == "empty")
        )
        note = f"{quote(roles.entry)} is the age at which each unit came under observation."
        records = records.adding(note, entry=np.where(from_new, 0.0, entry))
    if roles.truncated_above:
        ceiling = read(roles.truncated_above)
        note = f"A unit is only in the file because it failed by {quote(roles.truncated_above)} (right truncation)."
        if (np.isinf(records.upper) & np.isfinite(ceiling) & (ceiling > 0)).any():
            note += " So one that is still running is taken to fail by then."
        records = records.adding(note, truncated_above=np.where(np.isnan(ceiling) | (ceiling == -1), np.inf, ceiling))
    return records


def _with_survivors(records: Records, failures: Floats, survivors: Floats) -> Records:
    """All the rows' failures, then all their survivors, who leave at the row's last time."""
    both = records.take(np.tile(np.arange(len(failures)), 2))
    lower = np.concatenate([records.lower, np.where(np.isinf(records.upper), records.lower, records.upper)])
    upper = np.concatenate([records.upper, np.full(len(failures), np.inf)])
    return replace(both, lower=lower, upper=upper).adding("", counts=np.concatenate([failures, survivors]))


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
    note = f"{quote(roles.removed)} is the number of survivors withdrawn at each failure (progressive Type II)."
    return pairs.take(np.column_stack([order, order + len(order)]).ravel()).adding(note)


def _life_table(table: Table, roles: Roles, records: Records) -> Records:
    failures = np.nan_to_num(table.numbers(str(roles.count), allow_missing=True))
    leaving = np.nan_to_num(table.numbers(roles.suspended, allow_missing=True)) if roles.suspended else 0 * failures
    records = records.adding(f"{quote(roles.count)} is the number of failures in each row.")
    if roles.suspended:
        when = "its upper bound" if roles.lower else "that time"
        records = records.adding(
            f"{quote(roles.suspended)} is the number that left each row unfailed, at {when}; a blank in either "
            "count is 0."
        )
    if name := roles.at_risk or roles.survivors:
        unfailed = table.numbers(name) - (failures if roles.at_risk else 0.0)
        times = np.where(np.isinf(records.upper), records.lower, records.upper)
        # Where the times start again, so does the table.
        carried_on = np.append(np.where(np.diff(times) >= 0, (unfailed + failures)[1:], 0.0), 0.0)
        left = unfailed if roles.inspected_once else unfailed - carried_on
        table.refuse(
            name,
            left < leaving * bool(roles.at_risk),
            "which is too few for the failures and the units that follow. Correct it",
        )
        what = "inspected" if roles.inspected_once else "at risk" if roles.at_risk else "left"
        leaving, records = (
            left,
            records.adding(f"{quote(name)} is the number {what}; those that did not fail count as still running."),
        )
    return _with_survivors(records, failures, leaving)
