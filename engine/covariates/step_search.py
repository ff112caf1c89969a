"""The search for the maximum under step stress.

The slopes are told only by how the failure rate jumps between steps. A steeper slope with a smaller shape gives nearly
the same failure times, so the likelihood has a long ridge, and there can be several maxima along it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from engine.covariates.likelihood import CovariateLikelihood
from engine.covariates.with_covariates import with_covariates
from engine.families.family import Family
from engine.families.parameters import with_constant_strides
from engine.fitting.multistart import TIE
from engine.fitting.newton import Solution, for_samples, maximize
from engine.fitting.starts import working_bounds
from engine.support.arrays import Floats

_FAR_BEHIND = 5.0
"""A point of the ridge that trails the best by this much log-likelihood is not run to its maximum."""
_LOCATION_BOUND = 1e4
"""The working scale suits slopes of 0, and other slopes move the location by very many of its strides."""


def search_along_ridge(model: CovariateLikelihood) -> tuple[CovariateLikelihood, Solution]:
    """The highest maximum that is reached from a grid of slopes, and the likelihood on whose working scale it lies."""
    model = replace(model, family=_step_stress_family(model.base, model.design.terms, model.mixing))
    points = model.ridge_points()
    members = np.zeros(len(points), dtype=int)
    values = np.nan_to_num(model.values(points, members), nan=-np.inf, neginf=-np.inf)
    starts = points[values >= values.max() - _FAR_BEHIND]
    runs = maximize(for_samples(model, members), starts, working_bounds(model.family))
    best = np.argmax(runs.value + TIE * runs.converged)
    return model, runs.take(np.array([best]))


def _step_stress_family(base: Family, terms: Sequence[str], mixing: Floats) -> Family:
    """With constant strides. A location that is measured in units of 1/shape would bend the ridge sharply."""
    family = with_covariates(base, terms, mixing, np.zeros(len(terms)))
    own = [
        replace(parameter, bound=_LOCATION_BOUND) if parameter.stride else parameter
        for parameter in with_constant_strides(base.parameters, base.gauge)
    ]
    return replace(
        family,
        parameters=(*own, *family.parameters[len(own) :]),
        recipe=partial(_step_stress_family, base, terms, mixing),
    )
