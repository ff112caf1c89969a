"""From a table to a response and a standardised design matrix, with every fault named."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.data.labels import find_label
from engine.reading.records.records import Records
from engine.reading.records.units import unit_of
from engine.reading.roles.roles import DESCRIPTIVE_ROLES, Roles, as_in_table
from engine.reading.table.typed_table import Table
from engine.reading.values.categories import merge_spellings
from engine.reading.values.cells import matches
from engine.regression.response import as_answered, complications, read_response, with_units
from engine.support.arrays import Floats, Ints, Mask
from engine.support.errors import DataError
from engine.support.lazy import lazy
from engine.support.limits import MAX_CELLS, MAX_LEVELS, MAX_ROWS, MAX_TERMS, check_limit
from engine.text.phrases import name_rows, natural_order, quote, quote_all
from engine.text.vocabulary import Sentence

INTERCEPT = "intercept"
_LARGEST = 1e100
_USE_AFT = "Use an AFT method: weibull_aft, lognormal_aft or loglogistic_aft."
_TOO_LARGE = "which is too large to square. Correct it, or use a larger unit"


@dataclass(frozen=True, eq=False)
class Problem:
    """What a method works on. `x` starts with a column of ones, and its other columns are standardised."""

    z: Floats
    failed: Mask
    x: Floats
    log_time: bool

    def take(self, rows: Ints) -> Problem:
        return Problem(self.z[rows], self.failed[rows], self.x[rows], self.log_time)


@dataclass(frozen=True)
class Covariate:
    """A categorical one has `levels`, the first being the reference."""

    name: str
    typical: float | str
    levels: tuple[str, ...] = ()
    span: tuple[float, float] = (-np.inf, np.inf)

    @property
    def terms(self) -> list[str]:
        return [f"{self.name}: {level}" for level in self.levels[1:]] if self.levels else [self.name]

    def encode(self, value: object) -> list[float]:
        if self.levels:
            label = find_label(value, self.levels)
            if label not in self.levels:
                raise DataError(f"{quote(self.name)} has no level {quote(value)}. Use one of {quote_all(self.levels)}.")
            return [float(label == level) for level in self.levels[1:]]
        if not (isinstance(value, int | float | np.number) and np.isfinite(value)):
            raise DataError(f"{quote(self.name)} needs a number, not {quote(value)}.")
        return [float(value)]


@dataclass(frozen=True, eq=False)
class Design:
    listed: Problem
    """A row for each record, whatever its count. An interval stands at its middle, or at its one finite end."""
    records: Records
    complications: str
    """What only the AFT methods can use, in words."""
    response: str
    covariates: tuple[Covariate, ...]
    centre: Floats
    scale: Floats
    rows: Ints
    """The file's number for each record."""
    notes: tuple[str, ...]

    @lazy
    def units(self) -> int:
        return int(self.records.counts.sum())

    @lazy
    def unit_places(self) -> Ints:
        """Each unit's record."""
        return np.repeat(np.arange(len(self.rows)), self.records.counts.astype(int))

    @lazy
    def problem(self) -> Problem:
        """A row for each unit, for the methods that pass `require_units`."""
        return self.listed if self.units == len(self.rows) else self.listed.take(self.unit_places)

    def require_units(self, method: str) -> None:
        """All but the AFT methods work on single units, each with a time and a status."""
        if self.complications:
            raise DataError(f"The method {quote(method)} cannot use {self.complications}. {_USE_AFT}")
        check_limit(self.units, MAX_ROWS, f"units for {quote(method)}", _USE_AFT)
        check_limit(self.units * len(self.terms), MAX_CELLS, f"cells in the design for {quote(method)}", _USE_AFT)

    @property
    def terms(self) -> list[str]:
        return [term for covariate in self.covariates for term in covariate.terms]

    @property
    def label(self) -> str:
        return f"log {self.response}" if self.listed.log_time else self.response

    @property
    def to_units(self) -> Floats:
        """The matrix that turns standardised coefficients into those for the covariates as given."""
        matrix = np.diag(np.append(1.0, 1 / self.scale))
        matrix[0, 1:] = -self.centre / self.scale
        return matrix

    def index(self) -> pd.Index:
        first = INTERCEPT
        while first in self.terms:
            first = f"({first})"
        return pd.Index([first, *self.terms])

    def row_for(self, values: Mapping[str, object]) -> Floats:
        """Covariates that are not given take their median, or their commonest level."""
        if unknown := values.keys() - {covariate.name for covariate in self.covariates}:
            raise DataError(f"{quote_all(unknown)} is not a covariate of this model.")
        raw = [number for c in self.covariates for number in c.encode(values.get(c.name, c.typical))]
        return np.append(1.0, (np.array(raw) - self.centre) / self.scale)

    def require_informative_failures(self) -> None:
        """Most methods learn a coefficient only from how the failures differ."""
        if fault := _dependence(self.listed.x.T[1:].compress(self.listed.failed, axis=1), self.terms):
            template = "Among the {failures} {fault}, so its effect has no finite estimate. Drop it or merge levels."
            raise DataError(Sentence(template, fault=fault))


def make_design(
    table: Table, given: Roles, log_time: bool = True, categorical: Collection[str] = (), rows: Mask | None = None
) -> Design:
    """The table is read as it is for every other page. A row with a count stands for that many units.

    `rows` marks the rows to use, if not all of them.
    """
    given = as_in_table(table, given)
    names = list(dict.fromkeys(given.covariates))
    categorical = [*categorical, *(name for name in names if name in table.categories)]
    if reused := {given.time, given.event} & set(names) or {given.time} & {given.event} - {None}:
        raise DataError(
            f"{quote_all(reused)} is chosen twice. Give the response, the status and each covariate its own column."
        )
    records, roles = read_response(table, given)
    time = roles.time or unit_of(table, roles)
    notes = [*table.notes, *records.notes]
    already_noted = len(records.notes)
    wanted = np.ones(len(table), dtype=bool) if rows is None else rows
    kept = _complete_rows(table, roles, records, names, wanted, notes)
    records = as_answered(table, roles, records if kept.all() else records.take(kept[records.source]), log_time)
    records = with_units(table, records)
    notes += records.notes[already_noted:]
    z = _response(table, roles, records, log_time)
    is_failure = np.isfinite(records.upper)
    used, counts = records.source, records.counts

    as_levels = set(map(table.find, categorical))
    coded: list[tuple[Covariate, Floats]] = []
    terms: list[str] = []
    for name in names:
        coded.append(_code(table, name, records, name in as_levels, notes))
        terms += coded[-1][0].terms
        check_limit(len(terms), MAX_TERMS, "coefficients", "Use fewer covariates or levels.")
        check_limit(len(terms) * len(used), MAX_CELLS, "cells in the design", "Use fewer covariates or levels.")
    # Each term's values lie together in memory, which makes sums over the rows several times quicker.
    by_term = np.vstack([np.ones(len(used)), *(columns for _, columns in coded)])
    covariates = tuple(covariate for covariate, _ in coded)
    raw = by_term[1:]
    del coded
    if (failures := int(counts @ is_failure)) < len(terms) + 2:
        template = (
            "There are too few {failures}: {count} cannot determine {size} coefficients and the error variance. "
            "Use fewer covariates, or check which status means {failed}."
        )
        raise DataError(Sentence(template, count=failures, size=len(terms) + 1))
    if fault := _dependence(raw, terms):
        raise DataError(f"In the rows used, {fault}. Leave it out.")
    if np.ptp(z) == 0:
        raise DataError(
            f"The response {quote(time)} is constant, so there is nothing to explain. Choose another column."
        )
    centre = raw @ counts / counts.sum()
    raw -= centre[:, None]
    scale = np.sqrt(np.einsum("ij,ij,j->i", raw, raw, counts) / counts.sum())
    raw /= scale[:, None]
    listed = Problem(z, is_failure, by_term.T, log_time)
    unusual = complications(table, roles, records)
    return Design(listed, records, unusual, time, covariates, centre, scale, table.rows[used], tuple(notes))


def _complete_rows(
    table: Table, roles: Roles, records: Records, covariates: Sequence[str], wanted: Mask, notes: list[str]
) -> Mask:
    """Those of the wanted rows that have no missing value. The others are named in a further note."""
    incomplete = np.zeros(len(table), dtype=bool)
    incomplete[records.source[records.incomplete]] = True
    needed = [name for role, name in roles.columns.items() if role not in DESCRIPTIVE_ROLES]
    missing = {name: wanted & incomplete & table.missing(name) for name in needed}
    missing |= {name: wanted & _missing(table, name) for name in covariates}
    left_out = wanted & np.any([incomplete, *missing.values()], axis=0)
    if left_out.any():
        gaps = ", ".join(f"{rows.sum():,} in {quote(name)}" for name, rows in missing.items() if rows.any())
        verb = "is" if left_out.sum() == 1 else "are"
        notes.append(
            f"{left_out.sum():,} of {wanted.sum():,} rows {verb} left out for missing values ({gaps}): "
            f"{name_rows(table.rows[left_out].tolist())}."
        )
    kept = wanted & ~left_out
    if not kept.any():
        raise DataError(f"No row has all of these columns. {notes[-1]}")
    return kept


def _response(table: Table, roles: Roles, records: Records, log_time: bool) -> Floats:
    lower = np.where(np.isneginf(records.lower), records.upper, records.lower)
    upper = np.where(np.isinf(records.upper), lower, records.upper)
    fault = "which has no logarithm. Use the raw response, or correct it" if log_time else _TOO_LARGE
    first, second = roles.time or roles.end or str(roles.lower), roles.time or roles.end or str(roles.upper)
    for name, bad, reason in (
        (first, np.isinf(lower), "which leaves the response unbounded. Correct it or remove the row"),
        (first, lower <= 0 if log_time else np.abs(lower) > _LARGEST, fault),
        (first, lower > upper, "which is above its upper bound. Swap or correct them"),
        (second, (upper > _LARGEST) & (not log_time), fault),
    ):
        if bad.any():
            table.refuse(name, np.isin(np.arange(len(table)), records.source[bad]), reason)
    return (np.log(lower) + np.log(upper)) / 2 if log_time else (lower + upper) / 2


def _numeric(name: str, values: Floats, counts: Floats) -> Covariate:
    """Its typical value is the median over the units."""
    if (units := int(counts.sum())) == len(values):
        ordered, middle = np.sort(values), [(units - 1) // 2, units // 2]
    else:
        order = np.argsort(values)
        ordered = values[order]
        middle = np.searchsorted(np.cumsum(counts[order]), [(units - 1) // 2, units // 2], "right").tolist()
    return Covariate(name, float(ordered[middle[0]] + ordered[middle[1]]) / 2, span=(ordered[0], ordered[-1]))


def _missing(table: Table, name: str) -> Mask:
    """Among words, "none" is a level: no treatment, no symptoms."""
    if table.kind(name) != "text":
        return table.missing(name)
    return table.missing(name) & ~matches(table.cells[name], "none")


def _code(table: Table, name: str, records: Records, as_levels: bool, notes: list[str]) -> tuple[Covariate, Floats]:
    """With a row for each of its terms."""
    kept = records.source
    values: Floats
    if table.kind(name) in ("number", "date") and not as_levels:
        if table.kind(name) == "date":
            dates = table.dates(name, allow_missing=True)[kept]
            values = (dates - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
            notes.append(f"{quote(name)} counts in days from 1970.")
        else:
            values = table.numbers(name, allow_missing=True)
            table.refuse(name, np.abs(values) > _LARGEST, _TOO_LARGE)
            values = values[kept]
        return _numeric(name, values, records.counts), values[None]
    if not as_levels:
        table.refuse_clock_times(name)
        table.refuse_sheet_errors(name)
    labels, codes, merged = merge_spellings(name, *table.levels(name))
    notes += merged
    counts = np.bincount(codes[kept], records.counts)
    present = np.flatnonzero(counts)
    check_limit(
        len(present), MAX_LEVELS, f"levels in {quote(name)}", "If it holds numbers, remove the text; or leave it out."
    )
    check_limit(len(present) * len(kept), MAX_CELLS, "cells in the design", "Use fewer levels.")
    if len(present) == 1:
        raise DataError(f"In the rows used, {quote(name)} is constant. Leave it out.")
    ordered = sorted(present, key=lambda code: natural_order(labels[code]))
    notes.append(f"{quote(name)} is categorical, compared with {quote(labels[ordered[0]])}.")
    covariate = Covariate(name, labels[counts.argmax()], tuple(labels[code] for code in ordered))
    return covariate, (codes[kept] == np.array(ordered[1:])[:, None]).astype(float)


def _dependence(by_term: Floats, terms: Sequence[str]) -> str:
    """Words for the first term that is constant or follows from the ones before it."""
    low, high = by_term.min(axis=1), by_term.max(axis=1)
    constant = high - low <= 1e-13 * np.maximum(high, -low)
    if constant.any():
        return f"{quote(terms[constant.argmax()])} is constant"
    centred = by_term - by_term.mean(axis=1, keepdims=True)
    centred /= np.sqrt(np.vecdot(centred, centred))[:, None]
    if not terms or np.linalg.eigvalsh(centred @ centred.T)[0] > 1e-8:
        return ""
    triangle = np.asarray(np.linalg.qr(centred.T, mode="r"))
    # With counts there may be fewer rows than terms.
    triangle = np.pad(triangle, ((0, len(terms) - len(triangle)), (0, 0)))
    for place in np.flatnonzero(np.abs(triangle.diagonal()) < 1e-6).tolist():
        shares = np.abs(np.linalg.solve(triangle[:place, :place], triangle[:place, place]))
        return (
            f"{quote(terms[place])} is collinear with "
            f"{quote_all(terms[i] for i in np.flatnonzero(shares > 1e-4).tolist())}"
        )
    return ""
