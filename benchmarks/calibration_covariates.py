"""The calibration sweep for groups and accelerated tests."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

import engine
from benchmarks.sweep import Cell, Outcomes, run_cells
from engine import schemes
from engine.covariates.crossing import clear_crossing
from engine.diagnostics.cox_snell import residual_p_value
from engine.families.distributions import Distribution
from engine.inference import quantities
from engine.inference.intervals import best_method, interval_table
from engine.schemes.scheme import Scheme
from engine.support.arrays import Floats

Lives = Callable[[int, np.random.Generator], Floats]

_CELSIUS, _USE = (110.0, 130.0, 150.0), 70.0


def _truth(family: str, stretch: float) -> Distribution:
    if family == "weibull":
        return engine.distribution(family, shape=2, scale=1000 * stretch)
    return engine.distribution(family, mu=np.log(1000 * stretch), sigma=0.6)


def _at(family: str, celsius: float) -> Distribution:
    return _truth(family, np.exp(0.7 * 11604.518 * (1 / (celsius + 273.15) - 1 / 403.15)))


def _rejections(models: pd.DataFrame, *keys: str) -> Outcomes:
    return {key: float(p <= 0.05) for key, p in models["p_value"][list(keys)].dropna().items()}


def accelerated(family: str, scheme: Scheme, rng: np.random.Generator) -> Outcomes:
    parts = [
        scheme.draw(_at(family, celsius), 1, rng).sample(0).to_frame().assign(celsius=celsius) for celsius in _CELSIUS
    ]
    frame = pd.concat(parts)[["lower", "upper", "count", "celsius"]]
    test = engine.fit_accelerated(frame, {"celsius": "arrhenius"}, family)
    found, use = _rejections(test.models, "common_shape", "relation"), test.at({"celsius": _USE})
    life = interval_table(use, [quantities.life(use.family, 0.1)], best_method(use)).iloc[0]
    found["B10"] = float(life["lower"] <= _at(family, _USE).ppf(0.1) <= life["upper"])
    energy = test.effects().iloc[0]
    return found | {"energy": float(energy["lower"] <= 0.7 <= energy["upper"])}


def groups(family: str, scheme: Scheme, rng: np.random.Generator) -> Outcomes:
    fitted = engine.fit_groups({name: scheme.draw(_truth(family, 1), 1, rng).sample(0) for name in "AB"}, family=family)
    found = _rejections(fitted.models, "common_shape", "pooled")
    for name, shared in (("ratio", False), ("ratio, common shape", True)):
        row = fitted.lives(common_shape=shared).loc["B"]
        found[name] = np.nan if np.isnan(row["ratio_lower"]) else float(row["ratio_lower"] <= 1 <= row["ratio_upper"])
    return found | {name: float(p <= 0.05) for name, p in fitted.rank_tests()["p_value"].items()}


def differ(truths: Sequence[Distribution], plans: Sequence[Scheme], rng: np.random.Generator) -> Outcomes:
    """How often Weibull fits lead to the headline "The groups differ", and to the warnings of Groups."""
    samples = [plan.draw(truth, 1, rng).sample(0) for truth, plan in zip(truths, plans, strict=True)]
    fitted = engine.fit_groups({str(place): sample for place, sample in enumerate(samples)})
    found = {}
    for name, common_shape in (("differ", False), ("differ, common shape", True)):
        test = fitted.homogeneity(common_shape)
        found[name] = float(test is not None and test.p_value < 0.05)
    found["curves_cross"] = float(bool(found["differ"] and clear_crossing(fitted, 10)))
    found["poor_fit"] = float(fitted.fit_p_value() < 0.05)
    found["shape rejected"] = float(fitted.models["p_value"]["common_shape"] < 0.05)
    return found


def alike(truth: Distribution, *plans: Scheme) -> Cell:
    return partial(differ, [truth] * len(plans), plans)


def bounds_without_failures(stretch: float, rng: np.random.Generator) -> Outcomes:
    """Whether the lower limits hold, for a second group that often has no failure."""
    truths = {"A": _WEIBULL, "B": _truth("weibull", stretch)}
    samples = {name: schemes.TypeI(20, 1000.0).draw(truth, 1, rng).sample(0) for name, truth in truths.items()}
    row = engine.fit_groups(samples).lives(common_shape=True).loc["B"]
    return {
        "no failure": float(row["failures"] == 0),
        "B10": float(row["lower"] <= truths["B"].ppf(0.1)),
        "ratio": float(row["ratio_lower"] <= stretch),
    }


def accelerated_warnings(stretches: Sequence[float], end: float, rng: np.random.Generator) -> Outcomes:
    """Each level's life is that of the Arrhenius relation times its stretch."""
    parts = []
    for celsius, stretch in zip(_CELSIUS, stretches, strict=True):
        lives = stretch * _at("weibull", celsius).rvs(20, rng)
        parts.append(pd.DataFrame({"hours": lives.clip(max=end), "failed": (lives < end) * 1, "celsius": celsius}))
    result = engine.analyse("accelerated", pd.concat(parts), stress={"celsius": "arrhenius"}, use={"celsius": _USE})
    codes = {warning.code for warning in result.headline_warnings}
    counted = ("poor_fit", "assumption_rejected", "life_rises_with_stress", "extrapolation")
    found = {code: float(code in codes) for code in counted}
    found["relation rejected"] = float(result.headline.startswith("The data reject"))
    found["a level with no failure"] = float(not parts[0]["failed"].any())
    return found


def two_stresses(rng: np.random.Generator) -> Outcomes:
    """Three corners of a square, where the second stress has no effect. Also one-sided bounds at use."""
    levels = [(110.0, 20.0), (150.0, 10.0), (150.0, 20.0)]
    parts = [
        pd.DataFrame({"hours": _at("weibull", celsius).rvs(10, rng), "celsius": celsius, "volts": volts})
        for celsius, volts in levels
    ]
    truth = _at("weibull", _USE)
    result = engine.analyse(
        "accelerated",
        pd.concat(parts),
        stress={"celsius": "arrhenius", "volts": "inverse_power"},
        use={"celsius": _USE, "volts": 5},
        side="lower",
        reliability_at=20_000,
    )
    codes = {warning.code for warning in result.headline_warnings}
    found = {code: float(code in codes) for code in ("life_rises_with_stress", "extrapolation")}
    lower = result.tables["at_use"]["lower"]
    return found | {"B10": float(lower["B10"] <= truth.ppf(0.1)), "R": float(lower["R(20000)"] <= truth.sf(20_000))}


def residual_tests(lives: Lives, family: str, units: int, recording: str, rng: np.random.Generator) -> Outcomes:
    """How often each page's test of fit rejects, for three groups or levels of so many units, or two modes."""
    stretches = np.repeat([_at("weibull", celsius).median() / 1000 for celsius in _CELSIUS], units)
    times = stretches * lives(3 * units, rng)
    lower, upper = times, times
    if recording == "censored":
        ends = stretches * rng.uniform(0, 2000, len(times))
        lower, upper = np.minimum(times, ends), np.where(times < ends, times, np.inf)
    elif recording in ("inspected", "rounded"):
        steps = stretches * (250 if recording == "inspected" else 50)
        upper = steps * np.ceil(times / steps)
        lower = (upper - steps).clip(min=0) if recording == "inspected" else upper
    sample = engine.read_sample(pd.DataFrame({"lower": lower, "upper": upper, "celsius": np.repeat(_CELSIUS, units)}))
    fitted = engine.fit_groups(sample, "celsius", family)
    p_values = {
        "groups": fitted.fit_p_value(),
        "common shape": fitted.fit_p_value(common_shape=True),
        "accelerated": engine.fit_accelerated(sample, {"celsius": "arrhenius"}, family).fit_p_value,
    }
    if recording == "exact":
        by_mode = np.array([lives(2 * units, rng), lives(2 * units, rng)])
        frame = pd.DataFrame({"hours": by_mode.min(axis=0), "mode": np.array(["Seal", "Gear"])[by_mode.argmin(axis=0)]})
        modes = engine.fit_modes(frame, "mode", family).alone.values()
        each = pd.Series([residual_p_value([(own.sample, own.distribution)]) for own in modes])
        p_values["modes"] = each.min() * each.count()
    return {name: float(p_value < 0.05) for name, p_value in p_values.items()}


def _two_populations(units: int, rng: np.random.Generator) -> Floats:
    return np.where(rng.random(units) < 0.5, 100, 1500) * rng.weibull(4, units)


_WEIBULL, _LOGNORMAL = _truth("weibull", 1), _truth("lognormal", 1)
_ALL_OF_20 = schemes.TypeII(20, 20)
_SHAPE_4 = engine.distribution("weibull", shape=4, scale=1000)
_CONSTANT_RATE = engine.distribution("exponential", rate=0.001)

CELLS: dict[str, Cell] = {
    "accelerated, Weibull, Type I, 20 a level": partial(accelerated, "weibull", schemes.TypeI(20, 1000.0)),
    "accelerated, lognormal, progressive, 8 of 20 a level": partial(
        accelerated, "lognormal", schemes.Progressive([4, 0, 0, 4, 0, 0, 0, 4])
    ),
    "accelerated, Weibull, progressive, 8 of 20 a level": partial(
        accelerated, "weibull", schemes.Progressive([4, 0, 0, 4, 0, 0, 0, 4])
    ),
    "groups, Weibull, 8 of 8": partial(groups, "weibull", schemes.TypeII(8, 8)),
    "groups, Weibull, Type I, 10 of 50": partial(groups, "weibull", schemes.TypeI(50, 472.0)),
    "alike, 2 groups, 5 of 5": alike(_WEIBULL, *[schemes.TypeII(5, 5)] * 2),
    "alike, 2 groups, Type I, 3 of 30": alike(_WEIBULL, *[schemes.TypeI(30, 325.0)] * 2),
    "alike, 2 groups, 4 of 8 and 63 of 100": alike(_WEIBULL, schemes.TypeII(8, 4), schemes.TypeI(100, 1000.0)),
    "alike, 5 groups, 6 of 6": alike(_WEIBULL, *[schemes.TypeII(6, 6)] * 5),
    "alike, 6 groups, Type I, 2 of 10": alike(_WEIBULL, *[schemes.TypeI(10, 472.0)] * 6),
    "alike, 4 groups, Type I, 5 of 10": alike(_WEIBULL, *[schemes.TypeI(10, 833.0)] * 4),
    "alike, 3 lognormal groups, 40 of 40": alike(_LOGNORMAL, *[schemes.TypeII(40, 40)] * 3),
    "unlike, one life 1.6 times as long": partial(differ, [_WEIBULL, _truth("weibull", 1.6)], [_ALL_OF_20] * 2),
    "unlike, shapes 2 and 4": partial(differ, [_WEIBULL, _SHAPE_4], [_ALL_OF_20] * 2),
    "bounds, 2.2 failures expected": partial(bounds_without_failures, 2.93),
    "bounds, 0.8 failures expected": partial(bounds_without_failures, 5.0),
    "warnings, sound": partial(accelerated_warnings, [1, 1, 1], 1500.0),
    "warnings, sound, the lowest level often spared": partial(accelerated_warnings, [1, 1, 1], 700.0),
    "warnings, the lowest level 5 times too long": partial(accelerated_warnings, [5, 1, 1], 1500.0),
    "warnings, two stresses": two_stresses,
    "residuals, Weibull, 10": partial(residual_tests, _WEIBULL.rvs, "weibull", 10, "exact"),
    "residuals, exponential, 40": partial(residual_tests, _CONSTANT_RATE.rvs, "exponential", 40, "exact"),
    "residuals, lognormal, 60, censored": partial(residual_tests, _LOGNORMAL.rvs, "lognormal", 60, "censored"),
    "residuals, Weibull, 60, inspected": partial(residual_tests, _WEIBULL.rvs, "weibull", 60, "inspected"),
    "residuals, Weibull, 60, rounded": partial(residual_tests, _WEIBULL.rvs, "weibull", 60, "rounded"),
    "residuals, shape 4 as exponential, 10": partial(residual_tests, _SHAPE_4.rvs, "exponential", 10, "exact"),
    "residuals, two populations as Weibull, 20": partial(residual_tests, _two_populations, "weibull", 20, "exact"),
    "residuals, lognormal as Weibull, 40": partial(residual_tests, _LOGNORMAL.rvs, "weibull", 40, "exact"),
}


if __name__ == "__main__":
    run_cells(CELLS, __doc__)
