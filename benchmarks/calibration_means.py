"""Gray's test, and the intervals for cumulative incidences, hazards and restricted means, on simulated samples.

Run as: python -m benchmarks.calibration_means [words in the cells' names] [--samples 1000]
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import integrate, stats

import engine
from benchmarks.sweep import Cell, Outcomes, run_cells
from engine import Sample
from engine.analyses.compare.means import cautions
from engine.analyses.compare.options import CompareOptions, Comparison
from engine.analyses.core.data import LIFETIMES, LifetimeChoices
from engine.analyses.modes.incidence import adjusted_tests
from engine.diagnostics.each_model import LifeSummary, averaged_mean
from engine.diagnostics.ranking import fit_candidates
from engine.modes.observed import observed_modes

TRUTHS = {"weibull": stats.weibull_min(1.5), "lognormal": stats.lognorm(0.8), "loglogistic": stats.fisk(2.5)}


def incidences(
    rng: np.random.Generator, size: int, rates: Sequence[float], ends: Sequence[float], step: float = 0.0
) -> Outcomes:
    """Each group has its own rate for mode "a", and censoring uniform up to its own end. Mode "b" has the rate 0.5."""
    group = np.repeat(np.arange(len(rates)), size)
    own, other = rng.exponential(1 / np.array(rates)[group]), rng.exponential(2, len(group))
    latent = np.array([own, other, rng.uniform(0, np.array(ends)[group])])
    time = np.ceil(latent.min(axis=0) / step) * step if step else latent.min(axis=0)
    mode = np.array(["a", "b", "censored"])[latent.argmin(axis=0)]
    sample = engine.read_sample(pd.DataFrame({"time": time, "mode": mode, "arm": group}), time="time", mode="mode")
    observed = observed_modes(sample, "mode")
    tests = adjusted_tests(observed, "arm", None, 0.0)
    found = {"rejects a": tests["p_value"]["a"] < 0.05, "finds any": tests["p_adjusted"].min() < 0.05}
    if not step:
        row = observed.split("arm")["0"].table(1.0, 0.95).loc["a"]
        total = rates[0] + 0.5
        found["incidence"] = row["lower"] <= rates[0] / total * -np.expm1(-total) <= row["upper"]
    return found


def censored(rng: np.random.Generator, family: str, size: int, end: float) -> Sample:
    life, seen = TRUTHS[family].rvs(size, random_state=rng), rng.uniform(end / 4, end, size)
    return Sample.right_censored(np.minimum(life, seen), life <= seen)


def one_model(rng: np.random.Generator, family: str, size: int, methods: Sequence[str]) -> Outcomes:
    """The data end by 2, so the second horizon is an extrapolation."""
    truth, fit = TRUTHS[family], engine.fit(censored(rng, family, size, 2.0), family)
    values = {"h(1)": truth.pdf(1) / truth.sf(1), "RMST(1)": AREAS[family, 1], "RMST(5)": AREAS[family, 5]}
    found = {}
    for method in methods:
        table = engine.confidence_intervals(fit, method, seed=rng, hazards=[1], restricted_means=[1, 5], replicates=199)
        for name, value in values.items():
            found[f"{method} {name}"] = table["lower"][name] <= value <= table["upper"][name]
    return found


def averaged(rng: np.random.Generator, family: str, size: int) -> Outcomes:
    candidates = fit_candidates(censored(rng, family, size, 2.0), TRUTHS)
    found = {}
    for horizon in (1, 5):
        average = averaged_mean(candidates, LifeSummary("restricted_mean", horizon))
        assert average is not None
        found[average.name] = average.overall["lower"] <= AREAS[family, horizon] <= average.overall["upper"]
    return found


def warned(rng: np.random.Generator, size: int) -> Outcomes:
    """The mean of a complete sample needs no warning."""
    data = LIFETIMES.read(Sample.exact(TRUTHS["weibull"].rvs(size, random_state=rng)), {}, LifetimeChoices())
    comparison = Comparison.of(data, CompareOptions(families=tuple(TRUTHS)))
    return {"warned": bool(cautions(comparison, LifeSummary("mean")))}


AREAS = {(key, end): integrate.quad(truth.sf, 0, end)[0] for key, truth in TRUTHS.items() for end in (1, 5)}
CELLS: dict[str, Cell] = {
    "gray size, 2 x 20": partial(incidences, size=20, rates=[0.5, 0.5], ends=[4, 4]),
    "gray size, 2 x 100, unequal censoring": partial(incidences, size=100, rates=[0.5, 0.5], ends=[2, 8]),
    "gray size, 4 x 50, tied": partial(incidences, size=50, rates=[0.5] * 4, ends=[4] * 4, step=0.25),
    "gray power, 2 x 100, rate doubled": partial(incidences, size=100, rates=[0.5, 1.0], ends=[4, 4]),
    "weibull, 20": partial(one_model, family="weibull", size=20, methods=["log_wald", "adjusted"]),
    "lognormal, 100": partial(one_model, family="lognormal", size=100, methods=["log_wald", "profile"]),
    "bootstrap, 50": partial(one_model, family="weibull", size=50, methods=["boot_p", "boot_t"]),
    "average, 100": partial(averaged, family="weibull", size=100),
    "warning, 50": partial(warned, size=50),
}

if __name__ == "__main__":
    run_cells(CELLS, __doc__)
