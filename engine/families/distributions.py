"""One member of a family, with SciPy's method names."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import groupby
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from engine.calculus.functions import softplus
from engine.calculus.jet import Number
from engine.families import line_moments, moments
from engine.families.curves import Curve
from engine.families.family import Family
from engine.families.quantiles import log_quantile
from engine.families.signed_time import log_size, signed_log
from engine.support.arguments import type_checked
from engine.support.errors import DataError

Seed = int | np.random.Generator | np.random.SeedSequence | None

_HAZARD_SHAPES: dict[tuple[int, ...], str] = {(): "constant", (-1, 1): "bathtub", (1, -1): "upside-down bathtub"}


@dataclass(frozen=True, repr=False)
class Distribution:
    """It holds its parameters on the free scale, where a fit can stand that would overflow as natural values."""

    family: Family
    free: tuple[float, ...]

    @classmethod
    def from_params(cls, family: Family, params: Mapping[str, float]) -> Distribution:
        held = family.held.values if family.held else {}
        params = {name: value for name, value in params.items() if name not in held or value != held[name]}
        if set(params) != set(family.names):
            raise DataError(
                f"The {family.prose_name} takes {', '.join(family.names)}, "
                f"but was given {', '.join(params) or 'nothing'}."
            )
        for parameter in family.parameters:
            value, domain = params[parameter.name], parameter.domain
            if not (isinstance(value, Real) and domain.lowest < value < domain.highest):
                raise DataError(f"The {family.prose_name}'s {parameter.name} must be {domain.wording}, not {value}.")
        return cls(family, tuple(float(p.domain.free(float(params[p.name]))) for p in family.parameters))

    @property
    @np.errstate(over="ignore")
    def params(self) -> dict[str, float]:
        pairs = zip(self.family.parameters, self.free, strict=True)
        return {parameter.name: float(parameter.domain.natural(value)) for parameter, value in pairs}

    @property
    def origin(self) -> float:
        """The time before which nothing can fail, whatever the parameters: what an open lower end stands for."""
        return -np.inf if self.family.whole_line else 0.0

    def opened(self, starts: ArrayLike) -> Number:
        """Lower bounds or entry times, with each 0 taken as an open end."""
        return np.where(np.equal(starts, 0), self.origin, starts)[()]

    @type_checked
    def logpdf(self, x: ArrayLike) -> Number:
        return self._rate(x, lambda curve: curve.log_density)

    @type_checked
    def pdf(self, x: ArrayLike) -> Number:
        return _exp(self.logpdf(x))

    @type_checked
    def logcdf(self, x: ArrayLike) -> Number:
        return -softplus(-self.log_odds(x))

    @type_checked
    def cdf(self, x: ArrayLike) -> Number:
        return _exp(self.logcdf(x))

    @type_checked
    def logsf(self, x: ArrayLike) -> Number:
        return -self.cumulative_hazard(x)

    @type_checked
    def sf(self, x: ArrayLike) -> Number:
        return _exp(self.logsf(x))

    @type_checked
    def hazard(self, x: ArrayLike) -> Number:
        return _exp(self._rate(x, lambda curve: curve.log_hazard))

    @type_checked
    def cumulative_hazard(self, x: ArrayLike) -> Number:
        return softplus(self.log_odds(x))

    @np.errstate(all="ignore")
    def log_odds(self, x: ArrayLike) -> Number:
        """log(F/S), which holds both tails at full precision."""
        times = np.asarray(x, dtype=float)
        odds = self.family.curve(self.family.log_time(times), *self.free).log_odds
        return np.where(times <= self.origin, -np.inf, np.where(np.isposinf(times), np.inf, odds))[()]

    @np.errstate(all="ignore")
    def time_at_odds(self, odds: ArrayLike) -> Number:
        """The inverse of `log_odds`."""
        return self.family.time_of(log_quantile(self.family, np.asarray(odds, dtype=float), self.free))[()]

    @np.errstate(all="ignore")
    def time_at_hazard(self, cumulative_hazard: Number) -> Number:
        """The inverse of `cumulative_hazard`."""
        return self.time_at_odds(cumulative_hazard + np.log(-np.expm1(-cumulative_hazard)))

    @type_checked
    def ppf(self, q: ArrayLike) -> Number:
        return self.time_at_odds(special.logit(q))

    @type_checked
    def isf(self, q: ArrayLike) -> Number:
        return self.time_at_odds(-special.logit(q))

    @type_checked
    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None, *, seed: Seed = None) -> Number:
        """Random lifetimes. `seed` is another name for `random_state`."""
        return self.time_at_odds(
            np.random.default_rng(seed if random_state is None else random_state).logistic(size=size)
        )

    def median(self) -> float:
        return float(self.ppf(0.5))

    def mean(self) -> float:
        return self.moment(1)

    @type_checked
    @np.errstate(all="ignore")
    def moment(self, order: float) -> float:
        """E[T^order] for an order above 0; inf where the tail is too heavy."""
        if not order > 0:
            raise DataError(f"A moment's order must be above 0, not {order}.")
        if self.family.whole_line:
            if order % 1:
                raise DataError(f"The {self.family.prose_name} can be negative, so use a whole order, not {order}.")
            return line_moments.expectation(self.family, self.free, lambda time: time**order).item()
        return np.exp(moments.log_moment(self.family, self.free, order)).item()

    @property
    @np.errstate(all="ignore")
    def cured(self) -> float:
        """The share of units that never fail."""
        return float(moments.never_fails(self.family, self.free))

    def var(self) -> float:
        return self.stats()[1]

    def std(self) -> float:
        return float(np.sqrt(self.var()))

    @np.errstate(all="ignore")
    def stats(self) -> tuple[float, float, float, float]:
        """The mean, variance, skewness and excess kurtosis. The first that is infinite leaves the later ones NaN."""
        return (line_moments if self.family.whole_line else moments).shape_summary(self.family, self.free)

    @np.errstate(all="ignore")
    def entropy(self) -> float:
        """Shannon's, in nats; NaN if some units never fail."""
        return np.nan if self.cured else -moments.expected_log_ratio(self.family, self.free, self._log_size)

    @type_checked
    @np.errstate(all="ignore")
    def kl_divergence(self, other: Distribution) -> float:
        """E[log f - log g] under this distribution. It may be inf."""
        if other.ppf(0) > self.ppf(0):
            return np.inf
        failing = moments.expected_log_ratio(
            self.family, self.free, lambda y: other.family.curve(y, *other.free).log_density
        )
        return max(0.0, failing + float(special.rel_entr(self.cured, other.cured)))

    @type_checked
    @np.errstate(all="ignore")
    def mean_residual_life(self, x: ArrayLike) -> Number:
        times = np.asarray(x, dtype=float)
        residual_life = line_moments.residual_life if self.family.whole_line else moments.residual_life
        return residual_life(self.family, self.free, times.ravel()).reshape(times.shape)[()]

    @type_checked
    @np.errstate(all="ignore")
    def order_statistic_pdf(self, x: ArrayLike, k: float, n: float) -> Number:
        """The density of the k-th failure among n units."""
        if not 1 <= k <= n:
            raise DataError(f"The failure's number must be from 1 to n = {n}, not {k}.")
        before = (k - 1) * self.logcdf(x) if k > 1 else 0.0
        after = (n - k) * self.logsf(x) if k < n else 0.0
        return np.exp(before + after + self.logpdf(x) - special.betaln(k, n - k + 1))

    @np.errstate(all="ignore")
    def hazard_shape(self) -> str:
        """In words, between the quantiles at 0.01% and 99.99% of the failures."""
        y = self.family.log_time(self.ppf((1 - self.cured) * special.expit(np.linspace(-9.2, 9.2, 400))))
        change = np.diff(self.family.curve(y, *self.free).log_hazard - self._log_size(y))
        turns = tuple(way for way, _ in groupby(np.sign(change[np.abs(change) > 1e-9])))
        return _HAZARD_SHAPES.get(turns) or ", then ".join("rising" if way > 0 else "falling" for way in turns)

    def _log_size(self, y: Number) -> Number:
        return log_size(y) if self.family.whole_line else y

    @np.errstate(all="ignore")
    def _rate(self, x: ArrayLike, per_log_time: Callable[[Curve], Number]) -> Number:
        """The log of a rate per unit of time, from the rate per unit of log time."""
        times = np.asarray(x, dtype=float)
        y = signed_log(times) if self.family.whole_line else np.log(np.maximum(times, 1e-300))
        value = per_log_time(self.family.curve(y, *self.free)) - self._log_size(y)
        if self.origin == 0 and np.any(times == 0):
            # At 0 itself give the limit: the rate behaves as a power of time there.
            rise = value - (per_log_time(self.family.curve(y + 100.0, *self.free)) - y - 100.0)
            value = np.where((times == 0) & (np.abs(rise) > 1e-9), rise * np.inf, value)
        outside = (times < self.origin) | np.isinf(times) | (~(value > -1e299) & ~np.isnan(times))
        return np.where(outside, -np.inf, value)[()]

    def __repr__(self) -> str:
        return f"{self.family.key}({', '.join(f'{name}={value:.6g}' for name, value in self.params.items())})"


@np.errstate(over="ignore")
def _exp(x: Number) -> Number:
    return np.exp(x)
