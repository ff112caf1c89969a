"""Axes for quantities that are held on their free scale."""

from collections.abc import Callable

import numpy as np

from engine.families.parameters import BELOW_ONE, POSITIVE, Domain
from engine.plots import style
from engine.plots.style import Trace
from engine.support.arrays import Floats


def free_axis(name: str, domain: Domain, free: Floats) -> tuple[Callable[[Floats], Floats], Trace]:
    """How to place free values, and an axis that spans these: logarithmic if positive, natural where that fits."""
    ends = np.array([np.nanmin(free), np.nanmax(free)])
    if domain is POSITIVE and np.abs(ends).max() < 600:
        return np.exp, style.log_axis(name, *np.exp(ends))
    if domain is POSITIVE or (domain is BELOW_ONE and np.ptp(ends) > 3):
        return np.positive, style.axis(f"log {name}" if domain is POSITIVE else f"−log(1 − {name})", range=list(ends))
    return domain.natural, style.axis(name, range=list(domain.natural(ends)))
