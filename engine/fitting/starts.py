"""Starting points and bounds for the solver, on the working scale."""

from __future__ import annotations

from itertools import product

import numpy as np

from engine.families.family import Family
from engine.support.arrays import Floats, Mask

ORDINARY_RANGE = 3.0
"""On the working scale, an ordinary estimate lies nearer to 0 than this."""
_WIDENING = 15.0


def ordinary_starts(family: Family) -> Floats:
    """The family's own starting points, of shape (k, p). Most families have one, which is 0."""
    return np.array(family.starts) if family.starts else np.zeros((1, len(family.parameters)))


def working_bounds(family: Family) -> Floats:
    """For each parameter, the absolute working value beyond which a run has diverged and is stopped."""
    bounds = usual_bounds(family)
    if family.needs_wide_search:
        # A stride shrinks as a power grows, so a modest change in the parameter can be very many strides.
        bounds[[parameter.stride is not None for parameter in family.parameters]] *= _WIDENING
    return bounds


def usual_bounds(family: Family) -> Floats:
    """The parameters' own bounds, within which a multi-start search looks first."""
    return np.array([parameter.bound for parameter in family.parameters])


def scan_grid(family: Family, base: Floats) -> tuple[Floats, Mask]:
    """Copy each point of `base` once for each node of the grid `family.scan`.

    Returns the copies, with their scanned coordinates set to the node's values, and a mask of those coordinates.
    """
    scanned = np.isin(family.names, list(family.scan))
    nodes = list(product(*(family.scan[name] for name in family.names if name in family.scan)))
    starts = np.repeat(base, len(nodes), axis=0)
    starts[:, scanned] = nodes * len(base)
    return starts, scanned
