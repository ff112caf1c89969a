"""The Kaplan-Meier estimate for a whole stack of samples at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.data.stack import Stack
from engine.support.arrays import Floats
from engine.support.lazy import lazy


@dataclass(frozen=True, eq=False)
class StepFunction:
    """A distribution function in steps: at each row its jump and the level halfway up, and its last level."""

    jump: Floats
    middle: Floats
    end: Floats

    @classmethod
    def of(cls, levels: Floats) -> StepFunction:
        jump = np.diff(levels, axis=1, prepend=0.0)
        return cls(jump, levels - 0.5 * jump, levels[:, -1])


@dataclass(frozen=True, eq=False)
class ProductLimit:
    """Arrays of shape (samples, rows), in order of time. Tied rows stay apart, failures ahead of censorings."""

    time: Floats
    failed: Floats
    at_risk: Floats
    survival: Floats
    """Just after each row."""
    origin: Floats
    """The first entry, of shape (samples, 1). Survival is conditional on being alive then."""

    @lazy
    def stairs(self) -> StepFunction:
        return StepFunction.of(1.0 - self.survival)

    @lazy
    def stairs_of_failures(self) -> StepFunction:
        """With the failures alone, each counting alike."""
        so_far = np.cumsum(self.failed, axis=1)
        return StepFunction.of(so_far / so_far[:, -1:])


def product_limit(stack: Stack) -> ProductLimit:
    """For exact and right-censored rows, with or without delayed entry."""
    real = stack.count > 0
    origin = np.where(real, stack.entry, np.inf).min(axis=1, keepdims=True)
    time = np.where(real, stack.lower, origin)
    leaving = stack.count
    failed = np.where(stack.lower == stack.upper, stack.count, 0.0)
    if stack.entry.any():
        time = np.hstack([time, np.where(real, stack.entry, origin)])
        leaving = np.hstack([leaving, -leaving])
        failed = np.hstack([failed, np.zeros_like(failed)])
    if time.min() < 0:
        order = np.lexsort((failed == 0, time), axis=1)
    else:
        # The bits of positive numbers sort as they do, and leave one spare. One key sorts several times as fast as two.
        order = np.argsort(time.astype(float).view(np.uint64) << 1 | (failed == 0), axis=1)
    time, leaving, failed = (np.take_along_axis(column, order, axis=1) for column in (time, leaving, failed))
    at_risk = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1]
    return ProductLimit(
        time,
        failed,
        at_risk,
        np.cumprod(1.0 - failed / np.maximum(at_risk, np.maximum(failed, 1e-300)), axis=1),
        origin,
    )
