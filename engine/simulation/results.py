"""A study's results so far, and their table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from engine.simulation.study import ESTIMATORS, Cell, Study
from engine.simulation.tally import LARGEST_ERROR, Tally
from engine.support.errors import DataError

FIGURES = ("mean", "bias", "mse", "median_error", "coverage", "length")
"""Each has its Monte Carlo error in the column with "_mce" after its name."""
_COUNTS = ("replicates", "boundary", "failed", "doubtful")
"""In the order of `Tally.counts`."""


@dataclass(frozen=True, eq=False)
class Results:
    study: Study
    tallies: tuple[Mapping[str, Tally], ...] = ()
    """By method, for each cell that has been started."""
    done: int = 0
    """How many of the study's tasks are in."""

    @property
    def finished_cells(self) -> int:
        return self.done // self.study.blocks_in_a_cell

    @property
    def share(self) -> float:
        return self.done / (self.study.blocks_in_a_cell * len(self.study.cells))

    def with_next(self, block: Mapping[str, Tally]) -> Results:
        if self.done % self.study.blocks_in_a_cell == 0:
            return Results(self.study, (*self.tallies, block), self.done + 1)
        merged = {method: tally + block[method] for method, tally in self.tallies[-1].items()}
        return Results(self.study, (*self.tallies[:-1], merged), self.done + 1)

    @np.errstate(all="ignore")
    def table(self) -> pd.DataFrame:
        """A row for each finished cell, parameter and method."""
        rows: list[dict[str, object]] = []
        for index in range(self.finished_cells):
            rows += _rows(index, self.study.cells[index], self.tallies[index])
        labels = ["cell", "truth", "scheme", "n", "parameter", "true", "kind", "method"]
        figures = [f"{name}{suffix}" for name in FIGURES for suffix in ("", "_mce")]
        return pd.DataFrame(rows, columns=[*labels, *figures, "bound", "open_ended", *_COUNTS])

    def __repr__(self) -> str:
        return f"<Results of {self.study!r}, {self.share:.0%} done; see .table()>"


def _rows(index: int, cell: Cell, tallies: Mapping[str, Tally]) -> Iterator[dict[str, object]]:
    labels = {"cell": index, "truth": cell.truth_label, "scheme": cell.scheme.label(), "n": cell.scheme.n}
    for place, (name, truth) in enumerate(cell.truth.params.items()):
        for method, tally in tallies.items():
            if method.startswith(tuple(ESTIMATORS.values())):
                kind = "estimator"
                figures = _estimator(tally, place, truth, _cramer_rao_bound(cell)[name])
            else:
                kind = "interval"
                figures = _interval(tally, place)
            counts = dict(zip(_COUNTS, tally.counts.tolist(), strict=True))
            yield {**labels, "parameter": name, "true": truth, "kind": kind, "method": method, **figures, **counts}


@lru_cache(maxsize=1000)
def _cramer_rao_bound(cell: Cell) -> dict[str, float]:
    """The least variance of an unbiased estimator."""
    try:
        return {name: error**2 for name, error in cell.scheme.outlook(cell.truth).se.items()}
    except DataError:
        return dict.fromkeys(cell.truth.family.names, np.nan)


def _mean_and_error(count: float, total: float, squares: float) -> tuple[float, float]:
    mean = total / count
    return mean, np.sqrt(np.maximum(squares / count - mean**2, 0.0) / (count - 1))


def _estimator(tally: Tally, place: int, truth: float, bound: float) -> dict[str, float]:
    used, first, second, fourth = tally.sums[place]
    bias, bias_error = _mean_and_error(used, first, second)
    mse, mse_error = _mean_and_error(used, second, fourth)
    figures = {
        "mean": truth + bias,
        "mean_mce": bias_error,
        "bias": bias,
        "bias_mce": bias_error,
        "mse": mse,
        "mse_mce": mse_error,
    }
    errors, below = tally.error_distribution(place, truth)
    if len(errors):
        # The share of replicates below the true median is binomial, with this standard error.
        spread = 0.5 / np.sqrt(tally.counts[0] - tally.counts[2])
        low, median, high = np.interp([0.5 - spread, 0.5, 0.5 + spread], below, errors)
        if abs(median) > LARGEST_ERROR * (abs(truth) or 1.0):
            median, high = median * np.inf, np.nan
        figures |= {"median_error": median, "median_error_mce": (high - low) / 2}
    return figures | {"bound": bound}


def _interval(tally: Tally, place: int) -> dict[str, float]:
    covered, finite, total, squares = tally.sums[place]
    coverage = covered / tally.used
    length, error = _mean_and_error(finite, total, squares)
    spread = np.sqrt(coverage * (1 - coverage) / tally.used)
    return {
        "coverage": coverage,
        "coverage_mce": spread,
        "length": length,
        "length_mce": error,
        "open_ended": tally.used - finite,
    }
