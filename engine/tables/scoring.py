"""Numerical maximisation of a missingness model, over odds that may be 0."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy

from engine.support.arrays import Floats
from engine.tables.counts import Margins, deviance, ratio
from engine.tables.threads import one_thread

_Point = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Shape:
    """What the odds a and b depend on, in a table of this size."""

    a: str
    b: str
    rows: int
    columns: int

    def on_cells(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        return (a[..., None] if self.a == "row" else a[..., None, :]), (
            b[..., None] if self.b == "row" else b[..., None, :]
        )

    def expected(self, m: Floats, a: Floats, b: Floats) -> Floats:
        """In the order of `Margins.observed`."""
        a, b = self.on_cells(a, b)
        return np.concatenate([m.ravel(), (m * b).sum(axis=1), (m * a).sum(axis=0)])

    def margin_slopes(self, m: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        """The derivatives of the two expected margins: in m, and in a and b."""
        cell_a, cell_b = self.on_cells(a, b)
        by_m = np.vstack(
            [np.eye(self.rows)[:, :, None] * cell_b + 0 * m, np.eye(self.columns)[:, None, :] * cell_a + 0 * m]
        )
        by_a = {"const": m.sum(axis=0)[:, None], "row": m.T, "column": np.diag(m.sum(axis=0))}[self.a]
        by_b = {"const": m.sum(axis=1)[:, None], "row": np.diag(m.sum(axis=1)), "column": m}[self.b]
        by_odds = np.zeros((len(by_m), len(a) + len(b)))
        by_odds[self.rows :, : len(a)], by_odds[: self.rows, len(a) :] = by_a, by_b
        return by_m.reshape(len(by_m), -1), by_odds


@one_thread
def maximise(data: Margins, shape: Shape) -> _Point:
    """The best of several starts, since maxima can sit at different corners."""
    # A speck in each empty cell lets it grow if the margins ask for that.
    m, few = data.counts + 0.1 * (data.counts == 0), data.counts.size > 36
    a_starts = _starts(m, data.column_only, shape.a, "row", few)
    b_starts = _starts(m.T, data.row_only, shape.b, "column", few)
    pairs = list(product(a_starts, b_starts))[
        :: max(len(a_starts), len(b_starts)) + 1 if few and len(a_starts) * len(b_starts) > 4 else 1
    ]
    rough = sorted((_climb(data, shape, (m, a, b), 12) for a, b in pairs), key=lambda run: run[0])
    _, (m, a, b) = min(
        (_climb(data, shape, point, 400) for _, point in rough[: 1 if few else 3]), key=lambda run: run[0]
    )
    return np.where(m > 1e-9, m, 0.0), np.where(a > 1e-9, a, 0.0), np.where(b > 1e-9, b, 0.0)


def _starts(m: Floats, margin: Floats, on: str, missing: str, few: bool) -> list[Floats]:
    """Equal odds; and where they depend on the missing variable, nearly all on each of its likeliest categories."""
    even = np.full(1 if on == "const" else m.shape[on != missing], margin.sum() / m.sum())
    if on != missing:
        return [even]
    likeliest = np.argsort(-np.log(m / m.sum(axis=1, keepdims=True)) @ margin)[: 2 if few else 6]
    return [even, *(0.02 * even + np.eye(len(m))[i] * margin.sum() / m[i].sum() for i in likeliest)]


def _climb(data: Margins, shape: Shape, point: _Point, steps: int) -> tuple[float, _Point]:
    """Fisher scoring. With m eliminated, each step is a small non-negative least-squares problem in the odds."""
    observed, cells = data.observed, data.counts.size
    loss = deviance(observed, shape.expected(*point))
    for _ in range(steps):
        m, a, b = point
        expected, odds = shape.expected(m, a, b), np.append(a, b)
        (by_m, by_odds), gap = shape.margin_slopes(m, a, b), observed - expected
        root = scipy.linalg.cholesky(
            (by_m * m.ravel()) @ by_m.T + np.diag(expected[cells:] + 1e-10), lower=True, check_finite=False
        )
        target = gap[cells:] - by_m @ gap[:cells] + by_odds @ odds
        whitened = scipy.linalg.solve_triangular(
            root, np.column_stack([by_odds, target]), lower=True, check_finite=False
        )
        new_odds = scipy.optimize.nnls(whitened[:, :-1], whitened[:, -1], maxiter=100 * len(odds))[0]
        pull = scipy.linalg.cho_solve((root, True), target - by_odds @ new_odds, check_finite=False)
        growth = ratio(data.counts, m) - 1 + (pull @ by_m).reshape(m.shape)
        trials = []
        for size in 0.5 ** np.arange(25):
            moved = odds + size * (new_odds - odds)
            trial = m * np.where(growth > 0, 1 + size * growth, np.exp(size * growth)), moved[: len(a)], moved[len(a) :]
            trials.append((deviance(observed, shape.expected(*trial)), trial))
            if len(trials) > 1 and trials[-2][0] < min(loss, trials[-1][0] + 1e-13):
                break
        new_loss, trial = min(trials, key=lambda run: run[0])
        if not new_loss < loss:
            break
        point, loss, gain = trial, new_loss, loss - new_loss
        if gain < 1e-12 * (1 + loss):
            break
    return loss, point
