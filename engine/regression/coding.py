"""From a table's columns to covariates, strata and clusters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.reading.records.records import Records
from engine.reading.table.typed_table import Table
from engine.reading.values.categories import merge_spellings
from engine.reading.values.cells import matches
from engine.regression.terms import Clusters, Covariate, Strata
from engine.support.arrays import Floats, Ints, Mask
from engine.support.errors import DataError
from engine.support.limits import MAX_CELLS, MAX_LEVELS, check_limit
from engine.text.phrases import natural_order, quote, quote_all

LARGEST = 1e100
TOO_LARGE = "which is too large to square. Correct it, or use a larger unit"


def missing_values(table: Table, name: str) -> Mask:
    """Among words, "none" is a level: no treatment, no symptoms."""
    if table.kind(name) != "text":
        return table.missing(name)
    return table.missing(name) & ~matches(table.cells[name], "none")


def code_covariate(
    table: Table, name: str, records: Records, as_levels: bool, reference: object, notes: list[str]
) -> tuple[Covariate, Floats]:
    """With a row for each of its terms. With no `reference`, the first level in natural order is the reference."""
    if table.kind(name) in ("number", "date") and not as_levels:
        values = _numbers(table, name, notes)[records.source]
        return _numeric(name, values, records.counts), values[None]
    if not as_levels:
        table.refuse_clock_times(name)
        table.refuse_sheet_errors(name)
    covariate, codes = _factor(table, name, records, notes, MAX_LEVELS)
    levels = covariate.levels
    check_limit(len(levels) * len(codes), MAX_CELLS, "cells in the design", "Use fewer levels.")
    if len(levels) == 1:
        raise DataError(f"In the rows used, {quote(name)} is constant. Leave it out.")
    first = 0 if reference is None else covariate.place_of(reference)
    others = np.delete(np.arange(len(levels)), first)
    notes.append(f"{quote(name)} is categorical, compared with {quote(levels[first])}.")
    ordered = (levels[first], *(levels[place] for place in others))
    return replace(covariate, levels=ordered), (codes == others[:, None]).astype(float)


def code_strata(table: Table, names: Sequence[str], records: Records, notes: list[str]) -> Strata:
    """The strata that these columns make together."""
    factors, columns = zip(*(_factor(table, name, records, notes, len(table)) for name in names), strict=True)
    codes = np.zeros(len(records.source), dtype=int)
    for factor, column in zip(factors, columns, strict=True):
        _, examples, codes = np.unique(codes * len(factor.levels) + column, return_index=True, return_inverse=True)
    combinations = np.column_stack([column[examples] for column in columns])
    largest = combinations[np.bincount(codes, records.counts).argmax()]
    typical = (replace(factor, typical=factor.levels[place]) for factor, place in zip(factors, largest, strict=True))
    notes.append(f"The model is stratified by {quote_all(names)}: each stratum has its own baseline hazard.")
    return Strata(tuple(typical), combinations, codes)


def code_clusters(table: Table, name: str, records: Records, notes: list[str]) -> Clusters:
    """Ids are taken as they are written, since two that differ only in case may be two subjects."""
    clusters = Clusters(name, pd.factorize(table.levels(name)[1][records.source])[0])
    if clusters.count == 1:
        raise DataError(f"In the rows used, {quote(name)} is constant, so it gives no clusters. Choose another column.")
    notes.append(
        f"The standard errors are cluster-robust (sandwich), from {clusters.count:,} clusters in {quote(name)}."
    )
    return clusters


def _numbers(table: Table, name: str, notes: list[str]) -> Floats:
    if table.kind(name) == "date":
        notes.append(f"{quote(name)} counts in days from 1970.")
        return (table.dates(name, allow_missing=True) - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    values = table.numbers(name, allow_missing=True)
    table.refuse(name, np.abs(values) > LARGEST, TOO_LARGE)
    return values


def _numeric(name: str, values: Floats, counts: Floats) -> Covariate:
    """Its typical value is the median over the units."""
    if (units := int(counts.sum())) == len(values):
        ordered, middle = np.sort(values), [(units - 1) // 2, units // 2]
    else:
        order = np.argsort(values)
        ordered = values[order]
        middle = np.searchsorted(np.cumsum(counts[order]), [(units - 1) // 2, units // 2], "right").tolist()
    return Covariate(name, float(ordered[middle[0]] + ordered[middle[1]]) / 2, span=(ordered[0], ordered[-1]))


def _factor(table: Table, name: str, records: Records, notes: list[str], most_levels: int) -> tuple[Covariate, Ints]:
    """The levels that occur, in natural order, and each record's place among them."""
    labels, codes, merged = merge_spellings(name, *table.levels(name))
    notes += merged
    codes = codes[records.source]
    counts = np.bincount(codes, records.counts)
    present = np.flatnonzero(counts).tolist()
    check_limit(
        len(present), most_levels, f"levels in {quote(name)}", "If it holds numbers, remove the text; or leave it out."
    )
    ordered = sorted(present, key=lambda code: natural_order(labels[code]))
    places = np.zeros(len(counts), dtype=int)
    places[ordered] = np.arange(len(ordered))
    return Covariate(name, labels[counts.argmax()], tuple(labels[code] for code in ordered)), places[codes]
