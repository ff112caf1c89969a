"""The Weibull AFT and Cox fits beside lifelines' own, and how the least-squares methods scale."""

import argparse
import statistics
import time
from functools import partial

import numpy as np
import pandas as pd

import engine
from benchmarks.measure import cpu_seconds, peak_megabytes
from engine.regression.methods import METHODS

COVARIATES = list("abcde")
OURS: list[dict] = [{"method": key} for key, method in METHODS.items() if method.solve]
OURS.append({"method": "knn", "outlived_only": True})


def table(rows: int, covariates: list[str] = COVARIATES) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    x, slopes = rng.normal(size=(rows, len(covariates))), np.resize([0.5, -0.3, 0.2, 0.1, 0], len(covariates))
    life, limit = np.exp(x @ slopes + rng.normal(size=rows)), rng.lognormal(0.8, 1.2, rows)
    return pd.DataFrame(x, columns=covariates).assign(time=np.minimum(life, limit), event=(life <= limit).astype(int))


def fit(frame: pd.DataFrame, options: dict) -> None:
    engine.regress(frame, "time", "event", list(frame.columns[:-2]), **options)


def lifelines_fit(frame: pd.DataFrame, method: str) -> None:
    # Imported late, so that it does not count in the peaks of memory.
    from lifelines import CoxPHFitter, WeibullAFTFitter

    (CoxPHFitter if method == "cox" else WeibullAFTFitter)().fit(frame, "time", "event")


def beside_lifelines(method: str, rows: int, rounds: int, repeats: int, target: int) -> float:
    """They take turns, so that a busy moment slows both. It gives lifelines' time."""
    frame, warm_up = table(rows), table(200)
    fit(warm_up, {"method": method})
    lifelines_fit(warm_up, method)
    ours, theirs = partial(fit, frame, {"method": method}), partial(lifelines_fit, frame, method)
    laps = [(cpu_seconds(ours, repeats), cpu_seconds(theirs)) for _ in range(rounds)]
    own, peer = map(statistics.median, zip(*laps, strict=True))
    print(
        f"{METHODS[method].name}, {rows:,} rows: {1e3 * own:.1f} ms of CPU, lifelines {1e3 * peer:.0f} ms: "
        f"{peer / own:.1f}× as fast (target {target}×)"
    )
    return peer


def fit_a_million() -> None:
    fit(table(1_000_000, list("abcdefghij")), {"method": "weibull_aft"})


def fit_a_million_spells() -> None:
    """Five start-stop rows for each subject, with everything that the page shows."""
    frame = table(1_000_000)
    frame["id"] = np.arange(len(frame)) // 5
    frame["stop"] = frame.pop("time").groupby(frame["id"]).cumsum()
    frame["start"] = frame.groupby("id")["stop"].shift(fill_value=0.0)
    start = time.process_time()
    cox = engine.regress(frame, "stop", "event", COVARIATES, "cox", entry="start", cluster="id")
    cox.effects()
    fitted = time.process_time()
    cox.proportional_hazards(by="term")
    print(
        f"Cox, a million start-stop rows: {fitted - start:.1f} s with robust errors; concordance {cox.concordance:.3f} "
        f"and the test of proportional hazards take {time.process_time() - fitted:.1f} s more"
    )


def fit_all() -> None:
    frame = table(100_000)
    for options in OURS:
        fit(frame, options)


def time_cox() -> None:
    beside_lifelines("cox", 200, 15, 20, 5)
    beside_lifelines("cox", 100_000, 1, 5, 20)
    print(f"Those rows peak at {peak_megabytes(fit_a_million_spells):.0f} MB (target 1,500)")


def time_the_others() -> None:
    small, large = table(10_000), table(100_000)
    beside_lifelines("weibull_aft", 200, 15, 20, 30)
    peer = beside_lifelines("weibull_aft", 100_000, 5, 1, 4)
    print(f"A million rows with ten covariates peak at {peak_megabytes(fit_a_million):.0f} MB (target 1,000)")
    for options in OURS:
        short, long = (cpu_seconds(partial(fit, frame, options), 3) for frame in (small, large))
        print(
            f"{' '.join(map(str, options.values())):<20} {long:.2f} s = {long / peer:.2f} of lifelines' AFT, and "
            f"{long / short:.1f}× 10,000 rows"
        )
    print(f"Peak memory over them all: {peak_megabytes(fit_all):.0f} MB; one n × n array would be 80,000 MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cox", action="store_true", help="time only Cox's model")
    only_cox = parser.parse_args().cox
    time_cox()
    if not only_cox:
        time_the_others()


if __name__ == "__main__":
    main()
