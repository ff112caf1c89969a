"""Multi-start optimisation, for a likelihood that may have several local maxima.

Each sample gets several starting points. A *run* is the Newton iteration from one of them. All the runs of all the
samples advance together as one batch, and those that cannot win are abandoned on the way.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.families.family import Family
from engine.fitting.degeneracy import is_admissible, is_degenerate
from engine.fitting.early_stopping import REVIEW_EVERY, is_too_slow
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import Solution, best_of_each, for_samples, maximize, with_fixed
from engine.fitting.starts import ORDINARY_RANGE, ordinary_starts, scan_grid, usual_bounds
from engine.support.arrays import Floats, Ints, Mask

TIE = 1e-6
"""Log-likelihoods that differ by less than this count as equal."""

_MAX_STEPS = 200
_SCAN_STEPS = 7
_FAR_BEHIND = 5.0
"""A submodel that trails another by this much log-likelihood is no place to start from."""

_SAME_DESTINATION = 0.05
"""Runs whose destinations are this close in every working coordinate are heading for the same maximum."""
_STEPS_WHILE_DEGENERATE = 24
"""If there is a local maximum beside a degenerate edge, a run is within one Newton step of it by then."""
_MANY_RUNS = 30
"""With fewer, a step costs less than looking for duplicates."""


@dataclass(frozen=True, eq=False)
class Submodel:
    """The fit of a simpler family that this one contains, for each sample."""

    point: Floats
    """As a working point of the larger family."""
    value: Floats


@dataclass(frozen=True, eq=False)
class Runs:
    """The outcome of a multi-start search. The first four fields have an entry for each run."""

    solution: Solution
    start: Floats
    members: Ints
    """The sample on which each run was made."""
    admissible: Mask
    """False where a run ended at a degenerate or spurious point."""
    best: Ints
    """For each sample, the position of its best run, which is admissible if any is."""


def multistart(
    likelihood: Likelihood,
    submodels: Sequence[Submodel],
    to_beat: Floats,
    units: float,
    margin: float,
    tolerance: float,
    further: tuple[Floats, Mask] | None = None,
) -> Runs:
    """Maximise each sample's likelihood from several starting points.

    Args:
        likelihood: The family and the samples.
        submodels: The fits of the simpler families that lie in the interior of this one. They serve as starts.
        to_beat: For each sample, a log-likelihood that is already known to be attainable, or -inf.
        units: The size of a sample, by which a mixture's spurious maxima are judged.
        margin: How far a run must trail the best before it counts as behind.
        tolerance: The length of the Newton step at which a run has converged.
        further: More starts, of shape (samples, k, p), and a (samples, k) mask of those to run.
    """
    family = likelihood.family
    candidates, chosen = _starting_points(likelihood, submodels)
    if further is not None:
        candidates, chosen = np.concatenate([candidates, further[0]], axis=1), np.hstack([chosen, further[1]])
    starts = candidates[chosen]
    members = chosen.nonzero()[0]
    # A mixture's highest run may yet prove spurious, so it sets no mark for the others.
    pruner = Pruner(family, chosen, to_beat, margin, runs_set_the_mark=not family.populations)
    ends = maximize(for_samples(likelihood, members), starts, usual_bounds(family), _MAX_STEPS, pruner, tolerance)

    admissible = is_admissible(likelihood, ends, members, units)
    # Of runs that reach one maximum the shortest is kept, since EM is likeliest to follow it from its start.
    merit = ends.value + TIE * ends.converged * (1 - ends.iterations / 1000)
    best = best_of_each(np.where(admissible, merit, -np.inf), members)
    return Runs(ends, starts, members, admissible, best)


def _starting_points(likelihood: Likelihood, submodels: Sequence[Submodel]) -> tuple[Floats, Mask]:
    """Candidate starts of shape (samples, k, p), and a (samples, k) mask of those that are worth a run.

    There are three kinds: the family's own starts or its grid scan, the submodels' fits, and points near its edges.
    """
    family, frame = likelihood.family, likelihood.rows.frame
    size = len(likelihood.rows.jacobian)
    if family.scan:
        own, own_chosen = _grid_scan(likelihood, submodels)
    else:
        own = ordinary_starts(family)[None].repeat(size, axis=0)
        # A submodel's fit is a better start than the default of 0, but does not replace starts that a family lists.
        own_chosen = np.full(own.shape[:2], bool(family.starts) or not submodels)
    points, chosen = [own], [own_chosen]

    best_submodel = highest_of([submodel.value for submodel in submodels], size)
    for submodel in submodels:
        far_behind = submodel.value < best_submodel - _FAR_BEHIND
        points.append(submodel.point[:, None])
        chosen.append(~far_behind[:, None])

    for edge in family.edges:
        if edge.approach:
            points.append(likelihood.chart.working(edge.approach(frame))[:, None])
            chosen.append(np.ones((size, 1), dtype=bool))
    return np.concatenate(points, axis=1), np.hstack(chosen)


def _grid_scan(likelihood: Likelihood, submodels: Sequence[Submodel]) -> tuple[Floats, Mask]:
    """Starts from a rough profile likelihood over the grid `family.scan`, and which of them to run.

    At each node the scanned parameters are fixed, and the others take a few Newton steps. The nodes that are run are
    the profile's local maxima and its three highest.
    """
    family, size = likelihood.family, len(likelihood.rows.jacobian)
    base = ordinary_starts(family)[:1].repeat(size, axis=0)
    if submodels:
        is_moderate = np.abs(submodels[0].point).max(axis=1, keepdims=True) < 4 * ORDINARY_RANGE
        base = np.where(is_moderate, submodels[0].point, base)
    starts, scanned = scan_grid(family, base)
    nodes = len(starts) // size
    objective = with_fixed(for_samples(likelihood, np.arange(size).repeat(nodes)), scanned)
    profile = maximize(objective, starts, usual_bounds(family), _SCAN_STEPS, tolerance=1e-2)
    points = profile.point.reshape(size, nodes, -1)

    if any(edge.degenerate for edge in family.edges):
        # The highest nodes may be degenerate, and a true maximum beside them need not show on the grid.
        return points, np.ones((size, nodes), dtype=bool)
    grid_shape = [len(family.scan[name]) for name in family.names if name in family.scan]
    values = profile.value.reshape(size, nodes)
    is_local_maximum = _local_maxima(values.reshape(size, *grid_shape)).reshape(size, nodes)
    third_highest = np.sort(values)[:, -3:][:, :1]
    return points, is_local_maximum | (values >= third_highest)


def _local_maxima(values: Floats) -> Mask:
    """Which values are no lower than their neighbours along every axis but the first, which is the samples'."""
    is_maximum = np.ones(values.shape, dtype=bool)
    for axis in range(1, values.ndim):
        is_maximum &= np.diff(values, axis=axis, prepend=-np.inf) >= 0
        is_maximum &= np.diff(values, axis=axis, append=-np.inf) <= 0
    return is_maximum


def highest_of(values: Sequence[Floats], size: int) -> Floats:
    """The highest of several log-likelihoods for each of `size` samples, or -inf if there are none."""
    return np.max([np.full(size, -np.inf), *values], axis=0)


class Pruner:
    """The `watch` of `maximize` that abandons runs which cannot win.

    These are duplicates of a better run on the same sample, runs that rise too slowly ever to catch up, and runs that
    are only diverging to a degenerate edge.
    """

    def __init__(self, family: Family, chosen: Mask, to_beat: Floats, margin: float, runs_set_the_mark: bool) -> None:
        """`chosen` has a row for each sample, and marks which of its candidate starts are run.

        A run must be able to reach `to_beat`, and if `runs_set_the_mark` also the highest of the other runs.
        """
        self.runs_set_the_mark = runs_set_the_mark
        self.family = family
        self.margin = margin
        self.steps = 0
        self.members, self.slots = chosen.nonzero()
        self.best = to_beat.copy()
        self.value_at_review = np.full(len(self.members), -np.inf)
        # These two are laid out by sample and slot, and keep the last entry of a run that has ended.
        self.destinations = np.zeros((len(family.parameters), *chosen.shape))
        self.values = np.full(chosen.shape, -np.inf)

    def __call__(self, point: Floats, value: Floats, active: Ints, destination: Floats) -> Mask | None:
        self.steps += 1
        if self.steps % REVIEW_EVERY == 0:
            return self._duplicates(value, active, destination) | self._hopeless(point, value, active, destination)
        if len(active) >= _MANY_RUNS:
            return self._duplicates(value, active, destination)
        return None

    def _duplicates(self, value: Floats, active: Ints, destination: Floats) -> Mask:
        """Which runs have the same destination as a higher run on their sample."""
        members, slots = self.members[active], self.slots[active]
        self.destinations[:, members, slots] = destination.T
        self.values[members, slots] = value
        gaps = np.abs(destination.T[..., None] - self.destinations[:, members])
        same_destination = (gaps < _SAME_DESTINATION).all(axis=0)
        other_is_higher = value[:, None] < self.values[members]
        return np.asarray((same_destination & other_is_higher).any(axis=1))

    def _hopeless(self, point: Floats, value: Floats, active: Ints, destination: Floats) -> Mask:
        """Which runs are too slow to catch up, or are diverging to a degenerate edge."""
        members = self.members[active]
        degenerate = is_degenerate(self.family, point)
        if self.runs_set_the_mark:
            np.maximum.at(self.best, members, np.where(degenerate, -np.inf, value))
        pace = value - self.value_at_review[active]
        self.value_at_review[active] = value
        hopeless = is_too_slow(value, pace, self.best[members] - self.margin)
        if self.steps >= _STEPS_WHILE_DEGENERATE:
            no_maximum_near = (destination == point).all(axis=1)
            hopeless |= degenerate & no_maximum_near
        return hopeless
