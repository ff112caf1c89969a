"""Second derivatives of a sum over many rows, by a sweep backwards through the steps that made it.

A Jet carries p × p numbers for each row through every step. Here each step only notes its own partial derivatives, and
the sweep passes on just the second derivatives that are not zero, summing over the rows as soon as it can. This is
Gower and Mello's edge pushing. It takes more Python for each step, so it pays on large batches alone.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from itertools import count

import numpy as np

from engine.calculus.jet import Jet, Number
from engine.support.arrays import Floats

_ONE = 1.0
_STEP_NUMBERS = count()


class _Step:
    """One operation of a trace. `second` lists (input, input, partial derivative), each pair once."""

    __slots__ = ("first", "inputs", "order", "same_in_all_rows", "second")

    def __init__(self, value: Floats, inputs: Sequence[_Step], first: Sequence[Number], second: Number = ()) -> None:
        self.inputs, self.first, self.second = inputs, first, second
        self.same_in_all_rows = value.shape[-1] == 1
        self.order = next(_STEP_NUMBERS)


class Traced(Jet):
    """It serves wherever a Jet's value, arithmetic and `chain` do, but holds no derivatives."""

    __slots__ = ("step",)

    def __init__(self, value: Floats, step: _Step) -> None:
        self.value, self.step = value, step

    def chain(self, value: Floats, first: Number, second: Number) -> Traced:
        return Traced(value, _Step(value, (self.step,), (first,), ((self.step, self.step, second),)))

    def _linear(self, value: Floats, slope: Number) -> Traced:
        return Traced(value, _Step(value, (self.step,), (slope,)))

    def __neg__(self) -> Traced:
        return self._linear(-self.value, -1.0)

    def __add__(self, other: Number) -> Traced:
        if isinstance(other, Traced):
            return self.combine(self.value + other.value, (self, other), (_ONE, _ONE), None)
        return Traced(self.value + other, self.step)

    def __sub__(self, other: Number) -> Traced:
        if isinstance(other, Traced):
            return self.combine(self.value - other.value, (self, other), (_ONE, -1.0), None)
        return Traced(self.value - other, self.step)

    def __rsub__(self, other: Number) -> Traced:
        return self._linear(other - self.value, -1.0)

    def __mul__(self, other: Number) -> Traced:
        if isinstance(other, Traced):
            crossed = ((None, _ONE), (_ONE, None))
            return self.combine(self.value * other.value, (self, other), (other.value, self.value), crossed)
        return self._linear(self.value * other, other)

    __radd__ = __add__
    __rmul__ = __mul__

    @staticmethod
    def combine(value: Floats, inputs: Sequence[Number], first: Number, second: Number) -> Traced:
        live = [(place, one.step) for place, one in enumerate(inputs) if isinstance(one, Traced)]
        first_derivatives: dict[_Step, Number] = {}
        second_derivatives = []
        for later, (i, step) in enumerate(live):
            first_derivatives[step] = first_derivatives[step] + first[i] if step in first_derivatives else first[i]
            for j, other in live[later:] if second else ():
                if (curvature := second[i][j]) is not None:
                    second_derivatives.append((step, other, 2 * curvature if other is step and i != j else curvature))
        return Traced(
            value, _Step(value, tuple(first_derivatives), tuple(first_derivatives.values()), second_derivatives)
        )

    @staticmethod
    def where(condition: Number, chosen: Number, other: Number) -> Traced:
        values = (one.value if isinstance(one, Traced) else one for one in (chosen, other))
        taken = np.asarray(condition, dtype=float)
        return Traced.combine(np.where(condition, *values), (chosen, other), (taken, 1.0 - taken), None)

    def logaddexp(self, value: Floats, other: Jet, share: Floats, rest: Floats) -> Traced:
        curvature = share * rest
        return self.combine(value, (self, other), (share, rest), ((curvature, -curvature), (None, curvature)))

    def weighted_sum(self, weights: Floats) -> Traced:
        return self._linear(_product(self.value, weights, True), weights)


def differentiate(function: Callable[[list[Traced]], Traced], points: Floats) -> tuple[Floats, Floats, Floats]:
    """The values, gradients and Hessians of a function that adds up weighted sums, at (batch, p) points.

    A branch of a `where` that is not taken, and is not finite, spoils the derivatives.
    """
    columns = list(np.ascontiguousarray(points.T)[:, :, None])
    leaves = [Traced(column, _Step(column, (), ())) for column in columns]
    total = function(leaves)
    sweep = _Sweep(total.step)
    gradient = np.zeros(points.shape)
    hessian = np.zeros((*points.shape, points.shape[1]))
    for i, leaf in enumerate(leaves):
        gradient[:, i : i + 1] = sweep.first_derivatives.get(leaf.step, 0.0)
        for j, other in enumerate(leaves[: i + 1]):
            entry = sweep.second_derivatives.get(leaf.step, {}).get(other.step, 0.0)
            hessian[:, i, j : j + 1] = hessian[:, j, i : i + 1] = entry
    return total.value[:, 0], gradient, hessian


class _Sweep:
    """The total's first and second derivatives in the steps that are yet to be undone, and at the end in the leaves.

    A pair's second derivative is kept under the later of the two.
    """

    def __init__(self, last: _Step) -> None:
        self.first_derivatives: dict[_Step, Number] = {last: _ONE}
        self.second_derivatives: dict[_Step, dict[_Step, Number]] = {last: {}}
        waiting = [(-last.order, last)]
        while waiting:
            step = heappop(waiting)[1]
            for source in step.inputs:
                if source not in self.second_derivatives:
                    self.second_derivatives[source] = {}
                    heappush(waiting, (-source.order, source))
            if step.inputs:
                self._undo(step)

    def _undo(self, step: _Step) -> None:
        slope, second_derivatives = self.first_derivatives.pop(step), self.second_derivatives.pop(step)
        own = second_derivatives.pop(step, None)
        pairs = list(zip(step.inputs, step.first, strict=True))
        for place, (source, first) in enumerate(pairs):
            more = _product(first, slope, source.same_in_all_rows)
            self.first_derivatives[source] = (
                self.first_derivatives[source] + more if source in self.first_derivatives else more
            )
            for other, curvature in second_derivatives.items():
                self._add_second_derivative(source, other, 2 * first if other is source else first, curvature)
            if own is not None:
                scaled = _product(first, own, False)
                for other, other_first in pairs[place:]:
                    self._add_second_derivative(source, other, other_first, scaled)
        for source, other, second in step.second:
            self._add_second_derivative(source, other, second, slope)

    def _add_second_derivative(self, one: _Step, other: _Step, factor: Number, amount: Number) -> None:
        later, earlier = (one, other) if one.order >= other.order else (other, one)
        kept = self.second_derivatives[later]
        more = _product(factor, amount, one.same_in_all_rows and other.same_in_all_rows)
        kept[earlier] = kept[earlier] + more if earlier in kept else more


def _product(a: Number, b: Number, summed: bool) -> Number:
    """If it is `summed` over the rows, a factor that is the same in every row is applied afterwards."""
    if summed:
        a_varies, b_varies = _varies_by_row(a), _varies_by_row(b)
        if a_varies and b_varies:
            return np.einsum("br,br->b", np.atleast_2d(a), np.atleast_2d(b))[:, None]
        if a_varies:
            a = np.add.reduce(a, -1, keepdims=True)
        elif b_varies:
            b = np.add.reduce(b, -1, keepdims=True)
    if a is _ONE:
        return b
    return a if b is _ONE else a * b


def _varies_by_row(number: Number) -> bool:
    return isinstance(number, np.ndarray) and number.ndim > 0 and number.shape[-1] > 1
