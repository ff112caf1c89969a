"""Quantiles of any family, and their derivatives in its parameters."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.calculus.jet import Jet, Number, value_of
from engine.families.family import Family
from engine.support.arrays import Floats

_FARTHEST = 1e7
_TABLE = np.linspace(-12.0, 12.0, 1201)


def log_quantile(family: Family, odds: Number, free: Sequence[Number]) -> Number:
    """The log of the time at which the log-odds of having failed are `odds`; inf if they never get there."""
    values = [value_of(parameter) for parameter in free]
    y = (
        family.log_quantile(odds, *values)
        if family.log_quantile
        else _solve(family, odds, values, _guess(family, odds, values))
    )
    if not any(isinstance(parameter, Jet) for parameter in free):
        return y
    return _implicit(family, y, free)


def _implicit(family: Family, y: Floats, free: Sequence[Number]) -> Jet:
    """The derivatives of a time at which the log-odds stay as they are. Time joins the jets as one more variable."""
    like = next(parameter for parameter in free if isinstance(parameter, Jet))
    size = len(like.gradient)

    def widened(part: Floats, axes: int) -> Floats:
        whole = np.zeros((*[size + 1] * axes, *part.shape[axes:]))
        whole[(slice(size),) * axes] = part
        return whole

    time = Jet(y, np.eye(size + 1)[size].reshape(-1, *[1] * (like.gradient.ndim - 1)))
    wide = [
        Jet(p.value, widened(p.gradient, 1), None if p.hessian is None else widened(p.hessian, 2))
        if isinstance(p, Jet)
        else p
        for p in free
    ]
    odds = family.curve(time, *wide).log_odds
    first = odds.gradient
    second = np.zeros((size + 1, *odds.gradient.shape)) if odds.hessian is None else odds.hessian
    gradient = -first[:size] / first[size]
    cross = (second[size, :size] + 0.5 * second[size, size] * gradient)[:, None] * gradient
    return Jet(y, gradient, -(second[:size, :size] + cross + cross.swapaxes(0, 1)) / first[size])


def _guess(family: Family, odds: Number, free: Sequence[Number]) -> Number:
    if np.size(odds) < 2 * len(_TABLE) or any(np.ndim(value) for value in free):
        guess = family.rough_log_quantile(odds, *free) if family.rough_log_quantile else 0.0
    else:
        guess = _from_table(family, odds, free)
    return np.where(np.abs(guess) < _FARTHEST, guess, 0.0)


def _from_table(family: Family, odds: Floats, free: Sequence[Number]) -> Floats:
    """For many quantiles of one distribution: cubics through a table of them, which mostly leave one step to take."""
    y, slope = _table(family, tuple(map(float, free)))
    place = (np.clip(odds, _TABLE[0], _TABLE[-1]) - _TABLE[0]) / (_TABLE[1] - _TABLE[0])
    cell = np.nan_to_num(place).astype(int).clip(max=len(_TABLE) - 2)
    t = place - cell
    start = y[cell]
    start_slope = slope[cell]
    end_slope = slope[cell + 1]
    rise = y[cell + 1] - start
    quadratic = 3 * rise - 2 * start_slope - end_slope
    cubic = start_slope + end_slope - 2 * rise
    return start + t * (start_slope + t * (quadratic + t * cubic))


@lru_cache(8)
@np.errstate(all="ignore")
def _table(family: Family, free: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Log times, and their slopes for each step of the table."""
    y = _solve(family, _TABLE, free, _guess(family, _TABLE, free))
    curve = family.curve(y, *free)
    return y, np.exp(curve.log_cdf + curve.log_sf - curve.log_density) * (_TABLE[1] - _TABLE[0])


def _solve(family: Family, odds: Number, free: Sequence[Number], guess: Number = 0.0) -> Floats:
    """Newton's method inside a bracket, on asinh(log-odds), which is close to linear in every tail."""
    shape = np.broadcast_shapes(np.shape(odds), *(np.shape(value) for value in free))
    target, *values = (np.broadcast_to(value, shape).ravel() for value in (np.arcsinh(odds), *free))
    result = np.where(np.isfinite(target), np.broadcast_to(guess, shape).ravel(), target)
    active = np.flatnonzero(np.isfinite(target))
    y = result[active]
    low = np.full_like(y, -np.inf)
    high = np.full_like(y, np.inf)
    last_step = np.full_like(y, np.inf)
    for _ in range(200):
        if not len(active):
            break
        curve = family.curve(y, *(value[active] for value in values))
        residual = np.arcsinh(curve.log_odds) - target[active]
        low, high = np.where(residual < 0, y, low), np.where(residual < 0, high, y)
        step = -residual * np.hypot(1.0, curve.log_odds) * np.exp(curve.log_cdf + curve.log_sf - curve.log_density)
        expansion = 2.0 + np.abs(y)
        bracketed = np.isfinite(high - low)
        longest_step = np.where(bracketed, last_step / 2, expansion)
        use_newton = (y + step >= low) & (y + step <= high) & (np.abs(step) < longest_step)
        use_newton &= (step != 0) | (np.abs(residual) < 1e-9)
        # Far out in a light tail the slope is lost in rounding, and a vanishing step would pass for convergence.
        use_newton &= (np.abs(step) > 1e-9 * expansion) | (np.abs(residual) < 1)
        fallback = np.where(bracketed, (low + high) / 2 - y, np.where(residual < 0, expansion, -expansion))
        step = np.where(use_newton, step, fallback)
        y, last_step = y + step, np.abs(step)
        diverged = np.abs(y) > _FARTHEST
        result[active] = np.where(diverged, y * np.inf, y)
        continuing = ~(diverged | (use_newton & (np.abs(residual) < 1e-9)) | (last_step < 1e-15 * expansion))
        active, y, low, high, last_step = (array[continuing] for array in (active, y, low, high, last_step))
    return result.reshape(shape)
