"""A Weibull whose shape is known, in which t^shape is exponential and χ² bounds the scale even if nothing failed."""

import numpy as np
from scipy import special

from engine.data.sample import Sample
from engine.families.catalogue.extreme_value import WEIBULL
from engine.families.family import Family
from engine.support.arrays import Floats


def known_shape(sample: Sample, family: Family) -> float | None:
    """The held shape, if this is such a Weibull and the sample allows its bounds."""
    held = family.held
    return held.values.get("shape") if held and held.base is WEIBULL and allows_bounds(sample) else None


def allows_bounds(sample: Sample) -> bool:
    """Every unit's time on test must be known, and must count once."""
    plain = not (sample.has_intervals or sample.is_weighted or sample.is_truncated_above)
    return plain and bool((sample.lower > sample.entry).any())


@np.errstate(divide="ignore")
def log_scale_limits(sample: Sample, shape: float, confidence: float) -> Floats:
    """The lower and upper bounds, each with this one-sided confidence. With no failure the upper is inf."""
    ran = sample.lower > sample.entry
    end, start = shape * np.log(sample.lower[ran]), shape * np.log(sample.entry[ran])
    log_exposure = special.logsumexp(end + np.log(-np.expm1(start - end)), b=sample.count[ran])
    failures = sample.failures
    # A test that was stopped at a fixed time might have been about to see one more failure.
    ends_at_a_failure = sample.lower[sample.is_exact].max(initial=0.0) >= sample.lower.max()
    most = special.gammaincinv(failures + (not ends_at_a_failure), confidence)
    fewest = special.gammainccinv(failures, confidence) if failures else 0.0
    return (log_exposure - np.log([most, fewest])) / shape
