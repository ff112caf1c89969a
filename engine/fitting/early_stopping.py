"""When to give up a Newton run that rises too slowly to be of any use."""

import numpy as np

from engine.support.arrays import Floats, Ints, Mask

REVIEW_EVERY = 4
"""The number of steps between checks of each run's progress."""
_REVIEWS_AHEAD = 15


def is_too_slow(value: Floats, pace: Floats, mark: Floats) -> Mask:
    """Whether many more reviews, each with the last one's gain `pace`, would still leave a run below its mark."""
    return (pace > 0) & (value + _REVIEWS_AHEAD * pace < mark)


class EarlyStopping:
    """The `watch` of `maximize` that abandons runs which will not reach their marks, or have had their steps."""

    def __init__(self, marks: Floats, most_steps: Ints | None = None) -> None:
        """Both have an entry for each run."""
        self._marks = marks
        self._most_steps = np.full(len(marks), np.inf) if most_steps is None else most_steps
        self._value_at_review = np.full(len(marks), -np.inf)
        self._steps = -1

    def __call__(self, _point: Floats, value: Floats, active: Ints, _destination: Floats) -> Mask:
        self._steps += 1
        abandoned = self._most_steps[active] <= self._steps
        if self._steps % REVIEW_EVERY == 0:
            abandoned |= is_too_slow(value, value - self._value_at_review[active], self._marks[active])
            self._value_at_review[active] = value
        return abandoned
