"""Gaussian imputation for an autoregressive series with a detection limit and gaps (Park, Genton and Ghosh, 2007)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from engine.families.distributions import Seed
from engine.inference.bootstrap import generator
from engine.reading.grid.separators import LIST
from engine.reading.roles.status import StatusColumn
from engine.reading.table.typed_table import Table
from engine.schemes.removals import whole
from engine.support.arrays import Floats, Ints, Mask, Progress
from engine.support.errors import DataError
from engine.support.limits import MAX_SERIES, check_limit
from engine.text.notebook import some_values

_WINDOW, _MOST_WINDOWS, _SETTLED = 50, 60, 0.002


@dataclass(frozen=True, eq=False)
class ImputedSeries:
    observed: Floats
    censored: Mask
    completed: Floats
    """One draw, which has the spread of a real series."""
    expected: Floats
    """The average of the draws, which is the best guess at each point."""
    estimates: pd.DataFrame
    """Rows "mean", "ar1", ..., "variance" (of the innovations); columns "imputation" and "ignore_censoring"."""
    iterations: int

    def __repr__(self) -> str:
        estimates = some_values(self.estimates["imputation"].to_dict())
        return f"<ImputedSeries of {len(self.observed):,} values, {self.censored.sum():,} censored: {estimates}>"


@np.errstate(all="ignore")
def impute_series(
    values: ArrayLike,
    censored: ArrayLike,
    order: int = 1,
    side: str = "above",
    seed: Seed = None,
    progress: Progress | None = None,
) -> ImputedSeries:
    """A censored value is its limit, with the truth on that `side` of it. NaN is a gap."""
    observed, beyond, order = _checked(values, censored, order, side)
    sign, gaps, rng = 1.0 if side == "above" else -1.0, np.isnan(observed), generator(seed)
    centre, unit = np.nanmean(observed), sign * np.nanstd(observed)
    standard = (observed - centre) / unit
    floor, hidden = np.where(beyond, standard, -np.inf), np.flatnonzero(beyond | gaps)
    # Points more than `order` apart are independent given the rest, so each of these sets is drawn at once.
    sets = [hidden[hidden % (order + 1) == turn] for turn in range(order + 1)]
    series = np.tile(np.nan_to_num(standard), (int(np.clip(4000 // len(standard), 1, 8)), 1))
    naive, current = _estimate(standard[None], order), _estimate(series, order)
    windows, sums, average = [], [], current
    for window in range(_MOST_WINDOWS):
        if progress:
            progress(window / _MOST_WINDOWS)
        total, trail = np.zeros(len(standard)), np.zeros(order + 2)
        for _ in range(_WINDOW):
            for places in 2 * sets:
                series[:, places] = _draw(series, places, floor[places], current, rng)
            current = _estimate(series, order)
            total, trail = total + series.mean(axis=0), trail + current
        windows.append(trail / _WINDOW)
        sums.append(total / _WINDOW)
        earlier, average = average, np.mean(windows[len(windows) // 2 :], axis=0)
        if (
            window >= 5
            and np.abs(average - earlier).max() < _SETTLED
            and np.abs(windows[-1] - windows[len(windows) // 2]).max() < 25 * _SETTLED
        ):
            break
    else:
        raise DataError(
            "The imputation did not settle. Too much of the series is censored, or it has a trend: remove that first."
        )
    table = pd.DataFrame(
        {"imputation": average, "ignore_censoring": naive},
        ["mean", *(f"ar{lag + 1}" for lag in range(order)), "variance"],
    )
    table.loc["mean"], table.loc["variance"] = centre + unit * table.loc["mean"], unit**2 * table.loc["variance"]
    completed, expected = (
        np.where(beyond | gaps, centre + unit * part, observed)
        for part in (series[0], np.mean(sums[len(sums) // 2 :], axis=0))
    )
    return ImputedSeries(observed, beyond, completed, expected, table, _WINDOW * len(windows))


def _checked(values: ArrayLike, censored: ArrayLike, order: int, side: str) -> tuple[Floats, Mask, int]:
    try:
        observed, flags = np.array(values, dtype=float), np.nan_to_num(np.array(censored, dtype=float))
    except (TypeError, ValueError):
        raise DataError("The series and its censoring flags must be plain numbers.") from None
    if (
        observed.ndim != 1
        or flags.shape != observed.shape
        or np.isinf(observed).any()
        or not np.isin(flags, (0, 1)).all()
    ):
        raise DataError("Give one finite value or NaN for each time, and one flag, 0 or 1, for each value.")
    if side not in ("above", "below"):
        raise DataError(f"The truth lies 'above' or 'below' the limit, not {side!r}.")
    check_limit(len(observed), MAX_SERIES, "points in the series", "Use a shorter stretch.")
    order, beyond = whole(order, "The order", 1, 12), (flags == 1) & ~np.isnan(observed)
    seen = observed[~beyond & ~np.isnan(observed)]
    if len(seen) < 5 * (order + 1) or np.ptp(seen) == 0:
        raise DataError(
            f"An AR({order}) needs at least {5 * (order + 1)} uncensored values that are not all equal. Check which "
            f"columns hold the values and the flags{', or lower the order' * (order > 1)}."
        )
    sign, other = (1, "below") if side == "above" else (-1, "above")
    if beyond.sum() > 2 and (sign * observed[beyond]).max() <= (sign * seen).min():
        raise DataError(
            f"Every censored value is {other} all the others, so the truth can hardly lie {side} the limit. "
            f"Say that it lies {other}."
        )
    return observed, beyond, order


def _estimate(series: Floats, order: int) -> Floats:
    """The mean, the coefficients and the innovation variance, by least squares on the stretches without gaps."""
    mean = np.nanmean(series)
    lagged = np.lib.stride_tricks.sliding_window_view(series - mean, order + 1, axis=1).reshape(-1, order + 1)[:, ::-1]
    lagged = lagged[~np.isnan(lagged.sum(axis=1))]
    gram = lagged.T @ lagged
    if len(lagged) <= 2 * order or np.linalg.cond(gram) > 1e12:
        raise DataError("The series has too many gaps, or follows its own past exactly. Lower the order.")
    coefficients = np.linalg.solve(gram[1:, 1:], gram[1:, 0])
    variance = (gram[0, 0] - coefficients @ gram[1:, 0]) / len(lagged)
    # The draws need a stationary model.
    largest = np.abs(np.roots(np.append(1.0, -coefficients))).max(initial=0.0)
    coefficients *= min(1.0, 0.999 / largest) ** np.arange(1, order + 1)
    # The efficient mean gives the two ends more weight, since they have fewer neighbours.
    place = np.arange(series.shape[1])
    weights = np.cumsum(np.append(1.0, -coefficients))[np.minimum(place, place[::-1]).clip(max=order)] * ~np.isnan(
        series
    )
    return np.concatenate([[np.nansum(weights * series) / weights.sum()], coefficients, [variance]])


def _draw(series: Floats, places: Ints, floor: Floats, model: Floats, rng: np.random.Generator) -> Floats:
    """From each place's normal law given its neighbours, above its floor. The precision matrix is banded."""
    taps, length = np.append(1.0, -model[1:-1]), series.shape[1]
    order, pull = len(taps) - 1, np.zeros((len(series), len(places)))

    def precision(first: Ints, lag: int) -> Floats:
        partial = np.cumsum(taps[: len(taps) - lag] * taps[lag:])
        return partial[np.minimum(np.minimum(first, length - 1 - first - lag), order - lag).clip(min=0)]

    for lag in range(1, order + 1):
        for other in (places - lag, places + lag):
            weight = precision(np.minimum(places, other), lag) * ((other >= 0) & (other < length))
            pull += weight * (series[:, other.clip(0, length - 1)] - model[0])
    mean, spread = model[0] - pull / precision(places, 0), np.sqrt(model[-1] / precision(places, 0))
    return mean - spread * special.ndtri_exp(
        special.log_ndtr((mean - floor) / spread) - rng.exponential(size=mean.shape)
    )


def read_series(table: Table, column: str, flag: str | None, side: str, limit: float | None) -> tuple[Floats, Mask]:
    """Censored values are flagged, marked as in "<0.5", or at or beyond the limit. An empty row is a gap."""
    sign = 1 if side == "above" else -1
    numbers, marks = table.marked_numbers(column, allow_missing=True)
    table.refuse(
        column, marks == -sign, f"which is censored on the other side. Say that the truth is not {side} the limit"
    )
    flagged = marks == sign
    if flag:
        flagged |= _flagged(table, flag)
    if limit is not None:
        past = sign * numbers >= sign * limit
        numbers, flagged = np.where(past & ~flagged, limit, numbers), flagged | past
    place = table.rows - table.rows[0]
    # A list has many values in a row, and a double-spaced file an empty row after each.
    if table.format.separator == LIST or (np.diff(place) == 2).all():
        place = np.arange(len(table))
    values, censored = np.full(place[-1] + 1, np.nan), np.zeros(place[-1] + 1, dtype=bool)
    values[place], censored[place] = numbers, flagged
    return values, censored


def _flagged(table: Table, name: str) -> Mask:
    column = StatusColumn.of(table, name)
    return column.rows_of(column.given("1", None) or {}, "failed", "left")


def simulated_series(length: int, coefficient: float, censored: float, seed: int) -> tuple[Floats, Mask, Floats]:
    """An AR(1) with mean 10 and unit innovations, a ceiling and a few gaps: the values, the flags and the truth."""
    rng = np.random.default_rng(seed)
    shocks = rng.standard_normal(length + 500)
    truth = 10 + np.fromiter(accumulate(shocks, lambda last, shock: coefficient * last + shock), float)[500:]
    ceiling = 10 + special.ndtri(1 - censored) / np.sqrt(1 - coefficient**2)
    values = np.where(rng.random(length) < 0.02, np.nan, np.minimum(truth, ceiling))
    return values, (truth > ceiling) & ~np.isnan(values), truth
