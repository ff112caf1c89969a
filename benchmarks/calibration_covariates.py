"""The calibration sweep for groups and accelerated tests."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

import engine
from benchmarks.sweep import Cell, Outcomes, run_cells
from engine import schemes
from engine.covariates.crossing import clear_crossing
from engine.families.distributions import Distribution
from engine.inference import quantities
from engine.inference.intervals import best_method, interval_table
from engine.schemes.scheme import Scheme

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
    found = {code: float(code in codes) for code in ("assumption_rejected", "life_rises_with_stress", "extrapolation")}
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


_WEIBULL, _LOGNORMAL = _truth("weibull", 1), _truth("lognormal", 1)
_ALL_OF_20 = schemes.TypeII(20, 20)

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
    "unlike, shapes 2 and 4": partial(
        differ, [_WEIBULL, engine.distribution("weibull", shape=4, scale=1000)], [_ALL_OF_20] * 2
    ),
    "bounds, 2.2 failures expected": partial(bounds_without_failures, 2.93),
    "bounds, 0.8 failures expected": partial(bounds_without_failures, 5.0),
    "warnings, sound": partial(accelerated_warnings, [1, 1, 1], 1500.0),
    "warnings, sound, the lowest level often spared": partial(accelerated_warnings, [1, 1, 1], 700.0),
    "warnings, the lowest level 5 times too long": partial(accelerated_warnings, [5, 1, 1], 1500.0),
    "warnings, two stresses": two_stresses,
}


if __name__ == "__main__":
    run_cells(CELLS, __doc__)
