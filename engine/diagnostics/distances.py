"""Goodness-of-fit statistics: distances between the Kaplan-Meier estimate and a fitted model, in batches."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from engine.calculus.functions import log1mexp, log_ndtr
from engine.calculus.jet import Number
from engine.calculus.piecewise import at_many
from engine.families.catalogue.normal import normal_score
from engine.families.family import Family
from engine.nonparametric.product_limit import ProductLimit, StepFunction
from engine.support.arrays import Floats

STATISTICS = {"ks": "KS", "cvm": "CvM", "ad": "AD", "w_star": "W*", "a_star": "A*"}
_WORTH_INTERPOLATING = 200_000


@np.errstate(all="ignore")
def distances(
    steps: ProductLimit, units: int, tails: tuple[Floats, Floats], complete: bool, untimed_start: bool = False
) -> dict[str, Floats]:
    """Each statistic for each sample, from its `model_tails`.

    A complete sample also has W* and A*. Any other has "exposure", if that is defined.
    """
    log_cdf, log_sf = tails
    result = _classical(log_cdf, log_sf, steps.stairs, units, untimed_start)
    if not (complete or untimed_start):
        result["exposure"] = _exposure(steps, log_sf)
    if complete and units > 2:
        score = normal_score(log_cdf - log_sf)
        score = np.where(steps.failed > 0, score, 0.0)
        score = score - np.vecdot(score, steps.failed)[:, None] / units
        score = score / np.sqrt(np.vecdot(score**2, steps.failed)[:, None] / (units - 1))
        normal = _classical(log_ndtr(score), log_ndtr(-score), steps.stairs, units)
        result["w_star"] = normal["cvm"] * (1 + 0.5 / units)
        result["a_star"] = normal["ad"] * (1 + 0.75 / units + 2.25 / units**2)
    return result


@np.errstate(all="ignore")
def model_tails(steps: ProductLimit, family: Family, free: Sequence[Number]) -> tuple[Floats, Floats]:
    """log F and log S at each row, for a unit that is alive at the first entry."""
    tails = partial(_tails, family, free)
    if len(steps.time) == 1 and steps.time.size > _WORTH_INTERPOLATING:
        log_cdf, log_sf = (tail[None] for tail in at_many(tails, steps.time[0]))
    else:
        log_cdf, log_sf = tails(steps.time)
    if steps.origin.any():
        at_origin = np.where(steps.origin > 0, family.curve(np.log(steps.origin), *free).log_sf, 0.0)
        log_sf = np.where(steps.time > steps.origin, np.minimum(log_sf - at_origin, 0.0), 0.0)
        log_cdf = log1mexp(log_sf)
    return log_cdf, log_sf


def _tails(family: Family, free: Sequence[Number], time: Floats) -> tuple[Floats, Floats]:
    odds = np.where((time > 0) | family.whole_line, family.curve(family.log_time(time), *free).log_odds, -np.inf)
    shared = np.log1p(np.exp(-np.abs(odds)))
    return np.minimum(odds, 0.0) - shared, -shared - np.maximum(odds, 0.0)


def _exposure(steps: ProductLimit, log_sf: Floats) -> Floats:
    """Anderson-Darling on the share of the total fitted hazard that had been spent at each failure.

    Under the model those shares are uniform, whatever the censoring. Each stretch of time counts by the units at
    risk in it, where the Kaplan-Meier distances are ruled by the last few survivors.
    """
    spent = np.cumsum(steps.at_risk * -np.diff(log_sf, axis=1, prepend=0.0), axis=1)
    failures = steps.failed.sum(axis=1, keepdims=True)
    # One more average gap at the end keeps a test that stops at a failure off the top of the scale.
    share = spent / (spent[:, -1:] * (1 + 1 / failures))
    return _anderson_darling(np.log(share), np.log1p(-share), steps.stairs_of_failures) * failures[:, 0]


def _classical(
    log_cdf: Floats, log_sf: Floats, stairs: StepFunction, units: int, untimed_start: bool = False
) -> dict[str, Floats]:
    """The integrals are exact, as sums over the estimate's jumps. They end where observation does, or once every unit
    has failed, never."""
    model, half = np.exp(log_cdf), 0.5 * stairs.jump
    gap = np.abs(model - stairs.middle)
    cvm = np.vecdot(stairs.jump, gap * gap + half * half / 3) + (stairs.end < 1) * (model[:, -1] - stairs.end) ** 3 / 3
    ad, farthest = _anderson_darling(log_cdf, log_sf, stairs), gap + half
    if untimed_start:
        # Nothing is known of the estimate before the first failure that was timed.
        first = np.arange(len(model)), (stairs.jump > 0).argmax(axis=1)
        cvm, ad = cvm - model[first] ** 3 / 3, ad + log_sf[first] + model[first]
        farthest[first] = np.abs(model[first] - stairs.jump[first])
    return {"ks": farthest.max(axis=1), "cvm": units * cvm, "ad": units * ad}


def _anderson_darling(log_cdf: Floats, log_sf: Floats, stairs: StepFunction) -> Floats:
    terms = np.where(stairs.jump > 0, stairs.middle * log_cdf + (1 - stairs.middle) * log_sf, 0.0)
    last = stairs.end**2 * log_cdf[:, -1] - (1 - stairs.end) ** 2 * log_sf[:, -1] - np.exp(log_cdf[:, -1])
    return np.where(stairs.end < 1, last, -1.0) - 2 * np.vecdot(stairs.jump, terms)
