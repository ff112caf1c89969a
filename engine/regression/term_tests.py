"""A test for each covariate as a whole, and for each interaction."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from engine.regression.aft import Aft
from engine.regression.cox import Cox
from engine.regression.design import Design
from engine.support.arrays import Progress


def term_tests(design: Design, model: Aft | Cox, progress: Progress | None) -> pd.DataFrame:
    """Likelihood-ratio tests; or Wald tests with clusters or weights, under which that ratio is not χ²."""
    tested = tested_columns(design)
    rows = []
    for done, columns in enumerate(tested.values()):
        if progress:
            progress(done / len(tested))
        if design.is_robust:
            statistic = wald_statistic(model, columns)
        else:
            others = [column for column in range(len(design.terms)) if column not in columns]
            statistic = max(0.0, 2 * (model.fit.loglik - model.loglik_with(others)))
        rows.append((statistic, len(columns), special.chdtrc(len(columns), statistic)))
    table = pd.DataFrame(rows, list(tested), ["statistic", "df", "p_value"])
    table.attrs["test"] = "Wald" if design.is_robust else "likelihood ratio"
    return table


def tested_columns(design: Design) -> dict[str, list[int]]:
    """A covariate is tested with its interactions. Alone, its test would depend on the other one's reference."""
    own = design.term_columns
    tested = dict(own)
    for interaction in design.interactions:
        for covariate in (interaction.first, interaction.second):
            tested[covariate.name] = tested[covariate.name] + own[interaction.name]
    return tested


def wald_statistic(model: Aft | Cox, columns: list[int], *, robust: bool = True) -> float:
    """NaN if there are too few clusters to estimate the covariance of these columns."""
    beta = model.solution.beta[1:][columns]
    covariance = (model.covariance if robust else model.model_covariance)[1:, 1:][np.ix_(columns, columns)]
    eigenvalues = np.linalg.eigvalsh(covariance)
    if eigenvalues[0] <= 1e-13 * eigenvalues[-1]:
        return np.nan
    return float(beta @ np.linalg.solve(covariance, beta))
