"""A two-way table with its partly classified counts, checked once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from engine.support.arrays import Floats, read_only
from engine.support.errors import DataError
from engine.support.limits import MAX_TABLE_SIDE, check_limit


@dataclass(frozen=True, eq=False)
class Margins:
    counts: Floats
    row_only: Floats
    column_only: Floats
    neither: float

    @classmethod
    def of(
        cls, counts: ArrayLike, row_only: ArrayLike | None, column_only: ArrayLike | None, neither: float = 0
    ) -> Margins:
        both = two_way(counts)
        if np.isnan(both).any():
            raise DataError("A cell has no count. Use 0, or quasi_independence if the cell is impossible.")
        margins = []
        for given, size, name in ((row_only, both.shape[0], "row"), (column_only, both.shape[1], "column")):
            values = np.zeros(size) if given is None else checked(given, f"with only the {name} known")
            if values.shape != (size,) or np.isnan(values).any():
                raise DataError(f"The counts with only the {name} known must be {size} numbers, one for each {name}.")
            margins.append(values)
        rest = checked(neither, "with neither known")
        if rest.size != 1 or np.isnan(rest).any():
            raise DataError("The count with neither known must be one number.")
        for axis, name in ((1, "Row"), (0, "Column")):
            if (empty := both.sum(axis=axis) == 0).any():
                raise DataError(
                    f"{name} {empty.argmax() + 1} has no fully classified count, so nothing shows how it divides. "
                    "Give it one, or use a table without it."
                )
        return cls(both, margins[0], margins[1], rest.item())

    @property
    def total(self) -> float:
        return float(self.counts.sum() + self.row_only.sum() + self.column_only.sum() + self.neither)

    @property
    def observed(self) -> Floats:
        """The counts that a model has to fit, in one line."""
        return np.concatenate([self.counts.ravel(), self.row_only, self.column_only])

    def transposed(self) -> Margins:
        return Margins(self.counts.T, self.column_only, self.row_only, self.neither)


def checked(values: ArrayLike, where: str) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise DataError(f"The counts {where} must be numbers, with as many in every row.") from None
    bad = ~np.isnan(array) & ((array < 0) | (array != np.floor(array)) | (array > 1e12))
    if bad.any():
        place = ", ".join(
            f"{name} {index + 1}"
            for name, index in zip(
                ("row", "column") if array.ndim == 2 else ("place",), np.argwhere(bad)[0], strict=False
            )
        )
        raise DataError(
            f"One count {where} is {array[bad][0]:g}{f' ({place})' if place else ''}. Counts are whole "
            f"numbers from 0 to 10¹²."
        )
    return read_only(array)


def two_way(counts: ArrayLike) -> Floats:
    array = checked(counts, "in the table")
    if array.ndim != 2 or min(array.shape) < 2:
        raise DataError("A two-way table needs at least two rows and two columns.")
    check_limit(max(array.shape), MAX_TABLE_SIDE, "rows or columns in the table", "Merge some categories.")
    return array


@np.errstate(all="ignore")
def deviance(observed: Floats, expected: Floats) -> float:
    """G²."""
    return max(float(2 * special.kl_div(observed, expected).sum()), 0.0)


@np.errstate(all="ignore")
def pearson(observed: Floats, expected: Floats) -> float:
    return float(np.where(expected > 0, (observed - expected) ** 2 / expected, 0.0).sum())


@np.errstate(all="ignore")
def ratio(top: Floats, bottom: Floats) -> Floats:
    """With 0/0 as 0."""
    return np.where(top == 0, 0.0, top / bottom)


def p_value(statistic: float, df: int) -> float:
    return float(special.chdtrc(df, statistic)) if df > 0 else np.nan
