"""A regression's response, from the same reading of the table as every other page has."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from engine.reading.lifetimes import Reader, split_options, with_merged_outcomes
from engine.reading.questions import Question
from engine.reading.records.building import usable
from engine.reading.records.reading import read_records
from engine.reading.records.records import Records
from engine.reading.repeated.id_columns import id_columns
from engine.reading.roles import contents, names, pairs
from engine.reading.roles.assignment import guess_roles
from engine.reading.roles.counts import may_be_weight
from engine.reading.roles.roles import Roles, as_in_table
from engine.reading.roles.status import are_signs
from engine.reading.table.selection import whole_of
from engine.reading.table.typed_table import Table
from engine.reading.understanding import read_selected
from engine.reading.values import vocabulary as words
from engine.support.arrays import Mask
from engine.support.errors import DataError
from engine.support.limits import MAX_SCANNED_COLUMNS
from engine.text.phrases import listing, quote, quote_all
from engine.text.vocabulary import PRODUCTS, Words

_MANY_CELLS = 1_000_000
_ROLE_WORDS = words.MAYBE_COUNT | words.WEIGHT | words.ENTRY | words.LOWER | words.UPPER | words.MODE | words.LAST
_COUNT_WORDS = words.MAYBE_COUNT.union(
    words.OUTCOME_COUNTS,
    words.FAILURE_COUNTS,
    words.SUSPENSION_COUNTS,
    words.TESTED,
    words.WEIGHT,
    words.SAMPLING,
    {"group"},
)


def read_response(table: Table, given: Roles, cluster: str | None = None) -> tuple[Records, Roles]:
    """The table's records, and the roles with every guess filled in. Naming a `cluster` accounts for repeated ids."""
    whole = whole_of(table)
    if given.time:
        _refuse_bounds(whole, given)
    has_model = bool(given.time and (given.event or cluster) and given.covariates)
    if cluster:
        given = _with_cluster(given, cluster)
    given = _with_covariates(whole, given)
    notes: list[str] = []
    while True:
        try:
            records, roles = read_selected(table, given, partial(read_records, for_regression=True))
            break
        except Question as question:
            unused = _needless_columns(whole, given, question, bool(cluster)) if has_model else []
            if not unused:
                raise
            given = given.changed(given.as_covariates(*unused))
            notes.append(f"The model does not use {quote_all(unused)}. To use counts or weights, choose their column.")
    warnings = tuple(warning for warning in records.warnings if not (cluster and warning.code == "repeated_ids"))
    return replace(records, notes=(*records.notes, *notes), warnings=warnings), roles


def _with_cluster(given: Roles, cluster: str) -> Roles:
    if given.rows:
        return given
    if given.subject:
        return replace(given, rows="clustered")
    return given.changed(given.as_covariates(cluster) | {"subject": False})


def _needless_columns(table: Table, given: Roles, question: Question, is_clustered: bool) -> list[str]:
    """The columns in a question that a caller who has named the whole model need not be asked about.

    A bare "w" is as often a covariate as a weight. Where subjects have several rows, a column of small whole numbers
    counts their visits or events, unless its name plainly says that it counts units.
    """
    offered = [choice.settings.get(question.option) for choice in question.choices]
    free = [name for name in given.free(table) if name in offered]
    if question.option == "count" and (is_clustered or (given.entry and (given.subject or id_columns(table, given)))):
        return [name for name in free if not names.has(name, words.MAYBE_COUNT - {"number", "num", "no", "w"})]
    return [name for name in free if name.lower() == "w" and question.option in ("count", "weight")]


def guess_response(table: Table, given: Roles) -> Roles:
    """The roles that `read_response` would guess, without reading the rows."""
    whole = whole_of(table)
    return guess_roles(whole, _with_covariates(whole, as_in_table(whole, given)))


def _with_covariates(table: Table, given: Roles) -> Roles:
    if not given.time:
        return given
    covariates = [name for name in given.free(table) if _is_covariate(table, given, name)]
    return given.changed(given.as_covariates(*covariates))


def as_answered(table: Table, roles: Roles, records: Records, log_time: bool) -> Records:
    """With what the caller has said about rounding and failures at time 0. A lower bound of −inf is open."""
    if roles.rounded or (log_time and roles.zero_failures is not None):
        records = usable(table, roles, records)
    elif not log_time:
        return records
    return replace(records, lower=np.where((records.lower == 0) & _is_bounded(records), -np.inf, records.lower))


def _is_bounded(records: Records) -> Mask:
    return (records.lower < records.upper) & np.isfinite(records.upper)


def complications(table: Table, roles: Roles, records: Records, *, for_cox: bool = False) -> str:
    """Words for whatever else than exact and right-censored units the records hold, or nothing.

    Delayed entry and weights are no complication for Cox's model.
    """
    extras = records.extras
    bounded = _is_bounded(records)
    open_below = np.isneginf(records.lower)
    found = {"left-censored rows": bounded & open_below, "intervals": bounded & ~open_below}
    if "entry" in extras and not for_cox:
        found[f"delayed entry ({quote(roles.entry)})"] = extras["entry"] != 0
    if "truncated_above" in extras:
        found[f"right truncation ({quote(roles.truncated_above or roles.entry)})"] = extras["truncated_above"] < np.inf
    if "weights" in extras and not for_cox:
        found[f"sampling weights ({quote(roles.weight)})"] = extras["weights"] != 1
    if not (present := [name for name, rows in found.items() if rows.any()]):
        return ""
    return f"{listing(present)}, as in row {table.rows[records.source[found[present[0]].argmax()]]}"


def _refuse_bounds(table: Table, given: Roles) -> None:
    others = Roles(count=given.count, covariates=given.covariates)
    bounds = pairs.find_bounds(table, others) if given.lower is not False else None
    if bounds and given.time in bounds and not pairs.are_doubtful_bounds(table, others, bounds):
        raise DataError(
            f"{quote_all(bounds)} are the bounds of intervals, so neither is a response alone. Give both, as the "
            "lower and the upper bound, to an AFT method."
        )


def _is_covariate(table: Table, given: Roles, name: str) -> bool:
    """A table for regression is full of covariates. Once the response is named, only a plain role overrules that."""
    if (
        names.names_nondetect(name)
        or contents.holds_nondetect_marks(table, name)
        or are_signs(contents.values_of(table, name))
    ):
        return False
    if given.event and names.has(name, words.REMOVED) and contents.holds_flags(table, name):
        return True
    if names.has(name, words.ENTRY):
        return not (names.may_name_entry(name) or names.has(name, words.TRUNCATION))
    if names.has(name, words.MAYBE_COUNT | words.OUTCOME_COUNTS) and not contents.holds_flags(table, name):
        # Under a name such as "pump count", it is the many ones that tell a count of units from one of visits.
        values = contents.known_numbers(table, name)
        grouped = len(values) and values.min() >= 1 and (values == 1).mean() >= 0.5
        return not (grouped or names.counting([name], _COUNT_WORDS) or may_be_weight(table, name))
    return given.event is None and contents.may_be_status(table, name) and not _is_plain_status(table, name)


def _is_plain_status(table: Table, name: str) -> bool:
    if contents.holds_status_words(table, name) or names.names_mode(name) or names.has(name, words.MAYBE_COUNT):
        return True
    values = contents.values_of(table, name)
    return contents.is_named_status(table, name) and (
        names.parts_of(name) != {"state"} or len(values) <= 2 or bool(values & words.RUNNING_VALUES)
    )


def with_units(table: Table, records: Records) -> Records:
    """The records that stand for at least one unit."""
    if not records.extras:
        return records
    counts = records.counts
    weights = records.extras.get("weights", counts[:0])
    if (bad := weights < 0).any():
        row = table.rows[records.source[bad.argmax()]]
        raise DataError(f"Row {row} has the weight {weights[bad.argmax()]:g}. Use a weight of 0 or more.")
    if (bad := (counts < 0) | (counts % 1 != 0)).any():
        row = table.rows[records.source[bad.argmax()]]
        raise DataError(f"Row {row} has the count {counts[bad.argmax()]:g}. Use a whole number, 0 or more.")
    if not counts.any():
        raise DataError("The counts add up to 0 units. Check which column is the count.")
    if not (weighted := (counts > 0) & (records.extras.get("weights", 1.0) != 0)).any():
        raise DataError("Every unit has a weight of 0. Check which column holds the weights.")
    return records.take(weighted)


def explained(
    question: Question,
    reader: Reader,
    options: Mapping[str, Any],
    vocabulary: Words = PRODUCTS,
    cluster: str | None = None,
) -> Question:
    """With what each answer would give. A response may be negative, so no sample is built."""

    def attempt(settings: Mapping[str, Any]) -> tuple[str, str]:
        answered = {**options, **settings}
        records = read_response(reader.table(answered), split_options(answered)[1], cluster)[0]
        counts = np.where(records.incomplete, 0.0, records.counts)
        failed = counts[np.isfinite(records.upper)].sum()
        running = counts.sum() - failed
        return repr(settings), f"{failed:,.0f} {vocabulary.failed}, {running:,.0f} {vocabulary.running}"

    return with_merged_outcomes(question, options, attempt)


def relevant_columns(frame: pd.DataFrame, named: Iterable[object]) -> pd.DataFrame:
    """Of a large frame, only the columns that are named or whose own names suggest a role."""
    wanted = {name.strip().casefold() for name in named if isinstance(name, str)}
    if (frame.size < _MANY_CELLS and frame.shape[1] <= MAX_SCANNED_COLUMNS) or not wanted:
        return frame
    own = [str(name) for name in frame.columns]
    has_role = (
        names.has(name, _ROLE_WORDS | words.OUTCOME_COUNTS)
        or names.meaning_of_name(name)
        or names.names_nondetect(name)
        for name in own
    )
    return frame.loc[
        :, [name.strip().casefold() in wanted or bool(role) for name, role in zip(own, has_role, strict=True)]
    ]
