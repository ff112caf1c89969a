"""From records to a `Sample`, with a question for each kind of row that cannot be in one."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.data.covariates import Covariates
from engine.data.sample import Plan, RowError, Sample
from engine.reading.questions import Choice, Question
from engine.reading.records.records import Records
from engine.reading.roles.roles import DESCRIPTIVE_ROLES, Roles
from engine.reading.rounding import WAYS, Rounding, step_of
from engine.reading.table.typed_table import Table
from engine.reading.values.categories import merge_spellings
from engine.support.errors import DataError
from engine.text.phrases import name_rows, quote, quote_all


def usable(table: Table, roles: Roles, records: Records) -> Records:
    """Without the rows that the caller has agreed to leave out."""
    records = replace(records, lower=np.where(np.isneginf(records.lower), 0.0, records.lower))
    records = _without_zero_failures(table, roles, _unrounded(roles, _without_incomplete(table, roles, records)))
    if not len(records.source):
        raise DataError("No rows are left to read. Check the choice of columns.")
    for name, said in (("counts", "A count"), ("weights", "A weight")):
        if name in records.extras:
            empty = np.setdiff1d(records.source, records.source[records.extras[name] != 0])
            records = records.adding(
                f"{said} of 0 adds no units in {name_rows(table.rows[empty].tolist())}." * bool(len(empty))
            )
    return records


def to_sample(table: Table, roles: Roles, records: Records) -> Sample:
    try:
        sample = Sample.intervals(records.lower, records.upper, **records.extras)
    except RowError as error:
        raise DataError(f"Row {table.rows[records.source[error.index]]} {error.fault}") from None
    present = records.source
    if len(sample.count) < len(present):
        present = present[(records.counts > 0) & (records.extras.get("weights", 1.0) > 0)]
    taken = {name for role, name in roles.columns.items() if role not in DESCRIPTIVE_ROLES} - {roles.mode, roles.group}
    names = tuple(name for name in table.columns if name not in taken)
    if roles.shipped:
        names = table.columns[: table.columns.index(roles.shipped)]
    if names:
        sample = replace(sample, covariates=Covariates(names, partial(_values, table), present))
    if roles.removed:
        return sample.with_scheme(Plan("progressive", {"removals": tuple(map(int, records.counts[1::2]))}))
    return sample


def _values(table: Table, name: str) -> NDArray[Any]:
    """Numbers or dates where every cell is one, and otherwise labels, with "" for a missing one."""
    if (kind := table.kind(name)) in ("number", "date"):
        try:
            return (table.numbers if kind == "number" else table.dates)(name, allow_missing=True)
        except DataError:
            pass
    labels, codes, _ = merge_spellings(name, *table.levels(name))
    missing = table.missing(name) & ~np.array([label.lower() == "none" for label in labels])[codes]
    return np.where(missing, "", np.array(labels, dtype=object)[codes])


def _unrounded(roles: Roles, records: Records) -> Records:
    if roles.rounded is None:
        return records
    exact = (records.lower == records.upper) & (records.lower >= 0)
    step = roles.rounded_to or step_of(records.upper[exact & (records.upper > 0)])
    if roles.rounded not in WAYS or not (isinstance(step, int | float) and 0 < step < np.inf):
        raise DataError(
            f"rounded must be one of {', '.join(WAYS)}, and rounded_to a step above 0 if the times show none."
        )
    if roles.removed:
        raise DataError("A progressive sample needs exact failure times, so it cannot be read as rounded.")
    rounding = Rounding(step, roles.rounded)
    lower, upper = rounding.bounds(records.upper, has_zeros=bool((records.upper == 0).any()))
    moved = replace(records, lower=np.where(exact, lower, records.lower), upper=np.where(exact, upper, records.upper))
    if "entry" in records.extras:
        moved = replace(moved, lower=np.where(exact, np.maximum(moved.lower, records.extras["entry"]), moved.lower))
    return moved.adding(f"Failure times were {rounding.wording}, so each counts as an interval.")


def _without_incomplete(table: Table, roles: Roles, records: Records) -> Records:
    if not (incomplete := records.incomplete).any():
        return records
    places = np.unique(records.source[incomplete])
    rows = name_rows(table.rows[places].tolist())
    needed = [name for role, name in roles.columns.items() if role not in DESCRIPTIVE_ROLES]
    lacking = [name for name in needed if table.missing(name)[places].any()] or needed[:1]
    if incomplete.all():
        raise DataError(f"Every row lacks a value in {quote_all(lacking)}. Check the choice of columns.")
    if roles.missing != "drop":
        from_new = [Choice("A blank entry time means watched from new", {"missing": "from_new"})]
        raise Question(
            f"A value is missing from {quote_all(lacking)} in {rows}. Fill it in, or leave out what is incomplete.",
            "missing",
            [*from_new * (lacking == [roles.entry]), Choice(f"Leave out {rows}", {"missing": "drop"})],
        )
    kept = records.take(~np.isin(records.source, places))
    return kept.adding(f"Left out {rows}, for a missing value in {quote_all(lacking)}.")


def _without_zero_failures(table: Table, roles: Roles, records: Records) -> Records:
    at_zero = (records.upper == 0) & (records.lower == 0) & (records.counts != 0)
    if not at_zero.any():
        return records
    places, answer = records.source[at_zero], roles.zero_failures
    rows = name_rows(table.rows[places].tolist())
    if answer is None:
        times = np.concatenate([records.lower, records.upper])
        first = float(times[times > 0].min(initial=np.inf))
        before = [Choice(f"Failed before {first:g}", {"zero_failures": first})] if np.isfinite(first) else []
        raise Question(
            f"{rows.capitalize()} failed at time 0, which no lifetime model allows. "
            "Treat that as failed before the first check, or leave it out?",
            "zero_failures",
            [*before, Choice(f"Leave out {rows}", {"zero_failures": "drop"})],
        )
    if answer == "drop":
        dropped = at_zero if roles.running else np.isin(records.source, places)
        return records.take(~dropped).adding(f"Left out {rows}, which failed at time 0.")
    if not isinstance(answer, int | float) or not 0 < answer < np.inf:
        raise DataError(f'zero_failures must be a time above 0, or "drop", not {quote(answer)}.')
    if roles.removed:
        raise DataError(f"With removals in {quote(roles.removed)}, every row must be one failure at a known time.")
    moved = replace(records, upper=np.where(at_zero, answer, records.upper))
    return moved.adding(f"The failure at time 0 in {rows} counts as failed before {answer:g}.")
