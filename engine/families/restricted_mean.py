"""The restricted mean of any family: the area under its survival curve from 0 to a horizon."""

from collections.abc import Sequence

import numpy as np

from engine.calculus.functions import exp, log, log1mexp, softplus
from engine.calculus.jet import Number, value_of, weighted_sum, where
from engine.families.family import Family
from engine.families.moments import never_fails
from engine.families.quantiles import log_quantile
from engine.families.signed_time import ZERO
from engine.support.arrays import Floats

_KNOT_ODDS = np.sinh(np.arange(-4.0, 4.6, 0.25))
_STEPS_DOWN = np.array([0, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4.5, 6.5, 9, 12, 16, 22, 30])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_NEGLIGIBLE = -700.0


@np.errstate(all="ignore")
def logit_restricted_mean(family: Family, free: Sequence[Number], horizon: float) -> Number:
    """log(∫S / ∫F) from 0 to the horizon, which is the logit of RMST / horizon, for (batch, 1) parameters.

    The nodes of the quadrature depend on the parameters' values alone, so jets pass through it.
    """
    values = np.broadcast_arrays(*(np.reshape(value_of(parameter), (-1, 1)) for parameter in free))
    cuts = _panel_edges(family, values, np.log(horizon))
    halves = np.diff(cuts)[..., None] / 2
    y = (cuts[:, :-1, None] + halves * (1 + _NODES)).reshape(len(cuts), -1)
    weights = (halves * _WEIGHTS).reshape(len(cuts), -1) * np.exp(y) / horizon
    curve = family.curve(y, *free)
    # Outside the support one of the two is 0 and the other is 1, and their derivatives may be undefined.
    is_inside = (value_of(curve.log_sf) > _NEGLIGIBLE) & (value_of(curve.log_cdf) > _NEGLIGIBLE)
    is_early = value_of(curve.log_odds) < 0
    lived = weighted_sum(where(is_inside, exp(curve.log_sf), 1.0 * is_early), weights)
    lost = weighted_sum(where(is_inside, exp(curve.log_cdf), 1.0 * ~is_early), weights)
    return log(lived) - log(lost)


def _panel_edges(family: Family, values: Sequence[Floats], log_horizon: float) -> Floats:
    """Log times up to the horizon: each population's quantiles, and steps down from its median and the horizon."""
    edges = [np.tile(log_horizon - _STEPS_DOWN, (len(values[0]), 1))]
    for _, part, own in family.parts(values):
        log_cdf = np.log1p(-never_fails(part, own)) - softplus(-_KNOT_ODDS)
        quantiles = log_quantile(part, log_cdf - log1mexp(log_cdf), own)
        is_usable = (quantiles > ZERO) & (quantiles < log_horizon)
        quantiles = np.where(is_usable, quantiles, log_horizon)
        edges += [quantiles, quantiles[..., _KNOT_ODDS == 0] - _STEPS_DOWN]
    return np.sort(np.hstack([np.broadcast_to(part, (len(values[0]), part.shape[-1])) for part in edges]), axis=1)
