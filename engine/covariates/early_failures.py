"""A group whose units had all failed when they were first inspected. It has no fit, so it is compared by its counts."""

from __future__ import annotations

import math
from dataclasses import dataclass

import scipy

from engine.covariates.levels import Levels


@dataclass(frozen=True)
class EarlyFailure:
    """No unit of `behind` outlived `age`, and `survivors` of the `followed` units of `ahead` are known to have."""

    behind: str
    ahead: str
    age: float
    survivors: int
    followed: int
    p_value: float
    """By Fisher's exact test, with Bonferroni's correction for all the pairs of groups."""


def clearest_early_failure(levels: Levels) -> EarlyFailure | None:
    """The pair with the smallest p-value. None if no group had wholly failed, or under weights or right truncation."""
    if any(sample.is_weighted or sample.is_truncated_above for sample in levels.samples.values()):
        return None
    others = [name for name in levels.samples if name not in levels.without_survivors]
    pairs = [_compared(levels, behind, ahead) for behind in levels.without_survivors for ahead in others]
    return min(pairs, key=lambda pair: pair.p_value, default=None)


def _compared(levels: Levels, behind: str, ahead: str) -> EarlyFailure:
    """A unit that may have failed by that age counts as failed, which can only understate the difference."""
    failed, other = levels.samples[behind], levels.samples[ahead]
    age = float(failed.upper[~failed.is_right].max())
    from_new = other.entry == 0
    survivors = int(other.count[from_new & (other.lower >= age)].sum())
    failures = int(other.count[from_new & (other.lower < age) & ~other.is_right].sum())
    p_value = scipy.stats.fisher_exact([[failed.failures, 0], [failures, survivors]]).pvalue
    corrected = min(1.0, float(p_value) * math.comb(len(levels.samples), 2))
    return EarlyFailure(behind, ahead, age, survivors, survivors + failures, corrected)
