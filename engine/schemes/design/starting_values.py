"""First guesses at a scheme's settings, to start the controls at."""

from dataclasses import dataclass

import numpy as np

from engine.data.sample import Sample
from engine.families.derived.conditional import working_at_start
from engine.families.distributions import Distribution
from engine.support.limits import MAX_STAGES, MAX_TEST_TIMES
from engine.text.formats import tidy


@dataclass(frozen=True)
class Proposal:
    """Every setting that some scheme has. Each scheme takes the ones that it needs."""

    n: int
    m: int
    time: float
    mean: float
    times: tuple[float, ...]
    missed: int
    removals: tuple[int, ...] | None
    timed_removals: tuple[int, ...]


def for_model(dist: Distribution, n: int = 30) -> Proposal:
    quantiles = working_at_start(dist).ppf(np.array([0.15, 0.35, 0.55, 0.8]) * (1 - dist.cured)).clip(1e-300, 1e300)
    # Round them as far as keeps them distinct.
    for digits in range(2, 18):
        times = sorted({tidy(quantile, digits) for quantile in quantiles})
        if len(times) == len(quantiles):
            break
    middle = times[len(times) // 2]
    return Proposal(
        n, max(1, n // 2), middle, tidy(2 * middle), tuple(times), n // 10, None, (n // 10,) * (len(times) - 1)
    )


def within_time(n: int, time: float) -> Proposal:
    times = tuple(tidy(time * share, 3) for share in (0.25, 0.5, 0.75))
    return Proposal(n, max(2, n // 4), time, tidy(time / 4), (*times, time), n // 20, None, (n // 20,) * 3)


def for_sample(sample: Sample) -> Proposal:
    """What the rows suggest. A plan that was not carried out in full cannot be read from them."""
    leaving, which = np.unique(sample.lower[sample.is_right], return_inverse=True)
    withdrawn = np.bincount(which, sample.count[sample.is_right]).astype(int)
    removals = None
    if sample.is_exact.any() and sample.failures <= MAX_STAGES:
        failures = np.sort(np.repeat(sample.lower[sample.is_exact], sample.count[sample.is_exact].astype(int)))
        stage = (np.searchsorted(failures, leaving, side="right") - 1).clip(min=0)
        removals = tuple(np.bincount(stage, withdrawn, len(failures)).astype(int).tolist())
    bounds = np.unique(np.concatenate([sample.lower, sample.upper]))
    bounds = bounds[(bounds > 0) & np.isfinite(bounds)]
    last = float(bounds.max(initial=0.0)) or 1.0
    times = tuple((bounds if sample.has_intervals else np.union1d(leaving, [last])).tolist()[:MAX_TEST_TIMES])
    mean = tidy(float(sample.count @ sample.lower) / max(sample.n - sample.failures, 1) or last, 3)
    missed = int(sample.count[sample.is_left].sum())
    timed = tuple(withdrawn.tolist()[: len(times) - 1])
    return Proposal(sample.n, max(sample.failures, 1), last, mean, times, missed, removals, timed)
