"""Crow's exact limits for the current MTBF, as multiples of its estimate."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy
from scipy import special


@lru_cache(maxsize=256)
def failure_truncated(repairs: int, level: float) -> tuple[float, float]:
    """For one system that stopped at a repair. The pivot is the product of two independent gamma variables."""
    spread = 1 / np.sqrt(repairs)
    log_first = np.log(repairs) + spread * np.linspace(-20, 9, 600)
    weights = special.softmax(repairs * log_first - np.exp(log_first))

    def below(log_x: float) -> float:
        return float(weights @ special.gammainc(repairs - 1, np.exp(log_x - log_first)))

    tail = (1 - level) / 2
    return _multiple(below, 1 - tail, repairs), _multiple(below, tail, repairs)


@lru_cache(maxsize=256)
def time_truncated(repairs: int, level: float) -> tuple[float, float]:
    """For systems that stopped at one set age. Given the ages, the count j has a chance ∝ x^j / (j! (j − 1)!)."""
    reach = int(15 * np.sqrt(repairs)) + 60
    counts = np.arange(max(1, repairs - reach), repairs + reach)
    log_factorials = special.gammaln(counts + 1) + special.gammaln(counts)

    def at_least(count: int) -> Callable[[float], float]:
        return lambda log_x: float(special.softmax(counts * log_x - log_factorials)[counts >= count].sum())

    tail = (1 - level) / 2
    return _multiple(at_least(repairs + 1), 1 - tail, repairs), _multiple(at_least(repairs), tail, repairs)


def _multiple(chance: Callable[[float], float], target: float, repairs: int) -> float:
    """N² / x, for the x at which the chance, which rises with log x, meets its target."""
    centre, reach = 2 * np.log(repairs), 80 / np.sqrt(repairs)
    log_x = scipy.optimize.brentq(lambda value: chance(value) - target, centre - reach, centre + reach, xtol=1e-11)
    return float(np.exp(centre - log_x))
