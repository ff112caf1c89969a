"""Cox's model for a design."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.cox.concordance import Concordance, concordance_of
from engine.cox.fit import CoxFit, CumulativeHazard, fit_cox
from engine.cox.risk_sets import RiskSets
from engine.cox.rows import checked_rows
from engine.regression.design import Design
from engine.regression.least_squares import Solution
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.support.lazy import lazy


@dataclass(frozen=True, eq=False)
class Cox:
    """`fit` is for the standardised columns. `solution` and `covariance` also have an intercept, fixed at 0."""

    design: Design
    fit: CoxFit
    solution: Solution

    @lazy
    def covariance(self) -> Floats:
        return np.pad(self.fit.covariance, (1, 0))

    @lazy
    def model_covariance(self) -> Floats:
        return np.pad(self.fit.model_covariance, (1, 0))

    def loglik_with(self, columns: Sequence[int]) -> float:
        """The maximum of the partial log-likelihood with only these columns."""
        return _fit_columns(self.design, list(columns), self.fit.ties).loglik if columns else self.fit.null_loglik

    def cumulative_hazard(self, values: Mapping[str, object]) -> CumulativeHazard:
        """For a unit with these covariates, in the stratum that they name."""
        strata = self.design.strata
        return self.fit.cumulative_hazard(self.design.row_for(values)[1:], strata.find(values) if strata else 0)

    def hazard_at(self, values: Mapping[str, object], times: Floats) -> tuple[Floats, Floats]:
        """The cumulative hazard and its standard error."""
        curve = self.cumulative_hazard(values)
        passed = np.searchsorted(curve.time, times, "right")
        return np.append(0.0, curve.estimate)[passed], np.append(0.0, curve.se)[passed]

    def schoenfeld_residuals(self, transform: str) -> pd.DataFrame:
        """In long form, so that no term's name can clash with that of another column."""
        design = self.design
        found = self.fit.schoenfeld_residuals(transform)
        each_failure = {
            "row": design.rows[found.rows],
            "time": found.time,
            "transformed_time": found.transformed_time,
            "weight": self.solution.weights[found.rows],
        }
        parts = [
            pd.DataFrame({"term": term, **each_failure, "residual": residuals})
            for term, residuals in zip(design.terms, (found.scaled / design.scale).T, strict=True)
        ]
        return pd.concat(parts, ignore_index=True)


def fit_cox_model(design: Design, ties: str) -> Cox:
    """Rows with counts are kept whole."""
    if not design.terms:
        raise DataError("Cox's model has no intercept, so it needs at least one covariate.")
    fit = _fit_columns(design, slice(None), ties)
    weights = fit.rows.counts * fit.rows.weights
    return Cox(design, fit, Solution(np.append(0.0, fit.coef), design.listed.z, weights))


def ranking_concordance(design: Design, slopes: Floats) -> Concordance:
    """For a model in which a higher predictor means a longer life. It is NaN unless all failure times are exact."""
    if design.inexact_times:
        return Concordance(np.nan, np.nan)
    records, listed = design.records, design.listed
    clusters = design.clusters.codes if design.clusters else None
    weights = records.extras.get("weights")
    rows = checked_rows(
        records.lower, listed.failed, listed.x[:, 1:], _entry(design), records.counts, weights, None, clusters, None
    )
    return concordance_of(rows, RiskSets.of(rows.time, rows.failed, rows.entry), -slopes)


def _fit_columns(design: Design, columns: list[int] | slice, ties: str) -> CoxFit:
    records = design.records
    return fit_cox(
        records.lower,
        design.listed.failed,
        design.listed.x.T[1:][columns].T,
        entry=_entry(design),
        counts=records.extras.get("counts"),
        weights=records.extras.get("weights"),
        strata=design.strata.codes if design.strata else None,
        clusters=design.clusters.codes if design.clusters else None,
        ties=ties,
        names=np.array(design.terms, dtype=object)[columns].tolist(),
    )


def _entry(design: Design) -> Floats | None:
    """An entry of 0 means "from the start", unless other rows enter before 0."""
    entry, time = design.records.extras.get("entry"), design.records.lower
    if entry is None or not entry.any():
        return None
    if entry.min() >= 0:
        entry = np.where(entry == 0, -np.inf, entry)
    late = np.where(design.listed.failed, entry >= time, entry > time)
    if late.any():
        raise DataError(
            f"Row {design.rows[late.argmax()]} entered at {entry[late.argmax()]:g}, which is not before its own "
            "time. Correct the entry time."
        )
    return entry
