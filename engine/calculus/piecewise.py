"""A smooth function at very many ordered points, from cubics through a few of its values."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.support.arrays import Floats

_BLOCK = 128
_NODES = np.array([-0.85, -0.35, 0.35, 0.85])
_CHECKS = np.array([-1.0, 0.0, 1.0])
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_NODES)).T
_TOLERANCE = 3e-14


@np.errstate(all="ignore")
def at_many(function: Callable[[Floats], Sequence[Floats]], points: Floats) -> list[Floats]:
    """Each of the function's results, to about rounding. It is asked for any block whose cubic misses its checks."""
    blocks = np.pad(points, (0, -len(points) % _BLOCK), "edge").reshape(-1, _BLOCK)
    middle = (blocks[:, -1:] + blocks[:, :1]) / 2
    half = (blocks[:, -1:] - blocks[:, :1]) / 2
    place = (blocks - middle) / np.where(half > 0, half, 1.0)
    results = []
    is_smooth = np.ones(len(blocks), dtype=bool)
    for values in function(middle + half * np.append(_NODES, _CHECKS)):
        known, checks = np.hsplit(values, [len(_NODES)])
        coefficients = known @ _TO_COEFFICIENTS
        is_smooth &= (np.abs(coefficients @ np.vander(_CHECKS, 4).T - checks) <= _TOLERANCE * np.abs(checks)).all(
            axis=1
        )
        result = coefficients[:, :1] * place
        for power in (1, 2):
            result += coefficients[:, power : power + 1]
            result *= place
        result += coefficients[:, 3:]
        results.append(result)
    if not is_smooth.all():
        for result, values in zip(results, function(blocks[~is_smooth]), strict=True):
            result[~is_smooth] = values
    return [result.ravel()[: len(points)] for result in results]
