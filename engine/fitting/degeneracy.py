"""High likelihoods that are not estimates.

Some likelihoods are unbounded. At a *degenerate* point the density piles up on one failure, as when a threshold
runs up to the first failure. A mixture also has *spurious* local maxima, where one component fits a few failures
that happen to lie close together.
"""

from __future__ import annotations

import numpy as np

from engine.families.family import Family
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import Solution, columns
from engine.fitting.starts import ORDINARY_RANGE
from engine.support.arrays import Floats, Ints, Mask


def is_degenerate(family: Family, points: Floats) -> Mask:
    """Whether each working point lies far towards an edge at which the likelihood is unbounded."""
    degenerate = np.zeros(len(points), dtype=bool)
    for edge in family.edges:
        if edge.degenerate:
            degenerate |= edge.direction * points[:, family.names.index(edge.parameter)] > ORDINARY_RANGE
    return degenerate


@np.errstate(all="ignore")
def is_artefact(likelihood: Likelihood, points: Floats, members: Ints) -> Mask:
    """Whether each point of a mixture is degenerate or spurious. It is False for every other family."""
    if not likelihood.family.populations:
        return np.zeros(len(points), dtype=bool)
    return is_degenerate(likelihood.family, points) | is_spurious(likelihood, points, members)


def is_spurious(likelihood: Likelihood, points: Floats, members: Ints) -> Mask:
    """Whether at each point of a mixture one population has too few units to be more than chance."""
    family, rows = likelihood.family, likelihood.rows
    assert family.populations is not None
    free = family.chart(rows.frame.take(members)).free(columns(points))
    return np.ravel(family.populations.is_spurious(rows.units, *free))


def is_admissible(likelihood: Likelihood, runs: Solution, members: Ints, units: float) -> Mask:
    """Whether the end of each run may be reported, as a maximum or as a fit on the boundary.

    A mixture's run must have converged to a maximum that is not spurious. Any other run must have converged, or
    have stopped at a point that is not degenerate.
    """
    family = likelihood.family
    if not family.populations:
        return np.isfinite(runs.value) & (runs.converged | ~is_degenerate(family, runs.point))
    free = family.chart(likelihood.rows.frame.take(members)).free(columns(runs.point))
    return runs.converged & ~np.ravel(family.populations.is_spurious(units, *free))
