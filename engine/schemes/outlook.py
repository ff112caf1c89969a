"""What a test is expected to take and to give."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from engine.calculus.jet import unpack, variables
from engine.families.distributions import Distribution
from engine.families.quantiles import log_quantile
from engine.support.arguments import constructor_checked, type_checked
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text.notebook import some_values

MEASURES = {
    "D": "Determinant of the covariance (D)",
    "A": "Sum of the variances (A)",
    "quantile": "Variance of the log B-life",
}


@constructor_checked
@dataclass(frozen=True)
class Costs:
    per_unit: float = 0.0
    per_failure: float = 0.0
    per_time: float = 1.0

    def __post_init__(self) -> None:
        if not all(0 <= price < np.inf for price in astuple(self)):
            raise DataError("Costs must be finite, and 0 or more.")

    def total(self, units: float, failures: Floats | float, duration: Floats | float) -> Floats:
        running = self.per_time * np.asarray(duration) if self.per_time else np.zeros_like(duration)
        return self.per_unit * units + self.per_failure * failures + running


@dataclass(frozen=True, eq=False)
class Precision:
    """Standard errors are the large-sample ones, from the expected information."""

    dist: Distribution
    free_information: Floats

    @property
    def information(self) -> Floats:
        slopes = natural_slopes(self.dist)
        return self.free_information / np.outer(slopes, slopes)

    @property
    def se(self) -> dict[str, float]:
        """inf where the test cannot determine the parameters."""
        errors = np.sqrt(covariance(self.free_information).diagonal()) * natural_slopes(self.dist)
        return dict(zip(self.dist.family.names, errors.tolist(), strict=True))

    @type_checked
    def log_life_se(self, b_life: float = 10) -> float:
        """The standard error of the log of a B-life, which is about its relative error."""
        return float(np.sqrt(life_variance(self.dist, self.free_information, b_life)))

    def life_factor(self, b_life: float = 10, level: float = 0.95) -> float:
        """The interval is expected to run from the estimate divided by this to the estimate times this."""
        with np.errstate(over="ignore"):
            return float(np.exp(special.ndtri((1 + level) / 2) * self.log_life_se(b_life)))


@dataclass(frozen=True, eq=False)
class Outlook(Precision):
    units: int
    failures: float
    duration: float
    duration_sd: float
    complete_information: Floats
    """Of the same units, run until all have failed."""

    def life_efficiency(self, b_life: float = 10) -> float:
        return float(life_variance(self.dist, self.complete_information, b_life)) / self.log_life_se(b_life) ** 2

    @property
    def efficiency(self) -> float:
        """D-efficiency: a complete test would need this share of the units for the same joint precision."""
        ratio = np.linalg.det(self.free_information) / np.linalg.det(self.complete_information)
        return float(max(ratio, 0.0) ** (1 / len(self.dist.free)))

    @type_checked
    def cost(self, costs: Costs) -> float:
        return float(costs.total(self.units, self.failures, self.duration))

    def __repr__(self) -> str:
        expected = f"expected failures={self.failures:.4g}, duration={self.duration:.4g}"
        return f"<Outlook for {self.units:,} units: {expected}; standard errors {some_values(self.se)}>"


def natural_slopes(dist: Distribution) -> Floats:
    return np.array([p.domain.slope(free) for p, free in zip(dist.family.parameters, dist.free, strict=True)])


@np.errstate(all="ignore")
def covariance(information: Floats) -> Floats:
    """The inverse of each matrix; inf where it is singular."""
    scale = np.sqrt(information.diagonal(axis1=-2, axis2=-1))
    scales = scale[..., :, None] * scale[..., None, :]
    unit = np.nan_to_num(information / scales)
    singular = (np.linalg.eigvalsh(unit)[..., 0] < 1e-13)[..., None, None]
    return np.where(singular, np.inf, np.linalg.inv(np.where(singular, np.eye(scale.shape[-1]), unit)) / scales)


@np.errstate(all="ignore")
def life_variance(dist: Distribution, information: Floats, b_life: float) -> Floats:
    gradient = _life_gradient(dist, b_life)
    variance = covariance(information) @ gradient @ gradient
    return np.where(variance > 0, variance, np.inf)


@lru_cache(16)
def _life_gradient(dist: Distribution, b_life: float) -> Floats:
    if not 0 < b_life < 100:
        raise DataError(f"A B-life is a percentage between 0 and 100, not {b_life:g}.")
    life, gradient, _ = unpack(log_quantile(dist.family, special.logit(b_life / 100), variables(np.array([dist.free]))))
    if not np.isfinite(life[0]):
        raise DataError(f"Under this model fewer than {b_life:g}% of units ever fail. Choose a smaller B-life.")
    if dist.family.whole_line and dist.ppf(b_life / 100) <= 0:
        raise DataError(f"Under this model B{b_life:g} is not above 0 and has no relative error. Choose a larger one.")
    return gradient[0]


def variance_for(factor: float, level: float) -> float:
    """Of a log B-life whose interval runs from the estimate divided by the factor to the estimate times it."""
    if not 1 < factor < np.inf:
        raise DataError(f"The precision is a factor above 1, such as 1.2 for about ±20%, not {factor:g}.")
    if not 0 < level < 1:
        raise DataError(f"The confidence level must lie between 0 and 1, such as 0.95, not {level:g}.")
    return float(np.log(factor) / special.ndtri((1 + level) / 2)) ** 2


def imprecision_of(dist: Distribution, information: Floats, criterion: str, b_life: float) -> Floats:
    """From one information matrix for the free parameters, or a stack of them."""
    slopes = natural_slopes(dist)
    if criterion == "quantile":
        return life_variance(dist, information, b_life)
    if criterion == "A":
        return covariance(information).diagonal(axis1=-2, axis2=-1) @ slopes**2
    with np.errstate(divide="ignore"):
        return slopes.prod() ** 2 / np.linalg.det(information).clip(min=0.0)
