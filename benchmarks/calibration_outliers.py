"""How often the outlier warning fires on sound data, and how often it names a time that was typed wrongly."""

from functools import partial

import numpy as np

import engine
from benchmarks.sweep import Cell, Outcomes, run_cells
from engine.analyses.core.data import LIFETIMES, LifetimeChoices
from engine.analyses.core.outliers import outlier_cautions

SIZES = (5, 10, 20, 50, 200, 1000)
LIVES = {
    "weibull 0.8": lambda rng, n: 1000 * rng.weibull(0.8, n),
    "weibull 3": lambda rng, n: 1000 * rng.weibull(3, n),
    "lognormal 1": lambda rng, n: 1000 * rng.lognormal(0, 1, n),
}
CENSORED = {"light": 0.1, "heavy": 0.7}
SLIP = 100


def is_warned(times: np.ndarray, failed: np.ndarray) -> bool:
    data = LIFETIMES.read(engine.Sample.right_censored(times, failed), {}, LifetimeChoices())
    return bool(outlier_cautions(data))


def b_lives(times: np.ndarray, failed: np.ndarray) -> np.ndarray:
    fit = engine.fit(engine.Sample.right_censored(times, failed), "weibull")
    return np.asarray(fit.distribution.ppf([0.1, 0.5]))


def uniform_limit(law: str, censored: float) -> float:
    """The end of a uniform censoring time that censors this share of the units."""
    lives = LIVES[law](np.random.default_rng(0), 20_000)
    limits = np.geomspace(10, 1e6, 500)
    return float(min(limits, key=lambda limit: abs(np.minimum(lives / limit, 1).mean() - censored)))


def one_sample(law: str, n: int, limit: float, rng: np.random.Generator) -> Outcomes:
    """A slip multiplies one unit's time by 100, or divides one failure's time by 100.

    Only a slip that changes the Weibull B10 or median by over 10% counts, since no other should get a warning.
    """
    lives, ends = LIVES[law](rng, n), rng.uniform(0, limit, n)
    times, failed = np.minimum(lives, ends), lives <= ends
    outcomes = {"false alarm": float(is_warned(times, failed))}
    sound = b_lives(times, failed)
    slips = {"late failure": (failed, SLIP), "late suspension": (~failed, SLIP), "early failure": (failed, 1 / SLIP)}
    for name, (eligible, factor) in slips.items():
        if eligible.any():
            slipped = times.copy()
            slipped[eligible.argmax()] *= factor
            if (np.abs(np.log(b_lives(slipped, failed) / sound)) > 0.1).any():
                outcomes[name] = float(is_warned(slipped, failed))
    return outcomes


def cells() -> dict[str, Cell]:
    found: dict[str, Cell] = {}
    for law in LIVES:
        for censoring, censored in CENSORED.items():
            limit = uniform_limit(law, censored)
            found |= {f"{law}, {censoring}, n={n}": partial(one_sample, law, n, limit) for n in SIZES}
    return found


if __name__ == "__main__":
    run_cells(cells(), __doc__)
