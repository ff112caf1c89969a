"""Which covariates leave an AFT model's likelihood without a maximum."""

from __future__ import annotations

import numpy as np
import scipy

from engine.data.sample import Sample
from engine.support.arrays import Floats

_MOST_CELLS = 50_000


def separating_columns(sample: Sample, x: Floats) -> list[int]:
    """A smallest set of columns that separates the rows, or none. x must be standardised.

    The likelihood has no maximum if some slopes can grow without making any row less likely, or if a plane passes
    through every row's bounds, so that the error variance can shrink to 0. Both are linear programs (Silvapulle and
    Burridge, 1986). This only explains a fit that has failed, so a large sample is judged by some of its rows.
    """
    most = _MOST_CELLS // (x.shape[1] + 1)
    rows = np.arange(0, len(x), 1 + len(x) // most)
    with np.errstate(divide="ignore"):
        lower, upper = np.log(sample.lower[rows]), np.log(sample.upper[rows])
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    design = np.column_stack([np.ones(len(rows)), x[rows]])
    # For a direction (1 / scale, coefficients), each row of `margins` times that direction must not be negative.
    margins = np.vstack([np.column_stack([-lower, design])[has_lower], np.column_stack([upper, -design])[has_upper]])
    kept = list(range(x.shape[1]))
    if not _has_direction(margins, kept):
        return []
    for column in range(x.shape[1]):
        fewer = [other for other in kept if other != column]
        if _has_direction(margins, fewer):
            kept = fewer
    return kept


def _has_direction(margins: Floats, columns: list[int]) -> bool:
    own = margins[:, [0, 1, *(column + 2 for column in columns)]]
    gain = own.sum(axis=0)
    gain[0] += 1.0
    bounds = [(0, 1)] + [(-1, 1)] * (len(columns) + 1)
    found = scipy.optimize.linprog(-gain, A_ub=-own, b_ub=np.zeros(len(own)), bounds=bounds)
    return bool(found.success and found.fun < -1e-4)
