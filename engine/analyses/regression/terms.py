"""One model's effects and tests, term by term. A term is a covariate or an interaction, with all its coefficients."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.analyses.regression.model import Model
from engine.nonparametric.rank_tests import holm
from engine.regression.cautions import FEWEST_CLUSTERS
from engine.regression.design import Design
from engine.regression.term_tests import tested_columns, wald_statistic
from engine.regression.terms import Covariate
from engine.results.steps import reused, slow
from engine.support.arrays import Floats, Progress
from engine.text.formats import decimals, number


@dataclass(frozen=True)
class Term:
    name: str
    covariates: tuple[Covariate, ...]
    coefficients: tuple[str, ...]
    has_interactions: bool = False
    """It is a covariate that takes part in one."""

    @property
    def is_interaction(self) -> bool:
        return len(self.covariates) > 1

    @property
    def is_simple(self) -> bool:
        """Whether its test is that of one coefficient."""
        return len(self.coefficients) == 1 and not self.has_interactions


def terms_of(design: Design) -> list[Term]:
    interactions = [Term(pair.name, (pair.first, pair.second), tuple(pair.terms)) for pair in design.interactions]
    involved = {covariate for term in interactions for covariate in term.covariates}
    main_effects = [Term(one.name, (one,), tuple(one.terms), one in involved) for one in design.covariates]
    return main_effects + interactions


def effects_of(model: Model, level: float) -> pd.DataFrame:
    """By coefficient: the ratio or difference as `estimate`, its Wald limits, and its p-value."""
    if model.is_ratio:
        return model.fit.effects(level).rename(columns={"ratio": "estimate"})
    table = model.fit.intervals(level).iloc[1:]
    return table.assign(p_value=2 * special.ndtr(-np.abs(table["estimate"] / table["se"]))).drop(columns="se")


def tests_of(model: Model) -> pd.DataFrame:
    """By term: test, statistic, df, p_value, and p_adjusted, on which the headline rests."""
    return slow("Test the terms", _tests, model)


def _tests(model: Model, progress: Progress | None) -> pd.DataFrame:
    """A single coefficient keeps its Wald test, so that it has one p-value, and that agrees with its interval."""
    terms = terms_of(model.design)
    wald = model.fit.intervals()
    joint = None if all(term.is_simple for term in terms) else model.fit.term_tests(progress)
    rows = []
    for term in terms:
        if joint is None or term.is_simple:
            name = term.coefficients[0]
            rows.append(("Wald", (wald["estimate"][name] / wald["se"][name]) ** 2, 1))
        else:
            rows.append((joint.attrs["test"].capitalize(), joint["statistic"][term.name], joint["df"][term.name]))
    table = pd.DataFrame(rows, [term.name for term in terms], ["test", "statistic", "df"])
    p_values = special.chdtrc(table["df"].to_numpy(), table["statistic"].to_numpy())
    columns = tested_columns(model.design)
    cautious = _cautious_p_values(model, table, [columns[term.name] for term in terms])
    return table.assign(p_value=p_values, p_adjusted=holm(cautious))


def overall_p_value(model: Model) -> float:
    """Of the test that no covariate has any effect, with the same allowance for a small sample."""
    fitted = model.fit.model
    assert fitted is not None
    columns = list(range(len(model.design.terms)))
    if model.design.is_robust:
        row = "Wald", wald_statistic(fitted, columns), len(columns)
    else:
        row = "Likelihood ratio", 2 * (fitted.fit.loglik - fitted.loglik_with([])), len(columns)
    return float(_cautious_p_values(model, pd.DataFrame([row], columns=["test", "statistic", "df"]), [columns])[0])


def has_collapsed_error(model: Model, columns: list[int]) -> bool:
    """Whether the robust error is under half of the model's own, as it is for a level with very few rows."""
    assert model.fit.model is not None
    if not model.design.is_robust:
        return False
    return wald_statistic(model.fit.model, columns) > 4 * _model_based_statistic(model, columns)


def _model_based_statistic(model: Model, columns: list[int]) -> float:
    assert model.fit.model is not None
    mean_weight = float(np.mean(model.design.records.extras.get("weights", 1.0)))
    return wald_statistic(model.fit.model, columns, robust=False) / mean_weight


def _cautious_p_values(model: Model, tests: pd.DataFrame, columns: list[list[int]]) -> Floats:
    """With allowance for few clusters, and for few failures beside the number of coefficients."""
    statistic, df = tests["statistic"].to_numpy(copy=True), tests["df"].to_numpy()
    clusters = model.design.clusters.count if model.design.clusters else np.inf
    for place, own in enumerate(columns):
        if clusters < FEWEST_CLUSTERS or has_collapsed_error(model, own):
            statistic[place] = np.minimum(statistic[place], _model_based_statistic(model, own))
    if model.is_cox:
        # Each further coefficient inflates the others' statistics, much as it does in a linear model.
        shrinkage = max(0.0, 1 - (len(model.design.terms) - 1) / model.failures)
        p_values = special.chdtrc(df, statistic * shrinkage)
    else:
        p_values = _f_tests(model, tests.assign(statistic=statistic))
    if model.design.clusters:
        # Hotelling's T², for a covariance that is estimated from this many clusters.
        p_values = np.maximum(p_values, special.fdtrc(df, clusters - df, statistic * (clusters - df) / (clusters * df)))
    return np.asarray(p_values)


def _f_tests(model: Model, tests: pd.DataFrame) -> Floats:
    """P-values that allow for an AFT model's estimated spread, as in a normal regression on as many rows as failures.

    They are exact for an uncensored lognormal. The χ² tests reject twice too often with 20 failures.
    """
    size, statistic, df = model.failures, tests["statistic"].to_numpy(), tests["df"].to_numpy()
    residual_df = size - len(model.design.terms) - 1
    explained = np.where(tests["test"] == "Wald", statistic / size, np.expm1((statistic / size).clip(max=500)))
    return np.asarray(special.fdtrc(df, residual_df, explained * residual_df / df))


def effect_rows(model: Model, level: float) -> pd.DataFrame:
    """A row for each coefficient and each reference level, with the units and failures that it covers."""
    return reused(_effect_rows, model, level)


def _effect_rows(model: Model, level: float) -> pd.DataFrame:
    design = model.design
    effects = effects_of(model, level)
    counts, failed = design.records.counts, design.listed.failed

    def row(term: Term, label: str, coefficient: str | None, covered: Any) -> dict[str, Any]:
        effect = dict(effects.loc[coefficient]) if coefficient else {"estimate": float(model.is_ratio)}
        sizes = {"n": int(counts[covered].sum()), "events": int(counts[covered] @ failed[covered])}
        return {"covariate": term.name, "level": label, "term": coefficient, **sizes, **effect}

    rows = []
    for term in terms_of(design):
        levels = term.covariates[0].levels
        if term.is_interaction:
            rows += [row(term, "", name, slice(None)) for name in term.coefficients]
        elif levels:
            # A standardised indicator is positive where it was 1.
            is_level = design.listed.x.T[1:][design.term_columns[term.name]] > 0
            rows.append(row(term, levels[0], None, ~is_level.any(axis=0)))
            rows += [row(term, *own) for own in zip(levels[1:], term.coefficients, is_level, strict=True)]
        else:
            rows.append(row(term, "", term.name, slice(None)))
    columns = ["covariate", "level", "term", "n", "events", "estimate", "lower", "upper", "p_value"]
    return pd.DataFrame(rows, columns=columns)


def effect_text(estimate: float, lower: float, upper: float, is_ratio: bool) -> list[str]:
    """The three numbers as a paper gives them. A ratio has two decimals, or more if its interval is narrow."""
    values = estimate, lower, upper
    if not is_ratio or not 0.005 < lower < upper < 1000:
        return [number(value, 3) for value in values]
    places = int(np.clip(math.ceil(1 - math.log10(upper - lower)), 2, 10))
    return [decimals(value, places) for value in values]
