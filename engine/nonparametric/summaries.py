"""The survival estimate as a table, with its median and restricted mean."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from engine.data.sample import Sample
from engine.nonparametric.empirical import Empirical, empirical
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text.formats import age, number, timed

FEW_FAILURES = 30


@np.errstate(all="ignore")
def survival_table(sample: Sample, level: float = 0.95) -> pd.DataFrame:
    """A row for each fall of the Kaplan-Meier estimate, or of Turnbull's, which falls within (`start`, `time`].

    Greenwood's `se` and the log(-log) limits are NaN with intervals, right truncation or weights.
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
    """`estimate`, `se`, `lower` and `upper` of the "median" and the "restricted mean", which is the mean life up to
    `until`. That is by default the end of the data, and is kept in `.attrs`. What the data do not reach is inf."""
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
    cautions = []
    if band is not None and sample.failures < FEW_FAILURES:
        cautions.append(f"With under {FEW_FAILURES} failures these limits are rough, and can cover less than they say.")
    table.attrs.update(until=until, cautions=cautions)
    return table


def about_survival(summary: pd.DataFrame, level: float, unit: str) -> tuple[str, str]:
    def with_limits(row: pd.Series) -> str:
        if np.isnan(row.lower):
            return age(row.estimate, unit)
        upper = number(row.upper, 4) if np.isfinite(row.upper) else "beyond the data"
        limits = f" ({100 * level:g}% limits {number(row.lower, 4)} to {upper})"
        return age(row.estimate, unit) + limits

    median = summary.loc["median"]
    until = timed(f"{summary.attrs['until']:g}", unit)
    mean = f"The mean life up to {until}, where the data end, is {with_limits(summary.loc['restricted mean'])}."
    return (
        f"Half have failed by {with_limits(median)}."
        if np.isfinite(median.estimate)
        else "Fewer than half have failed, so the data do not reach the median.",
        " ".join([mean, "No model is assumed.", *summary.attrs["cautions"]]),
    )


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
