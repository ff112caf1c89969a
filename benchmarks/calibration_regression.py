"""How often Regression's headline claims an association that is not there, and how often its warnings fire."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import engine
from benchmarks.sweep import Cell, Outcomes, run_cells

CODES = ("assumption_rejected", "poor_fit", "few_failures")


def covariates(n: int, rng: np.random.Generator) -> pd.DataFrame:
    """Six coefficients: two numbers, a factor of two levels and one of four."""
    columns = {"age": rng.normal(60, 10, n), "score": rng.random(n)}
    return pd.DataFrame(columns | {"arm": rng.choice(["A", "B"], n), "site": rng.choice(list("NESW"), n)})


def lifetimes(law: str, frame: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """Covariates matter only under "effects", with proportional hazards, and under "crossing", without."""
    n = len(frame)
    if law == "lognormal":
        return rng.lognormal(-0.3, 0.8, n)
    if law == "effects":
        return rng.weibull(1.5, n) * np.exp(0.5 * (frame["arm"] == "B") - 0.03 * (frame["age"] - 60)).to_numpy()
    if law == "crossing":
        return rng.weibull(np.where(frame["arm"] == "B", 2.0, 1.0))
    if law == "two populations":
        return rng.weibull(4, n) * np.where(rng.random(n) < 0.3, 0.15, 1.3)
    return rng.weibull(1.5, n)


def one_sample(law: str, n: int, options: dict[str, Any], rng: np.random.Generator) -> Outcomes:
    """About 30% are censored. With a cluster, each subject has two rows that share their covariates and a frailty."""
    frame = covariates(n, rng)
    frailty = np.ones(n)
    if "cluster" in options:
        pairs = np.arange(n) // 2
        frame = frame.iloc[pairs].assign(id=pairs)
        frailty = rng.lognormal(0, 0.5, n)[pairs]
    lives, ends = frailty * lifetimes(law, frame, rng), rng.uniform(0, 3, n)
    frame = frame.assign(time=np.minimum(lives, ends), event=(lives <= ends).astype(int))
    if "weight" in options:
        frame["sampling weight"] = rng.uniform(2, 8, n)
    result = engine.analyse("regression", frame, time="time", event="event", **options)
    codes = {warning.code for warning in result.warnings}
    return {"claim": float("no clear evidence" not in result.headline)} | {code: float(code in codes) for code in CODES}


def cells() -> dict[str, Cell]:
    one, four = {"covariates": ["arm"]}, {"covariates": ["age", "score", "arm", "site"]}
    cox, aft = {"model": "cox"}, {"model": "aft"}
    settings: dict[str, tuple[str, int, dict[str, Any]]] = {
        "cox, null, one factor": ("weibull", 30, cox | one),
        "cox, null, few events": ("weibull", 40, cox | four),
        "cox, null": ("weibull", 100, cox | four),
        "cox, null, large": ("weibull", 400, cox | four),
        "cox, null, interaction": ("weibull", 150, cox | four | {"interactions": [("age", "arm")]}),
        "cox, null, clustered": ("weibull", 300, cox | four | {"cluster": "id"}),
        "cox, null, weighted": ("weibull", 200, cox | {"covariates": ["age", "arm"], "weight": "sampling weight"}),
        "cox, effects": ("effects", 200, cox | four),
        "cox, crossing": ("crossing", 200, cox | four),
        "aft, null, one factor": ("weibull", 30, aft | one),
        "aft, null, lognormal": ("lognormal", 100, aft | four),
        "aft, two populations": ("two populations", 200, aft | one),
    }
    return {f"{name}, n={n}": partial(one_sample, law, n, options) for name, (law, n, options) in settings.items()}


if __name__ == "__main__":
    run_cells(cells(), __doc__)
