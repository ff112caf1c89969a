"""A filter's condition on one column: a value, a list of values, or a range."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from engine.reading.table.typed_table import Table
from engine.reading.values.categories import category_key
from engine.reading.values.cells import MISSING_MARKS, texts
from engine.reading.values.dates import Dates, parse_dates
from engine.support.arrays import Mask
from engine.support.errors import DataError
from engine.text.phrases import label_of_value, listing, natural_order, quote, shortened

BLANK = "(blank)"
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_MOST_NAMED = 3


def plain_condition(column: object, condition: Any) -> Any:
    """The same condition in the types that JSON has. A blank is "", and a date is written like 2024-01-31."""
    if isinstance(condition, Mapping):
        ends = {end: _plain_value(column, value) for end, value in condition.items()}
        ends = {end: value for end, value in ends.items() if value != ""}
        if not ends or condition.keys() - {"min", "max"}:
            raise DataError(f'Write a range for {quote(column)} like {{"min": 1, "max": 5}}. One end is enough.')
        return ends
    if isinstance(condition, str | bytes) or not np.iterable(condition):
        return _plain_value(column, condition)
    values = [_plain_value(column, value) for value in condition]
    if not values:
        raise DataError(f"The filter lists no value for {quote(column)}. Give at least one.")
    return sorted(values, key=str) if isinstance(condition, set | frozenset) else values


def _plain_value(column: object, value: Any) -> Any:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, date | np.datetime64):
        return pd.Timestamp(value).isoformat().removesuffix("T00:00:00")
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    if isinstance(value, str | int | float):
        return value
    raise DataError(f"The filter on {quote(column)} needs a value, a list or a range, not {quote(repr(value))}.")


def rows_meeting(table: Table, column: str, condition: Any) -> Mask:
    """Where the column meets a plain condition. A value that no row has is an error."""
    if isinstance(condition, dict):
        return _rows_in_range(table, column, condition)
    found = np.zeros(len(table), dtype=bool)
    for value in _listed(condition):
        rows = _rows_with(table, column, value)
        if not rows.any():
            known = listing([quote(level or BLANK) for level in sorted(table.levels(column)[0], key=natural_order)])
            raise DataError(f"No row has {quote(_written(value))} in {quote(column)}. Its values are {known}.")
        found |= rows
    return found


def _rows_with(table: Table, column: str, value: Any) -> Mask:
    levels, codes = table.levels(column)
    if value in ("", BLANK):
        # "None" is a category, as it is among the groups.
        return np.array([level.lower() in MISSING_MARKS and level.lower() != "none" for level in levels])[codes]
    key = category_key(label_of_value(value))
    rows = np.array([category_key(level) == key for level in levels])[codes]
    kind = table.kind(column)
    if kind == "date" and not np.isnat(day := _as_date(value)):
        unit = "datetime64[D]" if _ISO_DAY.fullmatch(value) else day.dtype
        return rows | (table.readable_dates(column).astype(unit) == day)
    number = _as_number(value)
    # Long serial numbers that differ can round to one float.
    if kind == "number" and abs(number) < 2**53:
        return rows | (table.readable_numbers(column) == number)
    return rows


def _rows_in_range(table: Table, column: str, ends: Mapping[str, Any]) -> Mask:
    """Both ends count as inside. A cell that is blank, or is no number or date, lies in no range."""
    kind = table.kind(column)
    if kind not in ("number", "date"):
        raise DataError(f"{quote(column)} holds neither numbers nor dates, so it has no range. List the values.")
    inside = np.ones(len(table), dtype=bool)
    for end, written in ends.items():
        values: Any = table.readable_dates(column) if kind == "date" else table.readable_numbers(column)
        limit: Any = _as_date(written) if kind == "date" else _as_number(written)
        if np.isnan(limit):
            wanted = "a date, written like 2024-01-31" if kind == "date" else "a number"
            raise DataError(f"An end of the range for {quote(column)} must be {wanted}, not {quote(written)}.")
        if kind == "date" and _ISO_DAY.fullmatch(written):
            values = values.astype("datetime64[D]")
        inside &= values >= limit if end == "min" else values <= limit
    return inside


def _as_number(value: Any) -> float:
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan


def _as_date(value: Any) -> np.datetime64:
    if not (isinstance(value, str) and value[:4].isdigit()):
        return np.datetime64("NaT", "s")
    dates: Dates = parse_dates(texts([value]), day_first=True)
    return dates[0]


def describe_condition(column: str, condition: Any) -> str:
    """For example: “Region” = “EU” or “US”."""
    name = quote(column)
    if isinstance(condition, dict):
        low, high = (_written(condition[end]) if end in condition else "" for end in ("min", "max"))
        if low and high:
            return f"{name} from {low} to {high}"
        return f"{name} ≥ {low}" if low else f"{name} ≤ {high}"
    values = _listed(condition)
    if len(values) > _MOST_NAMED:
        return f"{len(values):,} values of {name}"
    return f"{name} = {' or '.join(quote(_written(value)) for value in values)}"


def _written(value: Any) -> str:
    return label_of_value(value) if isinstance(value, Real) else shortened(value, 60) or BLANK


def _listed(condition: Any) -> list[Any]:
    return condition if isinstance(condition, list) else [condition]
