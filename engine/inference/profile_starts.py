"""Points on a likelihood's other hills and ridges, from which a profile limit can be challenged."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from engine.fitting.corners import corner_points, endpoint_index
from engine.fitting.estimates import Estimates
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import Objective, maximize, with_fixed
from engine.fitting.starts import ordinary_starts, scan_grid, working_bounds
from engine.support.arrays import Floats

_DEEPEST = 15.0
"""A foothold this far below the peak leads nowhere that any usual level reaches."""
_KNOWN: WeakKeyDictionary[Estimates, Floats] = WeakKeyDictionary()


@np.errstate(all="ignore")
def footholds(likelihood: Likelihood, estimates: Estimates) -> Floats:
    """Of shape (batch, k, p). They are the same for every quantity and level, which keeps their limits consistent."""
    if estimates not in _KNOWN:
        _KNOWN[estimates] = _find(likelihood, estimates.solution.point)
    return _KNOWN[estimates]


def _find(likelihood: Likelihood, peaks: Floats) -> Floats:
    family, size = likelihood.family, len(peaks)

    def climbed(starts: Floats, objective: Objective, steps: int) -> Floats:
        """From (k, batch, p) starts."""
        runs = maximize(
            lambda points, chosen: objective(points, chosen % size),
            np.vstack(list(starts)),
            working_bounds(family),
            steps,
            tolerance=1e-3,
        )
        return runs.point.reshape(starts.shape)

    def each(points: Floats) -> Floats:
        return np.repeat(points[:, None], size, axis=1)

    found = [peaks[None]]
    if family.scan:
        grid, held = scan_grid(family, ordinary_starts(family)[:1])
        ridge = climbed(each(grid), with_fixed(likelihood, held), 12)
        found += [ridge, climbed(ridge[[0, -1]], likelihood, 25)]
    else:
        found += [each(ordinary_starts(family)), climbed(each(ordinary_starts(family)), likelihood, 40)]
    for edge in family.edges:
        if edge.approach:
            found.append(climbed(likelihood.chart.working(edge.approach(likelihood.rows.frame))[None], likelihood, 15))
    if size == 1 and len(corners := corner_points(likelihood, peaks)[0][:4]):
        found.append(
            climbed(each(corners), with_fixed(likelihood, np.arange(peaks.shape[1]) == endpoint_index(family)), 20)
        )
    holds = np.concatenate(found).swapaxes(0, 1)
    if size > 1:
        return holds
    heights = likelihood.values(holds[0], np.zeros(holds.shape[1], dtype=int))
    repeated = np.tril(np.abs(holds[0, :, None] - holds[0]).max(axis=2) < 0.1, -1).any(axis=1)
    return holds[:, (heights > heights[0] - _DEEPEST) & ~repeated]
