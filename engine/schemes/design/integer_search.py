"""The least value of a function of a whole number, where each value is dear."""

from collections.abc import Callable
from functools import cache

import numpy as np


def integer_argmin(cost: Callable[[int], float], low: int, high: int, looks: int = 9) -> int:
    """A grid over the range, narrowed around its best point until it has no gaps."""
    cost = cache(cost)
    while True:
        grid = np.unique(np.linspace(low, high, looks).round().astype(int)).tolist()
        place = int(np.argmin([cost(point) for point in grid]))
        if len(grid) > high - low:
            return grid[place]
        low, high, looks = grid[max(place - 1, 0)], grid[min(place + 1, len(grid) - 1)], 7
