"""The levels and the share of units that best estimate a B-life in use."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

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
_SHARES = 500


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
    """The optimum with two levels, or the best compromise with three, whose middle one has a fifth of the units.

    Each level runs `scheme` in proportion, by default Type I to `time`, and is expected to end by `time`.
    """
    levels, time = whole(levels, "The number of levels", 2, 3), positive_time(time, "The test's time")
    n = whole(n, "The number of units", 2 * levels)
    template = scheme or TypeI(n, time)
    grid = _levels_to_try(model, highest, 500)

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

    middle = [round(_MIDDLE_SHARE * n)] if levels == 3 else []
    shared, fewest = n - sum(middle), max(2, round(_LEAST_SHARE * n))
    at_low: Ints = np.unique(np.linspace(fewest, shared - fewest, _SHARES).round().astype(int))

    def tested(place: int) -> list[float]:
        x = model.stress.x(np.array(grid[place:]))
        halfway = [grid[place + 1 + int(np.abs(x[1:-1] - (x[0] + x[-1]) / 2).argmin())]] if middle else []
        return [grid[place], *halfway, grid[-1]]

    def in_proportion(place: int) -> Floats:
        """The variance for each allocation, taking information to grow in step with the units."""
        usual = [shared - shared // 3, *middle, max(2, shared // 3)]
        each = [information(level, units) / units for level, units in zip(tested(place), usual, strict=True)]
        units = np.column_stack(np.broadcast_arrays(at_low, *middle, shared - at_low))
        return variance(np.tensordot(units, each, 1))

    def exactly(place: int, low: int) -> float:
        parts = zip(tested(place), [low, *middle, shared - low], strict=True)
        return float(variance(np.sum([information(level, units) for level, units in parts], axis=0)))

    place = integer_argmin(lambda place: float(in_proportion(place).min()), 0, len(grid) - levels, 12)
    low, reach = int(at_low[in_proportion(place).argmin()]), 2 + n // _SHARES
    low = integer_argmin(lambda low: exactly(place, low), max(fewest, low - reach), min(shared - fewest, low + reach))
    # No oven is set to five digits, so the optimum's levels are rounded, upwards where time would run out.
    lowest, grid = grid[place], _levels_to_try(model, highest)
    last = len(grid) - levels
    place = min(int(np.abs(np.subtract(grid, lowest)).argmin()), last)
    place = next((higher for higher in range(place, last + 1) if np.isfinite(exactly(higher, low))), -1)
    if place < 0:
        raise DataError(_why_not(model, template.resized(max(2, n // 3)), grid[-1], time))
    return AcceleratedPlan(tested(place), [template.resized(units) for units in (low, *middle, shared - low)])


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
    if not model.log_stretch(highest) < -1e-6:
        raise DataError(
            f"Life at {highest:g} is no shorter than in use at {model.use:g}, so that level accelerates nothing. "
            "Check the two stresses, and the sign of the effect."
        )
    step = 10 ** np.floor(np.log10(abs(highest - model.use) / fewest))
    low, high = sorted([model.use, highest])
    inner = [float(f"{k * step:.12g}") for k in range(round(low / step) + 1, round(high / step))]
    return [model.use, *(inner if highest > model.use else inner[::-1]), float(highest)]


def _why_not(model: StressModel, scheme: Scheme, highest: float, time: float) -> str:
    outlook = scheme.outlook(model.at(highest))
    if outlook.duration > time * (1 - 1e-9) and (outlook.duration > time * (1 + 1e-9) or outlook.duration_sd):
        return (
            f"This scheme is expected to take {number(outlook.duration, 3)} even at the highest stress, so no lower "
            f"level ends by {time:g}. Allow more time, wait for fewer failures, or use a scheme with a time limit."
        )
    return "No plan in that time determines the model. Allow more time or a higher stress, or inspect more often."
