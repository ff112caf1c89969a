"""A 20 × 20 table through each analysis. No peer offers them, so they stand beside one fit by the fastest peer."""

import numpy as np

from benchmarks.measure import fastest_peer, seconds
from engine.tables.counts import Margins
from engine.tables.ignorable import ignorable
from engine.tables.quasi import quasi_independence
from engine.tables.sensitivity import Target, all_models


def main() -> None:
    (peer, one_fit), rng = fastest_peer(), np.random.default_rng(0)
    data = Margins.of(rng.poisson(rng.gamma(2, 5, (20, 20))), rng.poisson(25, 20), rng.poisson(25, 20), 40)
    work = {
        "EM and Newton-Raphson": lambda: (ignorable(data, "em"), ignorable(data)),
        "nine missingness models, with intervals": lambda: all_models(data).table(Target(0, 0)),
        "quasi-independence": lambda: quasi_independence(np.where(np.eye(20), np.nan, data.counts)),
    }
    for name, analysis in work.items():
        taken = seconds(analysis)
        print(f"{name}: {1000 * taken:.0f} ms = {taken / one_fit:.1f} fits by {peer}")


if __name__ == "__main__":
    main()
