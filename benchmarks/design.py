"""The searches for a plan, and schemes at their limits. No peer has them, so they stand beside one peer fit."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

import engine
from benchmarks.measure import fastest_peer, peak_megabytes, seconds
from engine import planning, schemes
from engine.schemes.scheme import Scheme
from engine.support.limits import MAX_PLANNED_UNITS, MAX_STAGES, MAX_TEST_TIMES, MAX_TEST_UNITS

_DIST = engine.distribution("weibull", shape=2, scale=100)


def _searches() -> dict[str, Callable[[], object]]:
    life = planning.anchored(engine.distribution("weibull", shape=1.667, scale=1), 0.001, 183)
    bond, costs = planning.StressModel(life, 50, 0.726), schemes.Costs(10, 5, 1)
    optimal, cheapest = partial(schemes.optimal, _DIST), partial(schemes.cheapest, _DIST, 1.2, costs)
    levels = partial(planning.accelerated_plan, bond, 120, 300, 183)
    return {
        "removals, all for n = 20, m = 6": partial(optimal, 20, 6),
        "removals, n = 100, m = 30": partial(optimal, 100, 30),
        "the same, with a limit on duration": partial(optimal, 100, 30, "D", 100),
        "removals, n = 30, m = 15, hybrid": partial(optimal, 30, 15, time=89),
        "removals, n = 30, m = 15, adaptive": partial(optimal, 30, 15, time=89, rule="adaptive"),
        "cheapest": cheapest,
        "cheapest, hybrid": partial(cheapest, time=89),
        "cheapest, adaptive": partial(cheapest, time=89, rule="adaptive"),
        "four inspections": partial(schemes.optimal_inspections, _DIST, 30, 4, "quantile", 130),
        "accelerated optimum and compromise": lambda: [levels(levels=count) for count in (2, 3)],
        "1,000 runs of that optimum": partial(planning.rehearse, levels(), bond, seed=1),
    }


def _at_the_limits() -> list[Scheme]:
    n, times = MAX_TEST_UNITS, tuple(np.linspace(1, 300, MAX_TEST_TIMES))
    removals = [schemes.preset("even", *size) for size in ((n, MAX_STAGES), (MAX_PLANNED_UNITS, 1500))]
    return [
        schemes.TypeI(n, 200),
        schemes.TypeII(n, n),
        schemes.DoublyTypeII(n, n // 2, n // 4),
        *(kind(n, n // 2, 80) for kind in (schemes.HybridI, schemes.HybridII)),
        schemes.Random(n, 100),
        schemes.Inspection(n, times),
        *(schemes.ProgressiveTypeI(n, own, (3000,) * (len(own) - 1)) for own in (times[::40], times[::10], times)),
        *map(schemes.Progressive, removals),
        *(kind(own, 80) for kind in (schemes.ProgressiveHybrid, schemes.Adaptive) for own in removals),
    ]


def _use(scheme: Scheme) -> None:
    with suppress(engine.DataError):
        scheme.outlook(_DIST)
    scheme.simulate(_DIST, 1)
    scheme.check(scheme.sample(_DIST, 1))


def main() -> None:
    peer, one_fit = fastest_peer()
    for name, search in _searches().items():
        taken = seconds(search, 3)
        print(f"{name}: {taken:.2f} s = {taken / one_fit:.0f} fits by {peer}")
    for scheme in _at_the_limits():
        start, peak = time.perf_counter(), peak_megabytes(_use, scheme)
        print(f"{scheme.title}, {scheme.n:,} units: {time.perf_counter() - start:.1f} s with start-up, {peak:.0f} MB")


if __name__ == "__main__":
    main()
