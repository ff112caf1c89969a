"""The standardised log-gamma law of Prentice (1974), with derivatives in its shape.

W = log(G/a)/q with G ~ Gamma(a), a = 1/q². It is the standard normal at q = 0, and smooth through it.
SciPy has no derivative of the incomplete gamma function in a, and no logarithm for its far tails.
"""

from __future__ import annotations

from math import factorial

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy import special

from engine.arrays import Floats
from engine.calculus.functions import LOG_ROOT_2PI, log1mexp
from engine.calculus.jet import Jet, Number, combine, value_of, where

_NODES, _WEIGHTS = legendre.leggauss(28)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_DROP = 38.0
"""The quadrature ends where the log-density has fallen by this much."""

_SERIES_BELOW = 6.0
_TERMS = np.arange(1.0, 37.0)


def _with_derivatives(coefficients: list[float]) -> Floats:
    return np.column_stack([np.pad(polynomial.polyder(coefficients, k), (0, k)) for k in range(3)])


_REMAINDER_SERIES = _with_derivatives([1 / factorial(k + 2) for k in range(11)])
_STIRLING_SERIES = _with_derivatives(
    [0, 0, 1 / 12, 0, 0, 0, -1 / 360, 0, 0, 0, 1 / 1260, 0, 0, 0, -1 / 1680, 0, 0, 0, 1 / 1188]
)


def log_density(w: Number, q: Number) -> Number:
    u = q * w
    remainder = _remainder(np.minimum(value_of(u), 300.0))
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
    above = at > np.where(shape > 0, np.log1p(0.5 * shape * shape) / shape, 0.0)
    if isinstance(w, Jet) or isinstance(q, Jet):
        value, by_w, by_q, by_ww, by_wq, by_qq = _tail(at.ravel(), shape.ravel(), above.ravel()).reshape(6, *at.shape)
        near: Number = combine(value, (w, q), (sign * by_w, sign * by_q), ((by_ww, by_wq), (by_wq, by_qq)))
    else:
        near = _tail_value(at.ravel(), shape.ravel(), above.ravel()).reshape(at.shape)
    far = log1mexp(near)
    is_survival = above == (sign > 0)
    return where(is_survival, far, near), where(is_survival, near, far)


def _tail_value(w: Floats, q: Floats, above: Number) -> Floats:
    a = 1.0 / (q * q)
    x = a * np.exp(q * w)
    value = np.empty(len(w))
    value[above] = np.log(special.gammaincc(a[above], x[above]))
    value[~above] = np.log(special.gammainc(a[~above], x[~above]))
    beyond_scipy = ~((value > -600.0) & (q > 0.01) & (x > 1e-300))
    if beyond_scipy.any():
        value[beyond_scipy] = _tail(w[beyond_scipy], q[beyond_scipy], above[beyond_scipy])[0]
    return np.where(np.isinf(w) | np.isposinf(x) & (q > 0.01), -np.inf, value)


def _tail(w: Floats, q: Floats, above: Number) -> Floats:
    """Rows: the log of the tail beyond w, then its partial derivatives in w, q, ww, wq and qq."""
    w = np.minimum(w, 300.0 / q)
    constant = _log_constant(q)
    remainder, by_u, _ = _remainder(q * w)
    density = constant[0] - w * w * remainder
    value, by_q, by_qq, log_hazard = result = np.empty((4, len(w)))
    by_series = ~above & (q * q * _SERIES_BELOW > 1.0)
    if by_series.any():
        result[:3, by_series] = _series(w[by_series], q[by_series])
        log_hazard[by_series] = (density - value)[by_series]
    summed = ~by_series
    if summed.any():
        log_mass, mean, second = _quadrature(w[summed], q[summed], above[summed])
        value[summed], log_hazard[summed] = density[summed] + log_mass, -log_mass
        by_q[summed], by_qq[summed] = constant[1][summed] + mean, constant[2][summed] + second
    by_w = np.where(above, -1.0, 1.0) * np.exp(log_hazard)
    by_ww = by_w * (-w * special.exprel(q * w) - by_w)
    by_wq = by_w * (constant[1] - w**3 * by_u - by_q)
    return np.array([value, by_w, by_q, by_ww, by_wq, by_qq])


def _quadrature(w: Floats, q: Floats, above: Number) -> tuple[Floats, Floats, Floats]:
    """The tail's mass relative to the density at w, and what the kernel adds to its derivatives in q."""
    direction = np.where(above, 1.0, -1.0)
    slope, curvature = direction * w * special.exprel(q * w), np.exp(q * w)
    reach = 2 * _DROP / (slope + np.sqrt(slope * slope + 2 * _DROP * curvature))
    for _ in range(3):
        drop = reach * (slope + curvature * reach * _remainder(direction * q * reach)[0])
        rate = slope + curvature * reach * special.exprel(direction * q * reach)
        reach = reach * (_DROP / drop) ** (drop / (reach * rate))

    step = (direction * reach)[:, None] * _NODES
    nodes = w[:, None] + step
    inner = _remainder(q[:, None] * step, derivatives=False)[0]
    mass = _WEIGHTS * np.exp(-step * ((direction * slope)[:, None] + curvature[:, None] * step * inner))
    total = mass.sum(axis=1)
    _, first, second = _remainder(q[:, None] * nodes)
    cubes = nodes * nodes * nodes
    score = -cubes * first
    mean = np.vecdot(mass, score) / total
    bend = np.vecdot(mass, (score - mean[:, None]) ** 2 - cubes * nodes * second) / total
    return np.log(total * reach), mean, bend


def _series(w: Floats, q: Floats) -> tuple[Floats, Floats, Floats]:
    """log P(a, x) = a log x - x - log Γ(a + 1) + log Σ x^k/((a + 1)...(a + k)), differentiated term by term."""
    shape = Jet(q, np.ones((1, len(q))))
    a = 1.0 / (shape * shape)
    log_x = a.chain(np.log(a.value), q * q, -(q**4)) + shape * w
    x = np.exp(log_x.value)
    inverse = 1.0 / (a.value[:, None] + _TERMS)
    terms = np.cumprod(x[:, None] * inverse, axis=1)
    harmonic = np.cumsum(inverse, axis=1)
    total = 1.0 + terms.sum(axis=1)
    by_x, by_a = terms @ _TERMS / total, -np.vecdot(terms, harmonic) / total
    by_xx = terms @ _TERMS**2 / total - by_x**2
    by_xa = -(terms * harmonic) @ _TERMS / total - by_x * by_a
    by_aa = np.vecdot(terms, harmonic**2 + np.cumsum(inverse**2, axis=1)) / total - by_a**2
    result = combine(
        a.value * log_x.value - x - special.gammaln(a.value + 1) + np.log(total),
        (log_x, a),
        (a.value - x + by_x, log_x.value - special.digamma(a.value + 1) + by_a),
        ((by_xx - x, 1 + by_xa), (1 + by_xa, by_aa - special.zeta(2, a.value + 1))),
    )
    assert result.hessian is not None
    return result.value, result.gradient[0], result.hessian[0, 0]


def _remainder(u: Floats, derivatives: bool = True) -> Floats:
    """(e^u - 1 - u)/u² and, on request, its first two derivatives, stacked."""
    u = np.asarray(u)
    result = np.empty((3 if derivatives else 1, *u.shape))
    grown, inverse = np.expm1(u), 1.0 / u
    result[0] = (grown * inverse - 1.0) * inverse
    if derivatives:
        result[1] = (grown * inverse - 2.0 * result[0]) * inverse
        result[2] = ((grown + 1.0 - 2.0 * result[0]) * inverse - 4.0 * result[1]) * inverse
    near = np.abs(u) < 0.1
    if near.any():
        powers = np.vander(u[near], len(_REMAINDER_SERIES), increasing=True)
        result[:, near] = (powers @ _REMAINDER_SERIES[:, : len(result)]).T
    return result


def _log_constant(q: Floats) -> Floats:
    """The log of the density's constant factor and its first two derivatives, stacked."""
    q = np.asarray(q)
    a = 1.0 / (q * q)
    log_a = np.log(a)
    first = special.digamma(a) - log_a + 0.5 / a
    second = special.zeta(2, a) - 1.0 / a - 0.5 / (a * a)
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
