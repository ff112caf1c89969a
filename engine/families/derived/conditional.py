"""A family as it looks among the units that fail by some time, or that are working at time 0."""

from dataclasses import replace
from functools import partial

import numpy as np

from engine.calculus.functions import log1mexp, softplus
from engine.calculus.jet import Number, value_of, where
from engine.families.curves import Curve
from engine.families.distributions import Distribution
from engine.families.family import Family
from engine.families.quantiles import log_quantile
from engine.families.signed_time import ZERO
from engine.support.errors import DataError


class _Capped(Curve):
    def __init__(self, whole: Curve, log_share: Number, inside: Number) -> None:
        self.log_cdf = where(inside, whole.log_cdf - log_share, 0.0)
        self.log_sf = where(inside, log1mexp(whole.log_cdf - log_share), -np.inf)
        self.log_density = where(inside, whole.log_density - log_share, -np.inf)


def failing_by(family: Family, time: float) -> Family:
    end = np.log(time)

    def log_share(free: tuple[Number, ...]) -> Number:
        return family.curve(end, *free).log_cdf

    def curve(y: Number, *free: Number) -> Curve:
        return _Capped(family.curve(y, *free), log_share(free), value_of(y) < end)

    def quantile(odds: Number, *free: Number) -> Number:
        log_cdf = log_share(free) - softplus(-odds)
        return log_quantile(family, log_cdf - log1mexp(log_cdf), free)

    return replace(family, curve=curve, log_quantile=quantile, recipe=partial(failing_by, family, time))


class _Floored(Curve):
    def __init__(self, whole: Curve, log_share: Number) -> None:
        self.log_sf = np.minimum(whole.log_sf - log_share, 0.0)
        self.log_cdf = log1mexp(self.log_sf)
        self.log_density = whole.log_density - log_share


def working_at_start(dist: Distribution) -> Distribution:
    """The same distribution without any lifetimes below 0."""
    return Distribution(_above_zero(dist), dist.free) if dist.family.whole_line else dist


def _above_zero(dist: Distribution) -> Family:
    family = dist.family
    log_share = dist.logsf(0.0)
    if log_share < np.log(1e-6):
        raise DataError("Under this model almost every lifetime is below 0, so no test can be run. Use a larger mu.")

    def quantile(odds: Number, *free: Number) -> Number:
        log_sf = log_share - softplus(odds)
        return log_quantile(family, log1mexp(log_sf) - log_sf, free).clip(min=ZERO)

    def curve(y: Number, *free: Number) -> Curve:
        return _Floored(family.curve(y, *free), log_share)

    return replace(family, curve=curve, log_quantile=quantile, whole_line=False, recipe=partial(_above_zero, dist))
