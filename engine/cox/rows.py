"""The rows that Cox's model is fitted to, checked once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.support.arrays import Floats, Ints, Mask
from engine.support.errors import DataError
from engine.text.vocabulary import Sentence


@dataclass(frozen=True, eq=False)
class CoxRows:
    time: Floats
    failed: Mask
    x: Floats
    """Of shape (columns, rows)."""
    names: tuple[str, ...]
    entry: Floats | None
    counts: Floats
    weights: Floats
    strata: Ints | None
    clusters: Ints | None

    @property
    def is_weighted(self) -> bool:
        return bool((self.weights != 1).any())

    def variance_of_sum(self, shares: Floats) -> Floats:
        """From each row's share of some sums, of shape (sums, rows). Clusters are independent, or else units are."""
        if self.clusters is None:
            return (shares / self.counts) @ shares.T
        totals = np.array([np.bincount(self.clusters, share) for share in shares])
        return totals @ totals.T


def checked_rows(
    time: ArrayLike,
    failed: ArrayLike,
    x: ArrayLike,
    entry: ArrayLike | None,
    counts: ArrayLike | None,
    weights: ArrayLike | None,
    strata: ArrayLike | None,
    clusters: ArrayLike | None,
    names: Sequence[str] | None,
) -> CoxRows:
    """The arguments of `fit_cox` as arrays, with strata and clusters numbered from 0."""
    time = np.asarray(time, dtype=float)
    x = np.asarray(x, dtype=float)
    columns = np.ascontiguousarray(np.atleast_2d(x.T))
    given = [values for values in (time, failed, entry, counts, weights, strata, clusters) if values is not None]
    if x.ndim > 2 or any(np.shape(values) != columns.shape[1:] for values in given):
        raise DataError("Give one time, one status and one value of everything else for each row of the covariates.")
    rows = CoxRows(
        time,
        np.asarray(failed, dtype=bool),
        columns,
        tuple(names or (f"x{place + 1}" for place in range(len(columns)))),
        None if entry is None else np.asarray(entry, dtype=float),
        np.ones(len(time)) if counts is None else np.asarray(counts, dtype=float),
        np.ones(len(time)) if weights is None else np.asarray(weights, dtype=float),
        None if strata is None else np.unique(np.asarray(strata), return_inverse=True)[1],
        None if clusters is None else np.unique(np.asarray(clusters), return_inverse=True)[1],
    )
    if not rows.failed.any():
        raise DataError(Sentence("Cox's model needs some {failures}. Check which status means {failed}."))
    if not all(np.isfinite(values).all() for values in (time, columns, rows.counts, rows.weights)):
        raise DataError("A time, covariate, count or weight is missing or infinite. Leave out its row.")
    if rows.entry is not None and not np.where(rows.failed, rows.entry < time, rows.entry <= time).all():
        raise DataError("A row does not enter before its own time. Correct the entry time.")
    if rows.weights.min() <= 0 or rows.counts.min() < 1 or (rows.counts != np.floor(rows.counts)).any():
        raise DataError("Counts must be whole numbers, and counts and weights above 0. Leave out the other rows.")
    if rows.clusters is not None and not rows.clusters.any():
        raise DataError("Robust errors need at least two clusters, and all rows are in one. Choose another column.")
    return rows
