"""Gray's test that the cumulative incidence of a mode is the same in every group.

Gray (1988), Annals of Statistics 16, 1141-1154. The variance and its factors for ties are those of R's cmprsk.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from engine.data.labels import BLANK_GROUP
from engine.data.sample import Sample
from engine.support.arrays import Floats, Ints, Mask
from engine.support.errors import DataError
from engine.support.limits import MAX_GROUPS, check_limit
from engine.text.phrases import label_of_value, natural_order, quote, quote_all

_MOST_STRATA = 1000
LARGEST_RHO = 10


def group_codes(sample: Sample, column: str, most: int = MAX_GROUPS, kind: str = "groups") -> tuple[Ints, list[str]]:
    """Each row's place among the column's values, and those values as text. Blank cells make one more."""
    if column not in sample.covariates:
        known = f" Choose from {quote_all(sample.covariates)}." if sample.covariates else ""
        raise DataError(f"There is no column called {quote(column)} beside the lifetimes.{known}")
    codes, values = pd.factorize(sample.covariates[column], use_na_sentinel=False)
    check_limit(len(values), most, f"{kind} in {quote(column)}", "Choose another column.")
    written = [label_of_value(value) or BLANK_GROUP for value in values]
    names = sorted(set(written), key=natural_order)
    return np.array([names.index(text) for text in written])[codes], names


def gray_test(
    sample: Sample, labels: NDArray[Any], modes: Sequence[str], group: str, strata: str | None = None, rho: float = 0.0
) -> pd.DataFrame:
    """By mode: `statistic`, `df` and `p_value`. `labels` has each row's mode; any other failure competes with it.

    A mode that never occurs while two groups are at risk has 0 degrees of freedom, and NaN for the rest.
    """
    _require_defined(sample, rho)
    codes, names = group_codes(sample, group)
    if len(names) < 2:
        raise DataError(f"Gray's test needs two or more groups, and {quote(group)} has one. Choose another column.")
    layers = np.zeros(len(codes), int) if strata is None else group_codes(sample, strata, _MOST_STRATA, "strata")[0]
    of_mode = [labels == mode for mode in modes]
    scores = np.zeros((len(modes), len(names)))
    variances = np.zeros((len(modes), len(names), len(names)))
    for rows in np.split(np.argsort(layers, kind="stable"), np.cumsum(np.bincount(layers))[:-1]):
        stratum = _Stratum(sample, rows, codes[rows], len(names))
        for place, is_own in enumerate(of_mode):
            score, variance = _score(stratum.at_risk, stratum.failed, stratum.count(is_own[rows]), rho)
            scores[place] += score
            variances[place] += variance
    tests = [_chi_square(score, variance) for score, variance in zip(scores, variances, strict=True)]
    table = pd.DataFrame(tests, pd.Index(modes, name="mode"), ["statistic", "df", "p_value"])
    if not table["df"].any():
        remedy = "Choose other strata, or none." if strata else "Choose another column."
        raise DataError(
            f"Gray's test has nothing to compare: no two groups of {quote(group)} were at risk together. {remedy}"
        )
    return table


def _require_defined(sample: Sample, rho: float) -> None:
    if not abs(rho) <= LARGEST_RHO:
        raise DataError(f"rho must lie between -{LARGEST_RHO} and {LARGEST_RHO}, not {rho:g}. The usual test has 0.")
    sample.refuse("Gray's test", "Compare all the failures together on Groups.", weights=True, truncation=True)
    if sample.has_intervals:
        raise DataError("Gray's test needs exact times, and these data have intervals. Use one time for each.")
    if np.ptp(sample.entry) > 0:
        raise DataError(
            "Gray's test is not defined for delayed entry (left truncation), which these data have. Compare the "
            "groups' cumulative incidences and their limits, which allow for it."
        )


class _Stratum:
    """Counts by time and group. The times are those at which a unit failed."""

    def __init__(self, sample: Sample, rows: Ints, group: Ints, groups: int) -> None:
        time, is_failure = sample.lower[rows], sample.is_exact[rows]
        times = np.unique(time[is_failure])
        # Row 0 holds the units that left before the first failure, and is dropped.
        self._cell = np.searchsorted(times, time, "right") * groups + group
        self._shape = len(times) + 1, groups
        self._count = sample.count[rows]
        self.failed = self.count(is_failure)
        self.at_risk = np.cumsum(self.count(np.ones(len(rows), bool))[::-1], axis=0)[::-1]

    def count(self, chosen: Mask) -> Floats:
        cells = np.bincount(self._cell, self._count * chosen, self._shape[0] * self._shape[1])
        return cells.reshape(self._shape)[1:].astype(float)


def _score(at_risk: Floats, failed: Floats, own: Floats, rho: float) -> tuple[Floats, Floats]:
    """The groups' scores and their covariance, from counts of shape (times, groups)."""
    groups = at_risk.shape[1]
    if not own.any():
        return np.zeros(groups), np.zeros((groups, groups))
    survival = np.cumprod(1 - _ratio(failed, at_risk), axis=0)
    survival_before = np.vstack([np.ones(groups), survival[:-1]])
    # Each group's size, less what censoring has taken from it.
    size = _ratio(at_risk, survival_before)
    total_size, total_own = size.sum(axis=1), own.sum(axis=1)
    rise = _ratio(own, size)
    subdistribution_risk = size * (1 - np.cumsum(rise, axis=0) + rise)
    pooled_rise = total_own / total_size
    pooled_left = 1 - np.cumsum(pooled_rise)
    left_before = pooled_left + pooled_rise
    weight = np.maximum(left_before, 1e-12) ** rho
    expected = subdistribution_risk * _ratio(total_own, subdistribution_risk.sum(axis=1))[:, None]
    score = weight @ (own - expected)

    variance = np.zeros((groups, groups))
    pooled_hazard = _ratio(pooled_rise, left_before)
    for group in np.flatnonzero(at_risk[0]):
        direct = weight[:, None] * size * ((np.arange(groups) == group) - (size[:, group] / total_size)[:, None])
        steps = direct * pooled_hazard[:, None]
        later = np.cumsum(steps[::-1], axis=0)[::-1] - steps
        odds = _ratio(pooled_left, survival[:, group])[:, None]
        others = failed[:, group] - own[:, group]
        own_ties = 1 - _ratio(total_own - 1, total_size * survival_before[:, group] - 1) * (total_own > 1)
        other_ties = 1 - _ratio(others - 1, at_risk[:, group] - 1) * (others > 1)
        by_own, by_others = direct + (1 - odds) * later, odds * later
        variance += by_own.T @ (by_own * _ratio(own_ties * pooled_rise, size[:, group])[:, None])
        variance += by_others.T @ (by_others * _ratio(other_ties * others, size[:, group] ** 2)[:, None])
    return score, variance


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """0 where the denominator is not positive, as when a group has nobody left."""
    return np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom > 0)


def _chi_square(score: Floats, variance: Floats) -> tuple[float, int, float]:
    """By the generalised inverse, so that a group that was never at risk costs a degree of freedom and no more."""
    values, vectors = np.linalg.eigh(variance)
    kept = values > max(1e-10 * values.max(), 1e-20)
    if not kept.any():
        return np.nan, 0, np.nan
    statistic = float(np.sum((score @ vectors[:, kept]) ** 2 / values[kept]))
    return statistic, int(kept.sum()), float(special.chdtrc(kept.sum(), statistic))
