"""One censored Weibull fit, from raw arrays to standard errors, beside the peers."""

from functools import partial

import engine
from benchmarks.measure import PEERS, censored_weibull, peak_megabytes, seconds
from engine.arrays import Floats, Mask


def lifebench(times: Floats, failed: Mask) -> float:
    fit = engine.fit(engine.Sample.right_censored(times, failed), "weibull")
    assert fit.se["shape"] > 0
    return fit.params["shape"]


def million_rows() -> None:
    lifebench(*censored_weibull(10**6))


def main() -> None:
    for units, repeats in ((60, 31), (10**6, 3)):
        data = censored_weibull(units)
        timed = {}
        for name, fitter in {"Lifebench": lifebench, **PEERS}.items():
            shape = fitter(*data)
            timed[name] = seconds(partial(fitter, *data), repeats, warm_up=False)
            print(f"{units:>9,} units  {name:<10} {1000 * timed[name]:>10.2f} ms  shape {shape:.6f}")
        print(f"{min(timed[name] for name in PEERS) / timed['Lifebench']:.1f}× the fastest peer\n")
    print(f"Peak memory for a million rows, with the interpreter and the data: {peak_megabytes(million_rows):.0f} MB")


if __name__ == "__main__":
    main()
