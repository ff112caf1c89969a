"""Failure times that are written as exact, but were rounded to a step such as a day."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from engine.data.sample import Sample
from engine.data.stack import Stack
from engine.support.arrays import Floats

WAYS = {"up": 0.0, "nearest": 0.5, "down": 1.0}
"""How many steps above the written time the true one can lie."""


@dataclass(frozen=True)
class Rounding:
    """Where nothing is written as 0, the first step takes in all that is below it."""

    step: float
    way: str

    @property
    def wording(self) -> str:
        if self.way == "nearest":
            return f"rounded to the nearest {self.step:g}"
        return f"rounded {self.way} to a multiple of {self.step:g}"

    def bounds(self, written: Floats, has_zeros: bool = False) -> tuple[Floats, Floats]:
        """The lower and upper ends of the interval that rounds to each written time."""
        steps = written / self.step
        if is_on_steps(written[np.isfinite(written)], self.step, 0.03):
            # Neighbouring intervals must share their bound to the last bit.
            steps = np.rint(steps)
        upper = steps + WAYS[self.way]
        lower = np.maximum(upper - 1, 0.0)
        if not has_zeros:
            lower = np.where(written < 1.5 * self.step, 0.0, lower)
        return lower * self.step, upper * self.step

    def as_intervals(self, sample: Sample) -> Sample:
        """The sample with each exact failure interval-censored, within its truncation times."""
        lower, upper = self.bounds(np.where(sample.is_exact, sample.upper, np.inf))
        lower = np.where(sample.is_exact, np.maximum(lower, sample.entry), sample.lower)
        upper = np.where(sample.is_exact, np.minimum(upper, sample.truncated_above), sample.upper)
        return replace(sample, lower=lower, upper=upper, scheme=None)

    def recorded(self, stack: Stack, survivors_too: bool) -> Stack:
        """Simulated samples as they would have been written down, with every time still after its entry."""
        first_step = np.floor(stack.entry / self.step + 1e-9) + 1

        def written(times: Floats) -> Floats:
            if self.way == "up":
                steps = np.ceil(times / self.step - 1e-9)
            else:
                steps = np.floor(times / self.step + 1 - WAYS[self.way] + 1e-9)
            return self.step * np.maximum(steps, first_step)

        moves = (stack.lower > 0) & ((stack.lower == stack.upper) | survivors_too)
        return replace(stack, lower=np.where(moves, written(stack.lower), stack.lower), upper=written(stack.upper))


def step_of(times: Floats) -> float | None:
    """The largest step of which all these times are multiples, if it is over a millionth of the longest."""
    distinct = np.unique(times)
    if len(distinct) < 2:
        return None
    divisor = _greatest_decimal_divisor(distinct)
    # Whole days may be written in years, to a few decimals. The smallest gap is then about one step.
    longest = distinct[-1]
    smallest_gap = np.diff(distinct).min()
    has_ties = 5 < len(distinct) < len(times)
    if has_ties and longest < 1e6 * smallest_gap:
        step = longest / np.rint(longest / smallest_gap)
        if step > 2 * (divisor or 0.0) and is_on_steps(distinct, step, 0.03):
            return float(step)
    return divisor


def _greatest_decimal_divisor(increasing: Floats) -> float | None:
    for digits in range(7):
        unit = 10.0 ** (np.floor(np.log10(increasing[-1])) - digits)
        multiples = increasing / unit
        whole = np.rint(multiples)
        if np.abs(multiples - whole).max() < 1e-7:
            return float(f"{np.gcd.reduce(whole.astype(np.int64)) * unit:.12g}")
    return None


def is_on_steps(times: Floats, step: float, tolerance: float = 1e-6) -> bool:
    """Whether every time is a multiple of the step, to within this fraction of it."""
    steps = times / step
    return bool((np.abs(steps - np.rint(steps)) < tolerance).all() and np.isfinite(step))
