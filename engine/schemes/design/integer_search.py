"""Minimise a function of a whole number that is expensive to evaluate."""

from collections.abc import Callable
from functools import cache

import numpy as np


def integer_argmin(cost: Callable[[int], float], low: int, high: int, grid_size: int = 9) -> int:
    """Grid search from `low` to `high`, refined around its best point until the grid has no gaps."""
    cost = cache(cost)
    while True:
        grid = np.unique(np.linspace(low, high, grid_size).round().astype(int)).tolist()
        place = int(np.argmin([cost(point) for point in grid]))
        if len(grid) > high - low:
            return grid[place]
        low = grid[max(place - 1, 0)]
        high = grid[min(place + 1, len(grid) - 1)]
        grid_size = 7
