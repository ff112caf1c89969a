"""The search for one sample's highest maximum, from many starting points at once."""

from __future__ import annotations

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from engine.arrays import Floats
from engine.data.sample import Sample
from engine.families import FAMILIES
from engine.families.family import Family
from engine.families.parameters import Chart
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import Ascent, maximize
from engine.fitting.rows import Rows

_TIE = 1e-6


@dataclass(eq=False)
class Search:
    """It remembers each family's peak, because larger families start from those of the ones they contain."""

    rows: Rows
    coarse: Rows
    _rough_peaks: dict[Family, Ascent] = field(default_factory=dict)
    _peaks: dict[Family, Ascent] = field(default_factory=dict)

    def peak(self, family: Family) -> Ascent:
        """The best point found, as a batch of one."""
        if family not in self._peaks:
            rough = self.rough_peak(family)
            if self.coarse is not self.rows:
                steps = 30 if rough.converged[0] else 3
                rough = maximize(Likelihood(family, self.rows), rough.point, reach(family), steps)
            self._peaks[family] = rough
        return self._peaks[family]

    def rough_peak(self, family: Family) -> Ascent:
        if family not in self._rough_peaks:
            runs = maximize(Likelihood(family, self.coarse), self.starts(family), reach(family))
            best = int((runs.value + _TIE * runs.converged).argmax())
            self._rough_peaks[family] = runs.take(slice(best, best + 1))
        return self._rough_peaks[family]

    @np.errstate(all="ignore")
    def starts(self, family: Family) -> Floats:
        points = [ordinary_starts(family)]
        # Two-parameter families have one maximum, which any start finds.
        if len(family.parameters) > 2:
            chart = Chart(family.parameters, self.rows.frame)
            for nested in family.nested:
                simpler = FAMILIES[nested.key]
                free = Chart(simpler.parameters, self.rows.frame).free(list(self.rough_peak(simpler).point[0]))
                points.append(chart.working(nested.embed(*free)))
        return np.vstack(points)


_SEARCHES: WeakKeyDictionary[Sample, Search] = WeakKeyDictionary()


def search_of(sample: Sample) -> Search:
    if sample not in _SEARCHES:
        rows = Rows.of_sample(sample)
        _SEARCHES[sample] = Search(rows, rows.coarse())
    return _SEARCHES[sample]


def ordinary_starts(family: Family) -> Floats:
    return np.array(family.starts) if family.starts else np.zeros((1, len(family.parameters)))


def reach(family: Family) -> Floats:
    return np.array([parameter.reach for parameter in family.parameters])
