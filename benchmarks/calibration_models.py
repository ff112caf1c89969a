"""The power of each test of fit, the false alarms of Fit's and Compare's warnings, and the model average's coverage."""

from functools import partial

import numpy as np

import engine
from benchmarks import field_data
from benchmarks.calibration import AVERAGED, REPLICATES
from benchmarks.field_data import LOGNORMAL, WEIBULL, Cell, at_a_time, on_a_schedule, rounded, staggered
from benchmarks.sweep import Outcomes, run_cells
from engine.diagnostics.cure_and_mixture import alternatives_to, far_better
from engine.families.distributions import Distribution
from engine.inference.extrapolation import extrapolation_cautions, is_reached
from engine.support.arrays import Floats

_DAYS = engine.distribution("weibull", shape=1.5, scale=100)
_LOGNORMAL_DAYS = engine.distribution("lognormal", mu=4.3, sigma=0.8)
_WEEKLY = partial(on_a_schedule, np.arange(1, 53) / 52)
_FIVE = partial(on_a_schedule, np.array([0.1, 0.25, 0.5, 0.7, 1.0]))
_WHOLE_DAYS = partial(rounded, np.ceil)


def _inspected_at(
    places: Floats, lives: Floats, truth: Distribution, share: float, rng: np.random.Generator
) -> field_data.Drawn:
    """Each unit is inspected once, at one of these fractions of the test's length."""
    return field_data.inspected(lives, truth.ppf(share) * rng.choice(places, (len(lives), 1)))


def _monthly_cohorts(lives: Floats, truth: Distribution, share: float, rng: np.random.Generator) -> field_data.Drawn:
    """Each unit is watched for 1 to 24 months, as in a Nevada chart."""
    months = np.minimum(np.arange(1, 25), rng.integers(1, 25, (len(lives), 1)))
    return field_data.inspected(lives, months * truth.ppf(share) / 24)


_DESIGNS: dict[str, tuple[int, float, field_data.Recording]] = {
    "complete, 50": (50, 1.0, at_a_time),
    "stopped at a time, 100 of 200": (200, 0.5, at_a_time),
    "staggered, 100 of 200": (200, 0.5, staggered),
    "52 inspections, 90 of 100": (100, 0.9, _WEEKLY),
    "five inspections, 90 of 100": (100, 0.9, _FIVE),
    "24 monthly cohorts, 300 units": (300, 0.7, _monthly_cohorts),
    "inspected once at 20 times, 400 units": (400, 0.95, partial(_inspected_at, np.arange(1, 21) / 20)),
}


def rejections(cell: Cell, rng: np.random.Generator) -> Outcomes:
    """Whether each test rejects the Weibull at 5%."""
    fit = engine.fit(cell.draw(rng).sample, "weibull")
    return (engine.goodness_of_fit(fit, REPLICATES, rng)["p_value"] <= 0.05).astype(float).to_dict()


def false_alarms(cell: Cell, rng: np.random.Generator) -> Outcomes:
    """The warnings that Fit adds to its test of fit, when the family is the true one."""
    fit = engine.fit(cell.draw(rng).sample, cell.truth.family)
    return {
        "a form is far better": float(far_better(alternatives_to(fit)) is not None),
        "extrapolation": float(bool(extrapolation_cautions(fit, [10]))),
        "B10 not reached": float(not is_reached(fit, 10)),
    }


def average_coverage(cell: Cell, percent: float, rng: np.random.Generator) -> Outcomes:
    table = engine.model_average(cell.draw(rng).sample, AVERAGED, b_lives=[percent])
    row, is_warned = table.iloc[0], bool(table.attrs["cautions"])
    covers = float(row["lower"] <= cell.truth.ppf(percent / 100) <= row["upper"])
    return {"covers": covers, "warned": float(is_warned), "covers if unwarned": np.nan if is_warned else covers}


_SOUND = {
    "complete, 30": Cell(WEIBULL, 30, 1.0, at_a_time),
    "complete, 200": Cell(WEIBULL, 200, 1.0, at_a_time),
    "stopped at a time, 10 of 200": Cell(WEIBULL, 200, 0.05, at_a_time),
    "lognormal, staggered, 30 of 120": Cell(LOGNORMAL, 120, 0.25, staggered),
    "whole days, 240 of 300": Cell(_DAYS, 300, 0.8, _WHOLE_DAYS),
}
_AVERAGES = {
    "B10, complete, 60": (Cell(WEIBULL, 60, 1.0, at_a_time), 10),
    "B1, complete, 60": (Cell(WEIBULL, 60, 1.0, at_a_time), 1),
    "B10, lognormal, complete, 100": (Cell(LOGNORMAL, 100, 1.0, at_a_time), 10),
    "B10, stopped at a time, 60 of 200": (Cell(WEIBULL, 200, 0.3, at_a_time), 10),
}
CELLS = {
    **{f"alarms, {name}": partial(false_alarms, cell) for name, cell in _SOUND.items()},
    **{f"average, {name}": partial(average_coverage, *asked) for name, asked in _AVERAGES.items()},
    **{f"size, {name}": partial(rejections, Cell(WEIBULL, *design)) for name, design in _DESIGNS.items()},
    **{f"power, {name}": partial(rejections, Cell(LOGNORMAL, *design)) for name, design in _DESIGNS.items()},
    "size, whole days, 240 of 300": partial(rejections, Cell(_DAYS, 300, 0.8, _WHOLE_DAYS)),
    "power, whole days, 240 of 300": partial(rejections, Cell(_LOGNORMAL_DAYS, 300, 0.8, _WHOLE_DAYS)),
}

if __name__ == "__main__":
    run_cells(CELLS, __doc__)
