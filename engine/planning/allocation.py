"""The levels and the share of units that best estimate a B-life in use."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from engine.planning.accelerated import AcceleratedPlan, StressModel, without_slope
from engine.schemes.design.integer_search import integer_argmin
from engine.schemes.outlook import life_variance
from engine.schemes.removals import apportion, whole
from engine.schemes.scheme import Scheme, positive_time
from engine.schemes.stopped import TypeI
from engine.support.arrays import Floats, Ints, Progress
from engine.support.errors import DataError
from engine.text.formats import number
from engine.text.phrases import quote

_MIDDLE_SHARE = 0.2
"""Meeker and Escobar's: enough to see a relation that bends, at a small loss of precision."""
_LEAST_SHARE = 0.05
_SIZES_TRIED = 500


@np.errstate(all="ignore")
def accelerated_plan(
    model: StressModel,
    highest: float,
    n: int,
    time: float,
    b_life: float = 10,
    *,
    levels: int = 2,
    scheme: Scheme | None = None,
    progress: Progress | None = None,
) -> AcceleratedPlan:
    """Plan an accelerated life test (ALT) that minimises the variance of a log B-life in use.

    Parameters
    ----------
    model
        The planning model: life in use, and how stress changes it.
    highest
        The highest stress that may be used. It is always one of the levels.
    n, time
        The number of units, and the time by which every level must be expected to end.
    b_life
        The percent failed, such as 10 for B10.
    levels
        2 gives the optimum. 3 gives the best compromise, whose middle level has a fifth of the units.
    scheme
        Each level runs it in proportion. The default is Type I censoring at `time`.
    progress
        Called with the share of the work that is done.

    Returns
    -------
    AcceleratedPlan
        With the `levels` of stress, the `units` and `schemes` at each, and `outlook(model)`.

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data, chapter 20.

    Examples
    --------
    This is Meeker and Escobar's adhesive bond.

    >>> life = engine.planning.anchored(engine.distribution("weibull", shape=1.667, scale=1), 0.001, 183)
    >>> bond = engine.planning.StressModel(life, use=50, effect=0.726)
    >>> plan = engine.planning.accelerated_plan(bond, highest=120, n=300, time=183)
    >>> plan.levels, plan.units
    ((95.0, 120.0), (212, 88))
    """
    levels = whole(levels, "The number of levels", 2, 3)
    time = positive_time(time, "The test's time")
    n = whole(n, "The number of units", 2 * levels)
    template = scheme or TypeI(n, time)
    at_middle = [round(_MIDDLE_SHARE * n)] if levels == 3 else []
    at_ends = n - sum(at_middle)
    fewest = max(2, round(_LEAST_SHARE * n))
    low_sizes: Ints = np.unique(np.linspace(fewest, at_ends - fewest, _SIZES_TRIED).round().astype(int))

    @cache
    def information(level: float, units: int) -> Floats:
        """NaN where the test would take too long."""
        if progress:
            progress(1 - 0.97 ** information.cache_info().currsize)
        outlook = template.resized(units).outlook(model.at(level))
        found = model.information(level, outlook.free_information)
        return found if outlook.duration <= time * (1 + 1e-9) else found * np.nan

    def variance(total: Floats) -> Floats:
        return life_variance(model.dist, without_slope(np.nan_to_num(total)), b_life)

    def approximate_variances(stresses: list[float]) -> Floats:
        """For each of `low_sizes`, taking a level's information to be proportional to its units."""
        typical = [at_ends - at_ends // 3, *at_middle, max(2, at_ends // 3)]
        per_unit = [information(level, units) / units for level, units in zip(stresses, typical, strict=True)]
        allocations = np.column_stack(np.broadcast_arrays(low_sizes, *at_middle, at_ends - low_sizes))
        return variance(np.tensordot(allocations, per_unit, 1))

    def allocation(at_low: int) -> list[int]:
        return [at_low, *at_middle, at_ends - at_low]

    def exact_variance(stresses: list[float], at_low: int) -> float:
        each = [information(level, units) for level, units in zip(stresses, allocation(at_low), strict=True)]
        return float(variance(np.sum(each, axis=0)))

    fine = _levels_to_try(model, highest, 500)

    def least_variance_from(lowest: int) -> float:
        return float(approximate_variances(_stresses_over(fine[lowest:], model, levels)).min())

    lowest = integer_argmin(least_variance_from, 0, len(fine) - levels, 12)
    best = _stresses_over(fine[lowest:], model, levels)
    guess = int(low_sizes[approximate_variances(best).argmin()])
    reach = 2 + n // _SIZES_TRIED
    at_low = integer_argmin(
        partial(exact_variance, best), max(fewest, guess - reach), min(at_ends - fewest, guess + reach)
    )

    # No oven is set to five digits, so the optimum's levels are rounded, upwards where time would run out.
    coarse = _levels_to_try(model, highest)
    last = len(coarse) - levels
    nearest = int(np.abs(np.subtract(coarse, best[0])).argmin())
    for lowest in range(min(nearest, last), last + 1):
        stresses = _stresses_over(coarse[lowest:], model, levels)
        if np.isfinite(exact_variance(stresses, at_low)):
            return AcceleratedPlan(stresses, [template.resized(units) for units in allocation(at_low)])
    raise DataError(_why_no_plan(model, template.resized(max(2, n // 3)), coarse[-1], time))


def _stresses_over(grid: list[float], model: StressModel, levels: int) -> list[float]:
    """The grid's two ends and, for three levels, its point nearest halfway on the relation's own scale."""
    if levels == 2:
        return [grid[0], grid[-1]]
    x = model.stress.x(np.array(grid))
    from_halfway = np.abs(x[1:-1] - (x[0] + x[-1]) / 2)
    return [grid[0], grid[1 + int(from_halfway.argmin())], grid[-1]]


def evenly_spread(
    model: StressModel, highest: float, template: Scheme, levels: Sequence[float] | None = None
) -> AcceleratedPlan:
    """The plan that people tend to run: equal units, at these levels or at three that are equally spaced."""
    grid = _levels_to_try(model, highest)
    levels = levels or [grid[round(share * (len(grid) - 1))] for share in (0.5, 0.75, 1.0)]
    sizes = apportion(np.ones(len(levels)), template.n)
    return AcceleratedPlan(levels, [template.resized(size) for size in sizes])


def _levels_to_try(model: StressModel, highest: float, fewest: int = 50) -> list[float]:
    """Round figures from the use condition to the highest."""
    if not (isinstance(highest, int | float | np.number) and np.isfinite(highest)):
        raise DataError(f"The highest stress must be a finite number, not {quote(highest)}.")
    if not model.log_life_ratio(highest) < -1e-6:
        raise DataError(
            f"Life at {highest:g} is no shorter than in use at {model.use:g}, so that level accelerates nothing. "
            "Check the two stresses, and the sign of the effect."
        )
    step = 10 ** np.floor(np.log10(abs(highest - model.use) / fewest))
    low, high = sorted([model.use, highest])
    inner = [float(f"{k * step:.12g}") for k in range(round(low / step) + 1, round(high / step))]
    return [model.use, *(inner if highest > model.use else inner[::-1]), float(highest)]


def _why_no_plan(model: StressModel, scheme: Scheme, highest: float, time: float) -> str:
    outlook = scheme.outlook(model.at(highest))
    is_over_time = outlook.duration > time * (1 + 1e-9)
    # A scheme that always stops at the time takes no longer at a lower level, but one of random duration does.
    has_no_time_to_spare = outlook.duration > time * (1 - 1e-9) and outlook.duration_sd != 0
    if is_over_time or has_no_time_to_spare:
        return (
            f"This scheme is expected to take {number(outlook.duration, 3)} even at the highest stress, so no lower "
            f"level ends by {time:g}. Allow more time, wait for fewer failures, or use a scheme with a time limit."
        )
    return "No plan in that time determines the model. Allow more time or a higher stress, or inspect more often."
