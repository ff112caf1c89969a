"""Quasi-independence: independence on the cells that are possible."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from engine.support.arrays import Floats, Ints, Mask
from engine.support.errors import DataError
from engine.tables.counts import deviance, p_value, pearson, ratio, two_way

_SWEEPS = 2000


@dataclass(frozen=True, eq=False)
class QuasiIndependence:
    """The arrays have NaN at structural zeros."""

    counts: Floats
    expected: Floats
    direct: Floats | None
    """The same estimate in closed form, where the pattern has one."""
    iterations: int
    df: int
    blocks: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]
    """The rows and the columns of each part that shares none with the rest."""
    isolated: Mask
    """Cells that the margins alone fix, so that they are fitted exactly and test nothing."""
    vanishing: Mask
    """Possible cells that sampling zeros force to an estimate of 0. They are left out of the df."""

    @property
    def g2(self) -> float:
        return deviance(np.nan_to_num(self.counts), np.nan_to_num(self.expected))

    @property
    def x2(self) -> float:
        return pearson(self.counts, self.expected)

    @property
    def p_value(self) -> float:
        return p_value(self.g2, self.df)

    @property
    def residuals(self) -> Floats:
        """Pearson's."""
        return ratio(self.counts - self.expected, np.sqrt(self.expected))

    def __repr__(self) -> str:
        rows, columns = self.counts.shape
        test = f"g2={self.g2:.4g}, df={self.df}, p_value={self.p_value:.3g}"
        return f"<QuasiIndependence in a {rows} × {columns} table: {test}>"


def quasi_independence(counts: ArrayLike) -> QuasiIndependence:
    """Fit and test quasi-independence in a two-way table with structural zeros.

    Parameters
    ----------
    counts
        The table. NaN marks a structural zero. A count of 0 is data.

    Returns
    -------
    QuasiIndependence
        With the `expected` counts, `residuals`, and the test: `g2`, `x2`, `df` and `p_value`.

    Examples
    --------
    All the margins are equal, so each possible cell expects 15, and X² is 6 × 5² / 15.

    >>> from math import nan
    >>> fit = engine.tables.quasi_independence([[nan, 20, 10], [10, nan, 20], [20, 10, nan]])
    >>> print(f"{fit.x2:.1f} {fit.df}")
    10.0 1
    """
    table = two_way(counts)
    possible, observed = ~np.isnan(table), np.nan_to_num(table)
    if not observed.any():
        raise DataError("Every possible cell is empty, so there is nothing to fit. Enter some counts.")
    rows, columns = observed.sum(axis=1), observed.sum(axis=0)
    # An empty cell can take a share only if a loop of occupied cells can give it up and keep the margins.
    row_part, column_part = _strong_components(possible, observed > 0)
    support = possible & (row_part[:, None] == column_part)
    blocks = tuple(
        (tuple(np.flatnonzero(row_part == part).tolist()), tuple(np.flatnonzero(column_part == part).tolist()))
        for part in dict.fromkeys(row_part[rows > 0].tolist())
    )
    df = int(support.sum() - np.count_nonzero(rows) - np.count_nonzero(columns) + len(blocks))
    expected, sweeps = _proportional_fitting(support, rows, columns)
    direct = _direct(support, rows, columns)
    blank = np.where(possible, 0.0, np.nan)
    return QuasiIndependence(
        table,
        expected + blank,
        None if direct is None else direct + blank,
        sweeps,
        df,
        blocks,
        _isolated_cells(support),
        possible & ~support,
    )


def _strong_components(forward: Mask, back: Mask) -> tuple[Ints, Ints]:
    height, width = forward.shape
    graph = np.block([[np.zeros((height, height)), forward], [back.T, np.zeros((width, width))]])
    labels = scipy.sparse.csgraph.connected_components(graph, connection="strong")[1]
    return labels[:height], labels[height:]


def _laplacian(weights: Floats) -> Floats:
    return np.block([[np.diag(weights.sum(axis=1)), -weights], [-weights.T, np.diag(weights.sum(axis=0))]])


def _isolated_cells(support: Mask) -> Mask:
    """The bridges of the graph whose edges, the cells, join rows to columns. A bridge's effective resistance is 1."""
    height = len(support)
    inverse = np.linalg.pinv(_laplacian(support.astype(float)), 1e-10, hermitian=True)
    resistance = inverse.diagonal()[:height, None] + inverse.diagonal()[height:] - 2 * inverse[:height, height:]
    return support & (resistance > 1 - 1e-7)


def _proportional_fitting(support: Mask, rows: Floats, columns: Floats) -> tuple[Floats, int]:
    """Deming and Stephan: scale the rows, then the columns, until both match."""
    expected = support.astype(float)
    for sweep in range(1, _SWEEPS + 200):
        expected *= ratio(rows, expected.sum(axis=1))[:, None]
        expected *= ratio(columns, expected.sum(axis=0))
        gap = rows - expected.sum(axis=1)
        if (np.abs(gap) <= 1e-12 * rows).all() and sweep < _SWEEPS:
            break
        if sweep >= _SWEEPS:
            # Sweeps crawl where large blocks hang together by small counts, so Newton's steps finish the job.
            step = np.linalg.lstsq(_laplacian(expected), np.append(gap, 0 * columns), 1e-15)[0]
            change = (step[: len(rows), None] - step[len(rows) :]) * support
            expected *= np.exp(change / max(1.0, np.abs(change).max()))
            if np.abs(change).max() < 1e-6:
                break
    return expected, sweep


def _direct(support: Mask, rows: Floats, columns: Floats) -> Floats | None:
    """Bishop and Fienberg's rules come down to two: settle a line's only cell, and pool lines with one pattern."""
    if not support.any():
        return np.zeros(support.shape)
    for turned, (cells, own, other) in enumerate(((support, rows, columns), (support.T, columns, rows))):
        sizes = cells.sum(axis=1)
        _, first, which = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        if (sizes == 1).any():
            settled = cells * (own * (sizes == 1))[:, None]
            rest = _direct(cells & (sizes > 1)[:, None], own * (sizes > 1), other - settled.sum(axis=0))
            result = None if rest is None else rest + settled
        elif len(first) < len(cells):
            pooled = np.bincount(which.ravel(), own).astype(float)
            rest = _direct(cells[first], pooled, other)
            result = None if rest is None else rest[which.ravel()] * ratio(own, pooled[which.ravel()])[:, None]
        else:
            continue
        return result.T if turned and result is not None else result
    return None
