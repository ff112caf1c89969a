"""How often the search misses a mixture's tight batch, and what it does to the AIC of one true population."""

import argparse
import time

import numpy as np

import engine
from engine.families import find_family
from engine.fitting.degeneracy import is_admissible
from engine.fitting.fit import Fit
from engine.fitting.newton import for_samples, maximize
from engine.fitting.starts import working_bounds

BASES = ("weibull", "lognormal", "loglogistic")


def with_a_tight_batch(rng: np.random.Generator) -> np.ndarray:
    """Weibull lives, of which 8% to 25% come from a batch with a shape of 30 to 120."""
    n = rng.choice([60, 150, 300])
    batch = rng.uniform(300, 1400) * rng.weibull(rng.uniform(30, 120), n)
    return np.where(rng.random(n) < rng.uniform(0.08, 0.25), batch, 1000 * rng.weibull(rng.uniform(0.8, 2), n))


@np.errstate(all="ignore")
def exhaustive_maximum(fit: Fit, base: str) -> float:
    """The best admissible maximum from runs that put a narrow component at each of 19 quantiles of the data."""
    broad = engine.fit(fit.sample, base).estimates.free
    places = np.log(np.quantile(fit.sample.lower, np.linspace(0.05, 0.95, 19)))
    narrow = [(place, np.log(0.02)) if base == "lognormal" else (np.log(50), place) for place in places]
    likelihood, members = fit.likelihood, np.zeros(len(places), dtype=int)
    starts = np.vstack([likelihood.chart.working([-1.7, *free, *broad]) for free in narrow])
    runs = maximize(for_samples(likelihood, members), starts, working_bounds(fit.family), 40)
    return float(np.where(is_admissible(likelihood, runs, members, fit.sample.n), runs.value, -np.inf).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=240)
    samples = parser.parse_args().samples
    rng = np.random.default_rng(1)
    shortfalls, gains, seconds = [], [], 0.0
    for index in range(samples):
        base = BASES[index % len(BASES)]
        sample = engine.Sample.exact(with_a_tight_batch(rng))
        began = time.process_time()
        fit = engine.fit(sample, find_family(f"{base}+mixture"))
        seconds += time.process_time() - began
        shortfalls.append(exhaustive_maximum(fit, base) - fit.loglik)
        plain = engine.Sample.exact(1000 * rng.weibull(1.5, len(sample.count)))
        gains.append(engine.fit(plain, "weibull").aic - engine.fit(plain, "weibull_mixture").aic)
    missed = np.greater(shortfalls, 1e-3).sum()
    print(f"tight batch: {missed} of {samples} short, by at most {max(shortfalls):.2f}")
    print(f"{1e3 * seconds / samples:.0f} ms of CPU time for a fit")
    for lead in (0, 10):
        print(f"one Weibull: its mixture leads on AIC by over {lead} in {np.greater(gains, lead).sum()} of {samples}")


if __name__ == "__main__":
    main()
