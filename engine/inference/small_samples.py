"""How far the profile must drop when few failures also fix where the data end."""

import numpy as np
from scipy import special

from engine.data.sample import Sample
from engine.support.arrays import Floats

_ENOUGH = 30
"""Failures for each parameter after the first, from which χ² is close enough."""


def is_ended_by_failures(sample: Sample) -> bool:
    """Whether most units failed, or the test stopped at a failure.

    Otherwise it was cut off early at a set time, the count of failures carries the information on the scale, and no
    degree of freedom is spent on it.
    """
    ends_at_a_failure = sample.lower[sample.is_exact].max(initial=0.0) >= sample.lower.max() > 0
    return bool(ends_at_a_failure or 2 * sample.failures >= sample.n)


def needs_widening(sample: Sample, parameters: int) -> bool:
    return not sample.is_weighted and sample.failures < _ENOUGH * (parameters - 1) and is_ended_by_failures(sample)


def profile_roots(sample: Sample, parameters: int, z: Floats) -> Floats:
    """The root of twice the drop that matches each normal quantile. For a normal mean it gives Student's interval."""
    if not needs_widening(sample, parameters):
        return z
    df = max(sample.failures - parameters + 1, 1)
    return np.sqrt((df + parameters - 1) * np.log1p(special.stdtrit(df, special.ndtr(z)) ** 2 / df))
