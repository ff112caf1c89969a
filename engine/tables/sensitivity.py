"""How a probability or an odds ratio moves across the missingness models, within bounds that need no assumption."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.support.arrays import Floats, Progress
from engine.support.errors import DataError
from engine.tables.counts import Margins
from engine.tables.missingness import MODELS, MarginsFit, describe, missingness
from engine.tables.threads import one_thread


@dataclass(frozen=True)
class Target:
    """The probability of a cell or, given a second row and column, the odds ratio of those four cells."""

    row: int
    column: int
    against: tuple[int, int] | None = None

    def free(self, p: Floats) -> Floats:
        own = p[..., self.row, self.column]
        if self.against is None:
            return np.log(own / (1 - own))
        row, column = self.against
        return np.log(own * p[..., row, column] / (p[..., self.row, column] * p[..., row, self.column]))

    def natural(self, free: Floats) -> Floats:
        return np.exp(free) if self.against else special.expit(free)

    @np.errstate(all="ignore")
    def bounds(self, data: Margins) -> tuple[float, float]:
        """The least and the most that it could be in this sample, wherever the unclassified cases belong."""
        z = data.counts

        def largest_count(row: int, column: int) -> float:
            return z[row, column] + data.row_only[row] + data.column_only[column]

        if self.against is None:
            least = z[self.row, self.column] / data.total
            most = (largest_count(self.row, self.column) + data.neither) / data.total
            return least, most

        def largest_product(first: float, second: float) -> float:
            extra = np.clip(np.floor((second - first + data.neither) / 2), 0, data.neither)
            return (first + extra) * (second + data.neither - extra)

        i, j = self.row, self.column
        k, n = self.against
        least = z[i, j] * z[k, n] / largest_product(largest_count(i, n), largest_count(k, j))
        most = largest_product(largest_count(i, j), largest_count(k, n)) / (z[i, n] * z[k, j])
        return least, most


@dataclass(frozen=True, eq=False)
class AllModels:
    fits: Mapping[tuple[str, str], MarginsFit]
    refusals: Mapping[tuple[str, str], str]

    @np.errstate(all="ignore")
    @one_thread
    def table(self, target: Target, level: float = 0.95) -> pd.DataFrame:
        rows = []
        for (a, b), fit in self.fits.items():
            figures = {name: getattr(fit, name) for name in ("g2", "x2", "df", "p_value", "aic", "g", "boundary")}
            figures["g_lower"], figures["g_upper"] = fit.g_interval(level)
            figures["estimate"] = target.natural(target.free(fit.probabilities))
            figures["exists"] = target.against is None or bool(0 < figures["estimate"] < np.inf)
            figures["lower"], figures["upper"] = target.natural(fit.interval(target.free, level))
            rows.append({"a": a, "b": b, "description": describe(a, b), **figures})
        return pd.DataFrame(rows)


def all_models(data: Margins, progress: Progress | None = None) -> AllModels:
    fits, refusals = {}, {}
    for done, model in enumerate(MODELS):
        if progress:
            progress(done / len(MODELS))
        try:
            fits[model] = missingness(data, *model)
        except DataError as reason:
            refusals[model] = str(reason)
    return AllModels(fits, refusals)
