"""The parts that families are built from: laws of y = log(time), evaluated lazily and in log space."""

from __future__ import annotations

import numpy as np

from engine.calculus import log_gamma
from engine.calculus.functions import (
    LOG_ROOT_2PI,
    exp,
    exprel,
    log_exprel,
    log_extreme_cdf,
    log_ndtr,
    log_softplus,
    logaddexp,
    minus_exp,
    softplus,
)
from engine.calculus.jet import Jet, Number, value_of
from engine.support.lazy import lazy

NEVER = -1e300
"""Stands for log 0 where a row with no weight must not turn a sum into NaN."""


class Curve:
    """A distribution at some points. `log_density` is that of log time, so it exceeds log f(t) by log t."""

    log_cdf: Number
    log_sf: Number
    log_density: Number

    @lazy
    def log_odds(self) -> Number:
        return self.log_cdf - self.log_sf

    @lazy
    def log_hazard(self) -> Number:
        return self.log_density - self.log_sf


class Extreme(Curve):
    """S = exp(-e^score) or, if `falling`, F = exp(-e^score). `log_slope` is log |d score/dy|.

    A power of S or F only shifts the score, so chains of powers lose nothing in either tail.
    """

    def __init__(self, score: Number, log_slope: Number, falling: bool = False) -> None:
        self.score, self.log_slope, self.falling = score, log_slope, falling

    @lazy
    def _minus_exp(self) -> Number:
        return minus_exp(self.score)

    @lazy
    def log_cdf(self) -> Number:
        return self._minus_exp if self.falling else log_extreme_cdf(self.score)

    @lazy
    def log_sf(self) -> Number:
        return log_extreme_cdf(self.score) if self.falling else self._minus_exp

    @lazy
    def log_density(self) -> Number:
        return self.score + self.log_slope + self._minus_exp

    @lazy
    def log_hazard(self) -> Number:
        rising = self.facing(falling=False)
        return rising.score + rising.log_slope

    def power_of_cdf(self, log_power: Number) -> Extreme:
        curve = self.facing(falling=True)
        return Extreme(curve.score + log_power, curve.log_slope, falling=True)

    def power_of_sf(self, log_power: Number) -> Extreme:
        curve = self.facing(falling=False)
        return Extreme(curve.score + log_power, curve.log_slope)

    def facing(self, falling: bool) -> Extreme:
        if falling == self.falling:
            return self
        score, log_slope = _flip(self.score)
        return Extreme(score, self.log_slope + log_slope, falling)


def _flip(score: Number) -> tuple[Number, Number]:
    """From log(-log S) to log(-log F), or back, with the log of that map's absolute slope."""
    t = np.minimum(value_of(score), 300.0)
    hazard = np.exp(t)
    log_cdf = log_extreme_cdf(t)
    # `gap` is the flipped score plus the hazard: it vanishes in the upper tail, where those two cancel.
    gap = np.where(hazard > 40.0, 0.0, np.log(-log_cdf) + hazard)
    value = gap - hazard
    log_slope = t - log_cdf - gap
    if not isinstance(score, Jet):
        return value, log_slope
    slope = np.exp(log_slope)
    gap_1 = hazard - slope
    cdf_1 = 1.0 / exprel(hazard)
    first = (1.0 - cdf_1) - gap_1
    second = -cdf_1 * (1.0 - hazard - cdf_1) - hazard + slope * first
    return score.chain(value, -slope, -slope * first), score.chain(log_slope, first, second)


def expm1_hazard(curve: Extreme) -> Extreme:
    """The law whose cumulative hazard is e^H - 1."""
    hazard = exp(curve.score)
    shortfall = log_exprel(-hazard)
    return Extreme(curve.score + hazard + shortfall, curve.log_slope - shortfall)


def logistic_extreme(z: Number, log_slope: Number, falling: bool = False) -> Extreme:
    """S = 1/(1 + e^z), or F if `falling`, in the form that can be raised to a power."""
    score = log_softplus(z)
    return Extreme(score, log_slope - (softplus(-z) + score), falling)


def gauge_of(curve: Extreme) -> tuple[Number, Number]:
    return curve.score, curve.log_slope


class Standard(Curve):
    """A fixed law of z, where `log_slope` is log dz/dy."""

    def __init__(self, z: Number, log_slope: Number) -> None:
        self.z, self.log_slope = z, log_slope


class Logistic(Standard):
    @lazy
    def log_cdf(self) -> Number:
        return -softplus(-self.z)

    @lazy
    def log_sf(self) -> Number:
        return -softplus(self.z)

    @lazy
    def log_density(self) -> Number:
        return self.log_slope + self.z + 2.0 * self.log_sf


class Normal(Standard):
    @lazy
    def log_cdf(self) -> Number:
        return log_ndtr(self.z)

    @lazy
    def log_sf(self) -> Number:
        return log_ndtr(-self.z)

    @lazy
    def log_density(self) -> Number:
        z = value_of(self.z)
        kernel = self.z.chain(-0.5 * z * z, -z, -1.0) if isinstance(self.z, Jet) else -0.5 * z * z
        return kernel + (self.log_slope - LOG_ROOT_2PI)


class BothTails(Curve):
    """A curve for which one calculation gives log F and log S together."""

    tails: Number

    @lazy
    def log_cdf(self) -> Number:
        return self.tails[0]

    @lazy
    def log_sf(self) -> Number:
        return self.tails[1]


class LogGamma(Standard, BothTails):
    def __init__(self, z: Number, log_slope: Number, q: Number) -> None:
        super().__init__(z, log_slope)
        self.q = q

    @lazy
    def tails(self) -> Number:
        return log_gamma.log_tails(self.z, self.q)

    @lazy
    def log_density(self) -> Number:
        return self.log_slope + log_gamma.log_density(self.z, self.q)


class Mixture(Curve):
    """`first` for a share of the units whose log-odds are `odds`, and `second` for the rest."""

    def __init__(self, odds: Number, first: Curve, second: Curve) -> None:
        self.first, self.second = first, second
        self.log_share = -softplus(-odds)
        self.log_rest = -softplus(odds)

    @lazy
    def log_cdf(self) -> Number:
        return logaddexp(self.first.log_cdf + self.log_share, self.second.log_cdf + self.log_rest)

    @lazy
    def log_sf(self) -> Number:
        return logaddexp(self.first.log_sf + self.log_share, self.second.log_sf + self.log_rest)

    @lazy
    def log_density(self) -> Number:
        return logaddexp(self.first.log_density + self.log_share, self.second.log_density + self.log_rest)
