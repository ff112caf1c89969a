"""Clocks, test data and the peers that every benchmark measures against."""

import resource
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

from engine.support.arrays import Floats, Mask


def seconds(work: Callable[[], object], repeats: int = 5, warm_up: bool = True) -> float:
    """The median time of several runs."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The mean of the runs. Other work on the machine disturbs CPU time less than it does the clock."""
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def race(entrants: Mapping[str, Callable[[], object]], rounds: int, repeats: int = 1) -> dict[str, float]:
    """Median times. The entrants take turns, so that a busy moment slows them all."""
    laps = [{name: seconds(work, repeats, warm_up=False) for name, work in entrants.items()} for _ in range(rounds)]
    return {name: statistics.median(lap[name] for lap in laps) for name in entrants}


def peak_megabytes(work: Callable[..., object], *arguments: Any) -> float:
    """The peak resident memory of a new process that imports what it needs and does the work."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_run_and_weigh, work, *arguments).result()


def _run_and_weigh(work: Callable[..., object], *arguments: Any) -> float:
    work(*arguments)
    if sys.platform == "linux":
        # Linux hands the parent's ru_maxrss down to its children.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def censored_weibull(units: int) -> tuple[Floats, Mask]:
    """Distinct times, about a third of them censored at random."""
    rng = np.random.default_rng(1)
    life, limit = 100 * rng.weibull(1.5, units), 160 * rng.weibull(1.5, units)
    return np.minimum(life, limit), life <= limit


def _lifelines(times: Floats, failed: Mask) -> float:
    from lifelines import WeibullFitter

    return float(WeibullFitter().fit(times, failed).rho_)


def _scipy(times: Floats, failed: Mask) -> float:
    from scipy import stats

    return float(stats.weibull_min.fit(stats.CensoredData.right_censored(times, ~failed), floc=0)[0])


def _surpyval(times: Floats, failed: Mask) -> float:
    import surpyval

    return float(surpyval.Weibull.fit(times, (~failed).astype(int)).params[1])


PEERS = {"lifelines": _lifelines, "SciPy": _scipy, "SurPyval": _surpyval}
"""Each fits a Weibull and returns its shape."""


def fastest_peer() -> tuple[str, float]:
    """The quickest peer on 60 units, and its time."""
    times, failed = censored_weibull(60)
    timed = race({name: partial(peer, times, failed) for name, peer in PEERS.items()}, 5, 5)
    return min(timed.items(), key=lambda item: item[1])
