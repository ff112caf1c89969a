"""Moments of a family on the whole line, as integrals of its quantiles."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from engine.calculus.functions import exp, log1mexp, softplus
from engine.calculus.jet import Number, value_of, weighted_sum
from engine.families.family import Family
from engine.families.moments import never_fails
from engine.families.quantiles import log_quantile
from engine.families.signed_time import signed_exp, signed_log
from engine.support.arrays import Floats

# The trapezium rule over the log-odds, on which these quantiles are smooth and grow no faster than a straight line.
_ODDS = np.arange(-59.75, 60.0, 0.5)
_WEIGHTS = 0.5 * special.expit(_ODDS) * special.expit(-_ODDS)


def expectation(family: Family, free: Sequence[Number], function: Callable[[Number], Number]) -> Number:
    """E[function(T)], with a last axis of length 1; inf if some units never fail."""
    if np.any(never_fails(family, [value_of(parameter) for parameter in free])):
        return np.inf + np.zeros(np.shape(value_of(free[0])) or 1)
    return sum(
        exp(log_share) * weighted_sum(function(signed_exp(log_quantile(part, _ODDS, values))), _WEIGHTS)
        for log_share, part, values in family.parts(free)
    )


def shape_summary(family: Family, free: Sequence[float]) -> tuple[float, float, float, float]:
    mean = expectation(family, free, np.positive).item()
    if np.isinf(mean):
        return np.inf, np.inf, np.nan, np.nan

    def central(order: int) -> float:
        return expectation(family, free, lambda time: (time - mean) ** order).item()

    return mean, central(2), central(3) / central(2) ** 1.5, central(4) / central(2) ** 2 - 3


def residual_life(family: Family, free: Sequence[float], times: Floats) -> Floats:
    if never_fails(family, free):
        return np.full(len(times), np.inf)
    total = np.zeros(len(times))
    for log_share, part, values in family.parts(free):
        log_sf = part.curve(signed_log(times), *values).log_sf
        hazard = softplus(_ODDS) - log_sf[:, None]
        left = (signed_exp(log_quantile(part, hazard + log1mexp(-hazard), values)) - times[:, None]) @ _WEIGHTS
        share = np.exp(log_share + log_sf - family.curve(signed_log(times), *free).log_sf)
        total += np.where(share > 0, share * left, 0.0)
    return total
