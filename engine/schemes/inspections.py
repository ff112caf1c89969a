"""When the units of an interval-censored sample were inspected, including the times at which nothing was found."""

from __future__ import annotations

import numpy as np

from engine.data.sample import Sample
from engine.support.arrays import Floats

_EVEN = 1.15
"""Calendar months are as even as this."""
_MOST_INSPECTIONS = 5000


def inspection_times(sample: Sample) -> Floats:
    """Those that the rows mention."""
    bounds = np.unique(np.concatenate([sample.lower, sample.upper]))
    return bounds[(bounds > 0) & np.isfinite(bounds)]


def shares_a_grid(sample: Sample, grid: Floats) -> bool:
    """Whether each failure lies between two neighbouring times of it."""
    closed = ~sample.is_right
    return bool(
        (np.searchsorted(grid, sample.upper[closed]) == np.searchsorted(grid, sample.lower[closed], "right")).all()
    )


def whole_grid(sample: Sample) -> Floats | None:
    """For rows that share a grid. None where a stretch with no failure may hide any number of inspections.

    A grid made of the rows alone hugs the failures, and no sample that is redrawn on it looks as lumpy as the data.
    """
    listed = np.reshape(sample.empty_intervals, (-1, 2))
    grid = np.union1d(inspection_times(sample), listed[listed > 0])
    if not shares_a_grid(sample, grid):
        grid, listed = inspection_times(sample), listed[:0]
    starts = np.append(0.0, grid[:-1])
    widths = np.diff(grid, prepend=0.0)
    known = np.isin(grid, sample.upper) | (np.isin(grid, listed[:, 1]) & np.isin(starts, listed[:, 0]))
    if known.all():
        return grid
    steps = widths[known & ((starts > 0) | (known.sum() == 1))]
    parts = np.where(known, 1.0, widths / steps.mean())
    whole = np.maximum(parts.round(), 1.0)
    regular = steps.max() <= _EVEN * steps.min() and (np.abs(parts - whole) <= 0.1 * np.sqrt(whole))[1:].all()
    if regular and whole.sum() <= _MOST_INSPECTIONS:
        pieces = (np.linspace(a, b, int(count) + 1)[1:] for a, b, count in zip(starts, grid, whole, strict=True))
        return np.concatenate(list(pieces))
    # A stretch that is no longer than an interval beside it has no room to hide much.
    beside = np.maximum(np.append(0.0, (widths * known)[:-1]), np.append((widths * known)[1:], 0.0))
    return grid if (known | (widths <= 1.2 * beside)).all() else None
