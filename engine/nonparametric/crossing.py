"""Whether two groups' Kaplan-Meier curves clearly cross."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from engine.data.sample import Sample
from engine.nonparametric.empirical import empirical
from engine.nonparametric.summaries import number_at_risk
from engine.support.arrays import Floats

_TIMES = 100
_FEWEST_AT_RISK = 5


@dataclass(frozen=True)
class ObservedCrossing:
    """The group `early` has the clearly higher survival at some time before `time`, and `late` at some time after."""

    early: str
    late: str
    time: float


@np.errstate(divide="ignore", invalid="ignore")
def observed_crossing(samples: Mapping[str, Sample], significance: float = 0.05) -> ObservedCrossing | None:
    """The clearest pair in which each curve is at some time above the other by a pointwise test, or None.

    Curves that are alike cross often by chance, so a mere change of order does not count. The pairs share the
    `significance` (Bonferroni).
    """
    failures = np.concatenate([empirical(sample).time for sample in samples.values()])
    if not len(failures):
        return None
    times = np.unique(np.quantile(failures, np.linspace(0, 1, _TIMES), method="inverted_cdf"))
    curves = {name: _survival_and_variance(sample, times) for name, sample in samples.items()}
    clearest, found = special.ndtri(1 - significance / 2 / math.comb(len(samples), 2)), None
    for first, second in combinations(samples, 2):
        lead = curves[first][0] - curves[second][0]
        z = np.nan_to_num(lead / np.sqrt(curves[first][1] + curves[second][1]))
        if min(z.max(), -z.min()) > clearest:
            clearest = min(z.max(), -z.min())
            start, end = sorted([z.argmax(), z.argmin()])
            change = start + np.argmax(lead[start : end + 1] * lead[start] <= 0)
            early, late = (first, second) if lead[start] > 0 else (second, first)
            found = ObservedCrossing(early, late, float(times[change]))
    return found


def _survival_and_variance(sample: Sample, times: Floats) -> tuple[Floats, Floats]:
    """The variance is Greenwood's, and is NaN where too few are at risk for it."""
    estimate = empirical(sample)
    passed = np.searchsorted(estimate.time, times, "right")
    survival = np.append(1.0, estimate.survival)[passed]
    if estimate.log_variance is None:
        return survival, np.full(len(times), np.nan)
    variance = survival**2 * np.append(0.0, estimate.log_variance)[passed]
    return survival, np.where(number_at_risk(sample, times) >= _FEWEST_AT_RISK, variance, np.nan)
