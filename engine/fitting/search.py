"""The search for each sample's highest maximum, from many starting points at once. One fit is a batch of one."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import product
from weakref import WeakKeyDictionary

import numpy as np

from engine.calculus.eigen import eigh
from engine.data.sample import Sample
from engine.families import find_family
from engine.families.family import Family
from engine.fitting.condensing import condensed
from engine.fitting.corners import best_corners
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import Ascent, best_of_each, for_members, holding, maximize
from engine.fitting.rows import Rows
from engine.support.arrays import Floats, Ints, Mask
from engine.support.lazy import lazy

FAR_OUT = 3.0
"""On the working scale, an ordinary estimate lies nearer to 0 than this."""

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
class Summits:
    """The best point that the search found for each sample."""

    peak: Ascent
    start: Floats
    """Where the run that found it began."""
    limit: Ints
    """Where nothing beat a simpler family, whose fit this then is: its place in `family.nested`. Otherwise -1."""
    only_spikes: Mask

    @classmethod
    def of(cls, peak: Ascent, start: Floats) -> Summits:
        return cls(peak, start, np.full(len(start), -1), np.zeros(len(start), dtype=bool))

    def take(self, members: Ints) -> Summits:
        return Summits(self.peak.take(members), self.start[members], self.limit[members], self.only_spikes[members])

    def put(self, members: Ints, others: Summits) -> None:
        self.peak.put(members, others.peak)
        self.start[members], self.limit[members] = others.start, others.limit
        self.only_spikes[members] = others.only_spikes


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
    _rough: dict[Family, Summits] = field(default_factory=dict)
    _exact: dict[Family, Summits] = field(default_factory=dict)
    _rivals: dict[Family, tuple[Summits, Ints]] = field(default_factory=dict)
    """Other maxima that pooling the rows may have ranked too low, and the sample of each."""

    @property
    def size(self) -> int:
        return len(self.rows.jacobian)

    @property
    def margin(self) -> float:
        """A run this far behind on the rows that are searched is truly behind."""
        return 1e-3 if self.coarse is self.rows else self.error

    def summit(self, family: Family, near: Floats | None = None) -> Summits:
        """`near` is the working point from which the samples were drawn, if they were."""
        if family not in self._exact:
            found = self.rough_summit(family, near)
            if self.coarse is not self.rows:
                found = self._polished(family, found)
            if corners := best_corners(Likelihood(family, self.rows), ordinary_starts(family)[:1], reach(family)):
                (peak, members), found = corners, found.take(np.arange(self.size))
                settled = (found.peak.converged | (found.limit >= 0))[members]
                higher = peak.value > found.peak.value[members] + np.where(settled, _TIE, -1e-4)
                found.put(members[higher], Summits.of(peak.take(higher), found.start[members[higher]]))
            self._exact[family] = found
        return self._exact[family]

    def rough_summit(self, family: Family, near: Floats | None = None) -> Summits:
        """On the pooled rows, for large samples."""
        if family not in self._rough:
            # A mixture, or a family that needs a scan, can have two sharp maxima however large the sample.
            climbs = has_one_maximum(family) or (near is not None and not (family.scan or family.populations))
            self._rough[family] = self._climb(family, near) if climbs else self._explore(family)
        return self._rough[family]

    def _climb(self, family: Family, near: Floats | None) -> Summits:
        starts = (ordinary_starts(family)[:1] if near is None else near).repeat(self.size, axis=0)
        likelihood, is_simple = Likelihood(family, self.coarse), has_one_maximum(family)
        peak = maximize(
            likelihood, starts, reach(family), 150 if is_simple else _STEPS_TO_A_SHARP_PEAK, None, self.tolerance
        )
        found = Summits.of(peak, starts)
        settled = peak.converged if is_simple else _is_unrivalled(peak)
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

    def _polished(self, family: Family, rough: Summits) -> Summits:
        likelihood, found = Likelihood(family, self.rows), rough.take(np.arange(self.size))
        if self._fine is not self.rows and rough.limit[0] < 0:
            # Where the whole bears out the condensed rows' value, the dear derivatives over all rows would add nothing.
            steps = 30 if rough.peak.converged[0] else 2
            peak = maximize(Likelihood(family, self._fine), rough.peak.point, reach(family), steps)
            with np.errstate(all="ignore"):
                whole = likelihood.values(peak.point, np.zeros(1, dtype=int))
            if family not in self._rivals and abs(whole - peak.value)[0] < _TIE:
                return replace(found, peak=replace(peak, value=whole))
        for converged, steps in ((True, 30), (False, 2)):
            if len(members := np.flatnonzero((rough.limit < 0) & (rough.peak.converged == converged))):
                objective = for_members(likelihood, members)
                found.peak.put(
                    members, maximize(objective, rough.peak.point[members], reach(family), steps, None, self.tolerance)
                )
        if family in self._rivals:
            rivals, owners = self._rivals[family]
            runs = maximize(for_members(likelihood, owners), rivals.peak.point, reach(family), 30)
            best = best_of_each(runs.value, owners)
            best = best[runs.value[best] > found.peak.value[owners[best]]]
            found.put(owners[best], replace(rivals, peak=runs).take(best))
        for place in np.unique(rough.limit[rough.limit >= 0]):
            members, simpler = np.flatnonzero(rough.limit == place), self.summit(find_family(family.nested[place].key))
            found.peak.put(members, self._on_edge(family, place, simpler).peak.take(members))
        return found

    @np.errstate(all="ignore")
    def _explore(self, family: Family) -> Summits:
        likelihood = Likelihood(family, self.coarse)
        simpler = [self.rough_summit(find_family(nested.key)) for nested in family.nested]
        places = [place for place, nested in enumerate(family.nested) if nested.place == "inside"]
        inside = [self._embedded(family, place, simpler[place]) for place in places]
        edges = [likelihood.chart.working(edge.approach(self.rows.frame)) for edge in family.edges if edge.approach]
        scanned, kept = _scanned(likelihood, inside)
        floor = np.max([np.full(self.size, -np.inf), *(found.peak.value for found in simpler)], axis=0)
        leading = np.max([np.full(self.size, -np.inf), *(simpler[place].peak.value for place in places)], axis=0)
        in_reach = (~(simpler[place].peak.value < leading - _FAR_BEHIND)[:, None] for place in places)
        chosen = np.hstack([kept, *in_reach, np.ones((self.size, len(edges)), dtype=bool)])
        starts = np.concatenate([scanned, *(points[:, None] for points in (*inside, *edges))], axis=1)[chosen]
        members = chosen.nonzero()[0]
        pruner = _Pruner(family, chosen, floor, self.margin)
        runs = maximize(for_members(likelihood, members), starts, reach(family), 200, pruner, self.tolerance)

        sound = _is_sound(likelihood, runs, members, self.units)
        # Of runs that reach one maximum the shortest is kept, since EM is likeliest to follow it from its start.
        merit = runs.value + _TIE * runs.converged * (1 - runs.iterations / 1000)
        best = best_of_each(np.where(sound, merit, -np.inf), members)
        found = Summits.of(runs.take(best), starts[best])
        found.peak.converged[~sound[best]] = False
        if family.populations:
            found = self._in_order(likelihood, found)
        highest = np.full(self.size, -np.inf)
        for place, (nested, limit) in enumerate(zip(family.nested, simpler, strict=True)):
            # A run that merely creeps towards a family on the edge has not beaten it.
            margin = np.where(~runs.converged[best] & (nested.place != "inside"), _TIE, -_TIE)
            beaten = ~sound[best] | (runs.value[best] < limit.peak.value + margin)
            if len(yielding := np.flatnonzero(beaten & ((limit.peak.value > highest) | (found.limit < 0)))):
                found.put(yielding, self._on_edge(family, place, limit).take(yielding))
                found.only_spikes[yielding] = ~sound[best[yielding]] | (nested.place == "inside")
                highest[yielding] = limit.peak.value[yielding]
        if self.coarse is not self.rows:
            close = sound & runs.converged & (runs.value > runs.value[best][members] - self.margin)
            close &= (found.limit[members] < 0) & (np.abs(runs.value - runs.value[best][members]) > _TIE)
            if close.any():
                self._rivals[family] = Summits.of(runs.take(close), starts[close]), members[close]
        return found

    def _in_order(self, likelihood: Likelihood, found: Summits) -> Summits:
        family, chart = likelihood.family, likelihood.chart
        ends, starts = (chart.free(_columns(points)) for points in (found.peak.point, found.start))
        point, start = (chart.working(family.in_order(free, like=ends)) for free in (ends, starts))
        peak = maximize(likelihood, point, reach(family), 3)
        return Summits.of(replace(peak, converged=peak.converged & found.peak.converged), start)

    @np.errstate(all="ignore")
    def _embedded(self, family: Family, place: int, simpler: Summits) -> Floats:
        nested = family.nested[place]
        free = find_family(nested.key).chart(self.rows.frame).free(_columns(simpler.peak.point))
        return family.chart(self.rows.frame).working(nested.embed(*free))

    def _on_edge(self, family: Family, place: int, simpler: Summits) -> Summits:
        point, never = self._embedded(family, place, simpler), np.zeros(self.size, dtype=bool)
        information = np.zeros((*point.shape, point.shape[1]))
        peak = Ascent(point, simpler.peak.value, information, never, simpler.peak.iterations)
        return Summits(peak, ordinary_starts(family)[:1].repeat(self.size, axis=0), np.full(self.size, place), never)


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
        spiking = at_spike(self.family, point)
        if not self.family.populations:
            np.maximum.at(self.best, members, np.where(spiking, -np.inf, value))
        if self.steps >= _STEPS_UP_A_SPIKE:
            overtaken |= spiking & (bound_for == point).all(axis=1)
        pace, self.earlier[active] = value - self.earlier[active], value
        return overtaken | ((pace > 0) & (value + 15 * pace < self.best[members] - self.margin))


def _columns(points: Floats) -> list[Floats]:
    return list(points.T[:, :, None])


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
        base = np.where(np.abs(inside[0]).max(axis=1, keepdims=True) < 4 * FAR_OUT, inside[0], base)
    starts, held = scan_grid(family, base)
    objective = holding(for_members(likelihood, np.arange(size).repeat(len(starts) // size)), held)
    profile = maximize(objective, starts, reach(family), _SCAN_STEPS, tolerance=1e-2)
    heights = profile.value.reshape(size, *(len(family.scan[name]) for name in family.names if name in family.scan))
    is_peak = np.ones(heights.shape, dtype=bool)
    for axis in range(1, heights.ndim):
        is_peak &= (np.diff(heights, axis=axis, prepend=-np.inf) >= 0) & (
            np.diff(heights, axis=axis, append=-np.inf) <= 0
        )
    heights = heights.reshape(size, -1)
    chosen = is_peak.reshape(size, -1) | (heights >= np.sort(heights)[:, -3:][:, :1])
    # Every run is kept where the highest ground may be a spike, beside which a true maximum can hide.
    return profile.point.reshape(*heights.shape, -1), chosen | any(edge.spike for edge in family.edges)


def scan_grid(family: Family, base: Floats) -> tuple[Floats, Mask]:
    """Each point with its scanned coordinates set to each combination of their values, and which those are."""
    held = np.isin(family.names, list(family.scan))
    values = list(product(*(family.scan[name] for name in family.names if name in family.scan)))
    starts = np.repeat(base, len(values), axis=0)
    starts[:, held] = values * len(base)
    return starts, held


def has_one_maximum(family: Family) -> bool:
    """Any start then finds it."""
    return family.law_size <= 2 and not family.scan


@np.errstate(all="ignore")
def is_artefact(likelihood: Likelihood, points: Floats, members: Ints) -> Mask:
    """Whether each point owes its height to a spike on one failure, or to a clump of a few."""
    family, rows = likelihood.family, likelihood.rows
    if not family.populations:
        return np.zeros(len(points), dtype=bool)
    free = family.chart(rows.frame.take(members)).free(_columns(points))
    return at_spike(family, points) | np.ravel(family.populations.is_clump(rows.units, *free))


def _is_sound(likelihood: Likelihood, runs: Ascent, members: Ints, units: float) -> Mask:
    """Whether each run found something better than a spike or a clump."""
    family = likelihood.family
    if not family.populations:
        return np.isfinite(runs.value) & (runs.converged | ~at_spike(family, runs.point))
    free = family.chart(likelihood.rows.frame.take(members)).free(_columns(runs.point))
    return runs.converged & ~np.ravel(family.populations.is_clump(units, *free))


def _is_unrivalled(peak: Ascent) -> Mask:
    """For a sample drawn from the family itself, a maximum that is this well determined is the highest."""
    is_sharp = eigh(peak.information)[0].min(axis=1) > _SHARP**-2
    return peak.converged & is_sharp & (np.abs(peak.point) < FAR_OUT).all(axis=1)


def at_spike(family: Family, points: Floats) -> Mask:
    far = [
        edge.direction * points[:, family.names.index(edge.parameter)] > FAR_OUT for edge in family.edges if edge.spike
    ]
    return np.any(far, axis=0) if far else np.zeros(len(points), dtype=bool)


_SEARCHES: WeakKeyDictionary[Sample, Search] = WeakKeyDictionary()


def search_of(sample: Sample) -> Search:
    if sample not in _SEARCHES:
        rows = Rows.of_sample(sample)
        _SEARCHES[sample] = Search(rows, rows.coarse(), sample.n, 5 + 1e-4 * sample.n)
    return _SEARCHES[sample]


def ordinary_starts(family: Family) -> Floats:
    return np.array(family.starts) if family.starts else np.zeros((1, len(family.parameters)))


def reach(family: Family) -> Floats:
    return np.array([parameter.reach for parameter in family.parameters])
