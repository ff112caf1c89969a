"""Power series C(θ), and the law of the last or the first of N latent causes with P(N = n) ∝ aₙθⁿ."""

from __future__ import annotations

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from engine.calculus.functions import exp, log, log_exprel, logaddexp, softplus
from engine.calculus.jet import Jet, Number, value_of, where
from engine.families.curves import Curve
from engine.families.parameters import BELOW_ONE, POSITIVE, REAL, TRANSFORM, WIDE, Parameter
from engine.support.lazy import lazy


class Series(Curve):
    """The last has F = C(θG)/C(θ). The first is its mirror image, with G and 1 - G, and F and S, swapped.

    Each series gives the logs of three factors: what multiplies the base's `inner` tail (G, for the last), its
    `outer` tail and its density. All are smooth through θ = 0, where they vanish.
    """

    title: ClassVar[str]
    formula: ClassVar[str]
    parameter: ClassVar[Parameter]
    scan: ClassVar[tuple[float, ...]]
    example: ClassVar[float]
    inner_factor: Number
    outer_factor: Number
    density_factor: Number

    def __init__(self, base: Curve, theta: Number, first: bool, size: int) -> None:
        self.base, self.theta, self.first, self.size = base, theta, first, size
        self.inner, self.outer = (base.log_sf, base.log_cdf) if first else (base.log_cdf, base.log_sf)

    @lazy
    def log_cdf(self) -> Number:
        return self.base.log_cdf + (self.outer_factor if self.first else self.inner_factor)

    @lazy
    def log_sf(self) -> Number:
        return self.base.log_sf + (self.inner_factor if self.first else self.outer_factor)

    @lazy
    def log_density(self) -> Number:
        return self.base.log_density + self.density_factor

    @lazy
    def log_hazard(self) -> Number:
        return self.base.log_hazard + self.density_factor - (self.inner_factor if self.first else self.outer_factor)

    @staticmethod
    @abstractmethod
    def middle(theta: Number) -> tuple[Number, Number]:
        """Roughly, the log-odds of the inner tail at the compound's median, and the log of their speed there."""

    @abstractmethod
    def count_terms(self) -> tuple[Number, Number]:
        """log θ and log C(θ), for θ in its range as a count."""

    @abstractmethod
    def count_moments(self) -> tuple[Number, Number]:
        """The mean and variance of N, given the lifetime."""


class Poisson(Series):
    title = "Poisson"
    formula = r"e^{\theta} - 1"
    parameter = Parameter("theta", r"\theta", REAL, warp=WIDE, stage=TRANSFORM, bound=25.0)
    scan: ClassVar[tuple[float, ...]] = (-7, -4.5, -3, -1.8, -0.6, 0.6, 1.8, 3, 4.5, 7)
    example = 3.0

    @lazy
    def _shrinking(self) -> Number:
        """-|θ|: written this way round, nothing overflows for either sign."""
        return self.theta * np.where(value_of(self.theta) > 0, -1.0, 1.0)

    @lazy
    def _scale(self) -> Number:
        return log_exprel(self._shrinking)

    @lazy
    def _inner_part(self) -> Number:
        return self._shrinking * exp(self.inner)

    @lazy
    def _outer_part(self) -> Number:
        return self._shrinking * exp(self.outer)

    @lazy
    def inner_factor(self) -> Number:
        return log_exprel(self._inner_part) - self._scale + self._outer_part * (value_of(self.theta) > 0)

    @lazy
    def outer_factor(self) -> Number:
        return log_exprel(self._outer_part) - self._scale + self._inner_part * (value_of(self.theta) <= 0)

    @lazy
    def density_factor(self) -> Number:
        return where(value_of(self.theta) > 0, self._outer_part, self._inner_part) - self._scale

    @staticmethod
    def middle(theta: Number) -> tuple[Number, Number]:
        half = 0.5 * theta
        root = np.hypot(1.0, value_of(half))
        odds = np.arcsinh(value_of(half))
        return (half.chain(odds, 1 / root, -half.value / root**3) if isinstance(half, Jet) else odds), 0.0

    def count_terms(self) -> tuple[Number, Number]:
        log_theta = log(self.theta)
        return log_theta, log_theta + log_exprel(self.theta)

    def count_moments(self) -> tuple[Number, Number]:
        extra = self.theta * exp(self.inner)
        return 1.0 + extra, extra


class PositivePoisson(Poisson):
    """θ kept above 0, and given by its logarithm."""

    parameter = Parameter("theta", r"\theta", POSITIVE, stage=TRANSFORM, bound=25.0)
    scan = (-2, 0, 1.4, 3)

    def __init__(self, base: Curve, theta: Number, first: bool, size: int) -> None:
        super().__init__(base, exp(theta), first, size)

    @staticmethod
    def middle(theta: Number) -> tuple[Number, Number]:
        return Poisson.middle(exp(theta))


class _BelowOne(Series):
    """The free value is -log(1 - θ)."""

    @lazy
    def _gap(self) -> Number:
        """log(1 - θG)."""
        return logaddexp(self.outer, self.inner - self.theta)

    def _log_theta(self) -> Number:
        return log(self.theta) + log_exprel(-self.theta)


class Geometric(_BelowOne):
    title = "geometric"
    formula = r"\theta/(1 - \theta)"
    parameter = Parameter("theta", r"\theta", BELOW_ONE, warp=WIDE, stage=TRANSFORM, bound=9.0)
    scan = (-4, -2.5, -1.5, -0.5, 0.5, 1.3, 2, 2.7)
    example = 0.8

    @lazy
    def inner_factor(self) -> Number:
        return self.outer_factor - self.theta

    @lazy
    def outer_factor(self) -> Number:
        return -self._gap

    @lazy
    def density_factor(self) -> Number:
        return -2.0 * self._gap - self.theta

    @staticmethod
    def middle(theta: Number) -> tuple[Number, Number]:
        return theta, 0.0

    def count_terms(self) -> tuple[Number, Number]:
        log_theta = self._log_theta()
        return log_theta, log_theta + self.theta

    def count_moments(self) -> tuple[Number, Number]:
        inverse = exp(-self._gap)
        return 2 * inverse - 1, 2 * inverse * (inverse - 1)


class Logarithmic(_BelowOne):
    title = "logarithmic"
    formula = r"-\ln(1 - \theta)"
    parameter = Parameter("theta", r"\theta", BELOW_ONE, warp=WIDE, stage=TRANSFORM, bound=7.0)
    scan = (-4, -2.8, -1.8, -0.6, 0.6, 1.5, 2.2, 3, 4)
    example = 0.95

    @lazy
    def inner_factor(self) -> Number:
        return log_exprel(-self.theta) - log_exprel(self._gap)

    @lazy
    def outer_factor(self) -> Number:
        return log_exprel(self.theta) - log_exprel(self._gap + self.theta)

    @lazy
    def density_factor(self) -> Number:
        return log_exprel(-self.theta) - self._gap

    @staticmethod
    def middle(theta: Number) -> tuple[Number, Number]:
        return 0.5 * theta, 0.5 * log(1.0 + theta * theta / 16)

    def count_terms(self) -> tuple[Number, Number]:
        return self._log_theta(), log(self.theta)

    def count_moments(self) -> tuple[Number, Number]:
        inverse = exp(-self._gap)
        return inverse, inverse * (inverse - 1)


class Binomial(Series):
    """The free value is log θ. `size` is the most causes that there can be."""

    title = "binomial"
    formula = r"(1 + \theta)^{m} - 1"
    parameter = Parameter("theta", r"\theta", POSITIVE, stage=TRANSFORM, bound=25.0)
    scan = (-5, -3, -1.5, 0, 2, 5)
    example = 0.8

    def _growth(self, log_base: Number) -> Number:
        """log of (bᵐ - 1)/(m(b - 1))."""
        return log_exprel(self.size * log_base) - log_exprel(log_base)

    @lazy
    def _whole(self) -> Number:
        return softplus(self.theta)

    @lazy
    def _part(self) -> Number:
        return softplus(self.theta + self.inner)

    @lazy
    def inner_factor(self) -> Number:
        return self._growth(self._part) - self._growth(self._whole)

    @lazy
    def outer_factor(self) -> Number:
        return self._growth(self._part - self._whole) - self._growth(-self._whole)

    @lazy
    def density_factor(self) -> Number:
        return (self.size - 1) * self._part - self._growth(self._whole)

    @staticmethod
    def middle(theta: Number) -> tuple[Number, Number]:
        return 0.0, 0.0

    def count_terms(self) -> tuple[Number, Number]:
        return self.theta, self.theta + self._growth(self._whole)

    def count_moments(self) -> tuple[Number, Number]:
        chance = exp(self.theta + self.inner - self._part)
        return 1 + (self.size - 1) * chance, (self.size - 1) * chance * (1 - chance)


SERIES: dict[str, type[Series]] = {
    "poisson": Poisson,
    "geometric": Geometric,
    "logarithmic": Logarithmic,
    "binomial": Binomial,
}
