"""A triangle of shipments and returns, or Nevada chart: a row for each cohort, and a column for each period."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.reading.records.records import Records
from engine.reading.roles import names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text.phrases import quote, quote_all

CONVENTIONS = {
    "interval": "A return in a cohort's k-th period counts as a failure between ages k − 1 and k",
    "exact": "A return in a cohort's k-th period counts as a failure at exactly age k",
}
_SHIPPED = set("shipped shipments shipment ship sales sold produced production built delivered installed".split())  # noqa: SIM905
_AMOUNT = {"qty", "quantity", "units", "volume"}
_REMARKS = {"note", "notes", "remark", "remarks", "comment", "comments"}
_MONTHS = ("jan(?:uary)?", "feb(?:ruary)?", "mar(?:ch)?", "apr(?:il)?", "may", "june?", "july?", "aug(?:ust)?",
           "sep(?:t|tember)?", "oct(?:ober)?", "nov(?:ember)?", "dec(?:ember)?")  # fmt: skip
_AGE_WORDS = r"(?:(?:months?|mo|m|mis|periods?|p|weeks?|wk|w|quarters?|years?|age|returns?|claims?|in|service)[\W_]*)*"
_AGE = re.compile(rf"{_AGE_WORDS}(\d{{1,4}})[\W_]*{_AGE_WORDS}", re.IGNORECASE)
_MOST_COHORTS = 600


def shipments_column(table: Table, given: Roles) -> str | None:
    """The one that was named, or else the one that makes the table a triangle."""
    if given.shipped is not None or given.has_layout:
        return table.find(given.shipped) if given.shipped else None
    for name in table.columns[:4] if 1 < len(table) <= _MOST_COHORTS else ():
        if names.has(name, _SHIPPED | _AMOUNT) and table.kind(name) == "number":
            periods = periods_of(table, name)
            counts = len(periods) > 1 and all(table.kind(column) in ("number", "empty") for column in periods)
            if counts and (_months(periods) or _are_ages(periods) or _is_staircase(table, periods)):
                return name
    return None


def from_nevada_chart(table: Table, shipped: str, convention: str | None) -> Records:
    if (convention := convention or "interval") not in CONVENTIONS:
        raise DataError(f'returns must be "interval" or "exact", not {quote(convention)}.')
    if not (periods := periods_of(table, shipped)) or len(table) > _MOST_COHORTS:
        raise DataError(
            f"A triangle has up to {_MOST_COHORTS} cohorts, with their returns to the right of {quote(shipped)}."
        )
    before = table.columns[: table.columns.index(shipped)]
    labels = list(table.labels(before[0])) if before else [f"row {row}" for row in table.rows]
    cells = np.column_stack([table.numbers(name, allow_missing=True) for name in periods])
    units, returns = table.numbers(shipped), np.nan_to_num(cells)
    ages, how = _ages(labels, periods, cells)
    _check(table, shipped, labels, units, returns, ages)
    rows, columns = np.nonzero(ages > 0)
    upper, cohorts = ages[rows, columns].astype(float), np.arange(len(table))
    note = f"This is a triangle of shipments in {quote(shipped)} and returns. {how} {CONVENTIONS[convention]}."
    return Records(
        np.append(rows, cohorts),
        np.append(upper - (convention == "interval"), ages.max(axis=1).clip(min=0)),
        np.append(upper, np.full(len(table), np.inf)),
        {"counts": np.append(returns[rows, columns], units - returns.sum(axis=1))},
        (note,),
    )


def unit_of_periods(table: Table, shipped: str) -> str:
    words = [*table.columns, *table.sampled_cells(table.columns[0])]
    monthly = (
        _months(periods_of(table, shipped))
        or _months(words[len(table.columns) :])
        or "month" in " ".join(words).lower()
    )
    return "months" if monthly else "periods"


def periods_of(table: Table, shipped: str) -> list[str]:
    """The columns of returns, without a total or closing columns of remarks."""
    periods = [name for name in table.columns[table.columns.index(shipped) + 1 :] if not _is_total(name)]
    while periods and _holds_remarks(table, periods[-1]):
        periods.pop()
    return periods


def _holds_remarks(table: Table, name: str) -> bool:
    if _month(name) or _AGE.fullmatch(name[:30]) or table.kind(name) == "number":
        return False
    return table.kind(name) != "empty" or names.has(name, _REMARKS)


def _is_total(name: str) -> bool:
    return names.has(name, {"total", "sum", "totals"})


def _are_ages(periods: Sequence[str]) -> bool:
    found = [_AGE.fullmatch(name[:30]) for name in periods]
    return [age and int(age[1]) for age in found] == list(range(1, len(periods) + 1))


def _is_staircase(table: Table, periods: Sequence[str]) -> bool:
    blank = np.column_stack([table.missing(name) for name in periods])
    return len(periods) > 2 and np.array_equal(blank, np.tri(len(table), len(periods), -1, dtype=bool))


def _month(text: str) -> tuple[int, int | None] | None:
    """From 0 to 11, with the year if it is written."""
    text = text.lower()
    for month, spelling in enumerate(_MONTHS):
        if re.search(rf"(?<![a-z]){spelling}(?![a-z])", text):
            digits = re.findall(r"\d+", text)
            return month, int(digits[-1]) % 100 if digits else None
    found = re.search(r"(?<!\d)(?P<year>\d{4})[-/.](?P<month>\d\d?)(?!\d)", text) or re.fullmatch(
        r"\D*(?:0?1[-/.](?=\d\d?[-/.]))?(?P<month>\d\d?)(?:[-/.]0?1)?[-/.](?P<year>\d{4})", text
    )
    return (int(found["month"]) - 1, int(found["year"]) % 100) if found and 0 < int(found["month"]) < 13 else None


def _months(labels: Sequence[str]) -> list[int]:
    """Counted on across the years. Empty unless each label is a later month than the one before."""
    parsed = [month for label in labels if (month := _month(label))]
    if len(parsed) < len(labels) or not parsed:
        return []
    counted = [month + 12 * (year or 0) for month, year in parsed]
    if any(year is None for _, year in parsed):
        counted = np.cumsum([parsed[0][0], *((b[0] - a[0]) % 12 for a, b in pairwise(parsed))]).tolist()
    return counted if all(a < b for a, b in pairwise(counted)) else []


def _ages(labels: Sequence[str], periods: Sequence[str], cells: Floats) -> tuple[Floats, str]:
    """Which period of service each cell is. Below 1 the cohort was not in service, or is not that old yet."""
    cohorts, width = cells.shape
    shipping, returning = np.array(_months(labels)), np.array(_months(periods))
    if len(returning) and (np.diff(returning) != 1).any():
        gap = int((np.diff(returning) != 1).argmax())
        raise DataError(f"The returns skip from {quote_all(periods[gap : gap + 2])}. Give every month a column.")
    if len(shipping) and len(returning):
        lags = returning - shipping[:, None]
        if not all(_month(str(label))[1] is not None for label in (*labels, *periods)):  # type: ignore[index]
            lags -= lags[0, 0] - lags[0, 0] % 12
        if not 0 <= lags[0, 0] <= 1:
            raise DataError(
                f"Returns start in {quote(periods[0])}, but shipments in {quote(labels[0])}. They must start in the "
                "same month or the next: add the missing columns, or leave out the older cohorts."
            )
        same_month = bool((~np.isnan(cells) & (lags == 0)).any()) and lags[0, 0] == 0
        return (
            lags + same_month,
            f"A cohort's first period is the month {'of' if same_month else 'after'} its shipment.",
        )
    filled, to_come = ~np.isnan(cells), np.arange(width) >= max(cohorts, width) - np.arange(cohorts)[:, None]
    if _are_ages(periods) and ((np.tril(cells, -1) > 0).any() or (filled[1:2, 0].any() and not filled[to_come].any())):
        # Zeros that fill the whole corner stand for periods that have not come yet.
        filled &= ~to_come | bool((cells[to_come] > 0).any())
        seen = np.where(filled.any(axis=1), width - filled[:, ::-1].argmax(axis=1), 0)
        # A blank at the end of a row is no return, if a later cohort shows that the period has passed.
        seen = np.minimum(np.maximum.accumulate((seen + np.arange(cohorts))[::-1])[::-1] - np.arange(cohorts), width)
        how = f"The columns are periods of service, of which the last cohort has had {seen[-1]}."
        return np.arange(1, width + 1) * (np.arange(width) < seen[:, None]), how
    return np.arange(1, width + 1) - np.arange(cohorts)[:, None], "Each cohort starts one column after the one above."


def _check(table: Table, shipped: str, labels: Sequence[str], units: Floats, returns: Floats, ages: Floats) -> None:
    numbers, claimed = np.column_stack([units, returns]), returns.sum(axis=1)
    faults = {
        "has a number that is negative or not whole": ((numbers < 0) | (numbers % 1 != 0)).any(axis=1),
        "has returns from before it was in service": ((ages < 1) & (returns > 0)).any(axis=1),
        "has more returns than shipments": claimed > units,
    }
    for name in filter(_is_total, table.columns[table.columns.index(shipped) + 1 :]):
        faults[f"has returns that do not add up to its {quote(name)}"] = (
            np.abs(table.numbers(name, allow_missing=True) - claimed) > 0
        )
    for fault, rows in faults.items():
        if rows.any():
            row = int(rows.argmax())
            raise DataError(
                f"The cohort {quote(labels[row])} {fault}: {units[row]:,.10g} shipped and {claimed[row]:,.10g} "
                f"returned, in row {table.rows[row]}. Correct it."
            )
