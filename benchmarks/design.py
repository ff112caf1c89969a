"""The search for the best removals. No peer offers one, so it stands beside a single fit by the fastest peer."""

from functools import partial

import engine
from benchmarks.measure import fastest_peer, seconds
from engine.schemes import optimal


def main() -> None:
    peer, one_fit = fastest_peer()
    dist = engine.distribution("weibull", shape=2, scale=1)
    for n, m, limit in ((20, 6, None), (100, 30, None), (100, 30, 1.0)):
        search = partial(optimal, dist, n, m, "D", limit)
        found, taken = search(), seconds(search, 3, warm_up=False)
        print(
            f"n = {n}, m = {m}, duration limit {limit}: {found.evaluated:,} schemes, "
            f"{'exhaustive' if found.exhaustive else 'heuristic'}, {taken:.2f} s = {taken / one_fit:.0f} fits by {peer}"
        )


if __name__ == "__main__":
    main()
