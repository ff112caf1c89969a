"""Rows that lie far from all the others, and what deleting one does to a fit (case-deletion influence).

In a small sample every row is influential, and under a wrong family some row looks surprising. So a row is only
named if it is discordant by a test that assumes no family, and an exact refit without it moves a B-life a great deal.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.data.sample import Sample
from engine.fitting.fit import Fit, fit
from engine.inference.extrapolation import is_reached
from engine.support.arrays import Floats
from engine.support.errors import DataError

SIGNIFICANCE = 0.03
"""Of the test of discordancy, at each end of the times."""
LARGE_CHANGE = 0.1
"""In the logarithm of a B-life, so about 10%."""
_FEWEST_SPACINGS = 3
_MOST_EARLY_SPACINGS = 20
_MOST_LATE_SPACINGS = 10


@dataclass(frozen=True)
class Influence:
    """What deleting one of a sample's rows does to a B-life."""

    place: int
    is_late: bool
    percent: float
    life: float
    life_without: float


def discordant_rows(sample: Sample, significance: float = SIGNIFICANCE) -> list[tuple[int, bool]]:
    """The places of the latest time and the earliest failure, if they stand apart, each with whether it is the latest.

    Any row between the two has a smaller score (gradient of the log-likelihood) than they have. A row that stands for
    several units, or shares its time with another, is no single slip.
    """
    found = []
    ends = (
        (True, -sample.last_seen, _MOST_LATE_SPACINGS),
        (False, np.where(sample.is_right, np.inf, sample.upper), _MOST_EARLY_SPACINGS),
    )
    for is_late, times, most in ends:
        place = int(times.argmin())
        if sample.count[times == times[place]].sum() > 1:
            continue
        distinct = np.unique(times[np.isfinite(times) & (times != 0)])
        # Beyond the outer half, the gaps no longer tell of this tail.
        extremes = distinct[: min(most, max(len(distinct) // 2 - 1, _FEWEST_SPACINGS)) + 2]
        if _gap_p_value(np.log(np.abs(extremes))) < significance:
            found.append((place, is_late))
    return found


def _gap_p_value(log_times: Floats) -> float:
    """The chance of so wide a gap between the first of these extremes and the second, given the gaps that follow.

    If the log times have an exponential tail, the gaps multiplied by their ranks are independent and exponential
    (Rényi, 1953), and their ratio has an F distribution. That holds for early Weibull failures. In the thinner tails
    of a lognormal, or of late Weibull times, the test is conservative.
    """
    spacings = np.abs(np.diff(log_times)) * np.arange(1, len(log_times))
    others = spacings[1:]
    if len(others) < _FEWEST_SPACINGS or not others.any():
        return 1.0
    return float((1 + spacings[0] / others.sum()) ** -len(others))


def deletion_influence(whole: Fit, place: int, is_late: bool, percents: Sequence[float]) -> Influence | None:
    """Refit without one row. None unless that changes one of these B-lives by a great deal.

    A B-life that lies far beyond the data is passed over. If all do, B1 or B0.1 is judged.
    """
    sample = whole.sample
    try:
        without = fit(sample.take(np.arange(len(sample.count)) != place), whole.family)
    except DataError:
        return None
    if whole.status != "converged" or without.status != "converged":
        return None
    reached = [percent for percent in percents if is_reached(whole, percent)]
    for percent in reached or [percent for percent in (1.0, 0.1) if is_reached(whole, percent)][:1]:
        life, life_without = (float(one.distribution.ppf(percent / 100)) for one in (whole, without))
        is_comparable = 0 < min(life, life_without) <= max(life, life_without) < np.inf
        if is_comparable and abs(np.log(life / life_without)) > LARGE_CHANGE:
            return Influence(place, is_late, percent, life, life_without)
    return None
