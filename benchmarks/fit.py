"""One censored Weibull fit, from raw arrays to standard errors, beside the peers."""

from functools import partial

import engine
from benchmarks.measure import PEERS, censored_weibull, peak_megabytes, race
from engine.support.arrays import Floats, Mask


def lifebench(times: Floats, failed: Mask) -> float:
    fit = engine.fit(engine.Sample.right_censored(times, failed), "weibull")
    assert fit.se["shape"] > 0
    return fit.params["shape"]


def million_rows() -> None:
    lifebench(*censored_weibull(10**6))


def main() -> None:
    for units, rounds, repeats in ((60, 25, 5), (10**6, 3, 1)):
        data = censored_weibull(units)
        entrants = {name: partial(fitter, *data) for name, fitter in {"Lifebench": lifebench, **PEERS}.items()}
        shapes = {name: work() for name, work in entrants.items()}
        timed = race(entrants, rounds, repeats)
        for name, shape in shapes.items():
            print(f"{units:>9,} units  {name:<10} {1000 * timed[name]:>10.2f} ms  shape {shape:.6f}")
        print(f"{min(timed[name] for name in PEERS) / timed['Lifebench']:.1f}× the fastest peer\n")
    print(f"Peak memory for a million rows, with the interpreter and the data: {peak_megabytes(million_rows):.0f} MB")


if __name__ == "__main__":
    main()
