"""Fit Cox's model, and ask questions of the fit. The formulas are those of Therneau and Grambsch (2000)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from engine.cox.concordance import Concordance, concordance_of
from engine.cox.likelihood import Evaluation, PartialLikelihood
from engine.cox.newton import cholesky, maximise
from engine.cox.risk_sets import RiskSets
from engine.cox.rows import CoxRows, checked_rows
from engine.cox.ties import TIES, steps_for
from engine.support.arrays import Floats, Ints
from engine.support.errors import DataError
from engine.support.lazy import lazy

GLOBAL = "global"
TRANSFORMS = ("km", "identity")


class SchoenfeldResiduals(NamedTuple):
    """One entry for each row that fails, in order of time."""

    rows: Ints
    time: Floats
    transformed_time: Floats
    scaled: Floats
    """Of shape (failing rows, columns). Their local mean estimates the coefficient at that time."""


class CumulativeHazard(NamedTuple):
    """A step function, with its value just after each failure time of one stratum."""

    time: Floats
    estimate: Floats
    se: Floats


@dataclass(frozen=True, eq=False, repr=False)
class CoxFit:
    """What `fit_cox` returns. The coefficients are log hazard ratios."""

    coef: Floats
    loglik: float
    null_loglik: float
    score_statistic: float
    """The score test that all coefficients are 0, which takes the rows as independent."""
    ties: str
    rows: CoxRows
    _maximum: Evaluation
    _information: Floats
    _whitening: Floats
    _centres: Floats

    @property
    def is_robust(self) -> bool:
        """Whether `covariance` is the sandwich, as it is with clusters or weights."""
        return self.rows.clusters is not None or self.rows.is_weighted

    @property
    def covariance(self) -> Floats:
        return self.robust_covariance if self.is_robust else self.model_covariance

    @lazy
    def model_covariance(self) -> Floats:
        """The inverse of the information."""
        return self._whitening @ np.linalg.solve(self._information, self._whitening.T)

    @lazy
    def robust_covariance(self) -> Floats:
        """Lin and Wei's sandwich, with no small-sample factor. Without clusters, each unit is one."""
        bread = self._whitening @ np.linalg.inv(self._information)
        return bread @ self.rows.variance_of_sum(self._maximum.score_residuals()) @ bread.T

    @lazy
    def concordance(self) -> Concordance:
        """Harrell's C, from pairs in the same stratum, with its standard error."""
        return concordance_of(self.rows, self._maximum.model.sets, self.coef)

    def proportional_hazards(
        self, terms: Mapping[str, Sequence[int]] | None = None, transform: str = "km"
    ) -> pd.DataFrame:
        """The score test for adding x·g(t) to the model, as in R's `cox.zph`.

        `terms` gives each term's columns; by default each column is a term. g is 1 minus the Kaplan-Meier curve,
        or with `transform="identity"` the time. The result has the columns statistic, df and p_value, and a row
        for each term and then "global". A test is NaN if the failure times are too few to show a trend.
        """
        if terms is None:
            terms = {name: [place] for place, name in enumerate(self.rows.names)}
        g = self._transformed_time(transform)
        g = g - np.average(g, weights=self._maximum.model.set_weight)
        score, cross = self._maximum.derivatives(g)
        unadjusted = self._maximum.derivatives(g**2)[1]
        variance = unadjusted - cross @ np.linalg.solve(self._information, cross)
        to_whitened = np.linalg.inv(self._whitening)
        tests = []
        for columns in [*terms.values(), range(len(self.coef))]:
            basis = np.linalg.qr(to_whitened[:, list(columns)])[0]
            own_score, own_variance = score @ basis, basis.T @ variance @ basis
            statistic = np.nan
            if len(g) > 1 and np.linalg.eigvalsh(own_variance)[0] > 1e-10 * unadjusted.trace():
                statistic = own_score @ np.linalg.solve(own_variance, own_score)
            tests.append((statistic, len(columns), special.chdtrc(len(columns), statistic)))
        last = GLOBAL
        while last in terms:
            last = f"({last})"
        return pd.DataFrame(tests, [*terms, last], ["statistic", "df", "p_value"])

    def schoenfeld_residuals(self, transform: str = "km") -> SchoenfeldResiduals:
        """The scaled Schoenfeld residuals, with the coefficients added, for the plot that goes with the test."""
        model = self._maximum.model
        sets = model.sets
        order = np.argsort(sets.time[sets.failure_set], kind="stable")
        own_set = sets.failure_set[order]
        steps = self._whitening @ np.linalg.solve(self._information, self._maximum.schoenfeld_residuals()[:, order])
        scaled = self.coef + model.set_weight.sum() * steps.T
        return SchoenfeldResiduals(
            sets.failing[order], sets.time[own_set], self._transformed_time(transform)[own_set], scaled
        )

    @np.errstate(over="ignore", invalid="ignore")
    def cumulative_hazard(self, x: ArrayLike, stratum: int = 0) -> CumulativeHazard:
        """For a unit with the covariates x; zeros give the baseline. Survival is exp(−estimate).

        Strata are numbered from 0 in the sorted order of their labels. The error allows for that of the coefficients.
        """
        maximum = self._maximum
        model = maximum.model
        own = model.sets.stratum == stratum
        centred = np.asarray(x, dtype=float) - self._centres[:, stratum]
        risk = np.exp(centred @ self.coef - maximum.shift)
        hazard = (risk * maximum.hazard[own]).cumsum()
        variance = (model.steps.total(maximum.growth**2)[own] * (risk / maximum.total[own]) ** 2).cumsum()
        mean_part = np.linalg.solve(self._whitening.T, (risk * maximum.hazard_times_mean[:, own]).cumsum(axis=1))
        gradient = np.outer(centred, hazard) - mean_part
        variance += (gradient * (self.covariance @ gradient)).sum(axis=0)
        return CumulativeHazard(model.sets.time[own], hazard, np.sqrt(variance))

    def _transformed_time(self, transform: str) -> Floats:
        """For each risk set. The Kaplan-Meier curve is unweighted, pools the strata, and is read just before."""
        if transform not in TRANSFORMS:
            raise DataError(f"There is no transform of time called {transform!r}. Choose from {', '.join(TRANSFORMS)}.")
        rows, sets = self.rows, self._maximum.model.sets
        if transform == "identity":
            return sets.time
        pooled = sets if rows.strata is None else RiskSets.of(rows.time, rows.failed, rows.entry)
        hazard = pooled.sum_failing(rows.counts[pooled.failing]) / pooled.sum_at_risk(rows.counts, 1.0)
        survival_before = np.append(1.0, np.cumprod(1 - hazard))
        return 1 - survival_before[np.searchsorted(pooled.time, sets.time)]


def fit_cox(
    time: ArrayLike,
    failed: ArrayLike,
    x: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    ties: str = "efron",
    names: Sequence[str] | None = None,
) -> CoxFit:
    """Maximise Cox's partial likelihood.

    Parameters
    ----------
    time, failed
        When each row ends, and whether in a failure. Only the order of the times matters.
    x
        The covariates, of shape (rows, columns), without an intercept.
    entry
        A row is at risk only after this time: for delayed entry, or for start-stop rows.
    counts, weights
        A count of 3 is three equal rows. Weights are sampling weights, and make the covariance robust.
        Both must be above 0.
    strata, clusters
        A label for each row. Each stratum has its own baseline hazard. Clusters make the covariance robust.
    ties
        "efron" or "breslow".
    names
        The columns' names, for messages.

    Raises
    ------
    SeparationError
        If a coefficient runs to infinity. Its `columns` are those at fault.
    NoEstimateError
        Its base class, if a column is constant or collinear within every risk set.

    Examples
    --------
    >>> fit_cox([1, 2, 3], [True, True, True], [[1], [0], [1]]).coef.round(4)
    array([-0.3466])
    """
    if ties not in TIES:
        raise DataError(f"There is no rule for ties called {ties!r}. Choose from {', '.join(TIES)}.")
    rows = checked_rows(time, failed, x, entry, counts, weights, strata, clusters, names)
    sets = RiskSets.of(rows.time, rows.failed, rows.entry, rows.strata)
    weight = rows.counts * rows.weights
    steps = steps_for(ties, sets.sum_failing(rows.counts[sets.failing]), sets.sum_failing(weight[sets.failing]))
    whitened, whitening, centres = _whitened(rows, np.where(sets.end > sets.first, weight, 0.0))
    model = PartialLikelihood(sets, steps, whitened, weight)
    maximum, information, null_loglik, score_statistic = maximise(model, whitening, rows.names)
    coef = whitening @ maximum.beta
    return CoxFit(
        coef, maximum.loglik, null_loglik, score_statistic, ties, rows, maximum, information, whitening, centres
    )


def _whitened(rows: CoxRows, weight: Floats) -> tuple[Floats, Floats, Floats]:
    """The covariates, centred in each stratum and uncorrelated; the matrix that does that; and the centres.

    This keeps collinearity from costing digits. Rows of weight 0, which are in no risk set, are put at the centre.
    """
    share = weight / weight.sum()
    if rows.strata is None:
        centres = (rows.x @ share)[:, None]
        centred = rows.x - centres
    else:
        totals = np.bincount(rows.strata, share)
        sums = np.array([np.bincount(rows.strata, share * column) for column in rows.x]).reshape(-1, len(totals))
        centres = sums / np.where(totals > 0, totals, 1.0)
        centred = rows.x - centres[:, rows.strata]
    if not len(centred):
        return centred, np.zeros((0, 0)), centres
    centred[:, weight == 0] = 0.0
    gram = (centred * share) @ centred.T
    floor = 1e-14 * gram.diagonal() + (1e-13 * np.abs(centres).max(axis=1)) ** 2
    whitening = np.triu(np.linalg.inv(cholesky(gram, floor, rows.names).T))
    return whitening.T @ centred, whitening, centres
