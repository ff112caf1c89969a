"""The pure-death chain of a progressive Type-II test, followed through sums of probabilities alone.

Imagine that withdrawn units live on, unseen. When k of all n lifetimes are over, the next to end belongs to a unit
still on test with probability (units at risk)/(n - k). That gives the stage for each k, whatever the distribution;
k itself is binomial. The textbook alternating sum gives the same, but cancels catastrophically for large m.
"""

from collections.abc import Iterator

import numpy as np

from engine.support.arrays import Floats, Ints


def at_risk_by_stage(removals: Ints) -> Ints:
    """The units on test just before each failure, along the last axis."""
    return np.cumsum((removals + 1)[..., ::-1], axis=-1)[..., ::-1]


def stage_chances(at_risk: Floats) -> Iterator[tuple[slice, Floats]]:
    """For k = 0..n-1: the stages that the test can be waiting at, and their chances. `at_risk` is (stages, schemes)."""
    stages = len(at_risk)
    units = int(at_risk[0, 0])
    chance = np.zeros((stages + 1, at_risk.shape[1]))
    chance[0] = 1.0
    for k in range(units):
        first = max(0, k - units + stages)
        last = min(k + 1, stages)
        yield slice(first, last), chance[first:last]
        flow = chance[first:last] * (at_risk[first:last] / (units - k))
        chance[first:last] -= flow
        chance[first + 1 : last + 1] += flow


def occupancy(removals: Ints) -> tuple[Floats, Floats]:
    """For each scheme and each k, the expected units at risk and the chance that the test is still running."""
    at_risk = np.ascontiguousarray(at_risk_by_stage(removals).T, dtype=float)
    expected, running = np.empty((2, int(at_risk[0, 0]), len(removals)))
    for k, (stages, chance) in enumerate(stage_chances(at_risk)):
        expected[k], running[k] = np.einsum("js,js->s", chance, at_risk[stages]), chance.sum(axis=0)
    return expected.T, running.T


def stage_after(removals: Ints, over: Floats) -> Floats:
    """For each scheme, the chance of waiting at each stage, where `over` has the chance of each k."""
    waiting = np.zeros(removals.shape[::-1])
    at_risk = np.ascontiguousarray(at_risk_by_stage(removals).T, dtype=float)
    for share, (stages, chance) in zip(np.trim_zeros(over * (over > 1e-20), "b"), stage_chances(at_risk), strict=False):
        if share:
            waiting[stages] += share * chance
    return waiting.T
