"""Fit one family to a whole stack of samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.data.stack import Stack
from engine.families.family import Family
from engine.fitting.condensing import condensed
from engine.fitting.determinacy import determined
from engine.fitting.estimates import Estimates
from engine.fitting.likelihood import Likelihood
from engine.fitting.rows import Rows
from engine.fitting.search import Search, has_one_maximum
from engine.support.arrays import Floats, Ints

_FEW_ROWS = 200


@dataclass(frozen=True, eq=False)
class Fits:
    """`members` are the stack's samples that have a fit, at a maximum or a boundary. The rest determine nothing."""

    members: Ints
    estimates: Estimates
    likelihood: Likelihood
    starts: Floats


def _coarse_rows(rows: Rows, family: Family) -> Rows:
    """Condensing costs more than the few steps that a closed form with one maximum takes over a few rows."""
    if has_one_maximum(family) and family.log_quantile and rows.width <= _FEW_ROWS:
        return rows
    return condensed(rows, 30 if family.populations else 7)


@np.errstate(all="ignore")
def fit_stack(stack: Stack, family: Family, near: Floats | None = None) -> Fits | None:
    """None if no sample has a fit. The working point `near` which the samples were drawn saves steps."""
    members = np.flatnonzero(determined(stack, family))
    if not len(members):
        return None
    rows = Rows.of_stack(stack if len(members) == len(stack) else stack.take(members))
    # A mixture's narrow component sees detail that condensing loses.
    pooling_error = 2.0 if family.populations else 0.05
    search = Search(rows, _coarse_rows(rows, family), rows.units, pooling_error, tolerance=1e-4)
    found = search.maxima(family, near)
    kept = np.flatnonzero(np.isfinite(found.solution.value))
    if not len(kept):
        return None
    return Fits(
        members[kept],
        Estimates(family, rows.frame, found.solution).take(kept),
        Likelihood(family, rows.take(kept)),
        found.start[kept],
    )
