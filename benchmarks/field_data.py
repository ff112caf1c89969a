"""Samples of the kinds that users bring, drawn from a known model for the calibration sweep."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import engine
from engine import Sample, schemes
from engine.families.distributions import Distribution
from engine.support.arrays import Floats


@dataclass(frozen=True)
class Drawn:
    sample: Sample
    lives: Floats
    """Each row's true lifetime."""

    @property
    def survivors(self) -> tuple[Floats, Floats]:
        return self.sample.lower[self.sample.is_right], self.lives[self.sample.is_right]


Recording = Callable[[Floats, Distribution, float, np.random.Generator], Drawn]


@dataclass(frozen=True)
class Cell:
    truth: Distribution
    units: int
    failing: float
    """About what share of the units fail."""
    record: Recording
    averaged: bool = False

    def draw(self, rng: np.random.Generator) -> Drawn:
        return self.record(self.truth.rvs(self.units, rng), self.truth, self.failing, rng)


def _censored(lives: Floats, limits: Floats | float, **more: Floats) -> Drawn:
    return Drawn(Sample.right_censored(np.minimum(lives, limits), lives <= limits, **more), lives)


def at_a_time(lives: Floats, truth: Distribution, share: float, rng: np.random.Generator) -> Drawn:
    return _censored(lives, truth.ppf(share))


def at_a_failure(lives: Floats, truth: Distribution, share: float, rng: np.random.Generator) -> Drawn:
    failures = round(share * len(lives))
    drawn = _censored(lives, np.sort(lives)[failures - 1])
    return Drawn(schemes.declare(drawn.sample, schemes.TypeII(len(lives), failures)), lives)


def staggered(lives: Floats, truth: Distribution, share: float, rng: np.random.Generator) -> Drawn:
    """Each unit has an age of its own."""
    return _censored(lives, truth.ppf(rng.uniform(0, 2 * share, len(lives))))


def late_entry(lives: Floats, truth: Distribution, share: float, rng: np.random.Generator) -> Drawn:
    entry = truth.ppf(rng.uniform(0, 0.3, len(lives)))
    lives = truth.isf(truth.sf(entry) * rng.random(len(lives)))
    return _censored(lives, truth.isf(truth.sf(entry) * (1 - share)), entry=entry)


def right_truncated(lives: Floats, truth: Distribution, share: float, rng: np.random.Generator) -> Drawn:
    seen = rng.uniform(0.5, 1, len(lives))
    lives = truth.ppf(seen * rng.random(len(lives)))
    return _censored(lives, np.inf, truncated_above=truth.ppf(seen))


def weighted(lives: Floats, truth: Distribution, share: float, rng: np.random.Generator) -> Drawn:
    """Only a third of the long-lived half is sampled."""
    weights = np.where(lives > truth.median(), 3.0, 1.0)
    kept = rng.random(len(lives)) < 1 / weights
    return _censored(lives[kept], truth.ppf(share), weights=weights[kept])


def rounded(
    write: Callable[[Floats], Floats], lives: Floats, truth: Distribution, share: float, rng: np.random.Generator
) -> Drawn:
    end = np.ceil(truth.ppf(share))
    written = np.maximum(write(lives), 1.0)
    return Drawn(Sample.right_censored(np.minimum(written, end), written <= end), lives)


def inspected(lives: Floats, looks: Floats) -> Drawn:
    """`looks` has a row of times for each unit."""
    edges = np.hstack([np.zeros((len(lives), 1)), looks, np.full((len(lives), 1), np.inf)])
    passed, units = (looks < lives[:, None]).sum(axis=1), np.arange(len(lives))
    return Drawn(Sample.intervals(edges[units, passed], edges[units, passed + 1]), lives)


def on_a_schedule(places: Floats, lives: Floats, truth: Distribution, share: float, rng: np.random.Generator) -> Drawn:
    """Inspections that find nothing leave no row."""
    return inspected(lives, np.tile(places * float(f"{truth.ppf(share):.2g}"), (len(lives), 1)))


def per_unit(looks: int, lives: Floats, truth: Distribution, share: float, rng: np.random.Generator) -> Drawn:
    return inspected(lives, np.sort(rng.uniform(0.05, 1, (len(lives), looks))) * 1.3 * truth.ppf(share))


WEIBULL = engine.distribution("weibull", shape=2, scale=1000)
LOGNORMAL = engine.distribution("lognormal", mu=5, sigma=1)
_EARLY = engine.distribution("weibull", shape=0.5, scale=365)
_COARSE = engine.distribution("weibull", shape=2, scale=12)
_THRESHOLD = engine.distribution("weibull3", shape=2.5, scale=70, threshold=30)
_CURE = engine.distribution("weibull_cure", shape=2, scale=100, cure=0.6)
_MIXTURE = engine.distribution("weibull_mixture", weight=0.3, shape1=1.5, scale1=20, shape2=4, scale2=120)
_WEEKLY, _SPARSE = np.arange(1, 53) / 52, np.array([0.1, 0.25, 0.5, 0.7, 1.0])

CELLS = {
    **{f"complete, {r}": Cell(WEIBULL, r, 1.0, at_a_time, r > 3) for r in (3, 10, 30)},
    **{f"stopped at failure {r} of {3 * r}": Cell(WEIBULL, 3 * r, 1 / 3, at_a_failure) for r in (3, 10, 30)},
    **{f"stopped at a time, {r} of 200": Cell(WEIBULL, 200, r / 200, at_a_time, r == 10) for r in (3, 10, 30)},
    **{f"lognormal, staggered, {r} of {4 * r}": Cell(LOGNORMAL, 4 * r, 0.25, staggered, r == 30) for r in (3, 10, 30)},
    **{f"delayed entry, {r} of {2 * r}": Cell(WEIBULL, 2 * r, 0.5, late_entry) for r in (10, 30)},
    **{f"weekly, {r} of 100": Cell(WEIBULL, 100, r / 100, partial(on_a_schedule, _WEEKLY)) for r in (3, 10, 30)},
    **{f"five inspections, {r} of 60": Cell(WEIBULL, 60, r / 60, partial(on_a_schedule, _SPARSE)) for r in (10, 30)},
    "own inspections, 30 of 60": Cell(WEIBULL, 60, 0.5, partial(per_unit, 4)),
    "inspected once, 30 of 90": Cell(WEIBULL, 90, 0.5, partial(per_unit, 1)),
    "rounded up, 200": Cell(_EARLY, 200, 1.0, partial(rounded, np.ceil)),
    "rounded coarsely, 30 of 60": Cell(_COARSE, 60, 0.5, partial(rounded, np.rint)),
    "right-truncated, 30": Cell(WEIBULL, 30, 1.0, right_truncated),
    **{f"weighted, {r}": Cell(WEIBULL, round(1.7 * r), 0.8, weighted) for r in (30, 100)},
    "threshold, 30": Cell(_THRESHOLD, 30, 1.0, at_a_time),
    **{f"cure, {r} of {round(2.6 * r)}": Cell(_CURE, round(2.6 * r), 0.39, at_a_time) for r in (10, 40)},
    "mixture, 80": Cell(_MIXTURE, 80, 1.0, at_a_time),
}
