"""How many units lie before a time."""

import numpy as np

from engine.support.arrays import Floats


class CumulativeCount:
    """`count` units at each of `times`, sorted once for any number of questions."""

    def __init__(self, times: Floats, count: Floats) -> None:
        order = np.argsort(times)
        self._times, self._totals = times[order], np.append(0.0, np.cumsum(count[order]))

    def before(self, times: Floats) -> Floats:
        return self._totals[np.searchsorted(self._times, times)]

    def through(self, times: Floats) -> Floats:
        return self._totals[np.searchsorted(self._times, times, "right")]

    def at(self, times: Floats) -> Floats:
        return self.through(times) - self.before(times)
