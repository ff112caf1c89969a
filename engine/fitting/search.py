"""The search for each sample's highest maximum, from many starting points at once. One fit is a batch of one."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from engine.calculus.eigen import eigh
from engine.data.sample import Sample
from engine.families import find_family
from engine.families.family import Family
from engine.fitting.condensing import condensed
from engine.fitting.corners import best_corners
from engine.fitting.degeneracy import is_admissible, is_degenerate
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import Solution, best_of_each, columns, for_samples, maximize, with_fixed
from engine.fitting.rows import Rows
from engine.fitting.starts import ORDINARY_RANGE, ordinary_starts, scan_grid, working_bounds
from engine.support.arrays import Floats, Ints, Mask
from engine.support.lazy import lazy

_TIE = 1e-6
_SCAN_STEPS = 7
_VERY_MANY_ROWS = 50_000
_STEPS_UP_A_SPIKE = 24
"""A maximum on a spike's flank is in sight by then."""
_SHARP = 0.25
"""The largest standard error, in any direction on the working scale, of a maximum that is well determined."""
_STEPS_TO_A_SHARP_PEAK = 8
_FAR_BEHIND = 5.0
"""A simpler family that trails another by this much log-likelihood is no place to start from."""
_MANY_RUNS = 30
"""With fewer, a step costs less than looking for runs to abandon."""


@dataclass(frozen=True, eq=False)
class Maxima:
    """The best point that the search found for each sample."""

    solution: Solution
    start: Floats
    """Where the run that found it began."""
    limit: Ints
    """Where nothing beat a simpler family, whose fit this then is: its place in `family.nested`. Otherwise -1."""
    only_degenerate: Mask

    @classmethod
    def of(cls, solution: Solution, start: Floats) -> Maxima:
        return cls(solution, start, np.full(len(start), -1), np.zeros(len(start), dtype=bool))

    def take(self, members: Ints) -> Maxima:
        return Maxima(
            self.solution.take(members), self.start[members], self.limit[members], self.only_degenerate[members]
        )

    def put(self, members: Ints, others: Maxima) -> None:
        self.solution.put(members, others.solution)
        self.start[members], self.limit[members] = others.start, others.limit
        self.only_degenerate[members] = others.only_degenerate


@dataclass(eq=False)
class Search:
    """It remembers each family's summits, because larger families start from those of the ones they contain."""

    rows: Rows
    coarse: Rows
    units: float
    error: float
    """How far the coarse rows' log-likelihood may be from the whole's."""
    tolerance: float = 1e-6
    """A last step that is this short is taken on trust. It leaves an error of about its square."""
    _rough: dict[Family, Maxima] = field(default_factory=dict)
    _exact: dict[Family, Maxima] = field(default_factory=dict)
    _rivals: dict[Family, tuple[Maxima, Ints]] = field(default_factory=dict)
    """Other maxima that pooling the rows may have ranked too low, and the sample of each."""

    @property
    def size(self) -> int:
        return len(self.rows.jacobian)

    @property
    def margin(self) -> float:
        """A run this far behind on the rows that are searched is truly behind."""
        return 1e-3 if self.coarse is self.rows else self.error

    def maxima(self, family: Family, near: Floats | None = None) -> Maxima:
        """`near` is the working point from which the samples were drawn, if they were."""
        if family not in self._exact:
            found = self.coarse_maxima(family, near)
            if self.coarse is not self.rows:
                found = self._polished(family, found)
            if corners := best_corners(
                Likelihood(family, self.rows), ordinary_starts(family)[:1], working_bounds(family)
            ):
                (solution, members), found = corners, found.take(np.arange(self.size))
                settled = (found.solution.converged | (found.limit >= 0))[members]
                higher = solution.value > found.solution.value[members] + np.where(settled, _TIE, -1e-4)
                found.put(members[higher], Maxima.of(solution.take(higher), found.start[members[higher]]))
            self._exact[family] = found
        return self._exact[family]

    def coarse_maxima(self, family: Family, near: Floats | None = None) -> Maxima:
        """On the pooled rows, for large samples."""
        if family not in self._rough:
            # A mixture, or a family that needs a scan, can have two sharp maxima however large the sample.
            climbs = has_one_maximum(family) or (near is not None and not (family.scan or family.populations))
            self._rough[family] = self._climb(family, near) if climbs else self._explore(family)
        return self._rough[family]

    def _climb(self, family: Family, near: Floats | None) -> Maxima:
        starts = (ordinary_starts(family)[:1] if near is None else near).repeat(self.size, axis=0)
        likelihood, is_simple = Likelihood(family, self.coarse), has_one_maximum(family)
        solution = maximize(
            likelihood,
            starts,
            working_bounds(family),
            150 if is_simple else _STEPS_TO_A_SHARP_PEAK,
            None,
            self.tolerance,
        )
        found = Maxima.of(solution, starts)
        settled = solution.converged if is_simple else _is_unrivalled(solution)
        if len(lost := (~settled).nonzero()[0]):
            rest = self._among(lost)
            found.put(lost, rest._explore(family))
            if rest is not self and family in rest._rivals:
                rivals, owners = rest._rivals[family]
                self._rivals[family] = rivals, lost[owners]
        return found

    def _among(self, members: Ints) -> Search:
        if len(members) == self.size:
            return self
        rows = self.rows.take(members)
        return Search(
            rows,
            rows if self.coarse is self.rows else self.coarse.take(members),
            self.units,
            self.error,
            self.tolerance,
        )

    @lazy
    def _fine(self) -> Rows:
        return condensed(self.rows, 400) if self.size == 1 and self.rows.width > _VERY_MANY_ROWS else self.rows

    def _polished(self, family: Family, rough: Maxima) -> Maxima:
        likelihood, found = Likelihood(family, self.rows), rough.take(np.arange(self.size))
        if self._fine is not self.rows and rough.limit[0] < 0:
            # Where the whole bears out the condensed rows' value, the dear derivatives over all rows would add nothing.
            steps = 30 if rough.solution.converged[0] else 2
            solution = maximize(Likelihood(family, self._fine), rough.solution.point, working_bounds(family), steps)
            with np.errstate(all="ignore"):
                whole = likelihood.values(solution.point, np.zeros(1, dtype=int))
            if family not in self._rivals and abs(whole - solution.value)[0] < _TIE:
                return replace(found, solution=replace(solution, value=whole))
        for converged, steps in ((True, 30), (False, 2)):
            if len(members := np.flatnonzero((rough.limit < 0) & (rough.solution.converged == converged))):
                objective = for_samples(likelihood, members)
                found.solution.put(
                    members,
                    maximize(
                        objective, rough.solution.point[members], working_bounds(family), steps, None, self.tolerance
                    ),
                )
        if family in self._rivals:
            rivals, owners = self._rivals[family]
            runs = maximize(for_samples(likelihood, owners), rivals.solution.point, working_bounds(family), 30)
            best = best_of_each(runs.value, owners)
            best = best[runs.value[best] > found.solution.value[owners[best]]]
            found.put(owners[best], replace(rivals, solution=runs).take(best))
        for place in np.unique(rough.limit[rough.limit >= 0]):
            members, simpler = np.flatnonzero(rough.limit == place), self.maxima(find_family(family.nested[place].key))
            found.solution.put(members, self._on_edge(family, place, simpler).solution.take(members))
        return found

    @np.errstate(all="ignore")
    def _explore(self, family: Family) -> Maxima:
        likelihood = Likelihood(family, self.coarse)
        simpler = [self.coarse_maxima(find_family(nested.key)) for nested in family.nested]
        places = [place for place, nested in enumerate(family.nested) if nested.place == "inside"]
        inside = [self._embedded(family, place, simpler[place]) for place in places]
        edges = [likelihood.chart.working(edge.approach(self.rows.frame)) for edge in family.edges if edge.approach]
        scanned, kept = _scanned(likelihood, inside)
        floor = np.max([np.full(self.size, -np.inf), *(found.solution.value for found in simpler)], axis=0)
        leading = np.max([np.full(self.size, -np.inf), *(simpler[place].solution.value for place in places)], axis=0)
        in_reach = (~(simpler[place].solution.value < leading - _FAR_BEHIND)[:, None] for place in places)
        chosen = np.hstack([kept, *in_reach, np.ones((self.size, len(edges)), dtype=bool)])
        starts = np.concatenate([scanned, *(points[:, None] for points in (*inside, *edges))], axis=1)[chosen]
        members = chosen.nonzero()[0]
        pruner = _Pruner(family, chosen, floor, self.margin)
        runs = maximize(for_samples(likelihood, members), starts, working_bounds(family), 200, pruner, self.tolerance)

        sound = is_admissible(likelihood, runs, members, self.units)
        # Of runs that reach one maximum the shortest is kept, since EM is likeliest to follow it from its start.
        merit = runs.value + _TIE * runs.converged * (1 - runs.iterations / 1000)
        best = best_of_each(np.where(sound, merit, -np.inf), members)
        found = Maxima.of(runs.take(best), starts[best])
        found.solution.converged[~sound[best]] = False
        if family.populations:
            found = self._in_order(likelihood, found)
        highest = np.full(self.size, -np.inf)
        for place, (nested, limit) in enumerate(zip(family.nested, simpler, strict=True)):
            # A run that merely creeps towards a family on the edge has not beaten it.
            margin = np.where(~runs.converged[best] & (nested.place != "inside"), _TIE, -_TIE)
            beaten = ~sound[best] | (runs.value[best] < limit.solution.value + margin)
            if len(yielding := np.flatnonzero(beaten & ((limit.solution.value > highest) | (found.limit < 0)))):
                found.put(yielding, self._on_edge(family, place, limit).take(yielding))
                found.only_degenerate[yielding] = ~sound[best[yielding]] | (nested.place == "inside")
                highest[yielding] = limit.solution.value[yielding]
        if self.coarse is not self.rows:
            close = sound & runs.converged & (runs.value > runs.value[best][members] - self.margin)
            close &= (found.limit[members] < 0) & (np.abs(runs.value - runs.value[best][members]) > _TIE)
            if close.any():
                self._rivals[family] = Maxima.of(runs.take(close), starts[close]), members[close]
        return found

    def _in_order(self, likelihood: Likelihood, found: Maxima) -> Maxima:
        family, chart = likelihood.family, likelihood.chart
        ends, starts = (chart.free(columns(points)) for points in (found.solution.point, found.start))
        point, start = (chart.working(family.in_order(free, like=ends)) for free in (ends, starts))
        solution = maximize(likelihood, point, working_bounds(family), 3)
        return Maxima.of(replace(solution, converged=solution.converged & found.solution.converged), start)

    @np.errstate(all="ignore")
    def _embedded(self, family: Family, place: int, simpler: Maxima) -> Floats:
        nested = family.nested[place]
        free = find_family(nested.key).chart(self.rows.frame).free(columns(simpler.solution.point))
        return family.chart(self.rows.frame).working(nested.embed(*free))

    def _on_edge(self, family: Family, place: int, simpler: Maxima) -> Maxima:
        point, never = self._embedded(family, place, simpler), np.zeros(self.size, dtype=bool)
        information = np.zeros((*point.shape, point.shape[1]))
        solution = Solution(point, simpler.solution.value, information, never, simpler.solution.iterations)
        return Maxima(solution, ordinary_starts(family)[:1].repeat(self.size, axis=0), np.full(self.size, place), never)


class _Pruner:
    """Abandons runs that have met a better one on the same sample, that climb too slowly ever to catch up, or
    that are only going up a spike.

    `chosen` has a row for each sample, and marks which of its possible starts are run.
    """

    def __init__(self, family: Family, chosen: Mask, floor: Floats, margin: float) -> None:
        self.family, self.best, self.margin, self.steps = family, floor, margin, 0
        self.members, self.slots = chosen.nonzero()
        self.goals, self.values = np.zeros((len(family.parameters), *chosen.shape)), np.full(chosen.shape, -np.inf)
        self.earlier = np.full(len(self.members), -np.inf)

    def __call__(self, point: Floats, value: Floats, active: Ints, bound_for: Floats) -> Mask | None:
        self.steps += 1
        members, slots = self.members[active], self.slots[active]
        if self.steps % 4 and len(active) < _MANY_RUNS:
            return None
        self.goals[:, members, slots], self.values[members, slots] = bound_for.T, value
        near = (value[:, None] < self.values[members]) & (
            np.abs(bound_for.T[..., None] - self.goals[:, members]) < 0.05
        ).all(axis=0)
        overtaken = np.asarray(near.any(axis=1))
        if self.steps % 4:
            return overtaken
        spiking = is_degenerate(self.family, point)
        if not self.family.populations:
            np.maximum.at(self.best, members, np.where(spiking, -np.inf, value))
        if self.steps >= _STEPS_UP_A_SPIKE:
            overtaken |= spiking & (bound_for == point).all(axis=1)
        pace, self.earlier[active] = value - self.earlier[active], value
        return overtaken | ((pace > 0) & (value + 15 * pace < self.best[members] - self.margin))


def _scanned(likelihood: Likelihood, inside: list[Floats]) -> tuple[Floats, Mask]:
    """Starts of shape (samples, k, p), and which of them to run.

    They come from a rough profile: the rest fitted with the scanned parameters held, and its local peaks kept.
    """
    family, size = likelihood.family, len(likelihood.rows.jacobian)
    ordinary = ordinary_starts(family)[None].repeat(size, axis=0)
    if not family.scan:
        return ordinary, np.full(ordinary.shape[:2], bool(family.starts or not inside))
    base = ordinary[:, 0]
    if inside:
        base = np.where(np.abs(inside[0]).max(axis=1, keepdims=True) < 4 * ORDINARY_RANGE, inside[0], base)
    starts, held = scan_grid(family, base)
    objective = with_fixed(for_samples(likelihood, np.arange(size).repeat(len(starts) // size)), held)
    profile = maximize(objective, starts, working_bounds(family), _SCAN_STEPS, tolerance=1e-2)
    heights = profile.value.reshape(size, *(len(family.scan[name]) for name in family.names if name in family.scan))
    is_peak = np.ones(heights.shape, dtype=bool)
    for axis in range(1, heights.ndim):
        is_peak &= (np.diff(heights, axis=axis, prepend=-np.inf) >= 0) & (
            np.diff(heights, axis=axis, append=-np.inf) <= 0
        )
    heights = heights.reshape(size, -1)
    chosen = is_peak.reshape(size, -1) | (heights >= np.sort(heights)[:, -3:][:, :1])
    # Every run is kept where the highest ground may be a spike, beside which a true maximum can hide.
    return profile.point.reshape(*heights.shape, -1), chosen | any(edge.degenerate for edge in family.edges)


def has_one_maximum(family: Family) -> bool:
    """Any start then finds it."""
    return family.law_size <= 2 and not family.scan


def _is_unrivalled(solution: Solution) -> Mask:
    """For a sample drawn from the family itself, a maximum that is this well determined is the highest."""
    is_sharp = eigh(solution.information)[0].min(axis=1) > _SHARP**-2
    return solution.converged & is_sharp & (np.abs(solution.point) < ORDINARY_RANGE).all(axis=1)


_SEARCHES: WeakKeyDictionary[Sample, Search] = WeakKeyDictionary()


def search_of(sample: Sample) -> Search:
    if sample not in _SEARCHES:
        rows = Rows.of_sample(sample)
        _SEARCHES[sample] = Search(rows, rows.coarse(), sample.n, 5 + 1e-4 * sample.n)
    return _SEARCHES[sample]
