"""Adaptive Gauss-Legendre rules, vectorised over panels."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from engine.support.arrays import Floats

_NODES, _WEIGHTS = legendre.leggauss(8)


def panel_rule(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights on each panel, along a new last axis."""
    half = (right - left)[..., None] / 2
    return left[..., None] + half * (1 + _NODES), half * _WEIGHTS


def adaptive_rule(integrand: Callable[[Floats], Floats], knots: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights that integrate this function, and others like it, between the first and last knot."""
    left, right = knots[:-1], knots[1:]
    kept: list[tuple[Floats, Floats]] = []
    tolerance = None
    for rounds_left in reversed(range(14)):
        middle = (left + right) / 2
        nodes, weights = panel_rule(np.array([left, left, middle]), np.array([right, middle, right]))
        whole, first, second = np.vecdot(integrand(nodes), weights)
        tolerance = tolerance or 1e-12 * np.abs(whole).sum()
        rough = (np.abs(first + second - whole) > tolerance) & (rounds_left > 0) & (len(left) < 2000)
        kept.append((nodes[1:, ~rough].ravel(), weights[1:, ~rough].ravel()))
        if not rough.any():
            break
        left, right = np.concatenate([left[rough], middle[rough]]), np.concatenate([middle[rough], right[rough]])
    return np.concatenate([nodes for nodes, _ in kept]), np.concatenate([weights for _, weights in kept])
