"""One test of whether several groups share a distribution of life."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.covariates.levels import Levels
from engine.fitting.fit import Fit
from engine.fitting.sandwich import score_variance
from engine.nonparametric.logrank import log_rank
from engine.support.arrays import Floats
from engine.support.errors import DataError

_PLAINLY_REJECTED = 0.01
"""Below this p-value a common shape is tested even if it was assumed. At 0.05 the two tests would err too often."""
_LARGEST_EXCESS = 0.2
"""The mean deviance of a Poisson count never exceeds 1 by more than about this."""


@dataclass(frozen=True)
class Homogeneity:
    """`tested` is "distribution", "scale" or "log_rank". `statistic` is as it was before any correction."""

    tested: str
    statistic: float
    df: int
    p_value: float


def homogeneity(levels: Levels, pooled: Fit, models: pd.DataFrame, common_shape: bool) -> Homogeneity | None:
    """The likelihood-ratio test of one pooled fit against separate fits, or against fits with a common shape.

    `models` is the table of nested models. The statistic is corrected for small samples (Bartlett; Williams, 1976), and
    for lifetimes that vary more than the family allows (Rao and Scott, 1981). The log-rank test stands in where the
    likelihood has no maximum. Returns None where there is no test, as under sampling weights.
    """
    if pooled.sample.is_weighted:
        return None
    scale, shape = models.loc["pooled"], models.loc["common_shape"]
    if np.isnan(scale["p_value"]) or pooled.status != "converged":
        return by_ranks(levels)

    factors = levels.bartlett_factors()
    dispersions = _dispersions(pooled)
    tested, statistic, df = "scale", scale["statistic"], scale["df"]
    corrected = statistic / max(factors["pooled"], _williams_factor(levels))
    tests_shape = not np.isnan(shape["p_value"])
    if tests_shape and common_shape:
        robust = shape["statistic"] / factors["common_shape"] / dispersions.max()
        tests_shape = special.chdtrc(shape["df"], robust) < _PLAINLY_REJECTED
    if tests_shape:
        tested = "distribution"
        statistic += shape["statistic"]
        df += shape["df"]
        corrected += shape["statistic"] / factors["common_shape"]

    # Satterthwaite's χ² has the mean and the variance of a sum of χ²s that are weighted by the dispersions.
    unevenness = np.mean(dispersions**2) / dispersions.mean() ** 2
    p_value = special.chdtrc(df / unevenness, corrected / dispersions.mean() / unevenness)
    return Homogeneity(tested, float(statistic), int(df), float(p_value))


def _williams_factor(levels: Levels) -> float:
    """For the counts of failures, which carry the information on the scales when few units fail."""
    units = np.array([sample.n for sample in levels.samples.values()], dtype=float)
    failures = sum(sample.failures for sample in levels.samples.values())
    expected = failures * units / units.sum()
    excess = np.minimum(1 / (6 * expected), _LARGEST_EXCESS)
    return float(1 + (excess.sum() - 1 / (6 * failures)) / (len(units) - 1))


def _dispersions(pooled: Fit) -> Floats:
    """The variance of the score over the information, along each principal axis. All are near 1 for a right family."""
    ratio = pooled.estimates.covariance[0] @ score_variance(pooled.sample, pooled.estimates)[0]
    if not np.isfinite(ratio).all():
        return np.ones(1)
    return np.linalg.eigvals(ratio).real.clip(min=1.0)


def by_ranks(levels: Levels) -> Homogeneity | None:
    """The log-rank test, or None for data that it cannot take."""
    try:
        test = log_rank(levels.samples)
    except DataError:
        return None
    return Homogeneity("log_rank", test.statistic, test.df, test.p_value)
