"""A family at one condition, with the covariates' slopes as further parameters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

import numpy as np

from engine.calculus.jet import Jet, Number
from engine.families.family import Family, Latent, Populations
from engine.families.parameters import REAL, SLOPE, Chart, Frame, Parameter
from engine.fitting.corners import endpoint_index
from engine.support.arrays import Floats
from engine.support.errors import DataError

_SLOPE_BOUND = 1e3


@dataclass(frozen=True)
class _ChartWithSlopes(Chart):
    mixing: Floats = field(default_factory=lambda: np.empty((0, 0)))

    def free(self, working: Sequence[Number]) -> list[Number]:
        own = len(self.parameters)
        return [*super().free(working[:own]), *self._slopes(working[own:])]

    def _slopes(self, working: Sequence[Number]) -> list[Number]:
        # The solver's own variables are mixed by two matrix products; term by term, fifty slopes take 2,500 steps.
        linear = all(isinstance(one, Jet) and one.hessian is None for one in working)
        if linear and len({(one.value.shape, one.gradient.shape) for one in working}) == 1:
            values = np.tensordot(self.mixing, [one.value for one in working], 1)
            return list(map(Jet, values, np.tensordot(self.mixing, [one.gradient for one in working], 1)))
        return [sum(working[j] * row[j] for j in np.flatnonzero(row).tolist()) for row in self.mixing]


@dataclass(frozen=True, eq=False, repr=False)
class FamilyWithCovariates(Family):
    """`mixing` turns the solver's uncorrelated coordinates into the slopes. The curve does not depend on them."""

    mixing: Floats = field(default_factory=lambda: np.empty((0, 0)))

    def chart(self, frame: Frame) -> Chart:
        return _ChartWithSlopes(self.parameters[: self.law_size], self.gauge, frame, self.mixing)


def with_covariates(base: Family, terms: Sequence[str], mixing: Floats, near: Floats) -> FamilyWithCovariates:
    """Its searches start with the slopes at the working values `near`."""
    size = len(base.parameters)

    def own(function: Callable[..., Any] | None, leading: int = 0) -> Any:
        return function and (lambda *arguments: function(*arguments[: leading + size]))

    latent, two = base.latent, base.populations
    populations = two and Populations(own(two.parts), own(two.is_spurious, 1), lambda *free: free)
    slopes = [Parameter(f"slope of {term}", r"\beta", REAL, stage=SLOPE, bound=_SLOPE_BOUND) for term in terms]
    return replace(
        FamilyWithCovariates(**{part.name: getattr(base, part.name) for part in fields(base)}, mixing=mixing),
        parameters=(*base.parameters, *slopes),
        curve=own(base.curve, 1),
        log_quantile=own(base.log_quantile, 1),
        rough_log_quantile=own(base.rough_log_quantile, 1),
        tail_weight=own(base.tail_weight),
        starts=tuple((*start, *near) for start in base.starts or [(0.0,) * size]),
        derived={name: own(function) for name, function in base.derived.items()},
        latent=latent and Latent(own(latent.terms, 1), own(latent.moments, 1), populations),
        edges=tuple(replace(edge, approach=None) for edge in base.edges if edge.degenerate),
        nested=(),
        held=None,
        recipe=partial(with_covariates, base, terms, mixing, near),
    )


def require_scale(family: Family) -> None:
    remedy = "Choose another family, such as the Weibull or the lognormal."
    if not family.has_scale or (family.held and not set(family.held.values) <= {"shape", "sigma"}):
        raise DataError(f"The {family.prose_name} has no free scale for a covariate to act on. {remedy}")
    if endpoint_index(family) is not None or family.has_threshold:
        raise DataError(
            f"The {family.prose_name} has a sharp end, which covariates could line up with several failures at once, "
            f"so its likelihood cannot be trusted. {remedy}"
        )
