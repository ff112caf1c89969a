"""A study's results so far, and their table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from engine.simulation.study import ESTIMATORS, Cell, Study
from engine.simulation.tally import LARGEST_ERROR, Tally
from engine.support.errors import DataError
from engine.text.formats import number

FIGURES = {
    "mean": "Mean",
    "bias": "Bias",
    "mse": "MSE",
    "median_error": "Median error",
    "coverage": "Coverage",
    "length": "Mean length",
}
"""Each has its Monte Carlo error in the column with "_mce" after its name."""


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
        rows = []
        for index, (cell, tallies) in enumerate(
            zip(self.study.cells, self.tallies[: self.finished_cells], strict=False)
        ):
            for place, (name, truth) in enumerate(cell.truth.params.items()):
                labels = {"cell": index, "truth": cell.truth_label, "scheme": cell.scheme.label(), "n": cell.scheme.n}
                for method, tally in tallies.items():
                    is_estimator = method.startswith(tuple(ESTIMATORS.values()))
                    figures = (
                        _estimator(tally, place, truth, _bound(cell)[name]) if is_estimator else _interval(tally, place)
                    )
                    counts = dict(
                        zip(("replicates", "boundary", "failed", "doubtful"), tally.counts.tolist(), strict=True)
                    )
                    kind = "estimator" if is_estimator else "interval"
                    rows.append(
                        labels | {"parameter": name, "true": truth, "kind": kind, "method": method} | figures | counts
                    )
        figures_in_order = [f"{name}{suffix}" for name in FIGURES for suffix in ("", "_mce")]
        labels_in_order = ["cell", "truth", "scheme", "n", "parameter", "true", "kind", "method"]
        rest = ["bound", "open_ended", "replicates", "boundary", "failed", "doubtful"]
        return pd.DataFrame(rows, columns=labels_in_order + figures_in_order + rest)

    def __repr__(self) -> str:
        return f"<Results of {self.study!r}, {self.share:.0%} done; see .table()>"


@lru_cache(maxsize=1000)
def _bound(cell: Cell) -> dict[str, float]:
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
    (bias, bias_error), (mse, mse_error) = _mean_and_error(used, first, second), _mean_and_error(used, second, fourth)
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
        reach = 0.5 / np.sqrt(tally.counts[0] - tally.counts[2])
        low, median, high = np.interp([0.5 - reach, 0.5, 0.5 + reach], below, errors)
        if abs(median) > LARGEST_ERROR * (abs(truth) or 1.0):
            median, high = median * np.inf, np.nan
        figures |= {"median_error": median, "median_error_mce": (high - low) / 2}
    return figures | {"bound": bound}


def _interval(tally: Tally, place: int) -> dict[str, float]:
    covered, finite, total, squares = tally.sums[place]
    coverage, (length, error) = covered / tally.used, _mean_and_error(finite, total, squares)
    spread = np.sqrt(coverage * (1 - coverage) / tally.used)
    return {
        "coverage": coverage,
        "coverage_mce": spread,
        "length": length,
        "length_mce": error,
        "open_ended": tally.used - finite,
    }


def for_print(table: pd.DataFrame) -> pd.DataFrame:
    """As text, with each Monte Carlo error in brackets."""
    shown = table[["truth", "scheme", "parameter", "method"]].rename(columns=str.capitalize)
    for name, label in FIGURES.items():
        if table[name].notna().any():
            pairs = zip(table[name], table[f"{name}_mce"], strict=True)
            shown[label] = [
                "–" if np.isnan(value) else f"{number(value, 4)} ({number(error, 2)})" for value, error in pairs
            ]
        if name == "mse" and table["bound"].notna().any():
            shown["Bound"] = [number(bound, 4) for bound in table["bound"]]
    for name in ("boundary", "failed", "doubtful", "open_ended"):
        if name in ("boundary", "failed") or table[name].sum():
            shown[name.capitalize().replace("_", "-")] = table[name].fillna(0).astype(int)
    return shown


def summary(results: Results, table: pd.DataFrame) -> tuple[str, str]:
    study = results.study
    finished = (
        f"{results.finished_cells} of {len(study.cells)} cells are finished, with {study.replicates:,} replicates each."
        if len(study.cells) > 1
        else f"The study has one cell of {study.replicates:,} replicates."
    )
    findings = []
    for method, rows in list(table[table["kind"] == "estimator"].groupby("method", sort=False))[:1]:
        ratio = (rows["mse"] / rows["bound"]).dropna()
        if len(ratio):
            least, most = (number(end, 2) if end < 1000 else "over 1,000" for end in (ratio.min(), ratio.max()))
            findings.append(f"{method}'s MSE is {least}{f' to {most}' * (most != least)} times the information bound")
    for method, rows in list(table[table["coverage"].notna()].groupby("method", sort=False))[:1]:
        findings.append(
            f"{100 * study.level:g}% {method} intervals cover {rows['coverage'].min():.1%} to "
            f"{rows['coverage'].max():.1%}"
        )
    per_cell = table.groupby("cell")[["boundary", "failed"]].max().sum()
    lost = "Every replicate gave an estimate."
    if per_cell.any():
        lost = (
            f"Of {results.finished_cells * study.replicates:,} replicates, {per_cell['boundary']:,} reached a "
            f"boundary and "
            f"{per_cell['failed']:,} failed for some method. Means, MSEs and coverage are over the rest."
        )
    if study.replicates < 100:
        lost += " With so few replicates these figures are mostly noise."
    return (f"{', and '.join(findings)}." if findings else finished), f"{finished if findings else ''} {lost}".strip()
