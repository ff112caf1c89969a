"""The standardised log-gamma law of Prentice (1974), with derivatives in its shape.

W = log(G/a)/q with G ~ Gamma(a), a = 1/q². It is the standard normal at q = 0, and smooth through it.
SciPy has no derivative of the incomplete gamma function in a, and no logarithm for its far tails.
"""

from __future__ import annotations

from itertools import pairwise
from math import factorial

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy import special

from engine.calculus.functions import LOG_ROOT_2PI, exprel, log1mexp
from engine.calculus.jet import Jet, Number, combine, value_of, where
from engine.support.arrays import Floats, Ints

_NODES, _WEIGHTS = legendre.leggauss(28)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_DROP = 38.0
"""The quadrature ends where the log-density has fallen by this much."""

_SERIES_BELOW = 6.0
_TERMS = np.arange(1.0, 37.0)
_POWERS = _TERMS ** np.arange(3)[:, None]
_BERNOULLI = special.bernoulli(14)[::2]


def _with_derivatives(coefficients: list[float]) -> Floats:
    return np.column_stack([np.pad(polynomial.polyder(coefficients, k), (0, k)) for k in range(3)])


_REMAINDER_SERIES = _with_derivatives([1 / factorial(k + 2) for k in range(11)])
_STIRLING_SERIES = _with_derivatives(
    [0, 0, 1 / 12, 0, 0, 0, -1 / 360, 0, 0, 0, 1 / 1260, 0, 0, 0, -1 / 1680, 0, 0, 0, 1 / 1188]
)


def log_density(w: Number, q: Number) -> Number:
    u = q * w
    remainder = _remainder(np.minimum(value_of(u), 300.0), value_of(q))
    constant = _log_constant(value_of(q))
    return (q.chain(*constant) if isinstance(q, Jet) else constant[0]) - w * w * (
        u.chain(*remainder) if isinstance(u, Jet) else remainder[0]
    )


def log_tails(w: Number, q: Number) -> tuple[Number, Number]:
    """log F and log S."""
    at, shape = np.broadcast_arrays(value_of(w), value_of(q))
    # (w, q) and (-w, -q) are mirror images, so only q >= 0 is worked out.
    sign = np.where(shape < 0, -1.0, 1.0)
    at, shape = at * sign, shape * sign
    above = at > _turning_point(np.abs(value_of(q)))
    if isinstance(w, Jet) or isinstance(q, Jet):
        constants = _constants(np.array(np.abs(value_of(q)), ndmin=at.ndim)) + np.zeros(at.shape)
        found = _tail(at.ravel(), shape.ravel(), above.ravel(), constants.reshape(len(constants), -1))
        value, by_w, by_q, by_ww, by_wq, by_qq = found.reshape(6, *at.shape)
        near: Number = combine(value, (w, q), (sign * by_w, sign * by_q), ((by_ww, by_wq), (by_wq, by_qq)))
    else:
        near = _tail_value(at.ravel(), shape.ravel(), above.ravel()).reshape(at.shape)
    far = log1mexp(near)
    is_survival = above == (sign > 0)
    return where(is_survival, far, near), where(is_survival, near, far)


@np.errstate(all="ignore")
def rough_quantile(odds: Floats, q: Floats) -> Floats:
    """By SciPy where its result is in range; near the normal by Cornish and Fisher; else by the series' first term."""
    a = 1.0 / (q * q)
    below = np.where(q < 0, -odds, odds)
    share = special.expit(-np.abs(odds))
    x = np.where(below < 0, special.gammaincinv(a, share), special.gammainccinv(a, share))
    log_x = np.where(x > 1e-290, np.log(x), (special.log_expit(below) + special.gammaln(a + 1)) / a)
    z = np.copysign(special.ndtri(share), odds)
    return np.where(np.abs(q) < 1e-3, z - q * (z * z + 2) / 6, (log_x - np.log(a)) / q)


def _turning_point(q: Floats) -> Floats:
    """Beyond it the upper tail is the one to work out. The series is the quicker, so it serves as far as it can."""
    a = 1.0 / (q * q)
    beyond = np.maximum(np.minimum(2.0 / q, _SERIES_BELOW + 0.5 - a) * (a > 0.2), 0.5)
    return np.where(q > 0, np.log1p(beyond / a) / q, 0.0)


def _tail_value(w: Floats, q: Floats, above: Number) -> Floats:
    a = 1.0 / (q * q)
    x = a * np.exp(q * w)
    value = np.empty(len(w))
    value[above] = np.log(special.gammaincc(a[above], x[above]))
    value[~above] = np.log(special.gammainc(a[~above], x[~above]))
    beyond_scipy = ~((value > -600.0) & (q > 0.01) & (x > 1e-300))
    endless = np.isinf(w) | np.isposinf(x) & (q > 0.01)
    if beyond_scipy.any():
        w, q, above = (part[beyond_scipy] for part in (w, q, above))
        value[beyond_scipy] = _tail(w, q, above, _constants(q))[0]
    return np.where(endless, -np.inf, value)


def _constants(q: Floats) -> Floats:
    """What depends on the shape alone, and so is worked out once for all of a sample's rows."""
    following = 1.0 / (q * q) + 1
    return np.array([*_log_constant(q), special.gammaln(following), special.digamma(following), _trigamma(following)])


def _tail(w: Floats, q: Floats, above: Number, constant: Floats) -> Floats:
    """Rows: the log of the tail beyond w, then its partial derivatives in w, q, ww, wq and qq."""
    w = np.minimum(w, 300.0 / q)
    remainder, by_u, _ = _remainder(q * w, q)
    density = constant[0] - w * w * remainder
    value, by_q, by_qq, log_hazard = result = np.empty((4, len(w)))
    by_series = ~above & (q * q * _SERIES_BELOW > 1.0)
    for rows in _in_chunks(by_series):
        result[:3, rows] = _series(w[rows], q[rows], constant[3:, rows])
        log_hazard[rows] = density[rows] - value[rows]
    for rows in _in_chunks(~by_series):
        log_mass, mean, second = _quadrature(w[rows], q[rows], above[rows])
        value[rows], log_hazard[rows] = density[rows] + log_mass, -log_mass
        by_q[rows], by_qq[rows] = constant[1, rows] + mean, constant[2, rows] + second
    by_w = np.where(above, -1.0, 1.0) * np.exp(log_hazard)
    by_ww = by_w * (-w * exprel(q * w) - by_w)
    by_wq = by_w * (constant[1] - w * w * w * by_u - by_q)
    return np.array([value, by_w, by_q, by_ww, by_wq, by_qq])


def _in_chunks(chosen: Number) -> list[Ints]:
    """Few enough rows that their nodes stay in the processor's cache."""
    rows = chosen.nonzero()[0]
    return [rows[start : start + 1500] for start in range(0, len(rows), 1500)]


def _quadrature(w: Floats, q: Floats, above: Number) -> tuple[Floats, Floats, Floats]:
    """The tail's mass relative to the density at w, and what the kernel adds to its derivatives in q."""
    direction = np.where(above, 1.0, -1.0)
    slope = direction * w * exprel(q * w)
    curvature = np.exp(q * w)
    width = 2 * _DROP / (slope + np.sqrt(slope * slope + 2 * _DROP * curvature))
    for _ in range(3):
        drop = width * (slope + curvature * width * _remainder(direction * q * width, q, derivatives=False)[0])
        rate = slope + curvature * width * exprel(direction * q * width)
        width = width * (_DROP / drop) ** (drop / (width * rate))

    step = _NODES[:, None] * (direction * width)
    nodes = w + step
    inner = _remainder(q * step, q, derivatives=False)[0]
    mass = np.exp(step * (-direction * slope - curvature * step * inner))
    total = _WEIGHTS @ mass
    _, first, second = _remainder(q * nodes, q)
    cubes = nodes * nodes * nodes
    first *= cubes
    mean = _WEIGHTS @ (mass * first) / total
    first -= mean
    return np.log(total * width), -mean, _WEIGHTS @ (mass * (first * first - cubes * nodes * second)) / total


def _series(w: Floats, q: Floats, of_gamma: Floats) -> tuple[Floats, Floats, Floats]:
    """log P(a, x) = a log x - x - log Γ(a + 1) + log Σ x^k/((a + 1)...(a + k)), differentiated term by term."""
    shape = Jet(q, np.ones((1, len(q))))
    a = 1.0 / (shape * shape)
    log_x = a.chain(np.log(a.value), q * q, -((q * q) ** 2)) + shape * w
    x = np.exp(log_x.value)
    inverse = 1.0 / (a.value + _TERMS[:, None])
    terms, squares = _running(np.multiply, x * inverse), _running(np.add, inverse * inverse)
    harmonic = _running(np.add, inverse)
    plain = _POWERS @ terms
    weighted = _POWERS[:2] @ (terms * harmonic)
    squares += harmonic * harmonic
    total = 1.0 + plain[0]
    by_x = plain[1] / total
    by_a = -weighted[0] / total
    by_xx = plain[2] / total - by_x**2
    by_xa = -weighted[1] / total - by_x * by_a
    by_aa = np.einsum("kr,kr->r", terms, squares) / total - by_a**2
    result = combine(
        a.value * log_x.value - x - of_gamma[0] + np.log(total),
        (log_x, a),
        (a.value - x + by_x, log_x.value - of_gamma[1] + by_a),
        ((by_xx - x, 1 + by_xa), (1 + by_xa, by_aa - of_gamma[2])),
    )
    assert result.hessian is not None
    return result.value, result.gradient[0], result.hessian[0, 0]


def _running(operation: np.ufunc, terms: Floats) -> Floats:
    """Down the first axis, in place. `accumulate` takes ten times as long for each number as a whole line does."""
    if terms.shape[1] < 150:
        return operation.accumulate(terms, out=terms)
    for earlier, later in pairwise(terms):
        operation(later, earlier, out=later)
    return terms


def _remainder(u: Floats, q: Floats, derivatives: bool = True) -> list[Floats]:
    """(e^u - 1 - u)/u² and, on request, its first two derivatives.

    They are multiplied by powers of u/q, so unless q is small the digits that a small u loses do not count.
    """
    u = np.asarray(u)
    grown, inverse = np.expm1(u), 1.0 / u
    ratio = grown * inverse
    result = [np.asarray((ratio - 1.0) * inverse)]
    if derivatives:
        twice = 2.0 * result[0]
        result.append(np.asarray((ratio - twice) * inverse))
        result.append(np.asarray(((grown + 1.0 - twice) * inverse - 4.0 * result[1]) * inverse))
    near = np.abs(u) < np.where(np.abs(q) < 0.1, 0.1, 1e-3)
    if near.any():
        series = np.vander(u[near], len(_REMAINDER_SERIES), increasing=True) @ _REMAINDER_SERIES
        for part, values in zip(result, series.T, strict=False):
            part[near] = values
    return result


def _trigamma(a: Floats) -> Floats:
    """SciPy's takes longer than all else here. Twelve steps of the recurrence reach the asymptotic series."""
    if np.size(a) < 100:
        return special.zeta(2, a)
    inverse = 1.0 / (a + 12.0)
    series = polynomial.polyval(inverse * inverse, _BERNOULLI)
    return inverse * (series + 0.5 * inverse) + (1.0 / np.add.outer(np.arange(12.0), a) ** 2).sum(axis=0)


def _log_constant(q: Floats) -> Floats:
    """The log of the density's constant factor and its first two derivatives, stacked."""
    q = np.asarray(q)
    a = 1.0 / (q * q)
    log_a = np.log(a)
    first = special.digamma(a) - log_a + 0.5 / a
    second = _trigamma(a) - 1.0 / a - 0.5 / (a * a)
    stirling_error = np.array(
        [
            special.gammaln(a) - (a - 0.5) * log_a + a - LOG_ROOT_2PI,
            -2 * first * a / q,
            (4 * second * a + 6 * first) * a * a,
        ]
    )
    near = np.abs(q) < 0.25
    if near.any():
        stirling_error[:, near] = (np.vander(q[near], len(_STIRLING_SERIES), increasing=True) @ _STIRLING_SERIES).T
    stirling_error[0] += LOG_ROOT_2PI
    return -stirling_error
