"""The log-rank test with the p-value that suits the sample, its strata, and Holm's adjustment."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.data.sample import Sample
from engine.nonparametric.logrank import LogRank, log_rank
from engine.nonparametric.permutation import permutation_p_value
from engine.support.arrays import Floats, Ints
from engine.support.errors import DataError
from engine.support.limits import check_limit
from engine.text.phrases import quote, quote_all

Method = Literal["auto", "chi2", "permutation"]
METHODS = {"chi2": "χ²", "exact": "exact permutation", "monte_carlo": "random permutations"}

FEW_FAILURES, FEW_EXPECTED = 30, 10
"""A sample is small if it has fewer failures in all, or if a group expects fewer for each df, up to 4 df."""
MOST_PERMUTED = 5000
_MOST_PERMUTED_ON_REQUEST = 20_000
_MOST_STRATA = 2000
_UNEQUAL_CENSORING = 0.1


def rank_test(
    groups: Mapping[str, Sample],
    strata: str | None = None,
    *,
    scores: Floats | None = None,
    method: Method = "auto",
    seed: int = 1,
) -> LogRank:
    """The log-rank test within the values of the column `strata`, or with `scores` the test for a trend.

    "auto" permutes a small sample. Permutation assumes that the groups are censored alike, so where that is in doubt
    it takes the larger of the two p-values.
    """
    layers = stratified(groups, strata)
    test = log_rank(groups, strata=layers, scores=scores)
    units = sum(sample.n for sample in groups.values())
    few_expected = FEW_EXPECTED * min(test.df, 4)
    is_small = sum(test.observed.values()) < FEW_FAILURES or min(test.expected.values()) < few_expected
    if method == "chi2" or (method == "auto" and not (is_small and units <= MOST_PERMUTED)):
        return test
    check_limit(units, _MOST_PERMUTED_ON_REQUEST, "units to permute", 'Use method="chi2".')
    p_value, is_exact = permutation_p_value(layers, scores, seed)
    if method == "auto" and p_value < test.p_value and not _are_censored_alike(groups):
        return test
    return replace(test, p_value=p_value, method="exact" if is_exact else "monte_carlo")


def _are_censored_alike(groups: Mapping[str, Sample]) -> bool:
    """By the log-rank test of the times to censoring. Delayed entry is not taken to be alike."""
    if any(sample.has_entry for sample in groups.values()):
        return False
    # A unit that failed at a time was not at risk of being censored at it.
    reversed_roles = {
        name: Sample.right_censored(
            np.nextafter(sample.lower, np.where(sample.is_right, np.inf, 0.0)), sample.is_right, sample.count
        )
        for name, sample in groups.items()
    }
    try:
        return log_rank(reversed_roles).p_value >= _UNEQUAL_CENSORING
    except DataError:
        return True


def stratum_codes(samples: Sequence[Sample], column: str) -> Ints:
    """A number from 0 for each row's stratum, sample after sample. Blank cells form a stratum of their own."""
    for sample in samples:
        if column not in sample.covariates:
            remedy = f"Choose from {quote_all(sample.covariates)}." if sample.covariates else "The data have none."
            raise DataError(f"There is no column called {quote(column)} to stratify by. {remedy}")
    values: NDArray[Any] = np.concatenate([sample.covariates[column] for sample in samples])
    codes, levels = pd.factorize(values, use_na_sentinel=False)
    check_limit(len(levels), _MOST_STRATA, f"strata in {quote(column)}", "Choose a column with fewer values.")
    return codes


def stratified(groups: Mapping[str, Sample], column: str | None) -> list[list[Sample]]:
    """For each stratum, every group's rows in it. With no column there is one stratum."""
    samples = list(groups.values())
    if column is None:
        return [samples]
    codes = stratum_codes(samples, column)
    by_group = np.split(codes, np.cumsum([len(sample.count) for sample in samples])[:-1])
    layers = [
        [sample.take(np.flatnonzero(own == code)) for sample, own in zip(samples, by_group, strict=True)]
        for code in range(codes.max() + 1)
    ]
    if all(sum(part.n > 0 for part in layer) < 2 for layer in layers):
        raise DataError(f"No value of {quote(column)} occurs in two groups. Stratify by another column.")
    return layers


def holm(p_values: Floats) -> Floats:
    """Holm's step-down adjustment. A missing p-value stays missing, and does not count as a test."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)).clip(max=1.0)
    return adjusted
