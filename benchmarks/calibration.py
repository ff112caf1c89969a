"""Do the 5% tests reject a true model 5% of the time, and do the 95% intervals cover? About 20 failures a sample."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize

import engine
from engine import schemes
from engine.families.member import Distribution
from engine.fitting.batch import fit_stack
from engine.inference import quantities
from engine.inference.bootstrap import bootstrap
from engine.inference.profile import profile_limits
from engine.inference.wald import wald
from engine.schemes.scheme import Scheme

MODELS: dict[str, tuple[dict[str, float], str]] = {
    "weibull": ({"shape": 2, "scale": 1}, "inverse_weibull"),
    "lognormal": ({"mu": 0, "sigma": 0.7}, "weibull"),
    "burr3": ({"alpha": 2, "beta": 3}, "weibull"),
}
"""Each true family's parameters, and the wrong family that is fitted to measure power."""
CENSORING = ("complete", "Type I", "progressive", "adaptive", "random")
TESTS = {"ks": "KS", "cvm": "CvM", "ad": "AD", "exposure": "exposure"}
REPLICATES = 199


def scheme_for(censoring: str, dist: Distribution) -> Scheme:
    if censoring == "random":
        return schemes.Random(
            30, optimize.brentq(lambda mean: schemes.Random(30, mean).outlook(dist).failures - 20, 0.1, 99)
        )
    return {
        "complete": schemes.TypeII(20, 20),
        "Type I": schemes.TypeI(40, dist.median()),
        "progressive": schemes.Progressive("1*20"),
        "adaptive": schemes.Adaptive("1*20", dist.ppf(0.3)),
    }[censoring]


def calibrate(samples: int, case: tuple[str, str]) -> dict[str, object]:
    key, censoring = case
    dist = engine.distribution(key, None, **MODELS[key][0])
    scheme, rng = (
        scheme_for(censoring, dist),
        np.random.default_rng([list(MODELS).index(key), CENSORING.index(censoring)]),
    )
    stack = scheme.draw(dist, samples, rng)
    wanted = [*quantities.parameters(dist.family), quantities.life(dist.family, 0.1)]
    truths = np.array([quantity.natural(quantity.free(dist.free)) for quantity in wanted])
    rejected, power, studentised = [], [], []
    for member in range(samples):
        # Under random censoring the scheme is not declared, as with field data.
        sample = stack.sample(member).with_scheme(None if censoring == "random" else scheme.plan)
        fit = engine.fit(sample, key)
        rejected.append(engine.goodness_of_fit(fit, REPLICATES, rng)["p_value"])
        power.append(engine.goodness_of_fit(engine.fit(sample, MODELS[key][1]), 39, rng)["p_value"])
        resamples = bootstrap(fit, REPLICATES, rng)
        studentised.append([resamples.limits(quantity, 0.95)["boot_t"] for quantity in wanted])
    fits = fit_stack(stack, dist.family)
    assert fits is not None
    plain = [wald(fits.estimates, quantity, 0.95, on_free_scale=False) for quantity in wanted]
    limits = {
        "profile": np.stack(
            [q.natural(profile_limits(fits.likelihood, fits.estimates, q, 0.95)) for q in wanted], axis=1
        ),
        "bootstrap-t": np.array(studentised),
        "Wald": np.stack([np.hstack([found.lower, found.upper]) for found in plain], axis=1),
    }
    row: dict[str, object] = {"true model": key, "censoring": censoring}
    size, sensitivity = ((pd.DataFrame(p_values) <= 0.05).mean() for p_values in (rejected, power))
    for test, label in TESTS.items():
        row[label] = f"{100 * size[test]:.1f} / {100 * sensitivity[test]:.0f}" if test in size else ""
    for method, ends in limits.items():
        covered = ((ends[..., 0] <= truths) & (truths <= ends[..., 1])).sum(axis=0) / samples
        row[method] = " ".join(f"{100 * share:.1f}" for share in covered)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        cases = [(key, censoring) for key in MODELS for censoring in CENSORING]
        table = pd.DataFrame(pool.map(partial(calibrate, arguments.samples), cases))
    for cells in (table.columns, ["---"] * table.shape[1], *table.to_numpy()):
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
