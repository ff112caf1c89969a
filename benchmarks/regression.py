"""How our own regression methods scale, beside lifelines' Weibull AFT model on the same rows."""

from functools import partial

import numpy as np
import pandas as pd

import engine
from benchmarks.measure import peak_megabytes, seconds
from engine.regression.regress import METHODS

COVARIATES = list("abcde")
OURS: list[dict] = [{"method": key} for key, method in METHODS.items() if method.solve]
OURS.append({"method": "knn", "outlived_only": True})


def table(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, 5))
    life, limit = np.exp(x @ [0.5, -0.3, 0.2, 0.1, 0] + rng.normal(size=rows)), rng.lognormal(0.8, 1.2, rows)
    return pd.DataFrame(x, columns=COVARIATES).assign(time=np.minimum(life, limit), event=(life <= limit).astype(int))


def fit(frame: pd.DataFrame, options: dict) -> None:
    engine.regress(frame, "time", "event", COVARIATES, **options)


def fit_all() -> None:
    frame = table(100_000)
    for options in OURS:
        fit(frame, options)


def main() -> None:
    small, large = table(10_000), table(100_000)
    peer = seconds(partial(fit, large, {"method": "weibull_aft"}), 1)
    print(f"lifelines' Weibull AFT on 100,000 rows: {peer:.2f} s")
    for options in OURS:
        short, long = (seconds(partial(fit, frame, options), 5) for frame in (small, large))
        print(
            f"{' '.join(map(str, options.values())):<20} {long:.2f} s = {long / peer:.2f} of that, and "
            f"{long / short:.1f}× 10,000 rows"
        )
    print(f"Peak memory over them all: {peak_megabytes(fit_all):.0f} MB; one n × n array would be 80,000 MB")


if __name__ == "__main__":
    main()
