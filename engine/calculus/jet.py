"""Second-order forward-mode differentiation on NumPy arrays."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from engine.support.arrays import Floats, read_only

Number: TypeAlias = Any
"""A float, an array or a Jet. Formulas written for one work for all."""


class Jet:
    """An array with its gradient and Hessian in p variables.

    The derivative axes come first, and the rest broadcast against the value, so a derivative that is the
    same in every row is stored once. A Hessian of None is zero.
    """

    __slots__ = ("gradient", "hessian", "value")
    __array_ufunc__ = None

    def __init__(self, value: Floats, gradient: Floats, hessian: Floats | None = None) -> None:
        self.value = value
        self.gradient = gradient
        self.hessian = hessian

    def chain(self, value: Floats, first: Number, second: Number) -> Jet:
        """A function of this jet, from the function's value and first two derivatives."""
        gradient = first * self.gradient
        hessian = (gradient if second is first else second * self.gradient)[:, None] * self.gradient
        if self.hessian is not None:
            hessian += first * self.hessian
        return Jet(value, gradient, hessian)

    def __neg__(self) -> Jet:
        return Jet(-self.value, -self.gradient, None if self.hessian is None else -self.hessian)

    def __add__(self, other: Number) -> Jet:
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.gradient, self.hessian)
        return Jet(self.value + other.value, self.gradient + other.gradient, _add(self.hessian, other.hessian))

    def __sub__(self, other: Number) -> Jet:
        if not isinstance(other, Jet):
            return Jet(self.value - other, self.gradient, self.hessian)
        if other.hessian is None:
            hessian = self.hessian
        else:
            hessian = -other.hessian if self.hessian is None else self.hessian - other.hessian
        return Jet(self.value - other.value, self.gradient - other.gradient, hessian)

    def __rsub__(self, other: Number) -> Jet:
        return Jet(other - self.value, -self.gradient, None if self.hessian is None else -self.hessian)

    def __mul__(self, other: Number) -> Jet:
        if not isinstance(other, Jet):
            hessian = None if self.hessian is None else self.hessian * other
            return Jet(self.value * other, self.gradient * other, hessian)
        # Typically a parameter times a function of the rows: the terms that are the same in every row go first.
        small, large = (self, other) if self.value.size <= other.value.size else (other, self)
        cross = small.gradient[:, None] * large.gradient
        product: Floats = cross + cross.swapaxes(0, 1)
        if large.hessian is not None:
            product = _onto(large.hessian * small.value, product)
        if small.hessian is not None:
            product = _onto(small.hessian * large.value, product)
        return Jet(
            small.value * large.value, _onto(small.gradient * large.value, large.gradient * small.value), product
        )

    def __truediv__(self, other: Number) -> Jet:
        return self * (1.0 / other)

    def __rtruediv__(self, other: Number) -> Jet:
        inverse = 1.0 / self.value
        return self.chain(inverse, -(inverse**2), 2.0 * inverse**3) * other

    __radd__ = __add__
    __rmul__ = __mul__

    @staticmethod
    def where(condition: Number, chosen: Number, other: Number) -> Jet:
        pairs = zip(_parts(chosen), _parts(other), strict=True)
        value, gradient, hessian = (np.where(condition, a, b) for a, b in pairs)
        return Jet(value, gradient, hessian if hessian.ndim > gradient.ndim else None)

    @staticmethod
    def combine(value: Floats, inputs: Sequence[Number], first: Number, second: Number) -> Jet:
        live = [(i, jet) for i, jet in enumerate(inputs) if isinstance(jet, Jet)]
        gradient: Number = 0.0
        hessian: Number = 0.0
        for i, jet in live:
            gradient = gradient + first[i] * jet.gradient
            hessian = hessian + jet.gradient[:, None] * sum(second[i][j] * partner.gradient for j, partner in live)
            if jet.hessian is not None:
                hessian = hessian + first[i] * jet.hessian
        return Jet(value, gradient, hessian)

    def logaddexp(self, value: Floats, other: Jet, share: Floats, rest: Floats) -> Jet:
        """Each term's derivatives count by its share, so a huge negative term cannot swamp the result."""
        apart = self.gradient - other.gradient
        hessian = (share * rest * apart)[:, None] * apart
        for term, weight in ((self, share), (other, rest)):
            if term.hessian is not None:
                hessian += weight * term.hessian
        return Jet(value, share * self.gradient + rest * other.gradient, hessian)

    def weighted_sum(self, weights: Floats) -> Jet:
        hessian = None if self.hessian is None else _total(self.hessian, weights)
        return Jet(_total(self.value, weights), _total(self.gradient, weights), hessian)


def variables(points: Floats) -> list[Jet]:
    """The p coordinates of a (batch, p) array, as jets of shape (batch, 1)."""
    return [Jet(points[:, i, None], seed) for i, seed in enumerate(_seeds(points.shape[1]))]


@cache
def _seeds(count: int) -> tuple[Floats, ...]:
    return tuple(read_only(np.eye(count))[:, :, None, None])


def value_of(number: Number) -> Floats:
    return number.value if isinstance(number, Jet) else number


def where(condition: Number, chosen: Number, other: Number) -> Number:
    """Like np.where. The branch that is not taken may be infinite or NaN."""
    kind = chosen if isinstance(chosen, Jet) else other if isinstance(other, Jet) else np
    return kind.where(condition, chosen, other)


def combine(value: Floats, inputs: Sequence[Number], first: Number, second: Number) -> Jet:
    """A function of several inputs, some of them jets, from its value and its partial derivatives."""
    return next(one for one in inputs if isinstance(one, Jet)).combine(value, inputs, first, second)


def weighted_sum(term: Number, weights: Floats) -> Number:
    """The sum along the last axis, kept with length 1."""
    return term.weighted_sum(weights) if isinstance(term, Jet) else _total(term, weights)


def _total(part: Floats, weights: Floats) -> Floats:
    if part.shape[-1] < weights.shape[-1]:
        return part * weights.sum(axis=-1, keepdims=True)
    if part.ndim == weights.ndim == 2 and not part.flags.c_contiguous:
        return np.einsum("br,br->b", part, weights)[:, None]
    return np.vecdot(part, weights)[..., None]


def unpack(jet: Jet) -> tuple[Floats, Floats, Floats]:
    """A jet of shape (batch, 1) as arrays of shape (batch,), (batch, p) and (batch, p, p)."""
    batch, p = len(jet.value), len(jet.gradient)
    gradient = np.empty((batch, p))
    hessian = np.zeros((batch, p, p))
    gradient[:] = jet.gradient[..., 0].T
    if jet.hessian is not None:
        hessian[:] = jet.hessian[..., 0].T
    return jet.value[:, 0], gradient, hessian


def _onto(fresh: Floats, more: Floats) -> Floats:
    """Their sum, in the first one's memory if it is large enough."""
    if fresh.size > 2000 and fresh.shape == np.broadcast_shapes(fresh.shape, more.shape):
        fresh += more
        return fresh
    return fresh + more


def _add(a: Floats | None, b: Floats | None) -> Floats | None:
    return b if a is None else a if b is None else a + b


def _parts(number: Number) -> tuple[Number, Number, Number]:
    if isinstance(number, Jet):
        return number.value, number.gradient, 0.0 if number.hessian is None else number.hessian
    return number, 0.0, 0.0
