"""The best times at which to inspect."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.families.distributions import Distribution
from engine.schemes.axis import curve_with_derivatives, gradients
from engine.schemes.outlook import MEASURES, imprecision_of
from engine.schemes.removals import whole
from engine.schemes.scheduled import Inspection
from engine.schemes.scheme import positive_time
from engine.support.arrays import Floats, Ints, Progress
from engine.support.errors import DataError
from engine.text.formats import tidy
from engine.text.phrases import quote

MOST_INSPECTIONS = 30
_CANDIDATES = 500
_LATEST_ODDS = 7.0


@dataclass(frozen=True)
class BestInspections:
    scheme: Inspection
    criterion: str
    value: float


@np.errstate(all="ignore")
def optimal_inspections(
    dist: Distribution,
    n: int,
    inspections: int,
    criterion: str = "D",
    end: float | None = None,
    *,
    b_life: float = 10,
    progress: Progress | None = None,
) -> BestInspections:
    """Find the optimal inspection times for an interval-censored test.

    The result does not depend on chance.

    Parameters
    ----------
    dist
        The planning model: the distribution that the lifetimes are assumed to have.
    n, inspections
        The numbers of units and of inspections.
    criterion
        What is minimised: "D" or "A" for the determinant or the trace of the inverse information, or "quantile" for the
        variance of the log B-life.
    end
        The latest time for an inspection.
    b_life
        The percent failed, for "quantile".
    progress
        Called with the share of the work that is done.

    Returns
    -------
    BestInspections
        With the `scheme`, whose `times` are round figures, and the criterion's `value`.

    Examples
    --------
    For exponential lifetimes, the best single inspection is at about 1.6 times the mean life.

    >>> dist = engine.distribution("exponential", rate=1)
    >>> round(engine.schemes.optimal_inspections(dist, n=50, inspections=1).scheme.times[0], 1)
    1.6
    """
    count = whole(inspections, "The number of inspections", 1, MOST_INSPECTIONS)
    Inspection(n, (1.0,)).require_an_end(dist)
    if criterion not in MEASURES:
        raise DataError(f"There is no criterion called {quote(criterion)} here. Choose from {', '.join(MEASURES)}.")
    if count < len(dist.free):
        size = len(dist.free)
        raise DataError(f"The {dist.family.prose_name}'s {size} parameters need at least {size} inspections.")
    times = _candidates(dist, None if end is None else positive_time(end, "The last inspection's time"), count)
    grid = _Grid(dist, times, criterion, b_life)
    shares = np.arange(1, count + 1) / count
    starts = [
        np.searchsorted(measure, measure[0] + shares * (measure[-1] - measure[0]))
        for measure in (grid.failed[1:-1], times, np.arange(len(times)))
    ]
    found = []
    for done, start in enumerate(starts):
        if progress:
            progress(done / len(starts))
        places = np.minimum(np.maximum(start, np.arange(count)), len(times) - count + np.arange(count))
        found.append(grid.exchanged(1 + np.maximum.accumulate(places - np.arange(count)) + np.arange(count)))
    value, places = min(found, key=lambda entry: entry[0])
    if not np.isfinite(value):
        raise DataError("No inspections in that time determine this model. Allow more time, or use a simpler family.")
    scheme = Inspection(n, tuple(times[places - 1].tolist()))
    value = float(imprecision_of(dist, scheme.outlook(dist).free_information, criterion, b_life))
    return BestInspections(scheme, criterion, value)


def _candidates(dist: Distribution, end: float | None, count: int) -> Floats:
    """Round times, evenly spread in the log-odds of failing."""
    ever = 1 - dist.cured
    top = _LATEST_ODDS if end is None else min(float(special.logit(min(dist.cdf(end) / ever, 1.0))), 2 * _LATEST_ODDS)
    exact = dist.ppf(ever * special.expit(np.linspace(min(top, 0.0) - 9, top, _CANDIDATES)))
    exact = exact[(exact > 0) & np.isfinite(exact)]
    for digits in range(3, 16):
        times = np.unique([min(tidy(time, digits), end or np.inf) for time in exact] + ([end] if end else []))
        if len(times) > max(count, 0.6 * len(exact)):
            return times
    raise DataError("Hardly any unit fails in that time, so there is nothing to inspect. Allow more time.")


class _Grid:
    """Places count the candidate times from 1; the first and the last stand for the start and for never."""

    def __init__(self, dist: Distribution, times: Floats, criterion: str, b_life: float) -> None:
        self.dist, self.criterion, self.b_life = dist, criterion, b_life
        self.failed = np.concatenate([[0.0], dist.cdf(times), [1.0]])
        slopes = dist.sf(times)[:, None] * gradients(curve_with_derivatives(dist, np.log(times)).log_sf)
        self.slopes = np.pad(slopes, ((1, 1), (0, 0)))

    def _cells(self, starts: Ints, ends: Ints) -> Floats:
        """The information for each unit from knowing whether it failed between two places."""
        chance, change = self.failed[ends] - self.failed[starts], self.slopes[ends] - self.slopes[starts]
        return change[:, :, None] * (change * np.where(chance > 1e-14, 1 / chance, 0.0)[:, None])[:, None]

    def exchanged(self, places: Ints) -> tuple[float, Ints]:
        """Each inspection in turn moves to the best time of all, until that gains next to nothing."""
        value = np.inf
        last = len(self.failed) - 1
        for _ in range(100):
            before = value
            for moving in range(len(places)):
                edges = np.concatenate([[0], np.delete(places, moving), [last]])
                free = np.setdiff1d(np.arange(last), edges, assume_unique=True)
                cells = self._cells(edges[:-1], edges[1:])
                cell = np.searchsorted(edges, free) - 1
                split = self._cells(edges[cell], free) + self._cells(free, edges[cell + 1]) - cells[cell]
                values = imprecision_of(self.dist, cells.sum(axis=0) + split, self.criterion, self.b_life)
                value = float(values.min())
                places = np.sort(np.append(edges[1:-1], free[values.argmin()]))
            if not value < before * (1 - 2e-5):
                break
        return value, places
