"""The coverage of 95% intervals for hazard and time ratios, and how often the 5% tests of a regression reject."""

from functools import partial

import numpy as np
import pandas as pd

import engine
from benchmarks.sweep import Cell, Outcomes, run_cells

SHAPE = 1.5
LOG_HAZARD_RATIO = 0.5


def censored(rng: np.random.Generator, life: np.ndarray, **columns: np.ndarray) -> pd.DataFrame:
    """About 30% of the rows are censored."""
    limit = rng.uniform(0, 2.6, len(life))
    return pd.DataFrame({"time": np.minimum(life, limit), "event": (life <= limit).astype(int), **columns})


def weibull_lives(exponentials: np.ndarray, log_hazard_ratio: np.ndarray) -> np.ndarray:
    return (exponentials / np.exp(log_hazard_ratio)) ** (1 / SHAPE)


def covers(limits: pd.Series, truth: float) -> bool:
    return bool(limits["lower"] <= truth <= limits["upper"])


def independent(rows: int, rng: np.random.Generator, site_effect: float = 0.0) -> Outcomes:
    """Hazards are proportional. `site` has four levels, of which the last has the effect."""
    arm, x, site = np.arange(rows) % 2, rng.normal(size=rows), rng.integers(4, size=rows)
    life = weibull_lives(rng.exponential(size=rows), LOG_HAZARD_RATIO * arm + 0.3 * x + site_effect * (site == 3))
    frame = censored(rng, life, arm=arm, x=x, site=site)
    cox, aft = (
        engine.regress(frame, "time", "event", ["arm", "x", "site"], method, categorical=["site"])
        for method in ("cox", "weibull_aft")
    )
    survival = cox.survival_intervals({"arm": 0, "x": 0, "site": 0}, [0.8]).iloc[0]
    rejects = cox.proportional_hazards(by="term")["p_value"] < 0.05
    return {
        "hazard ratio covered": covers(cox.effects().loc["arm"], np.exp(LOG_HAZARD_RATIO)),
        "time ratio covered": covers(aft.effects().loc["arm"], np.exp(-LOG_HAZARD_RATIO / SHAPE)),
        "survival covered": covers(survival, np.exp(-(0.8**SHAPE))),
        "factor test rejects": cox.term_tests()["p_value"]["site"] < 0.05,
        "PH test rejects arm": rejects["arm"],
        "PH test rejects globally": rejects["global"],
    }


def crossing(rows: int, rng: np.random.Generator) -> Outcomes:
    """The arms have Weibull shapes of 1.5 and 1."""
    arm = np.arange(rows) % 2
    frame = censored(rng, rng.weibull(np.where(arm, 1.0, SHAPE)), arm=arm, x=rng.normal(size=rows))
    rejects = engine.regress(frame, "time", "event", ["arm", "x"], "cox").proportional_hazards("term")["p_value"] < 0.05
    return {"PH test rejects arm": rejects["arm"], "PH test rejects globally": rejects["global"]}


def clustered(clusters: int, rng: np.random.Generator) -> Outcomes:
    """Five rows in a cluster share their arm and site. Clayton's copula, with τ = 1/3, keeps the margins Weibull."""
    member = np.repeat(np.arange(clusters), 5)
    arm, site = member % 2, member // 2 % 3
    exponentials = np.log1p(rng.exponential(size=len(member)) / rng.exponential(size=clusters)[member])
    frame = censored(rng, weibull_lives(exponentials, LOG_HAZARD_RATIO * arm), arm=arm, site=site, litter=member)
    fit = partial(engine.regress, frame, "time", "event", ["arm", "site"], categorical=["site"])
    cox, aft, naive = fit("cox", cluster="litter"), fit("weibull_aft", cluster="litter"), fit("cox", subject=False)
    return {
        "hazard ratio covered": covers(cox.effects().loc["arm"], np.exp(LOG_HAZARD_RATIO)),
        "time ratio covered": covers(aft.effects().loc["arm"], np.exp(-LOG_HAZARD_RATIO / SHAPE)),
        "covered without clusters": covers(naive.effects().loc["arm"], np.exp(LOG_HAZARD_RATIO)),
        "factor test rejects": cox.term_tests()["p_value"]["site"] < 0.05,
        "PH test rejects globally": cox.proportional_hazards("term")["p_value"]["global"] < 0.05,
        "warned": bool(cox.warnings),
    }


def weighted(mean_weight: float, rng: np.random.Generator) -> Outcomes:
    """200 rows, with weights that are unrelated to the outcome."""
    arm = np.arange(200) % 2
    life = weibull_lives(rng.exponential(size=200), LOG_HAZARD_RATIO * arm)
    frame = censored(rng, life, arm=arm, w=mean_weight * rng.uniform(0.25, 1.75, 200))
    cox = engine.regress(frame, "time", "event", ["arm"], "cox", weight="w")
    return {
        "hazard ratio covered": covers(cox.effects().loc["arm"], np.exp(LOG_HAZARD_RATIO)),
        "PH test rejects globally": cox.proportional_hazards("term")["p_value"]["global"] < 0.05,
        "warned": bool(cox.warnings),
    }


CELLS: dict[str, Cell] = {
    **{f"independent, {rows} rows": partial(independent, rows) for rows in (40, 200)},
    "a level's hazard ratio is 2, 200 rows": partial(independent, 200, site_effect=np.log(2)),
    "crossing hazards, 200 rows": partial(crossing, 200),
    **{f"clustered, {clusters} clusters": partial(clustered, clusters) for clusters in (12, 30, 50, 100)},
    **{f"weights of about {mean}": partial(weighted, mean) for mean in (1, 5)},
}

if __name__ == "__main__":
    run_cells(CELLS, __doc__)
