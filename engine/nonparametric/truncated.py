"""Turnbull's estimate under right or double truncation. For exact times under the first, it is Lynden-Bell's."""

import numpy as np

from engine.data.sample import Sample
from engine.nonparametric.turnbull import on_grid
from engine.support.arrays import Floats, Ints

_MOST_ROUNDS = 5000


@np.errstate(all="ignore")
def under_truncation(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """The intervals (start, end] that carry mass, and the survival after each."""
    lower, upper, entry = on_grid(sample)
    ceiling = np.maximum(sample.truncated_above, upper)
    # An exact time t is the interval (just below t, t].
    opening = np.where(lower == upper, np.nextafter(lower, 0), lower)
    openings = np.unique(np.concatenate([opening, ceiling[np.isfinite(ceiling)]]))
    closings = np.unique(np.concatenate([upper, entry]))
    preceding = np.searchsorted(openings, closings) - 1
    innermost = np.diff(preceding, prepend=-1) > 0
    start, end = openings[preceding[innermost]], closings[innermost]

    seen, possible = (
        _Spans(
            np.searchsorted(end, low, "right"), np.searchsorted(end, high, "right"), sample.effective_count, len(end)
        )
        for low, high in ((opening, upper), (entry, ceiling))
    )
    mass = np.full(len(end), 1 / len(end))
    for _ in range(_MOST_ROUNDS):
        previous = mass
        mass = np.nan_to_num(mass * seen.pull(mass) / possible.pull(mass), posinf=0.0).clip(min=0.0)
        mass /= mass.sum()
        if np.abs(mass - previous).sum() < 1e-11:
            break
    survival = np.append(np.cumsum(mass[::-1])[::-1][1:], 0.0)
    falls = (mass > 1e-9) & np.isfinite(end)
    start, end = start[falls], end[falls]
    return np.where(np.nextafter(end, 0) == start, end, start), end, survival[falls]


class _Spans:
    """Each row covers the intervals first..last-1. Equal rows are merged."""

    def __init__(self, first: Ints, last: Ints, count: Floats, size: int) -> None:
        pairs, which = np.unique(first * (size + 1) + last, return_inverse=True)
        self.first, self.last = np.divmod(pairs, size + 1)
        self.count, self.size = np.bincount(which, count), size

    def pull(self, mass: Floats) -> Floats:
        """For each interval, the sum over the rows that cover it of count ÷ the mass that the row covers."""
        total = np.append(0.0, np.cumsum(mass))
        share = self.count / np.maximum(total[self.last] - total[self.first], 1e-14)
        steps = np.bincount(self.first, share, self.size + 1) - np.bincount(self.last, share, self.size + 1)
        return np.cumsum(steps)[:-1]
