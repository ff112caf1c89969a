"""The log-rank test's p-value by permuting the groups' labels within each stratum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from engine.data.cumulative import CumulativeCount
from engine.data.sample import Sample
from engine.nonparametric.logrank import whitening
from engine.support.arrays import Floats

DRAWS = 9999
_MOST_LISTED = 20_000
_MOST_IN_TWO_GROUPS = 32
"""Units for which every choice of one group is counted, from the 2¹⁶ subsets of each half."""
_ROUNDING = 1e-9
_NUMBERS_AT_ONCE = 1_000_000


def permutation_p_value(strata: Sequence[Sequence[Sample]], scores: Floats | None, seed: int) -> tuple[float, bool]:
    """The p-value, and whether every permutation was counted. If there are too many, `DRAWS` are drawn at random.

    `strata` and `scores` are as for `log_rank`. The test is exact only if the groups are censored alike.
    """
    layers = [(log_rank_scores(stratum), [sample.n for sample in stratum]) for stratum in strata]
    observed = np.sum([_group_sums(values[None], sizes)[0] for values, sizes in layers], axis=0)
    if len(layers) == 1 and len(observed) == 2 and len(layers[0][0]) <= _MOST_IN_TWO_GROUPS:
        values, sizes = layers[0]
        return _share_of_subsets(values, sizes[0], abs(observed[0])), True

    is_exact = sum(_log_assignments(sizes) for _, sizes in layers) <= math.log(_MOST_LISTED)
    if is_exact:
        sums = np.zeros((1, len(observed)))
        for values, sizes in layers:
            sums = (sums[:, None] + _every_assignment(values, sizes)).reshape(-1, len(observed))
    else:
        rng = np.random.default_rng(seed)
        sums = np.zeros((DRAWS, len(observed)))
        for values, sizes in layers:
            sums += _random_assignments(values, sizes, rng)
    axes = whitening(np.sum([_covariance(values, sizes) for values, sizes in layers], axis=0), scores)
    hits = np.count_nonzero(np.sum((sums @ axes) ** 2, axis=1) >= np.sum((observed @ axes) ** 2) - _ROUNDING)
    return float(hits / len(sums) if is_exact else (1 + hits) / (1 + DRAWS)), is_exact


def log_rank_scores(samples: Sequence[Sample]) -> Floats:
    """For each unit, group after group: its event (0 or 1) less the pooled Nelson-Aalen hazard over its follow-up."""
    rows = np.concatenate([np.column_stack([s.entry, s.lower, s.is_exact]) for s in samples])
    counts = np.concatenate([sample.count for sample in samples]).astype(int)
    entry, time, event = np.repeat(rows, counts, axis=0).T
    times, deaths = np.unique(time[event == 1], return_counts=True)
    at_risk = np.searchsorted(np.sort(entry), times) - np.searchsorted(np.sort(time), times)
    hazard = CumulativeCount(times, deaths / at_risk)
    return event - (hazard.through(time) - hazard.through(entry))


def _group_sums(values: Floats, sizes: list[int]) -> Floats:
    return np.column_stack([part.sum(axis=1) for part in np.split(values, np.cumsum(sizes)[:-1], axis=1)])


def _covariance(values: Floats, sizes: list[int]) -> Floats:
    share = np.array(sizes) / len(values)
    return (np.diag(share) - np.outer(share, share)) * (values @ values) * len(values) / max(len(values) - 1, 1)


def _log_assignments(sizes: list[int]) -> float:
    return math.lgamma(sum(sizes) + 1) - sum(math.lgamma(size + 1) for size in sizes)


def _every_assignment(values: Floats, sizes: list[int]) -> Floats:
    """The groups' sums, with a row for each way of sharing out the values."""
    sums, left = np.zeros((1, len(sizes))), values[None]
    *smaller, largest = np.argsort(sizes)
    for group in smaller:
        places = range(left.shape[1])
        choices = np.array(list(combinations(places, sizes[group])), dtype=int)
        is_left = np.ones((len(choices), len(places)), dtype=bool)
        np.put_along_axis(is_left, choices, False, axis=1)
        sums = np.repeat(sums, len(choices), axis=0)
        sums[:, group] = left[:, choices].sum(axis=2).ravel()
        if group != smaller[-1]:
            left = left[:, is_left.nonzero()[1]].reshape(len(sums), len(places) - sizes[group])
    sums[:, largest] = values.sum() - sums.sum(axis=1)
    return sums


def _random_assignments(values: Floats, sizes: list[int], rng: np.random.Generator) -> Floats:
    batch = max(1, _NUMBERS_AT_ONCE // len(values))
    sums = []
    for start in range(0, DRAWS, batch):
        copies = np.tile(values, (min(batch, DRAWS - start), 1))
        sums.append(_group_sums(rng.permuted(copies, axis=1, out=copies), sizes))
    return np.concatenate(sums)


def _share_of_subsets(values: Floats, size: int, observed: float) -> float:
    """Of the subsets of this size, the share whose sum is at least `observed` from 0."""
    bound = observed - _ROUNDING
    if bound <= 0:
        return 1.0
    first, second = (_subset_sums(half) for half in np.array_split(values, 2))
    hits = 0
    for taken, sums in enumerate(first):
        if 0 <= size - taken < len(second):
            others = np.sort(second[size - taken])
            hits += int(np.sum(len(others) - np.searchsorted(others, bound - sums)))
            hits += int(np.sum(np.searchsorted(others, -bound - sums, "right")))
    return hits / math.comb(len(values), size)


def _subset_sums(values: Floats) -> list[Floats]:
    """By the size of the subset."""
    sums, sizes = np.zeros(1), np.zeros(1, dtype=np.int8)
    for value in values:
        sums = np.concatenate([sums, sums + value])
        sizes = np.concatenate([sizes, sizes + 1])
    return [sums[sizes == size] for size in range(len(values) + 1)]
