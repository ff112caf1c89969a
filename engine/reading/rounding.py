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
        return f"rounded {'to the nearest' if self.way == 'nearest' else f'{self.way} to a multiple of'} {self.step:g}"

    def bounds(self, written: Floats, has_zeros: bool = False) -> tuple[Floats, Floats]:
        # Neighbouring intervals must share their bound to the last bit.
        steps = (
            np.where(
                is_on_steps(written[np.isfinite(written)], self.step, 0.03),
                np.rint(written / self.step),
                written / self.step,
            )
            + WAYS[self.way]
        )
        lower = np.where((written < 1.5 * self.step) & (not has_zeros), 0.0, np.maximum(steps - 1, 0.0))
        return lower * self.step, steps * self.step

    def as_intervals(self, sample: Sample) -> Sample:
        lower, upper = self.bounds(np.where(sample.is_exact, sample.upper, np.inf))
        lower = np.where(sample.is_exact, np.maximum(lower, sample.entry), sample.lower)
        upper = np.where(sample.is_exact, np.minimum(upper, sample.truncated_above), sample.upper)
        return replace(sample, lower=lower, upper=upper, scheme=None)

    def recorded(self, stack: Stack, survivors_too: bool) -> Stack:
        def written(times: Floats) -> Floats:
            steps = (
                np.ceil(times / self.step - 1e-9)
                if self.way == "up"
                else np.floor(times / self.step + 1 - WAYS[self.way] + 1e-9)
            )
            return self.step * np.maximum(steps, np.floor(stack.entry / self.step + 1e-9) + 1)

        moves = (stack.lower > 0) & ((stack.lower == stack.upper) | survivors_too)
        return replace(stack, lower=np.where(moves, written(stack.lower), stack.lower), upper=written(stack.upper))


def step_of(times: Floats) -> float | None:
    """The largest step of which all these times are multiples, if it is over a millionth of the longest."""
    distinct = np.unique(times)
    if len(distinct) < 2:
        return None
    for digits in range(7):
        unit = 10.0 ** (np.floor(np.log10(distinct[-1])) - digits)
        if np.abs(distinct / unit - (whole := np.rint(distinct / unit))).max() < 1e-7:
            common = float(f"{np.gcd.reduce(whole.astype(np.int64)) * unit:.12g}")
            break
    else:
        common = None
    # Whole days may be written in years, to a few decimals.
    gap = np.diff(distinct).min()
    gap = distinct[-1] / np.rint(distinct[-1] / gap) if distinct[-1] < 1e6 * gap else np.inf
    tied = len(distinct) > 5 and len(distinct) < len(times)
    return float(gap) if tied and gap > 2 * (common or 0.0) and is_on_steps(distinct, gap, 0.03) else common


def is_on_steps(times: Floats, step: float, tolerance: float = 1e-6) -> bool:
    steps = times / step
    return bool((np.abs(steps - np.rint(steps)) < tolerance).all() and np.isfinite(step))
