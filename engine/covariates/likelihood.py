"""The one likelihood, with each row's times moved by its covariates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from engine.calculus.functions import exp, log
from engine.calculus.jet import Jet, Number, unpack, value_of, variables, weighted_sum, where
from engine.covariates.acceleration import CovariateDesign, equivalent
from engine.data.sample import Sample
from engine.families.family import Family
from engine.families.parameters import Chart, Frame
from engine.fitting.likelihood import Likelihood, row_terms
from engine.fitting.newton import columns, for_samples, maximize, with_fixed
from engine.fitting.rows import CONDITIONS, Kind, Rows, kinds_of
from engine.fitting.starts import ordinary_starts
from engine.support.arrays import Floats, Ints, Mask
from engine.support.lazy import lazy

_CHUNK = 4096
_SHORT = 300
"""Up to this many rows, one curve for the failures and the survivors together is cheaper than one for each."""
_LOG_ACCELERATIONS = {1: (-6.0, -3.0, -1.5, 0.0, 1.0, 2.0, 4.0, 7.0, 12.0), 2: (-3.0, 0.0, 2.0, 6.0)}
"""By the number of stepped stresses: the logs of the acceleration factors, across all steps, to scan for each."""
_SCAN_STEPS = 6


@dataclass(frozen=True, eq=False)
class _Piece:
    """Some rows of one kind. `z` and `offset` are for those rows, or under step stress for the steps."""

    kind: Kind
    places: Ints
    weight: Floats
    times: list[Floats]
    log_times: list[Floats]
    z: Floats
    offset: Floats
    running: Mask | None = None
    """The right-censored rows that share a short exact piece."""


@dataclass(frozen=True, eq=False)
class CovariateLikelihood(Likelihood):
    """`family` has the slopes, and `base`'s parameters at the condition (`origin`, `origin_offset`).

    `rows` are the sample's as they would be there, and serve only to set the working scale.
    """

    base: Family
    sample: Sample
    design: CovariateDesign
    mixing: Floats
    origin: Floats
    origin_offset: float

    @property
    def has_long_ridge(self) -> bool:
        """Under step stress a steeper slope and a smaller shape give nearly the same failure times."""
        return self.design.starts is not None and bool(self.design.terms)

    def ridge_points(self) -> Floats:
        """For each node of a grid of slopes, the working point with about the best values of the other parameters."""
        widths = np.ptp(self.design.x @ self.mixing, axis=0)
        nodes = np.array(list(product(_LOG_ACCELERATIONS[len(widths)], repeat=len(widths)))) / widths
        starts = np.array([self._start_for(slopes) for slopes in nodes])
        is_slope = np.arange(starts.shape[1]) >= len(self.base.parameters)
        objective = with_fixed(for_samples(self, np.zeros(len(starts), dtype=int)), is_slope)
        return maximize(objective, starts, max_iterations=_SCAN_STEPS, tolerance=1e-2).point

    def _start_for(self, working_slopes: Floats) -> Floats:
        """The working point with these slopes at which the family's own parameters suit the residuals."""
        exponents = self.exponents(self.mixing @ working_slopes)
        residuals = equivalent(self.sample, self.design, exponents - exponents.mean())
        frame = Rows.of_sample(residuals).frame.moved(-exponents.mean())
        free = self.base.chart(frame).free(columns(ordinary_starts(self.base)[:1]))
        return np.append(self.base_chart(self.rows.frame).working(free), working_slopes)

    def base_chart(self, frame: Frame) -> Chart:
        """The working scale of the family's own parameters, without the slopes."""
        return Chart(self.family.parameters[: len(self.base.parameters)], self.base.gauge, frame)

    def __call__(self, points: Floats, members: Ints) -> tuple[Floats, Floats, Floats]:
        if self.design.starts is not None:
            return unpack(self.at(variables(points), members))
        size = len(self.base.parameters)
        batch, width = points.shape
        value = np.full(batch, self._jacobian)
        gradient = np.zeros(points.shape)
        hessian = np.zeros((batch, width, width))
        for piece, terms in self._by_predictor(points):
            # Derivatives are taken by the one linear predictor, and finished with X'g and X'WX.
            total = weighted_sum(terms, piece.weight)
            value += (total.value + _penalty(piece, total.value))[:, 0]
            gradient[:, :size] += total.gradient[:size, :, 0].T
            gradient[:, size:] += (terms.gradient[size] * piece.weight) @ piece.z
            if terms.hessian is not None:
                hessian[:, :size, :size] += total.hessian[:size, :size, :, 0].T
                last = terms.hessian[size] * piece.weight
                hessian[:, :size, size:] += (last[:size] @ piece.z).swapaxes(0, 1)
                hessian[:, size:, size:] += (piece.z.T * last[size][:, None]) @ piece.z
        hessian[:, size:, :size] = hessian[:, :size, size:].mT
        return value, gradient, hessian

    def values(self, points: Floats, members: Ints) -> Floats:
        return self.at(list(points.T[:, :, None]), members)[:, 0]

    def at(self, working: Sequence[Number], members: Ints) -> Number:
        total: Number = self._jacobian
        for piece, terms in self._by_parameter(working):
            part = weighted_sum(terms, piece.weight)
            total = part + _penalty(piece, value_of(part)) + total
        return total

    def score_variance(self, point: Floats, clusters: Ints | None = None) -> Floats:
        """The middle factor of the sandwich estimator, for sampling weights or for each row's cluster."""
        scores = np.zeros((point.shape[1], len(self.sample.count)))
        sample = self.sample
        for piece, terms in self._by_parameter(variables(point)):
            scores[:, piece.places] += terms.gradient[:, 0]
        scores *= sample.weight * sample.weight_scale
        if clusters is None:
            return ((scores * sample.count) @ scores.T)[None]
        totals = np.array([np.bincount(clusters, score * sample.count) for score in scores])
        return (totals @ totals.T)[None]

    def exponents(self, slopes: Floats) -> Floats:
        """For each row, or each step."""
        return (self.design.x @ slopes - self.origin @ slopes) + (self.design.offset - self.origin_offset)

    def _by_predictor(self, points: Floats) -> Iterator[tuple[_Piece, Jet]]:
        size = len(self.base.parameters)
        # One more variable than the family's own stands for the linear predictor. Only its gradient is used.
        extended = points[:, : size + 1] if points.shape[1] > size else np.pad(points, ((0, 0), (0, 1)))
        *own, seed = variables(extended)
        free = self.base_chart(self.rows.frame).free(own)
        for piece in self._pieces:
            yield piece, self._terms(piece, free, Jet(points[:, size:] @ piece.z.T + piece.offset, seed.gradient))

    def _by_parameter(self, working: Sequence[Number]) -> Iterator[tuple[_Piece, Number]]:
        size = len(self.base.parameters)
        free = self.base_chart(self.rows.frame).free(working[:size])
        for piece in self._pieces:
            exponent = sum(
                (value * column for value, column in zip(working[size:], piece.z.T, strict=True)), piece.offset
            )
            yield piece, self._terms(piece, free, exponent)

    def _terms(self, piece: _Piece, free: Sequence[Number], exponent: Number) -> Number:
        if piece.running is not None:
            curve = self.base.curve(piece.log_times[0] - exponent, *free)
            return where(piece.running, curve.log_sf, curve.log_density)
        if self.base.whole_line:
            return row_terms(self.base, piece.kind, piece.log_times, [exponent + free[0], *free[1:]])
        if self.design.starts is None:
            return row_terms(self.base, piece.kind, [y - exponent for y in piece.log_times], free)
        acceleration = exp(-exponent)
        ages = [log(_matrix_product(acceleration, self.design.time_in_steps(times))) for times in piece.times]
        terms = row_terms(self.base, piece.kind, ages, free)
        if piece.kind != "exact":
            return terms
        current = np.eye(len(piece.z))[:, self.design.step_at(piece.times[0])]
        return terms - ages[0] + log(_matrix_product(acceleration, current)) + piece.log_times[0]

    @lazy
    def _pieces(self) -> list[_Piece]:
        pieces, count = [], self.sample.effective_count
        kinds, running = kinds_of(self.sample), None
        (_, exact, lower), (_, right, _), *others = kinds
        if len(count) <= _SHORT and self.design.starts is None and not self.base.whole_line and right.any():
            kinds = [("exact", exact | right, lower), *others]
            running = right[exact | right]
        for kind, chosen, bounds in kinds:
            rows = np.flatnonzero(chosen)
            for start in range(0, len(rows), _CHUNK):
                places = rows[start : start + _CHUNK]
                design = self.design.take(places)
                times = [bound[places] for bound in bounds]
                z = (design.x - self.origin) @ self.mixing
                offset = design.offset - self.origin_offset
                logs = [np.log(t)[None] for t in times]
                is_running = running if kind == "exact" else None
                pieces.append(_Piece(kind, places, count[places], times, logs, z, offset, is_running))
        return pieces

    @lazy
    def _jacobian(self) -> float:
        exact = self.sample.is_exact
        return -float(np.log(self.sample.lower[exact]) @ self.sample.effective_count[exact])


def _matrix_product(acceleration: Number, matrix: Floats) -> Number:
    if not isinstance(acceleration, Jet):
        return acceleration @ matrix
    return Jet(
        acceleration.value @ matrix,
        acceleration.gradient @ matrix,
        None if acceleration.hessian is None else acceleration.hessian @ matrix,
    )


def _penalty(piece: _Piece, total: Floats) -> Floats | float:
    """Where being seen at all is next to impossible, that term cancels the others and leaves only their rounding."""
    return np.where(total > 1e6 * piece.weight.sum(), -np.inf, 0.0) if piece.kind in CONDITIONS else 0.0
