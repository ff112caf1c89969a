"""Efron's and Breslow's rules for failures that share a time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.support.arrays import Floats, Ints

TIES = ("efron", "breslow")
_MOST_SINGLE_STEPS = 1024
_NODES = 10


@dataclass(frozen=True, eq=False)
class Steps:
    """The factors of the partial likelihood. In each, a `fraction` of the tied failures has left the risk set."""

    risk_set: Ints
    fraction: Floats
    weight: Floats

    def total(self, values: Floats) -> Floats:
        """The weighted sum over the steps of each risk set."""
        return np.bincount(self.risk_set, self.weight * values).astype(float, copy=False)


def steps_for(ties: str, failures: Floats, weight: Floats) -> Steps:
    """Breslow's rule takes one step at each time, and Efron's takes one for each failure.

    `failures` and `weight` are the number and the total weight of the units that fail in each risk set.
    """
    sets = np.arange(len(failures))
    if ties == "breslow":
        return Steps(sets, np.zeros(len(sets)), weight)
    singles = np.minimum(failures, _MOST_SINGLE_STEPS).astype(int)
    own_set = np.repeat(sets, singles)
    remaining = np.arange(1.0, len(own_set) + 1) - (singles.cumsum() - singles)[own_set]
    parts: list[tuple[Ints, Floats, Floats]] = [(own_set, remaining, np.ones(len(own_set)))]
    # A count may be in the billions. Far from the last step the terms are smooth, so a few stand for a whole block.
    for crowded in np.flatnonzero(failures > singles).tolist():
        done = _MOST_SINGLE_STEPS
        while done < failures[crowded]:
            size = min(done, int(failures[crowded]) - done)
            nodes, multiples = _gauss_rule(size)
            parts.append((np.full(len(nodes), crowded), done + nodes, multiples))
            done += size
    own_set, remaining, multiples = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Steps(own_set, 1 - remaining / failures[own_set], multiples * (weight / failures)[own_set])


@lru_cache(maxsize=256)
def _gauss_rule(size: int) -> tuple[Floats, Floats]:
    """Nodes and weights for a sum over 1, ..., size, from the recurrence of the discrete Chebyshev polynomials."""
    k = np.arange(1.0, min(size, _NODES))
    recurrence = np.sqrt(k**2 * (float(size) ** 2 - k**2) / (4 * (4 * k**2 - 1)))
    nodes, vectors = np.linalg.eigh(np.diag(recurrence, -1))
    return nodes + (size + 1) / 2, size * vectors[0] ** 2
