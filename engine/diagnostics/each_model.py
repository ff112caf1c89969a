"""The median, the mean or the restricted mean under each model, and how much of it lies beyond the data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.diagnostics.averaging import Average, average_of, plausible_fits
from engine.diagnostics.ranking import Candidate, rank
from engine.families.family import Family
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.intervals import best_method, interval_table
from engine.inference.quantities import Quantity
from engine.nonparametric.empirical import empirical
from engine.support.arrays import Progress


@dataclass(frozen=True)
class LifeSummary:
    """One number for the length of life."""

    kind: str
    """One of "median", "mean" and "restricted_mean"."""
    horizon: float = np.inf

    def of(self, family: Family) -> Quantity:
        if self.kind == "median":
            return quantities.life(family, 0.5, "B50")
        if self.kind == "mean":
            return quantities.mean_life(family)
        return quantities.restricted_mean(family, self.horizon)

    def value(self, fit: Fit) -> float:
        """The estimate alone. It is inf for a median or a mean that the model does not have."""
        if self.kind == "median":
            return float(fit.distribution.median())
        if self.kind == "mean":
            return float(fit.distribution.mean())
        quantity = self.of(fit.family)
        return float(quantity.natural(quantity.free(fit.distribution.free)).item())

    def share_beyond(self, fit: Fit) -> float:
        """The share of the area under the survival curve that lies after the end of the data. NaN for the median."""
        end = empirical(fit.sample).end
        if self.kind == "median" or not 0 < (whole := self.value(fit)) < np.inf:
            return np.nan
        if self.horizon <= end:
            return 0.0
        if self.kind == "mean" and fit.family.whole_line:
            # Its mean also counts the lifetimes below 0, so it is not the area from 0.
            return float(fit.distribution.sf(end) * fit.distribution.mean_residual_life(end)) / whole
        return max(1 - LifeSummary("restricted_mean", end).value(fit) / whole, 0.0)


def under_each_model(
    candidates: Sequence[Candidate],
    summary: LifeSummary,
    level: float = 0.95,
    criterion: str = "aic",
    progress: Progress | None = None,
) -> pd.DataFrame:
    """By family key, best first: `name`, `weight`, `estimate`, `se`, `lower`, `upper` and the share `beyond`."""
    fits = {candidate.family.key: candidate.fit for candidate in candidates if candidate.fit}
    weights = rank(candidates, criterion)["weight"].dropna()
    rows = {}
    for done, (key, weight) in enumerate(weights.items()):
        if progress:
            progress(done / len(weights))
        fit = fits[key]
        limits = dict.fromkeys(("estimate", "se", "lower", "upper"), np.nan) | {"estimate": summary.value(fit)}
        if np.isfinite(limits["estimate"]):
            limits = interval_table(fit, [summary.of(fit.family)], best_method(fit), level).iloc[0].to_dict()
        rows[key] = {"name": fit.family.name, "weight": weight, **limits, "beyond": summary.share_beyond(fit)}
    return pd.DataFrame.from_dict(rows, orient="index")


def averaged_mean(
    candidates: Sequence[Candidate],
    summary: LifeSummary,
    level: float = 0.95,
    criterion: str = "aic",
    progress: Progress | None = None,
) -> Average | None:
    """The model average, or None if a plausible model has no finite mean, since the average then has none."""
    fits, weights = zip(*plausible_fits(candidates, criterion), strict=True)
    if not all(np.isfinite(summary.value(fit)) for fit in fits):
        return None
    return average_of(fits, weights, [summary.of(fit.family) for fit in fits], level, progress)
