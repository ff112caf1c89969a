"""The calibration sweep for groups and accelerated tests."""

from functools import partial

import numpy as np
import pandas as pd

import engine
from benchmarks.sweep import Cell, Outcomes, run_cells
from engine import schemes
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
}


if __name__ == "__main__":
    run_cells(CELLS, __doc__)
