"""Ties each parameter to the sample's centre and spread, so that 0 is a sound start in any unit of time.

From the inside of the formula outwards: a power of time is tied to the spread, and a parameter that shifts the argument
of a function is placed where that argument vanishes at the centre. The outermost shift then holds the median still
while the others move, which straightens the likelihood's ridges.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.calculus.jet import Number, value_of
from engine.families.parameters import REAL, WIDE, Anchor, Frame, Parameter
from engine.families.typed.terms import ONE, TIME, ZERO, Term, constant, linear, product
from engine.families.typed.values import Values

_MOST_GAIN = 16.0
"""Past a power of e^16, the rounding that it magnifies outweighs what is left to gain."""
_LARGEST_LOG = 1e8
"""Logs of parameters that are larger cancel in the likelihood, and leave rounding that could pass for a better fit."""


def anchored(parameters: Sequence[Parameter], typed: Term, uses: Sequence[int]) -> tuple[list[Parameter], list[str]]:
    """Also the names of those that change the shape, beyond a place and a spread. `uses` counts their mentions."""
    finder = _AnchorFinder(parameters, uses, typed)
    for term in typed.walk():
        if term.op not in ("sum", "product") and term.parts and TIME in term.parts[-1].variables:
            for argument in term.parts:
                finder.visit(argument)
    placed = [finder.anchored.get(index, parameter) for index, parameter in enumerate(parameters)]
    basic = {*finder.powers[:1], *finder.shifts[-1:]}
    return placed, [parameter.name for index, parameter in enumerate(parameters) if index not in basic]


class _AnchorFinder:
    def __init__(self, parameters: Sequence[Parameter], uses: Sequence[int], typed: Term) -> None:
        self.parameters, self.uses, self.typed = parameters, uses, typed
        self.anchored: dict[int, Parameter] = {}
        self.powers: list[int] = []
        self.shifts: list[int] = []

    def visit(self, argument: Term) -> None:
        if TIME not in argument.variables:
            return
        shifting = [index for index in self._open(argument) if _coefficient(argument, index) is not None]
        gain, level = _magnified(self.typed, argument, shifting[0]) if shifting else (ONE, 0.0)
        for index in self._open(gain):
            self.anchored[index] = replace(self.parameters[index], bound=_MOST_GAIN)
        for part in argument.parts if argument.op == "sum" else [argument]:
            speed = _coefficient(part, TIME)
            if speed is not None and speed.sign:
                for index in self._open(speed)[:1]:
                    self._as_power(index, (speed * gain).log_size, can_shift=bool(shifting))
        for index in [index for index in shifting if index not in self.anchored][:1]:
            self._as_shift(index, (argument - constant(level)) * gain)

    def _open(self, term: Term) -> list[int]:
        """The parameters that are not yet placed. One that is mentioned less often has fewer other jobs."""
        return sorted(term.variables - {TIME, *self.anchored}, key=lambda index: (self.uses[index], index))

    def _as_power(self, index: int, log_speed: Term, can_shift: bool) -> None:
        weight = _coefficient(log_speed, index)
        if weight is None or not weight.is_constant:
            return
        rest = self._at_centre(log_speed, index)

        def origin(frame: Frame, free: Mapping[str, Number]) -> Number:
            # With nothing to shift it, the power must also be mild enough for the data's distance from t = 1.
            width = frame.log_spread if can_shift else np.log(np.hypot(np.exp(frame.log_spread), frame.centre))
            return (rest(frame, free) + width) * (-1 / weight.number)

        self._place(index, log_speed, origin, None)
        self.powers.append(index)

    def _as_shift(self, index: int, argument: Term) -> None:
        weight = _coefficient(argument, index)
        if weight is None or not weight.sign:
            return
        multiplies = self.parameters[index].domain is REAL and TIME in weight.variables
        if multiplies and weight.variables & set(self.shifts):
            # It multiplies a chance, and so has no unit.
            self.anchored[index] = replace(self.parameters[index], warp=WIDE)
            return
        stride = self._at_centre(ONE / weight, index)
        rest = self._at_centre(argument, index)
        largest = np.inf if self.parameters[index].domain is REAL else _LARGEST_LOG

        def origin(frame: Frame, free: Mapping[str, Number]) -> Number:
            value = -(rest(frame, free) * stride(frame, free))
            return value + np.where(np.abs(value_of(value)) > largest, np.nan, 0.0)

        self._place(index, argument, origin, stride)
        if not multiplies:
            self.shifts.append(index)

    def _place(self, index: int, within: Term, origin: Anchor, stride: Anchor | None) -> None:
        for other in self._open(within):
            self.anchored[other] = self.parameters[other]
        stage = 1 + max(parameter.stage for parameter in self.anchored.values())
        self.anchored[index] = replace(self.parameters[index], origin=origin, stride=stride, stage=stage)

    def _at_centre(self, term: Term, without: int) -> Anchor:
        others = {index: self.parameters[index].name for index in term.variables - {TIME, without}}

        def anchor(frame: Frame, free: Mapping[str, Number]) -> Number:
            known = {index: free[name] for index, name in others.items()}
            return Values({TIME: frame.centre, without: np.zeros_like(value_of(frame.centre)), **known})(term)

        return anchor


def _magnified(typed: Term, argument: Term, shift: int) -> tuple[Term, float]:
    """Where g(argument) is raised to a power: that power, and the value of the argument at which g is 1.

    As the power grows, the whole distribution gathers at that value.
    """
    for term in typed.walk():
        if term.op != "product" or term.weights != (1.0, 1.0):
            continue
        gain, log_base = term.parts
        apart = gain.sign > 0 and not gain.variables & argument.variables
        if apart and log_base.variables == argument.variables and argument in list(log_base.walk())[:-1]:
            low, high = -30.0, 30.0
            for _ in range(10):
                grid = np.linspace(low, high, 65)
                values = Values(dict.fromkeys(argument.variables, 0.0) | {shift: grid})
                if not len(crossings := np.flatnonzero(np.diff(values(log_base) > 0))):
                    break
                low, high = grid[crossings[0] : crossings[0] + 2]
            else:
                return gain, float(values(argument)[crossings[0]])
    return ONE, 0.0


def _coefficient(term: Term, index: int) -> Term | None:
    """What multiplies the variable, if the term is linear in it."""
    if index not in term.variables:
        return ZERO
    if term.op == "variable":
        return ONE
    if term.op not in ("sum", "product"):
        return None
    inner = [(_coefficient(part, index), weight) for part, weight in term.pairs if index in part.variables]
    found = [(part, weight) for part, weight in inner if part is not None]
    if len(found) < len(inner):
        return None
    if term.op == "sum":
        return linear(found)
    if len(found) > 1 or found[0][1] != 1:
        return None
    return product([*found, *(pair for pair in term.pairs if index not in pair[0].variables)])
