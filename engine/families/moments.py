"""Moments of any family, by quadrature in log time."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.calculus.functions import exp, log
from engine.calculus.jet import Number, value_of, weighted_sum
from engine.calculus.quadrature import adaptive_rule
from engine.families.family import Family
from engine.families.quantiles import log_quantile

# Log-odds from far below the median to far enough above it for a moment that only just exists.
_KNOT_ODDS = np.sinh(np.arange(-4.5, 14.0, 0.25))


def knots(family: Family, free: Sequence[float]) -> Floats:
    """Log times that cut the distribution into panels on which it is smooth."""
    y = log_quantile(family, _KNOT_ODDS, free)
    return np.unique(y[np.isfinite(y)])


def has_moment(family: Family, free: Sequence[float], order: float) -> bool:
    return family.tail_weight is None or bool(order * family.tail_weight(*free) < 1 - 1e-12)


def log_moment(family: Family, free: Sequence[Number], order: float = 1.0) -> Number:
    """log E[T^order] of one distribution, as ∫ order·t^order·S(t) d log t. It may be inf."""
    values = [np.asarray(value_of(parameter)).item() for parameter in free]
    if not has_moment(family, values, order):
        return np.inf
    cuts = knots(family, values)
    peak = np.nanmax(order * cuts + family.curve(cuts, *values).log_sf)

    def integrand(y: Floats, parameters: Sequence[Number] = values) -> Number:
        return exp(family.curve(y, *parameters).log_sf + (order * y - peak))

    nodes, weights = adaptive_rule(integrand, cuts)
    matters = integrand(nodes) > 0
    total = weighted_sum(integrand(nodes[matters], free), order * weights[matters])
    # Below the first knot S is 1.
    return log(total + np.exp(order * cuts[0] - peak)) + peak
