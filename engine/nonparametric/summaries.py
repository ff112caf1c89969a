"""The survival estimate as a table, with its median and restricted mean."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from engine.data.cumulative import CumulativeCount
from engine.data.sample import Sample
from engine.nonparametric.empirical import Empirical, empirical
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text import cautions

FEW_FAILURES = 30


@np.errstate(all="ignore")
def survival_table(sample: Sample, level: float = 0.95) -> pd.DataFrame:
    """Compute the Kaplan-Meier estimate of survival, or Turnbull's estimate for interval-censored data.

    Parameters
    ----------
    sample
        The lifetimes.
    level
        The confidence level of the pointwise limits.

    Returns
    -------
    DataFrame
        A row for each fall of the estimate, with `start`, `time`, `at_risk`, `failed`, `survival`, `se`, `lower` and
        `upper`. Turnbull's estimate falls within (`start`, `time`]. Greenwood's `se` and the log(-log) limits are NaN
        with intervals, right truncation or weights.

    Examples
    --------
    One of four units fails at 10, and one of the two that are still at risk fails at 30.

    >>> sample = engine.Sample.right_censored([10, 20, 30, 40], [1, 0, 1, 0])
    >>> engine.survival_table(sample)["survival"].round(3).tolist()
    [0.75, 0.375]
    """
    _check(level)
    estimate = empirical(sample)
    unknown = np.full(len(estimate.time), np.nan)
    lower, upper = estimate.band(level) or (unknown, unknown)
    at_risk, failed = estimate.counts or (unknown, unknown)
    error = unknown if estimate.log_variance is None else estimate.survival * np.sqrt(estimate.log_variance)
    columns = {"start": estimate.start, "time": estimate.time, "at_risk": at_risk, "failed": failed}
    return pd.DataFrame(columns | {"survival": estimate.survival, "se": error, "lower": lower, "upper": upper})


@np.errstate(all="ignore")
def survival_summary(sample: Sample, level: float = 0.95, until: float | None = None) -> pd.DataFrame:
    """Estimate the median and the restricted mean survival time (RMST), with no model.

    Parameters
    ----------
    sample
        The lifetimes.
    level
        The confidence level.
    until
        The horizon: the restricted mean is the mean life up to this time. The default is the end of the data.

    Returns
    -------
    DataFrame
        `estimate`, `se`, `lower` and `upper` of the "median" and the "restricted mean". What the data do not reach is
        inf. `.attrs` holds "until" and "cautions".

    Examples
    --------
    The Kaplan-Meier estimate is 1, 3/4 and 3/8 on three steps of length 10, 20 and 10, so its area is 28.75.

    >>> sample = engine.Sample.right_censored([10, 20, 30, 40], [1, 0, 1, 0])
    >>> engine.survival_summary(sample)["estimate"].round(2).to_dict()
    {'median': 30.0, 'restricted mean': 28.75}
    """
    _check(level)
    estimate = empirical(sample)
    until = estimate.end if until is None else until
    if not estimate.origin <= until <= (np.inf if estimate.survival.min(initial=1.0) == 0 else estimate.end):
        raise DataError(f"The data only show survival from {estimate.origin:g} to {estimate.end:g}, not to {until:g}.")
    band = estimate.band(level)
    limits = (
        [_halfway(estimate, np.nan_to_num(curve, nan=end)) for curve, end in zip(band, (0, 1), strict=True)]
        if band
        else [np.nan] * 2
    )
    rows = {
        "median": [_halfway(estimate, estimate.survival), np.nan, *limits],
        "restricted mean": _restricted_mean(estimate, until, level),
    }
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "se", "lower", "upper"])
    few = band is not None and sample.failures < FEW_FAILURES
    table.attrs.update(until=until, cautions=[cautions.ROUGH_LIMITS(count=FEW_FAILURES)] if few else [])
    return table


def number_at_risk(sample: Sample, times: Floats) -> Floats:
    """The units that had entered before each time and had not left before it. The first to enter count from then."""
    entries = CumulativeCount(sample.entry, sample.count)
    entered = np.where(times == sample.entry.min(), entries.through(times), entries.before(times))
    return entered - CumulativeCount(sample.lower, sample.count).before(times)


def survival_at(sample: Sample, time: float, level: float = 0.95) -> list[float]:
    """The Kaplan-Meier estimate at this time, with its standard error and limits. All are NaN outside the data.

    Greenwood's variance is 0 where the estimate is 1 or 0, so the limits there are those of a binomial share.
    """
    _check(level)
    estimate = empirical(sample)
    place = int(np.searchsorted(estimate.time, time, "right")) - 1
    survival = 1.0 if place < 0 else float(estimate.survival[place])
    if time < estimate.origin or (time > estimate.end and survival > 0):
        return [np.nan] * 4
    band = estimate.band(level)
    if band is None or estimate.log_variance is None:
        return [survival, np.nan, np.nan, np.nan]
    tail = (1 - level) / 2
    if survival == 1:
        followed = number_at_risk(sample, np.array([time]))[0]
        return [1.0, 0.0, tail ** (1 / followed) if followed else 0.0, 1.0]
    if survival == 0:
        return [0.0, 0.0, 0.0, 1 - tail ** (1 / sample.count[sample.is_exact & (sample.lower <= time)].sum())]
    return [survival, survival * np.sqrt(estimate.log_variance[place]), band[0][place], band[1][place]]


def _check(level: float) -> None:
    if not 0 < level < 1:
        raise DataError(f"The confidence level must lie between 0 and 1, such as 0.95, not {level}.")


def _halfway(estimate: Empirical, curve: Floats) -> float:
    """Where the curve first reaches a half: the middle of any stretch on which it equals a half."""
    reached, passed = (np.flatnonzero(curve <= half) for half in (0.5 + 1e-12, 0.5 - 1e-12))
    if not len(reached):
        return np.inf
    return float(estimate.time[reached[0]] + estimate.time[passed[0] if len(passed) else reached[0]]) / 2


def _restricted_mean(estimate: Empirical, until: float, level: float) -> list[float]:
    corners = np.concatenate([[estimate.origin], np.column_stack([estimate.start, estimate.time]).ravel(), [np.inf]])
    heights = np.repeat(np.append(1.0, estimate.survival), 2)
    widths = np.diff(np.minimum(corners, until))
    # Turnbull's estimate is taken to fall evenly across each of its intervals.
    share = np.nan_to_num(widths / np.diff(corners))
    areas = widths * (heights[:-1] + np.diff(heights) * share / 2)
    mean = estimate.origin + float(areas.sum())
    if estimate.log_variance is None:
        return [mean, np.nan, np.nan, np.nan]
    beyond = np.cumsum(areas[::-1])[::-1][2::2]
    error = float(np.sqrt(np.nansum(beyond**2 * np.diff(estimate.log_variance, prepend=0.0))))
    if not error > 0:
        return [mean, np.nan, np.nan, np.nan]
    # On the logit scale of the window, so that the limits stay inside it and lean away from its ends.
    window, lived = until - estimate.origin, mean - estimate.origin
    z = special.stdtrit(max(estimate.failures - 1, 1), (1 + level) / 2)
    spread = z * error * window / (lived * (window - lived)) * np.array([-1, 1])
    return [mean, error, *(estimate.origin + window * special.expit(special.logit(lived / window) + spread))]
