"""The groups' hazard ratios, from Cox's model with the group as its one factor."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from engine.covariates.resampling import joined
from engine.cox.errors import NoEstimateError
from engine.cox.fit import CoxFit, fit_cox
from engine.data.sample import Sample
from engine.inference.wald import normal_quantile
from engine.nonparametric.rank_tests import stratum_codes


def hazard_ratios(samples: Mapping[str, Sample], reference: str, level: float, strata: str | None) -> pd.DataFrame:
    """The table of `Comparison.hazard_ratios`.

    A group whose coefficient is infinite adds nothing to the other groups' partial likelihood, so it is left out.
    """
    z = normal_quantile(level)
    if strata is not None:
        # An unknown column is an error even where there is nothing to fit.
        stratum_codes(list(samples.values()), strata)
    table = pd.DataFrame(np.nan, list(samples), ["ratio", "lower", "upper", "p_value"])
    table.attrs.update(reference=reference, proportional_hazards=None)
    table.loc[reference, "ratio"] = 1.0
    others = [name for name, sample in samples.items() if sample.failures and name != reference]
    if not samples[reference].failures:
        table.loc[others, "ratio"] = np.inf
        return table
    table.loc[[name for name, sample in samples.items() if not sample.failures], "ratio"] = 0.0
    while others:
        try:
            cox = _fit([samples[name] for name in (reference, *others)], strata)
        except NoEstimateError as error:
            at_fault = error.columns or range(len(others))
            others = [name for place, name in enumerate(others) if place not in at_fault]
            continue
        error_of_log = np.sqrt(cox.covariance.diagonal())
        limits = np.exp(cox.coef[:, None] + np.outer(error_of_log, [0, -z, z]))
        table.loc[others] = np.column_stack([limits, 2 * special.ndtr(-abs(cox.coef) / error_of_log)])
        test = cox.proportional_hazards({}).iloc[-1]
        table.attrs["proportional_hazards"] = None if np.isnan(test["p_value"]) else test.to_dict()
        break
    return table


def _fit(samples: list[Sample], strata: str | None) -> CoxFit:
    """The first sample is the reference."""
    whole = joined(samples)
    indicators = np.repeat(np.eye(len(samples), dtype=bool)[:, 1:], [len(one.count) for one in samples], axis=0)
    # A row that was censored as it entered is in no risk set.
    kept = whole.lower > whole.entry
    return fit_cox(
        whole.lower[kept],
        whole.is_exact[kept],
        indicators[kept],
        entry=whole.entry[kept] if whole.has_entry else None,
        counts=whole.count[kept],
        weights=whole.weight[kept] if whole.is_weighted else None,
        strata=None if strata is None else stratum_codes(samples, strata)[kept],
    )
