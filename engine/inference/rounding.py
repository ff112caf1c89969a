"""Whether rounding shows under a fit, and which way it went."""

from __future__ import annotations

import numpy as np

from engine.data.sample import Sample
from engine.fitting.fit import Fit, fit
from engine.reading.rounding import WAYS, Rounding, step_of
from engine.support.errors import DataError

_NOTICEABLE = 0.15
"""The share of lifetimes in one step, times the root of the units: about what rounding adds to the KS statistic."""


def recorded_step(sample: Sample) -> float | None:
    """The step to which the failure times seem to have been rounded, however fine it is."""
    repeats = sample.count[sample.is_exact].clip(max=2).astype(int)
    return step_of(np.repeat(sample.lower[sample.is_exact], repeats))


def coarse_step(fitted: Fit) -> float | None:
    """The step to which the failure times were rounded, if that is coarse enough to show under this fit."""
    sample = fitted.sample
    if (step := recorded_step(sample)) is None:
        return None
    probed = np.unique(sample.lower[sample.is_exact])[:2000]
    cdf = fitted.distribution.cdf
    seen = max(float(fitted.distribution.cdf(sample.lower.max())), 1e-300)
    share = (cdf(probed) - cdf(probed - step)).max() / seen
    return step if share * np.sqrt(sample.failures) > _NOTICEABLE else None


def likeliest_rounding(fitted: Fit) -> tuple[Rounding, Fit] | None:
    """The way of rounding that suits the data best, with the fit that allows for it."""
    if (step := coarse_step(fitted)) is None:
        return None
    found = []
    for way in WAYS:
        try:
            found.append((rounding := Rounding(step, way), fit(rounding.as_intervals(fitted.sample), fitted.family)))
        except DataError:
            continue
    return max(found, key=lambda pair: pair[1].loglik, default=None)
