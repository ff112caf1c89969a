"""A test at several levels of one stress, and what to expect of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.calculus.jet import unpack, variables
from engine.covariates.resampling import joined
from engine.covariates.stresses import THERMAL, Stress
from engine.covariates.with_covariates import require_scale
from engine.data.covariates import Covariates
from engine.data.sample import Sample
from engine.families.distributions import Distribution, Seed
from engine.families.rescaling import frame_of, stretched
from engine.schemes.outlook import Outlook, Precision, covariance
from engine.schemes.scheme import Scheme
from engine.support.arguments import Numeral, constructor_checked, type_checked
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.support.lazy import lazy
from engine.support.limits import MAX_GROUPS
from engine.text.notebook import some_names
from engine.text.phrases import listing, quote

_COLUMNS = {"C": "celsius", "F": "fahrenheit", "K": "kelvin"}
_LARGEST_LOG_LIFE_RATIO = 100.0


@constructor_checked
@dataclass(frozen=True)
class StressModel:
    """`dist` is life at the stress `use`. `effect` is the activation energy in eV, the power, or the slope."""

    dist: Distribution
    use: float
    effect: float
    relation: str = "arrhenius"
    temperature: str = "C"

    def __post_init__(self) -> None:
        if not isinstance(self.dist, Distribution):
            raise DataError("A distribution is needed: use engine.distribution(...) or fit.distribution.")
        require_scale(self.dist.family)
        if self.dist.family.whole_line:
            raise DataError("Stress rescales time here, so choose a family of positive times, such as the Weibull.")
        _finite(self.effect, "The effect of stress")
        self.stress.x(np.array(_finite(self.use, "The stress in use")))

    @property
    def stress(self) -> Stress:
        name = _COLUMNS.get(self.temperature, "") if self.relation in THERMAL else "stress"
        return Stress(name, self.relation, self.temperature)

    def distance(self, level: float) -> float:
        """From the use condition, on the relation's own scale."""
        return float(np.diff(self.stress.x(np.array([self.use, level], dtype=float)))[0])

    def log_life_ratio(self, level: float) -> float:
        """The log of life at this level over life in use, which is minus the log of the acceleration factor."""
        offset = np.diff(self.stress.offset(np.array([self.use, level], dtype=float)))[0]
        log_ratio = float(self.effect * self.stress.effect[1] * self.distance(level) + offset)
        if not abs(log_ratio) < _LARGEST_LOG_LIFE_RATIO:
            raise DataError(f"The acceleration factor at {level:g} is too extreme. Check the effect of stress.")
        return log_ratio

    @type_checked
    def at(self, level: Numeral) -> Distribution:
        """The distribution of life at this level of stress."""
        return stretched(self.dist, np.exp(self.log_life_ratio(level)))

    def information(self, level: float, own: Floats) -> Floats:
        """A level's information for its own free parameters, as that for those in use and the slope."""
        by_parameters_in_use = self._jacobian_by_working(level) @ self._inverse_jacobian_in_use
        by_slope = self._derivative_by_log_ratio(level) * self.distance(level)
        jacobian = np.column_stack([by_parameters_in_use, by_slope])
        return jacobian.T @ own @ jacobian

    @lazy
    def working(self) -> Floats:
        return self.dist.family.chart(frame_of(self.dist)).working(self.dist.free)

    @lazy
    def _inverse_jacobian_in_use(self) -> Floats:
        return np.linalg.inv(self._jacobian_by_working(self.use))

    def _jacobian_by_working(self, level: float) -> Floats:
        chart = self.dist.family.chart(frame_of(self.dist).moved(self.log_life_ratio(level)))
        return np.vstack([unpack(free)[1] for free in chart.free(variables(self.working))])

    def _derivative_by_log_ratio(self, level: float, step: float = 1e-5) -> Floats:
        frame = frame_of(self.dist).moved(self.log_life_ratio(level) + np.array([[-step], [step]]))
        free = self.dist.family.chart(frame).free(list(self.working.T[:, :, None] + np.zeros((2, 1))))
        return np.diff(np.hstack(free), axis=0)[0] / (2 * step)


@dataclass(frozen=True, eq=False)
class AcceleratedOutlook(Precision):
    """`dist` is life in use, and its figures allow for the error in the slope."""

    effect_se: float
    levels: dict[float, Outlook]

    @property
    def failures(self) -> float:
        return sum(outlook.failures for outlook in self.levels.values())

    @property
    def duration(self) -> float:
        """Of the slowest level."""
        return max(outlook.duration for outlook in self.levels.values())

    def by_level(self) -> pd.DataFrame:
        names = ("units", "failures", "duration")
        rows = {level: [getattr(outlook, name) for name in names] for level, outlook in self.levels.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=names).rename_axis("level")

    def __repr__(self) -> str:
        expected = f"expected failures={self.failures:.4g}, duration={self.duration:.4g}"
        return f"<AcceleratedOutlook for {len(self.levels)} levels: {expected}; effect_se={self.effect_se:.4g}>"


@constructor_checked
@dataclass(frozen=True, init=False)
class AcceleratedPlan:
    """A scheme at each level of stress."""

    levels: tuple[float, ...]
    schemes: tuple[Scheme, ...]

    def __init__(self, levels: Sequence[float], schemes: Sequence[Scheme]) -> None:
        levels = tuple(_finite(level, "Each level") for level in levels)
        if len(levels) != len(schemes) or not all(isinstance(scheme, Scheme) for scheme in schemes):
            raise DataError(f"There are {len(levels)} levels, and each needs one scheme or number of units.")
        if not 2 <= len(set(levels)) == len(levels) <= MAX_GROUPS:
            raise DataError(f"A plan needs from 2 to {MAX_GROUPS} levels of stress, with none repeated.")
        object.__setattr__(self, "levels", levels)
        object.__setattr__(self, "schemes", tuple(schemes))

    @property
    def units(self) -> tuple[int, ...]:
        return tuple(scheme.n for scheme in self.schemes)

    @property
    def n(self) -> int:
        return sum(self.units)

    @type_checked
    def outlook(self, model: StressModel) -> AcceleratedOutlook:
        """What to expect if this model is true. Nothing is simulated."""
        levels = {level: scheme.outlook(model.at(level)) for level, scheme in self._pairs}
        total = np.sum([model.information(level, own.free_information) for level, own in levels.items()], axis=0)
        effect_se = float(np.sqrt(covariance(total)[-1, -1]))
        return AcceleratedOutlook(model.dist, without_slope(total), effect_se, levels)

    @type_checked
    def sample(self, model: StressModel, seed: Seed = None) -> Sample:
        """One simulated run, with the stress as a covariate."""
        rng = np.random.default_rng(seed)
        parts = [scheme.sample(model.at(level), rng) for level, scheme in self._pairs]
        column = np.repeat(self.levels, [len(part.count) for part in parts])
        return replace(
            joined(parts), covariates=Covariates((model.stress.name,), lambda _: column, np.arange(len(column)))
        )

    def describe(self, symbol: str = "") -> str:
        return listing([f"{scheme.n:,} at {level:g} {symbol}".strip() for level, scheme in self._pairs])

    def steps(self) -> pd.DataFrame:
        tables = {f"{level:g}": scheme.steps()[["When", "Do"]] for level, scheme in self._pairs}
        return pd.concat(tables, names=["Stress"]).reset_index(level=0).reset_index(drop=True)

    @property
    def _pairs(self) -> list[tuple[float, Scheme]]:
        return list(zip(self.levels, self.schemes, strict=True))

    def __repr__(self) -> str:
        levels = [f"{units:,} units at {level:.5g}" for units, level in zip(self.units, self.levels, strict=True)]
        return f"<AcceleratedPlan: {some_names(levels)}>"


@np.errstate(all="ignore")
def without_slope(information: Floats) -> Floats:
    """What is left for the other parameters once the last is estimated too, for one matrix or a stack."""
    own = information[..., :-1, :-1]
    cross = information[..., :-1, -1:]
    slope = information[..., -1:, -1:]
    schur_complement = np.nan_to_num(own - cross * cross.mT / slope)
    # With failures at one level only, all that is left is rounding.
    is_regular = np.isfinite(covariance(information)).all(axis=(-2, -1), keepdims=True)
    return np.where(is_regular, schur_complement, 0.0)


def _finite(value: object, name: str) -> float:
    if not (isinstance(value, int | float | np.number) and np.isfinite(value)):
        raise DataError(f"{name} must be a finite number, not {quote(value)}.")
    return float(value)
