"""The Burr III study's 24,000 fits with Wald intervals, on one core, beside 150 fits by the fastest peer."""

from dataclasses import replace
from functools import partial

from benchmarks.measure import PEERS, censored_weibull, fastest_peer, peak_megabytes, race
from engine import simulation


def study(replicates: int) -> None:
    preset = simulation.PRESETS["burr3"].study()
    simulation.run(replace(preset, replicates=replicates, estimators=["newton"]), workers=1).table()


def main() -> None:
    peer, data = fastest_peer()[0], censored_weibull(60)
    timed = race({"study": partial(study, 1000), "peer": lambda: [PEERS[peer](*data) for _ in range(150)]}, rounds=3)
    print(
        f"24,000 fits: {timed['study']:.2f} s. 150 by {peer}: {timed['peer']:.2f} s. Ratio "
        f"{timed['study'] / timed['peer']:.2f}."
    )
    for replicates in (1000, 10_000):
        print(f"Peak memory at {replicates:,} replicates a cell: {peak_megabytes(study, replicates):.0f} MB")


if __name__ == "__main__":
    main()
