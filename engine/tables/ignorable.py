"""Partly classified counts when being unclassified says nothing more than the part that is known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from engine.support.arguments import Numeral
from engine.support.arrays import Floats, Mask
from engine.support.errors import DataError
from engine.tables.counts import Margins, deviance, p_value, pearson, ratio
from engine.tables.threads import one_thread

_MOST_EM_STEPS = 5000


@dataclass(frozen=True, eq=False)
class Test:
    statistic: float
    df: int

    @property
    def p_value(self) -> float:
        return p_value(self.statistic, self.df)


@dataclass(frozen=True, eq=False)
class Ignorable:
    margins: Margins
    probabilities: Floats
    se: Floats
    """From the observed information; NaN for a cell whose estimate is 0."""
    logliks: Floats
    """At the start and after each step."""
    converged: bool

    @property
    def iterations(self) -> int:
        return len(self.logliks) - 1

    @property
    def completed(self) -> Floats:
        """Every case shared out among the cells."""
        return self.probabilities * (_score(self.margins, self.probabilities) + self.margins.neither)

    @property
    def expected(self) -> Floats:
        """If cases were unclassified completely at random; in the order of `Margins.observed`."""
        p, data = self.probabilities, self.margins
        parts = (
            data.counts.sum() * p.ravel(),
            data.row_only.sum() * p.sum(axis=1),
            data.column_only.sum() * p.sum(axis=0),
        )
        return np.concatenate(parts)

    @property
    def g2(self) -> float:
        return deviance(self.margins.observed, self.expected)

    @property
    def x2(self) -> float:
        return pearson(self.margins.observed, self.expected)

    @property
    def independence(self) -> Test:
        """The likelihood ratio against independent rows and columns, using every case."""
        data = self.margins
        rows, columns = data.counts.sum(axis=1) + data.row_only, data.counts.sum(axis=0) + data.column_only
        under_independence = _loglik(data, np.outer(rows / rows.sum(), columns / columns.sum()))
        return Test(max(2 * (self.logliks[-1] - under_independence), 0.0), (len(rows) - 1) * (len(columns) - 1))

    @property
    def complete_cases(self) -> Test:
        """Pearson's test of independence on the fully classified cases alone."""
        z = self.margins.counts
        return Test(pearson(z, np.outer(z.sum(axis=1), z.sum(axis=0)) / z.sum()), self.independence.df)

    def __repr__(self) -> str:
        rows, columns = self.probabilities.shape
        return f"<Ignorable fit to a {rows} × {columns} table of {self.margins.total:,.0f} cases: g2={self.g2:.4g}>"


def fit_ignorable(
    counts: ArrayLike,
    row_only: ArrayLike | None = None,
    column_only: ArrayLike | None = None,
    neither: Numeral = 0,
    method: str = "newton",
) -> Ignorable:
    """Estimate the cell probabilities of a partly classified two-way table, with the data missing at random.

    Parameters
    ----------
    counts
        The table of fully classified counts.
    row_only, column_only
        The counts for which only the row, or only the column, is known.
    neither
        The count for which neither is known.
    method
        "newton" for Newton-Raphson on the identity-link Poisson model, or "em" for the EM algorithm.

    Returns
    -------
    Ignorable
        With `probabilities`, `se`, the `completed` table, `g2`, `x2`, and the test of `independence`.

    Examples
    --------
    The first row holds 60 of the 100 cases, and 3/4 of its classified cases are in the first column.

    >>> fit = engine.tables.fit_ignorable([[30, 10], [20, 20]], row_only=[20, 0])
    >>> fit.probabilities.round(3).tolist()
    [[0.45, 0.15], [0.2, 0.2]]
    """
    return ignorable(Margins.of(counts, row_only, column_only, neither), method)


@np.errstate(all="ignore")
@one_thread
def ignorable(data: Margins, method: str = "newton") -> Ignorable:
    if method not in ("newton", "em"):
        raise DataError(f"There is no method called {method!r}. Use 'newton' or 'em'.")
    p = np.full(data.counts.shape, 1 / data.counts.size)
    total = data.total - data.neither
    logliks = [_loglik(data, p)]
    for _ in range(_MOST_EM_STEPS if method == "em" else 200):
        relative_score = _score(data, p) / total - 1
        # At the maximum no cell gains from more probability, and none that has some gains from less.
        weighted_score = np.where(data.counts > 0, 1.0, p) * relative_score
        converged = bool(max(relative_score.max(), np.abs(weighted_score).max()) < 1e-10)
        if converged:
            break
        p = p * (1 + relative_score) if method == "em" else _newton_step(data, p, total * relative_score)
        logliks.append(_loglik(data, p))
    support = (data.counts > 0) | (p > 1e-7)
    p = p * support / p[support].sum()
    errors = np.full(p.shape, np.nan)
    information = _information(data, p, support) * np.outer(p[support], p[support])
    if not (data.counts > 0)[support].all() and np.linalg.eigvalsh(information)[0] < 1e-12:
        raise DataError(
            "The estimates are not unique: partly classified cases can move among the empty cells with no change "
            "in the likelihood. Merge some categories."
        )
    errors[support] = p[support] * np.sqrt(np.maximum(np.linalg.inv(information).diagonal() - 1 / total, 0.0))
    return Ignorable(data, p, errors, np.array(logliks), converged)


def _loglik(data: Margins, p: Floats) -> float:
    return float(special.xlogy(data.observed, np.concatenate([p.ravel(), p.sum(axis=1), p.sum(axis=0)])).sum())


def _score(data: Margins, p: Floats) -> Floats:
    return ratio(data.counts, p) + (data.row_only / p.sum(axis=1))[:, None] + data.column_only / p.sum(axis=0)


def _information(data: Margins, p: Floats, support: Mask) -> Floats:
    row, column = np.nonzero(support)
    by_row, by_column = data.row_only / p.sum(axis=1) ** 2, data.column_only / p.sum(axis=0) ** 2
    shared = (row[:, None] == row) * by_row[row] + (column[:, None] == column) * by_column[column]
    return shared + np.diag(ratio(data.counts, p * p)[support])


def _newton_step(data: Margins, p: Floats, gradient: Floats) -> Floats:
    """In the Poisson form the probabilities need not be made to sum to 1: at the maximum they do."""
    empty = data.counts == 0
    support = ~empty | (p > 0) | (gradient > 0)
    # An empty cell has no curvature of its own. This much takes one that wants to shrink just past 0, where it stops.
    damping = np.where(empty, np.abs(gradient) / np.maximum(p, 1e-3 / p.size) / 2 + 1e-9, 0.0)
    step = np.zeros(p.shape)
    step[support] = scipy.linalg.cho_solve(
        scipy.linalg.cho_factor(_information(data, p, support) + np.diag(damping[support])), gradient[support]
    )
    for halvings in range(30):
        trial = np.maximum(p + step / 2**halvings, np.where(empty, 0.0, p / 10))
        if _loglik(data, trial / trial.sum()) >= _loglik(data, p) * (1 + 1e-14):
            break
    return trial / trial.sum()
