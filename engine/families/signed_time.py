"""Log time, extended to the times below 0 that a family on the whole line can give.

No positive float has a logarithm below ZERO, so the axis beneath it is free to hold negative times, in mirror image.
The order of times is kept, and |dt/dy| is |t| on both sides, so the likelihood, quantiles and EM need no second form.
"""

import numpy as np

from engine.calculus.functions import exp
from engine.calculus.jet import Number, value_of, where
from engine.support.arrays import Floats

ZERO = -750.0


@np.errstate(divide="ignore")
def signed_log(time: Number) -> Floats:
    size = np.maximum(np.log(np.abs(time)), ZERO)
    return np.where(np.less(time, 0), 2 * ZERO - size, size)


def log_size(y: Number) -> Number:
    """log |t|."""
    negative = np.less(value_of(y), ZERO)
    return where(negative, 2 * ZERO - y, y) if negative.any() else y


def signed_exp(y: Number) -> Number:
    """The inverse of `signed_log`."""
    return exp(log_size(y)) * np.where(np.less(value_of(y), ZERO), -1.0, 1.0)
