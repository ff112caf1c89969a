"""Elementary and special functions of a float, an array or a Jet.

Both branches of a formula are often evaluated and one thrown away, so callers silence floating-point warnings.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from engine.calculus.jet import Jet, Number, value_of
from engine.support.arrays import Floats

LOG_2 = float(np.log(2.0))
LOG_ROOT_2PI = float(0.5 * np.log(2.0 * np.pi))

# Squares of derivatives must stay finite, or a term with no weight would turn a whole sum into NaN.
_LARGEST_EXPONENT = 300.0


def exp(x: Number) -> Number:
    if not isinstance(x, Jet):
        return np.exp(x)
    value = np.exp(np.minimum(x.value, _LARGEST_EXPONENT))
    return x.chain(value, value, value)


def minus_exp(x: Number) -> Number:
    if not isinstance(x, Jet):
        return -np.exp(x)
    value = -np.exp(np.minimum(x.value, _LARGEST_EXPONENT))
    return x.chain(value, value, value)


def log(x: Number) -> Number:
    if not isinstance(x, Jet):
        return np.log(x)
    inverse = 1.0 / x.value
    return x.chain(np.log(x.value), inverse, -inverse * inverse)


def sinh(x: Number) -> Number:
    value = np.sinh(value_of(x))
    return x.chain(value, np.cosh(x.value), value) if isinstance(x, Jet) else value


def softplus(x: Number) -> Number:
    """log(1 + e^x)."""
    z = value_of(x)
    small = np.exp(-np.abs(z))
    value = np.maximum(z, 0.0) + np.log1p(small)
    if not isinstance(x, Jet):
        return value
    large = 1.0 / (1.0 + small)
    return x.chain(value, np.where(z > 0, large, small * large), small * large * large)


def log_softplus(x: Number) -> Number:
    """log log(1 + e^x), which turns log-odds into a log cumulative hazard."""
    z = value_of(x)
    # Below -40 the function is x itself, to the last bit.
    floored = np.maximum(z, -40.0)
    small = np.exp(-np.abs(floored))
    inner = np.maximum(floored, 0.0) + np.log1p(small)
    value = np.log(inner) + np.minimum(z + 40.0, 0.0)
    if not isinstance(x, Jet):
        return value
    share, rest = _shares(floored, small)
    first = share / inner
    return x.chain(value, first, first * (rest - first))


def _shares(odds: Floats, small: Floats) -> tuple[Floats, Floats]:
    """expit of the log-odds and of their negative, from e^-|odds|. SciPy's takes several times as long."""
    large = 1.0 / (1.0 + small)
    smaller, ahead = small * large, odds > 0
    return np.where(ahead, large, smaller), np.where(ahead, smaller, large)


def exprel(x: Floats) -> Floats:
    """(e^x - 1)/x. SciPy's takes several times as long."""
    nudged = x + 1e-300
    return np.expm1(nudged) / nudged


def logaddexp(a: Number, b: Number) -> Number:
    """log(e^a + e^b)."""
    a, b = (a, b) if isinstance(a, Jet) else (b, a)
    gap = value_of(a) - value_of(b)
    small = np.exp(-np.abs(gap))
    if not isinstance(a, Jet):
        # Two equal infinities have no gap.
        return np.maximum(a, b) + np.log1p(np.fmin(small, 1.0))
    value = np.maximum(a.value, value_of(b)) + np.log1p(small)
    share, rest = _shares(gap, small)
    return a.logaddexp(value, b, share, rest) if isinstance(b, Jet) else a.chain(value, share, share * rest)


def log1mexp(x: Number) -> Number:
    """log(1 - e^x), for x <= 0."""
    z = np.minimum(value_of(x), 0.0)
    value = np.where(z > -LOG_2, np.log(-np.expm1(z)), np.log1p(-np.exp(z)))
    if not isinstance(x, Jet):
        return value
    first = -1.0 / np.expm1(-z)
    return x.chain(value, first, first * (1.0 - first))


def log_exprel(x: Number) -> Number:
    """log((e^x - 1)/x), smooth through 0."""
    z = value_of(x)
    size, square = np.abs(z), z * z
    near = size < 0.02
    rest = -np.expm1(-size)
    parts = [np.maximum(z, 0.0) + np.log(rest / size)]
    if isinstance(x, Jet):
        tail = np.exp(-size) / rest
        falling = 1.0 / size - tail
        parts += [np.where(z > 0, 1 - falling, falling), 1.0 / square - tail / rest]
    if near.any():
        series = [z / 2 + square * (1 / 24 - square * (1 / 2880 - square / 181440))]
        if isinstance(x, Jet):
            series += [
                0.5 + z * (1 / 12 - square * (1 / 720 - square / 30240)),
                1 / 12 - square * (1 / 240 - square / 6048),
            ]
        parts = [np.where(near, *pair) for pair in zip(series, parts, strict=True)]
    return x.chain(*parts) if isinstance(x, Jet) else parts[0]


def log_extreme_cdf(x: Number) -> Number:
    """log(1 - exp(-e^x)), which turns a log cumulative hazard into a log distribution function."""
    t = value_of(x)
    hazard = np.exp(np.minimum(t, _LARGEST_EXPONENT))
    value = np.where(t < -40.0, t, log1mexp(-hazard))
    if not isinstance(x, Jet):
        return value
    first = 1.0 / exprel(hazard)
    return x.chain(value, first, first * (1.0 - hazard - first))


def log_ndtr(x: Number) -> Number:
    """log Φ(x)."""
    value = special.log_ndtr(value_of(x))
    if not isinstance(x, Jet):
        return value
    log_hazard, excess, _ = normal_hazard(-x.value)
    hazard = np.exp(log_hazard)
    return x.chain(value, hazard, -hazard * excess)


def log_normal_hazard(x: Number) -> Number:
    """log(φ(x)/Φ(-x))."""
    value, first, second = normal_hazard(value_of(x))
    return x.chain(value, first, second) if isinstance(x, Jet) else value


def normal_hazard(z: Floats) -> tuple[Floats, Floats, Floats]:
    """The log of the standard normal hazard, with its first two derivatives."""
    scaled = special.erfcx(np.maximum(z, -20.0) / np.sqrt(2.0))
    value = np.where(z < -20.0, -0.5 * z * z - LOG_ROOT_2PI, LOG_2 - LOG_ROOT_2PI - np.log(scaled))
    hazard = np.exp(value)
    first = hazard - z
    second = hazard * first - 1.0
    far = z > 30.0
    if np.any(far):
        # Those differences cancel far out, where Laplace's continued fraction is quick.
        rest = 2 / (z + 3 / (z + 4 / (z + 5 / (z + 6 / (z + 7 / z)))))
        first = np.where(far, 1.0 / (z + rest), first)
        second = np.where(far, first * (first - rest), second)
    return value, first, second
