"""Array types and the callback type that long loops share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

Progress = Callable[[float], object]
"""Called with the share of the work that is done. It may raise to stop the work."""


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def part_of(progress: Progress | None, done: int, parts: int) -> Progress:
    """The callback for one of several equal parts of the work."""
    return lambda share: progress and progress((done + share) / parts)
