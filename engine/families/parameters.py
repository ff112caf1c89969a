"""Parameters, and the three scales that each lives on.

natural: what users read. free: unconstrained (a log, a logit), used by formulas and log-Wald intervals.
working: free, shifted and stretched to suit a sample, so that the solver sees much the same problem in any unit.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy import special

from engine.arrays import Floats, Ints
from engine.calculus.functions import exp, sinh
from engine.calculus.jet import Number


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
FRACTION = Domain(
    0.0, 1.0, "between 0 and 1", special.expit, special.logit, lambda u: special.expit(u) * special.expit(-u)
)


@dataclass(frozen=True)
class Frame:
    """Where each sample of a batch lies on the log-time axis. Every field has shape (batch, 1)."""

    centre: Floats
    log_spread: Floats
    earliest: Floats
    """The earliest time by which some unit is known to have failed."""
    exposure: Floats
    """The total time on test for each failure."""

    def take(self, members: Ints | slice) -> Frame:
        if len(self.centre) == 1:
            return self
        return Frame(*(getattr(self, field.name)[members] for field in fields(self)))


Anchor = Callable[[Frame, Mapping[str, Number]], Number]
"""A function of the frame and of the other parameters' free values."""


@dataclass(frozen=True)
class Warp:
    forward: Callable[[Number], Number]
    inverse: Callable[[Number], Number]


WIDE = Warp(sinh, np.arcsinh)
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
    reach: float = 40.0
    """A search whose working value passes this has run off to an edge."""


def power(name: str, symbol: str) -> Parameter:
    """An exponent of time, such as the Weibull's shape."""
    return Parameter(name, symbol, origin=lambda frame, _: -frame.log_spread)


def scale(name: str, symbol: str, shape: str) -> Parameter:
    """A time, in a family where (t/scale)^shape appears."""
    return Parameter(
        name, symbol, origin=lambda frame, _: frame.centre, stride=lambda _, free: exp(-free[shape]), stage=1
    )


@dataclass(frozen=True)
class Chart:
    """The map between working and free values, for a batch of samples."""

    parameters: tuple[Parameter, ...]
    frame: Frame

    def take(self, members: Ints | slice) -> Chart:
        return Chart(self.parameters, self.frame.take(members))

    def free(self, working: Sequence[Number]) -> list[Number]:
        placed: dict[str, Number] = {}
        for parameter, value in sorted(zip(self.parameters, working, strict=True), key=lambda pair: pair[0].stage):
            free = parameter.warp.forward(value) if parameter.warp else value
            if parameter.stride:
                free = free * parameter.stride(self.frame, placed)
            placed[parameter.name] = free + parameter.origin(self.frame, placed) if parameter.origin else free
        return [placed[parameter.name] for parameter in self.parameters]

    def working(self, free: Sequence[Number]) -> Floats:
        """The inverse of `free`, as a (batch, p) array."""
        placed = {parameter.name: value for parameter, value in zip(self.parameters, free, strict=True)}
        columns = []
        for parameter in self.parameters:
            value = placed[parameter.name] + np.zeros_like(self.frame.centre)
            if parameter.origin:
                value = value - parameter.origin(self.frame, placed)
            if parameter.stride:
                value = value / parameter.stride(self.frame, placed)
            columns.append(parameter.warp.inverse(value) if parameter.warp else value)
        return np.hstack(np.broadcast_arrays(*columns))
