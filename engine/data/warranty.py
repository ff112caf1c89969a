"""Failures are often recorded only under warranty, and the time after its end is then no evidence of survival."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from engine.data.sample import Sample
from engine.support.arrays import Floats, read_only
from engine.support.errors import DataError

_SIGNIFICANCE = 0.001
_GRADUAL_FALL = 0.3
"""A smooth hazard is taken to keep at least this share of its level from one third of an age to the next."""
_YOUNGEST = 3
"""In a Nevada chart's first periods, a steep fall is more often infant mortality than a warranty's end."""


def censored_at(lower: Floats, upper: Floats, age: float) -> tuple[Floats, Floats]:
    """The bounds on each lifetime if no unit had been watched beyond this age."""
    survived = np.isinf(upper) | ((lower >= age) & (upper > age))
    return np.minimum(lower, age), np.where(survived, np.inf, np.minimum(upper, age))


def within_warranty(sample: Sample, warranty: float) -> Sample:
    """The sample with every unit censored at the warranty's end, and without those that entered later."""
    if not (sample.entry < warranty).any():
        raise DataError(f"No unit was watched before the warranty's end at {warranty:g}. Check its unit of time.")
    lower, upper = map(read_only, censored_at(sample.lower, sample.upper, warranty))
    follow_up = replace(sample.follow_up, warranty=warranty)
    return replace(sample, lower=lower, upper=upper, follow_up=follow_up).take(sample.entry < warranty)


def has_failures_after(sample: Sample, age: float) -> bool:
    """Whether any failure is known to have come after this age."""
    return bool((~sample.is_right & (sample.lower >= age) & (sample.upper > age)).any())


def recording_stops_at(sample: Sample, age: float) -> bool:
    """Whether failures cease at this age, or nearly so, more abruptly than chance explains."""
    if not has_failures_after(sample, age) and _p_of_fall(sample, age / 2, age, 2 * age, 1.0) < _SIGNIFICANCE:
        return True
    return _p_of_steep_fall(sample, age) < _SIGNIFICANCE


def seems_watched_after(sample: Sample, age: float) -> bool:
    """Whether failures go on after this age, with no sign of a fall in their rate."""
    return has_failures_after(sample, age) and _p_of_fall(sample, age / 2, age, 2 * age, 1.0) > 0.05


def age_of_last_failure(sample: Sample) -> float:
    """The upper bound on the latest failure, or 0 if there is none."""
    return float(sample.upper[~sample.is_right].max(initial=0.0))


def last_recorded_period(sample: Sample) -> int | None:
    """For ages in whole periods: the one after which failures cease, or nearly so, if there is one."""
    last = int(age_of_last_failure(sample))
    falls = {age: _p_of_steep_fall(sample, age) for age in range(_YOUNGEST, last + 1)}
    if falls and min(falls.values()) < _SIGNIFICANCE:
        return min(falls, key=falls.__getitem__)
    return last if last >= _YOUNGEST and recording_stops_at(sample, last) else None


def _p_of_steep_fall(sample: Sample, age: float) -> float:
    width = np.ceil(age / 3) if age >= _YOUNGEST and age % 1 == 0 else age / 3
    return _p_of_fall(sample, age - width, age, age + width, _GRADUAL_FALL)


def _p_of_fall(sample: Sample, start: float, age: float, end: float, ratio: float) -> float:
    """The one-sided conditional binomial test that the failure rate after `age` is `ratio` times the rate before."""
    failures_before, exposure_before = _failures_and_exposure(sample, start, age)
    failures_after, exposure_after = _failures_and_exposure(sample, age, end)
    if not (failures_before and exposure_before and exposure_after):
        return 1.0
    share_before = exposure_before / (exposure_before + ratio * exposure_after)
    return float(special.betainc(failures_before, failures_after + 1, share_before))


def _failures_and_exposure(sample: Sample, start: float, end: float) -> tuple[float, float]:
    exits = (sample.lower + sample.last_seen) / 2
    failures = sample.count[~sample.is_right & (exits > start) & (exits <= end)].sum()
    exposure = sample.count @ (np.minimum(exits, end) - np.maximum(sample.entry, start)).clip(min=0)
    return float(failures), float(exposure)
