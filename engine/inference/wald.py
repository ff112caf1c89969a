"""Intervals from the observed information, for a batch of fits."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.calculus.jet import value_of
from engine.fitting.estimates import Estimates
from engine.inference.quantities import Quantity
from engine.support.arrays import Floats
from engine.support.errors import DataError


@dataclass(frozen=True, eq=False)
class Interval:
    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats


def normal_quantile(level: float) -> float:
    if not 0 < level < 1:
        raise DataError(f"The confidence level must lie between 0 and 1, such as 0.95, not {level}.")
    return float(special.ndtri((1 + level) / 2))


@np.errstate(all="ignore")
def free_estimate(estimates: Estimates, quantity: Quantity) -> tuple[Floats, Floats]:
    """The quantity and its standard error on its free scale, each of shape (batch, m)."""
    jet = quantity.free(estimates.free_jets)
    return np.atleast_2d(value_of(jet)), np.atleast_2d(estimates.standard_error(jet))


@np.errstate(all="ignore")
def wald(estimates: Estimates, quantity: Quantity, level: float, on_free_scale: bool = True) -> Interval:
    """Log-Wald, or plain Wald cut off at the ends of the quantity's range."""
    z, domain = normal_quantile(level), quantity.domain
    free, free_se = free_estimate(estimates, quantity)
    estimate = domain.natural(free)
    se = domain.slope(free) * free_se
    if on_free_scale:
        return Interval(estimate, se, domain.natural(free - z * free_se), domain.natural(free + z * free_se))
    return Interval(
        estimate, se, np.maximum(estimate - z * se, domain.lowest), np.minimum(estimate + z * se, domain.highest)
    )
