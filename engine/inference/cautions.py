"""Where an interval is known to cover less than it says. benchmarks/calibration.py holds these rules to account."""

from __future__ import annotations

import numpy as np

from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.rounding import likeliest_rounding
from engine.inference.wald import free_estimate
from engine.text import cautions

_SHIFT = 0.3
"""A bias of this many standard errors costs a 95% interval about one point of coverage."""
_MOST_ROWS = 20_000


def interval_cautions(fit: Fit) -> list[str]:
    if fit.status != "converged":
        return []
    return [caution for caution in (about_rounding(fit), _about_family(fit)) if caution]


def prediction_cautions(fit: Fit, method: str) -> list[str]:
    found = [fit.message, *interval_cautions(fit), cautions.PLUG_IN() if method == "plug_in" else ""]
    return [caution for caution in found if caution]


def about_rounding(fit: Fit) -> str:
    if fit.is_composite or len(fit.sample.count) > _MOST_ROWS or (found := likeliest_rounding(fit)) is None:
        return ""
    rounding, allowed = found
    watched = [*quantities.parameters(fit.family), quantities.life(fit.family, 0.1)]
    moved = []
    for quantity in watched:
        value, error = (part.item() for part in free_estimate(fit.estimates, quantity))
        moved.append(abs(free_estimate(allowed.estimates, quantity)[0].item() - value) / error if error > 0 else 0.0)
    coarse_start = rounding.step > 0.5 * _SHIFT * _error_of_early_life(fit)
    if not (np.nanmax([0.0, *moved]) > _SHIFT or coarse_start):
        return ""
    return cautions.ROUNDED_TIMES(step=rounding.step)


def _error_of_early_life(fit: Fit) -> float:
    """Rounding up or down moves every time by half a step, whichever way the likelihood prefers."""
    early = quantities.life(fit.family, min(0.1, 0.5 * fit.sample.failures / fit.sample.n))
    value, error = (part.item() for part in free_estimate(fit.estimates, early))
    return float(4 * early.domain.slope(value if fit.family.whole_line else min(value, 700.0)) * error)


def _about_family(fit: Fit) -> str:
    family = fit.family
    if "threshold" in family.names or "ceiling" in family.names:
        return cautions.SHARP_END(family=family.prose_name)
    if family.law_size > 3 or (family.law_size == 3 and fit.sample.failures < 30):
        return cautions.MANY_PARAMETERS(size=family.law_size)
    return ""
