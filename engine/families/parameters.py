"""Parameters, and the three scales that each lives on.

natural: what users read. free: unconstrained (a log, a logit), used by formulas and log-Wald intervals.
working: free, shifted and stretched to suit a sample, so that the solver sees much the same problem in any unit.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import special

from engine.calculus.functions import LOG_2, exp, log, sinh, softplus
from engine.calculus.jet import Number, value_of
from engine.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Domain:
    """A range of values, and its map from the free scale."""

    lowest: float
    highest: float
    wording: str
    natural: Callable[[Number], Number]
    free: Callable[[Number], Number]
    slope: Callable[[Number], Number]


POSITIVE = Domain(0.0, np.inf, "above 0", np.exp, np.log, np.exp)
REAL = Domain(-np.inf, np.inf, "a finite number", np.positive, np.positive, np.ones_like)
SIGNED_RATE = Domain(-np.inf, np.inf, "a finite number, in 1/time", np.positive, np.positive, np.ones_like)
"""It may be negative, but a prior that is given for it is a gamma, which keeps it positive."""
FRACTION = Domain(
    0.0, 1.0, "between 0 and 1", special.expit, special.logit, lambda u: special.expit(u) * special.expit(-u)
)
BELOW_ONE = Domain(
    -np.inf, 1.0, "below 1", lambda u: -np.expm1(-u), lambda value: -np.log1p(-value), lambda u: np.exp(-u)
)


@dataclass(frozen=True)
class Frame:
    """Where each sample of a batch lies on the log-time axis. Every field has shape (batch, 1)."""

    centre: Floats
    log_spread: Floats
    earliest: Floats
    """The earliest time by which some unit is known to have failed."""
    latest: Floats
    """The latest time at which some unit is known to have been alive."""
    exposure: Floats
    """The total time on test for each failure."""

    def take(self, members: Ints | slice) -> Frame:
        if len(self.centre) == 1:
            return self
        return Frame(*(getattr(self, field.name)[members] for field in fields(self)))

    def moved(self, shift: Number) -> Frame:
        """For the same samples, later by this much in log time."""
        return Frame(
            self.centre + shift, self.log_spread, self.earliest + shift, self.latest + shift, self.exposure + shift
        )


Anchor = Callable[[Frame, Mapping[str, Number]], Number]
"""A function of the frame and of the other parameters' free values."""

Gauge = Callable[[Mapping[str, Number]], tuple[Number, Number]]
"""For a family that transforms a simpler one: from the transform's parameters, the simpler family's score at the
median, and the log of how much faster than usual that score must move. Anchors that follow these, as SHIFT and
GAIN, keep the median and spread still while the transform changes, which straightens the likelihood's ridges."""

FAR = 20.0
"""A free value at which a limit is reached to about nine digits."""

SHIFT, GAIN = "(shift)", "(gain)"
TRANSFORM = -1
"""The stage of a transform's parameters, which are placed before the gauge is read."""
SLOPE = 9
"""The stage of a covariate's slope."""


def sharp_end(frame: Frame, side: int) -> tuple[Number, Number]:
    """For a power law in time that stops dead at the data's upper (+1) or lower (-1) end: that end, and roughly the
    log of its exponent."""
    end = frame.latest if side > 0 else frame.earliest
    return end, -np.log(np.maximum(side * (end - frame.centre), exp(frame.log_spread)))


@dataclass(frozen=True)
class Warp:
    forward: Callable[[Number], Number]
    inverse: Callable[[Number], Number]
    log_slope: Callable[[Number], Number]


WIDE = Warp(sinh, np.arcsinh, lambda v: softplus(2.0 * v) - v - LOG_2)
"""For a real parameter that can run far: steps grow with the distance from 0."""


@dataclass(frozen=True)
class Parameter:
    """free = origin + stride × warp(working). Parameters are placed in order of `stage`."""

    name: str
    symbol: str
    domain: Domain = POSITIVE
    origin: Anchor | None = None
    stride: Anchor | None = None
    warp: Warp | None = None
    stage: int = 0
    bound: float = 40.0
    """A run whose absolute working value passes this has diverged to an edge."""


def power(name: str, symbol: str) -> Parameter:
    """An exponent of time, such as the Weibull's shape."""
    return Parameter(name, symbol, origin=lambda frame, free: free.get(GAIN, 0.0) - frame.log_spread)


def scale(name: str, symbol: str, shape: str) -> Parameter:
    """A time, in a family where (t/scale)^shape appears."""

    def origin(frame: Frame, free: Mapping[str, Number]) -> Number:
        return frame.centre - free[SHIFT] * exp(-free[shape]) if SHIFT in free else frame.centre

    def stride(_: Frame, free: Mapping[str, Number]) -> Number:
        return exp(free[GAIN] - free[shape] if GAIN in free else -free[shape])

    return Parameter(name, symbol, origin=origin, stride=stride, stage=1)


def exponent(name: str, symbol: str, wide: bool = False) -> Parameter:
    """A power of F or S. It is `wide` where the family's limit is only approached as its logarithm grows."""
    return Parameter(name, symbol, warp=WIDE if wide else None, stage=TRANSFORM, bound=12.0 if wide else 25.0)


def _log_size(stride: Number) -> Number:
    return log(stride * np.sign(value_of(stride)))


@dataclass(frozen=True)
class Chart:
    """The map between working and free values, for a batch of samples."""

    parameters: tuple[Parameter, ...]
    gauge: Gauge | None
    frame: Frame

    def free(self, working: Sequence[Number]) -> list[Number]:
        named: dict[str, Number] = {}
        for parameter, value in sorted(zip(self.parameters, working, strict=True), key=lambda pair: pair[0].stage):
            if self.gauge and parameter.stage > TRANSFORM and SHIFT not in named:
                named[SHIFT], named[GAIN] = self.gauge(named)
            free = parameter.warp.forward(value) if parameter.warp else value
            if parameter.stride:
                free = free * parameter.stride(self.frame, named)
            named[parameter.name] = free + parameter.origin(self.frame, named) if parameter.origin else free
        return [named[parameter.name] for parameter in self.parameters]

    def log_slopes(self, working: Sequence[Number], free: Sequence[Number]) -> list[Number]:
        """log |d free/d working| for each parameter. The map is triangular, so their sum is its log Jacobian."""
        named = self.by_name(free)
        return [
            (_log_size(p.stride(self.frame, named)) if p.stride else 0.0) + (p.warp.log_slope(value) if p.warp else 0.0)
            for p, value in zip(self.parameters, working, strict=True)
        ]

    def by_name(self, free: Sequence[Number]) -> dict[str, Number]:
        """Free values as anchors take them: by name, and with the gauge's SHIFT and GAIN."""
        named = {parameter.name: value for parameter, value in zip(self.parameters, free, strict=True)}
        if self.gauge:
            named[SHIFT], named[GAIN] = self.gauge(named)
        return named

    def working(self, free: Sequence[Number]) -> Floats:
        """The inverse of `free`, as a (batch, p) array."""
        named = self.by_name(free)
        columns = []
        for parameter in self.parameters:
            value = named[parameter.name] + np.zeros_like(self.frame.centre)
            if parameter.origin:
                value = value - parameter.origin(self.frame, named)
            if parameter.stride:
                value = value / parameter.stride(self.frame, named)
            columns.append(parameter.warp.inverse(value) if parameter.warp else value)
        return np.hstack(np.broadcast_arrays(*columns))


def with_constant_strides(parameters: tuple[Parameter, ...], gauge: Gauge | None) -> tuple[Parameter, ...]:
    """The same parameters, each with the stride that it has where all the working values are 0."""

    def constant(parameter: Parameter) -> Parameter:
        if (stride := parameter.stride) is None:
            return parameter

        def at_the_origin(frame: Frame, _: Mapping[str, Number]) -> Number:
            chart = Chart(parameters, gauge, frame)
            return stride(frame, chart.by_name(chart.free([0.0] * len(parameters))))

        return replace(parameter, stride=at_the_origin)

    return tuple(map(constant, parameters))
