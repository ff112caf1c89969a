"""The curve of a typed family: both tails and the density, from the one function that was typed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from engine.calculus.functions import exp, log
from engine.calculus.jet import Jet, Number, combine, unpack, value_of, variables, weighted_sum, where
from engine.families.curves import Curve
from engine.families.typed import terms
from engine.families.typed.slopes import slope
from engine.families.typed.terms import ONE, TIME, Term
from engine.families.typed.values import Values
from engine.support.arrays import Floats
from engine.support.lazy import lazy

_FAR_TAIL = np.log(1e-7)
"""A difference that is smaller than this has fewer than nine digits left."""
_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(10)
_REMOTE = 1e5
"""A log time by which a tail has settled to its final power of time."""


class Law:
    """Called with log time and the free parameters, it gives a Curve."""

    def __init__(self, typed: Term, of: str) -> None:
        given = terms.exp(-typed) if of == "H" else typed
        other = terms.add(ONE, -given)
        self.cdf, self.sf = (given, other) if of == "F" else (other, given)
        self.density = slope(given) if of == "F" else -slope(given)
        self.log_density, self.log_hazard = terms.log(self.density), terms.log(self.density / self.sf)
        self.log_tails = {-1: terms.log(self.cdf), +1: terms.log(self.sf)}
        self.may_cancel = {side: any(term.op == "log" for term in tail.walk()) for side, tail in self.log_tails.items()}

    def __call__(self, y: Number, *free: Number) -> TypedCurve:
        return TypedCurve(self, y, free)

    @np.errstate(all="ignore")
    def tail_weight(self, *free: Number) -> Number:
        """1/k, where S ends by falling as t^-k; 0 where it falls faster than any power."""
        near, far = (self(np.full(np.shape(value_of(free[0])), y), *free).log_sf for y in (_REMOTE, 2 * _REMOTE))
        drop = near - far
        weight = where((value_of(far) > -1e15) & (value_of(drop) > 0), _REMOTE / drop, 0.0)
        return weight if isinstance(weight, Jet) else weight[()]


class TypedCurve(Curve):
    def __init__(self, law: Law, y: Number, free: Sequence[Number]) -> None:
        self.law, self.y, self.free = law, y, free
        self.values = Values({TIME: y, **dict(enumerate(free))})

    @lazy
    def log_cdf(self) -> Number:
        return self._log_tail(-1)

    @lazy
    def log_sf(self) -> Number:
        return self._log_tail(+1)

    @lazy
    def log_density(self) -> Number:
        return self.values(self.law.log_density)

    @lazy
    def log_hazard(self) -> Number:
        return self.log_density - self.log_sf if self.law.may_cancel[+1] else self.values(self.law.log_hazard)

    def _log_tail(self, side: int) -> Number:
        """Where a tail is a difference that has lost its digits, it is the integral of the density instead."""
        direct = self.values(self.law.log_tails[side])
        if not (self.law.may_cancel[side] and np.any(far := ~(np.asarray(value_of(direct)) > _FAR_TAIL))):
            return direct
        inputs = (self.y, *self.free)
        columns = np.column_stack([np.broadcast_to(value_of(number), far.shape)[far] for number in inputs])
        y, *free = variables(columns) if isinstance(direct, Jet) else list(columns.T[:, :, None])
        plain = self.law(value_of(y), *map(value_of, free))
        step = 1e-7 * (1 + np.abs(plain.y))
        decay = (plain.log_density - self.law(plain.y + side * step, *plain.free).log_density) / step
        heights = self.law(y + side * _NODES / decay, *free).log_density + _NODES
        top = value_of(heights).max(axis=1, keepdims=True)
        integral = log(weighted_sum(exp(heights - top), _WEIGHTS)) + (top - np.log(decay))
        integral = where(plain.log_density == -np.inf, -np.inf, integral)
        # It only stands in where it agrees with the difference, as far as that has digits.
        size = np.exp(value_of(integral))
        agrees = (size < 1e-6) & ~(np.abs(size - plain.values(self.law.sf if side > 0 else self.law.cdf)) > 1e-10)
        used = np.zeros(far.shape, dtype=bool)
        used[far] = agrees[:, 0]

        def spread(column: Floats) -> Floats:
            whole = np.zeros((*column.shape[1:], *far.shape))
            whole[..., used] = column[agrees[:, 0]].T
            return whole

        if not isinstance(direct, Jet):
            return np.where(used, spread(integral[:, 0]), direct)
        value, first, second = map(spread, unpack(integral))
        return where(used, combine(value, inputs, first, list(second)), direct)
