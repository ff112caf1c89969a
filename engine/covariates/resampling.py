"""Samples redrawn level by level, each under the censoring that it had."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.covariates.acceleration import CovariateDesign
from engine.data.sample import Sample
from engine.families.distributions import Distribution
from engine.schemes.replay import replay_of
from engine.support.arrays import Floats
from engine.support.limits import MAX_GROUPS

_AT_ONCE = 50


def bootstrap_samples(
    sample: Sample,
    design: CovariateDesign,
    model_at: Callable[[Floats, float], Distribution],
    replicates: int,
    rng: np.random.Generator,
) -> tuple[str, Iterator[tuple[Sample, CovariateDesign]]]:
    """How it is done, and the samples. With step stress, or no levels to speak of, the units are resampled."""
    sample.refuse("The bootstrap", "Use the profile or Wald intervals.", weights=True)
    _, first, which = np.unique(design.x, axis=0, return_index=True, return_inverse=True)
    if design.starts is not None or len(first) > min(MAX_GROUPS, sample.n / 2):
        return "by resampling the units", _resampled(sample, design, replicates, rng)
    replays = [replay_of(_with_plan(sample.take(which.ravel() == level))) for level in range(len(first))]
    dists = [model_at(design.x[row], design.offset[row]) for row in first]

    def draws() -> Iterator[tuple[Sample, CovariateDesign]]:
        for done in range(0, replicates, _AT_ONCE):
            size = min(_AT_ONCE, replicates - done)
            with np.errstate(all="ignore"):
                stacks = [replay.draw(dist, size, rng) for replay, dist in zip(replays, dists, strict=True)]
            for member in range(size):
                parts = [stack.sample(member) for stack in stacks]
                yield joined(parts), design.take(np.repeat(first, [len(part.count) for part in parts]))

    return f"at each of {len(first)} levels under its own censoring", draws()


def joined(parts: Sequence[Sample]) -> Sample:
    names = ("lower", "upper", "count", "entry", "truncated_above", "weight")
    lower, upper, count, entry, ceiling, weight = (np.concatenate([getattr(p, name) for p in parts]) for name in names)
    return Sample(lower, upper, count, entry, ceiling, weight)


def _with_plan(level: Sample) -> Sample:
    """A level whose units only ever left at a failure was a progressive or Type II test."""
    if level.has_intervals or level.has_entry or level.is_truncated_above or not 0 < level.failures < level.n:
        return level
    failures = np.sort(np.repeat(level.lower, (level.count * level.is_exact).astype(int)))
    left = level.is_right
    if not np.isin(level.lower[left], failures).all():
        return level
    stage = np.searchsorted(failures, level.lower[left], "right") - 1
    return Sample.progressive(failures, np.bincount(stage, level.count[left], len(failures)))


def _resampled(
    sample: Sample, design: CovariateDesign, replicates: int, rng: np.random.Generator
) -> Iterator[tuple[Sample, CovariateDesign]]:
    for _ in range(replicates):
        count = rng.multinomial(sample.n, sample.count / sample.count.sum())
        yield replace(sample.take(count > 0), count=count[count > 0].astype(float)), design.take(count > 0)
