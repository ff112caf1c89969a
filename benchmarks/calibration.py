"""Do the default 5% tests reject a true model 5% of the time, and do the default 95% intervals cover?"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

import engine
from benchmarks.field_data import CELLS, Cell, Drawn
from engine import DataError
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.cautions import interval_cautions
from engine.inference.intervals import best_method, interval_table
from engine.nonparametric.logrank import log_rank

REPLICATES = 39
"""A bootstrap test keeps its size with this few."""
AVERAGED = ("weibull", "lognormal", "exponential", "loglogistic", "inverse_weibull", "birnbaum_saunders")

Outcomes = dict[str, float]
Measure = Callable[[Cell, Drawn, Fit, np.random.Generator], Outcomes]


def _covers(row: pd.Series, truth: float) -> float:
    return np.nan if np.isnan(row["lower"]) else float(row["lower"] <= truth <= row["upper"])


def test_of_fit(cell: Cell, drawn: Drawn, fit: Fit, rng: np.random.Generator) -> Outcomes:
    table = engine.goodness_of_fit(fit, REPLICATES, rng)["p_value"]
    return {"test of fit": float(table["exposure" if "exposure" in table else "ad"] <= 0.05)}


def intervals(cell: Cell, drawn: Drawn, fit: Fit, rng: np.random.Generator) -> Outcomes:
    family, truth = fit.family, cell.truth
    wanted = {"B10": quantities.life(family, 0.1)}
    if len(family.parameters) <= 2:
        wanted |= {
            "shape": quantities.parameters(family)[-1 if family.key == "lognormal" else 0],
            "median": quantities.life(family, 0.5, "median"),
        }
    wanted |= {"mean": quantities.mean_life(family)} if cell.averaged else {}
    table = interval_table(fit, wanted.values(), best_method(fit))
    found = {name: _covers(table.loc[q.name], np.ravel(q.natural(q.free(truth.free)))[0]) for name, q in wanted.items()}
    return found | {"cautioned": float(bool(interval_cautions(fit)))}


def prediction(cell: Cell, drawn: Drawn, fit: Fit, rng: np.random.Generator) -> Outcomes:
    table, (left, lives) = engine.predict(fit, seed=rng), drawn.survivors
    in_order, middle = lives[np.lexsort((lives, left))], len(table) // 2
    period = float(np.median(left)) / 2
    forecast = engine.expected_failures(fit, period, seed=rng)
    return {
        "first survivor": _covers(table.iloc[0], in_order[0]),
        "middle survivor": _covers(table.iloc[middle], in_order[middle]),
        "next period": float(forecast.lower <= np.count_nonzero(lives <= left + period) <= forecast.upper),
    }


def average(cell: Cell, drawn: Drawn, fit: Fit, rng: np.random.Generator) -> Outcomes:
    if not cell.averaged:
        return {}
    table = engine.model_average(drawn.sample, AVERAGED, b_lives=[10])
    return {
        "averaged B10": _covers(table.loc["B10"], cell.truth.ppf(0.1)),
        "average cautioned": float(bool(table.attrs["cautions"])),
    }


def without_a_model(cell: Cell, drawn: Drawn, fit: Fit, rng: np.random.Generator) -> Outcomes:
    sample, truth = drawn.sample, cell.truth
    if sample.has_intervals or sample.has_entry or sample.is_truncated_above or sample.is_weighted:
        return {}
    summary, table = engine.survival_summary(sample), engine.survival_table(sample)
    times = np.linspace(0, summary.attrs["until"], 2001)
    halfway = truth.ppf(cell.failing / 2)
    passed = table[table["time"] <= halfway]
    halves = {
        str(side): sample.take(chosen)
        for side, chosen in enumerate(np.eye(2, dtype=bool)[:, rng.integers(2, size=len(sample.count))])
    }
    return {
        "Kaplan-Meier": _covers(passed.iloc[-1], truth.sf(halfway)) if len(passed) else np.nan,
        "its median": _covers(summary.loc["median"], truth.median())
        if np.isfinite(summary["estimate"].iloc[0])
        else np.nan,
        "restricted mean": _covers(summary.loc["restricted mean"], float(np.trapezoid(truth.sf(times), times))),
        "log-rank": float(log_rank(halves).p_value <= 0.05),
    }


MEASURES: tuple[Measure, ...] = (test_of_fit, intervals, prediction, average, without_a_model)


def calibrate(samples: int, name: str) -> pd.Series:
    """Percentages among the samples that have a maximum, and for which the product gives an answer."""
    cell, rng, rows = CELLS[name], np.random.default_rng(list(name.encode())), []
    for _ in range(samples):
        drawn, outcomes = cell.draw(rng), {"fitted": 0.0}
        with suppress(DataError):
            fit = engine.fit(drawn.sample, cell.truth.family)
            for measure in MEASURES if fit.status == "converged" else ():
                outcomes["fitted"] = 1.0
                with suppress(DataError):
                    outcomes |= measure(cell, drawn, fit, rng)
            outcomes |= {"tested": float("test of fit" in outcomes)} if outcomes["fitted"] else {}
        rows.append(outcomes)
    table = pd.DataFrame(rows)
    return (100 * table.mean()).where(table.count() >= 0.2 * samples).rename(name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", nargs="*", help="words in the names of the cells to run (default: all)")
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    names = [name for name in CELLS if not arguments.cells or any(word in name for word in arguments.cells)]
    with ProcessPoolExecutor(arguments.workers) as pool:
        for row in pool.map(partial(calibrate, arguments.samples), names):
            print(f"{row.name}: " + ", ".join(f"{key} {value:.1f}" for key, value in row.dropna().items()), flush=True)


if __name__ == "__main__":
    main()
