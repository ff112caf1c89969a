"""Goodness-of-fit statistics for inspection data, in batches.

`count` has a row for each sample: the failures found at each inspection, and then the units last seen alive at each.
"""

from collections.abc import Sequence

import numpy as np
import scipy
from scipy import special

from engine.calculus.jet import Number
from engine.families.family import Family
from engine.schemes.replay import Replay
from engine.support.arrays import Floats


@np.errstate(all="ignore")
def grouped_statistics(
    replay: Replay, count: Floats, family: Family, free: Sequence[Number], loglik: Floats
) -> dict[str, Floats]:
    """The likelihood ratio against the saturated model, "lr", and the grouped Anderson-Darling statistic, "ad"."""
    assert replay.inspections is not None
    failed, alive = np.hsplit(count, 2)
    if replay.layout == "once":
        at_risk = failed + alive
        observed = _isotonic_survival(alive, at_risk)
    else:
        at_risk = np.cumsum((failed + alive)[:, ::-1], axis=1)[:, ::-1]
        observed = _life_table_survival(failed, at_risk)
    times = np.broadcast_to(replay.inspections, failed.shape)
    log_odds = family.curve(family.log_time(times), *free).log_odds
    return {"lr": _deviance(failed, at_risk, loglik), "ad": count.sum(axis=1) * _anderson_darling(observed, log_odds)}


def _deviance(failed: Floats, at_risk: Floats, loglik: Floats) -> Floats:
    """The saturated model gives each inspection its own chance of finding a failure."""
    chance = failed / np.maximum(at_risk, 1.0)
    saturated = (special.xlogy(failed, chance) + special.xlog1py(at_risk - failed, -chance)).sum(axis=1)
    return np.maximum(2 * (saturated - loglik), 0.0)


def _life_table_survival(failed: Floats, at_risk: Floats) -> Floats:
    """NaN once the last survivors have been withdrawn."""
    survival = np.cumprod(1 - failed / np.maximum(at_risk, 1.0), axis=1)
    return np.where((at_risk > 0) | (survival == 0), survival, np.nan)


def _isotonic_survival(alive: Floats, inspected: Floats) -> Floats:
    """The nonparametric estimate for units that were each inspected once."""
    pooled = [
        scipy.optimize.isotonic_regression(shares, weights=units, increasing=False).x
        for shares, units in zip(alive / inspected, inspected, strict=True)
    ]
    return np.array(pooled)


def _anderson_darling(observed_survival: Floats, log_odds: Floats) -> Floats:
    """The sum over the inspections of (observed - F)² ΔF / (F (1 - F))."""
    cdf, sf = special.expit(log_odds), special.expit(-log_odds)
    terms = (observed_survival - sf) ** 2 * np.diff(cdf, axis=1, prepend=0.0) / (cdf * sf)
    return np.nansum(terms, axis=1)
