"""999 refits with p-values at 500 units, and whole reports, in peer fits."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import engine
from benchmarks.measure import PEERS, censored_weibull, seconds
from engine.examples import EXAMPLES
from tests.known import INFERENCE

MIXTURE = "weibull_mixture"
_PEER = partial(PEERS["SurPyval"], *censored_weibull(60))


def in_peer_fits(work: Callable[[engine.Sample], object], sample: engine.Sample) -> float:
    """The median of three, each beside the peer. Results are remembered by sample, so each gets a copy."""
    ratios = []
    for _ in range(3):
        peer, began = seconds(_PEER, 7), time.perf_counter()
        work(replace(sample))
        ratios.append((time.perf_counter() - began) / peer)
    return float(np.median(ratios))


def drawn(key: str, units: int) -> engine.Sample:
    """From the family itself, with about a third censored at random."""
    if key == MIXTURE:
        dist = engine.distribution(key, weight=0.3, shape1=1.2, scale1=20, shape2=4, scale2=120)
    else:
        dist = engine.fit(EXAMPLES["guinea_pigs"].read().sample, key).distribution
    life, limit = np.abs(dist.rvs(units, random_state=1)), 1.5 * np.abs(dist.rvs(units, random_state=2))
    return engine.Sample.right_censored(np.minimum(life, limit), life <= limit)


def tested(key: str, sample: engine.Sample) -> object:
    return engine.goodness_of_fit(engine.fit(sample, key), 999, seed=1)


def report(sample: engine.Sample, family: str | None = None) -> str:
    return engine.analyse("report", sample, family=family).to_html()


def main() -> None:
    for key in [*(key for key, family in engine.FAMILIES.items() if len(family.names) <= 3), MIXTURE]:
        try:
            print(f"999 refits, {key}: {in_peer_fits(partial(tested, key), drawn(key, 500)):.0f}", flush=True)
        except engine.DataError:
            print(f"999 refits, {key}: this sample has no maximum to test")
    samples = {key: example.read().sample for key, example in EXAMPLES.items()}
    samples["weekly"] = engine.read_sample(INFERENCE / "weekly.csv")
    rare = samples["rare_failures"] = engine.read_sample(INFERENCE / "rare_failures.csv")
    print(f"Report on rare_failures, cure: {in_peer_fits(partial(report, family='weibull_cure'), rare):.0f}")
    for name, sample in samples.items():
        print(f"Report on {name}: {in_peer_fits(report, sample):.0f}", flush=True)
    for key in ("weibull", "gamma", "gen_gamma", "weibull_cure", MIXTURE):
        cost = in_peer_fits(partial(report, family=key), drawn(key, 5000))
        print(f"Report on 5,000 rows, {key}: {cost:.0f}", flush=True)


if __name__ == "__main__":
    main()
