"""Groups compared with no family of distributions: medians, restricted means, hazard ratios and rank tests."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from engine.covariates.hazard_ratios import hazard_ratios
from engine.data.labels import find_label, with_labels
from engine.data.sample import Sample
from engine.inference.wald import normal_quantile
from engine.nonparametric.empirical import empirical
from engine.nonparametric.logrank import LogRank, log_rank
from engine.nonparametric.rank_tests import Method, holm, rank_test, stratified
from engine.nonparametric.summaries import number_at_risk, survival_at, survival_summary
from engine.support.arguments import ColumnName, Label, Numeral, type_checked
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text.phrases import natural_order, quote, quote_all

_TEST = ["statistic", "df", "p_value"]
_REMEDY = "Compare fitted distributions instead."


@dataclass(frozen=True, eq=False)
class Comparison:
    """Samples by name. Each `reference` is by default the first group, and is kept in the table's `.attrs`."""

    samples: Mapping[str, Sample]

    @type_checked
    def medians(self, level: float = 0.95, *, reference: Label | None = None) -> pd.DataFrame:
        """Each group's Kaplan-Meier median, with Brookmeyer and Crowley's limits. What is not reached is inf.

        The columns are `units`, `failures`, `estimate`, `lower`, `upper`, and the `difference` from the reference with
        `difference_lower` and `difference_upper`. There is no difference unless both medians are reached.
        """
        self.require_exact_times("A Kaplan-Meier median")
        rows = {name: survival_summary(sample, level).loc["median"] for name, sample in self.samples.items()}
        table = self._counts().join(pd.DataFrame.from_dict(rows, orient="index").drop(columns="se"))
        return _with_differences(table, self._reference(reference))

    @type_checked
    def survival_at(self, time: Numeral, level: float = 0.95, *, reference: Label | None = None) -> pd.DataFrame:
        """Each group's Kaplan-Meier estimate at this time, which is NaN beyond the group's follow-up.

        The columns are `at_risk`, `estimate`, `se`, `lower`, `upper`, and the `difference` from the reference with
        `difference_lower` and `difference_upper`.
        """
        self.require_exact_times("The Kaplan-Meier estimate")
        if not 0 <= time < np.inf:
            raise DataError(f"Survival needs a finite time, 0 or more, not {time:g}.")
        rows = {
            name: [number_at_risk(sample, np.array([time]))[0], *survival_at(sample, time, level)]
            for name, sample in self.samples.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["at_risk", "estimate", "se", "lower", "upper"])
        return _with_differences(table, self._reference(reference))

    @type_checked
    @np.errstate(divide="ignore", invalid="ignore")
    def restricted_means(
        self, horizon: Numeral | None = None, level: float = 0.95, *, reference: Label | None = None
    ) -> pd.DataFrame:
        """Each group's restricted mean survival time (RMST): the area under its curve up to the `horizon`.

        The horizon is by default the last time at which every group was still followed, and is kept in `.attrs`. The
        columns are `estimate`, `se`, `lower`, `upper`; the `difference` from the reference with `difference_se`,
        `difference_lower`, `difference_upper` and `p_value`; and the `ratio` with `ratio_lower` and `ratio_upper`.
        """
        self.require_exact_times("The restricted mean")
        base, z = self._reference(reference), normal_quantile(level)
        horizon = self._checked_horizon(horizon)
        rows = {
            name: survival_summary(one, level, horizon).loc["restricted mean"] for name, one in self.samples.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index")
        if not self._is_weighted:
            # A curve that has not fallen by the horizon has no estimated variance.
            table["se"] = table["se"].fillna(0.0)
        mean, error = table["estimate"], table["se"]
        difference, spread = mean - mean[base], np.hypot(error, error[base])
        spread = spread.where((spread > 0) & (table.index != base))
        ratio = mean / mean[base]
        factor = np.exp(z * np.hypot(error / mean, error[base] / mean[base])).where(spread.notna())
        table = table.assign(
            difference=difference,
            difference_se=spread,
            difference_lower=difference - z * spread,
            difference_upper=difference + z * spread,
            p_value=2 * special.ndtr(-abs(difference) / spread),
            ratio=ratio,
            ratio_lower=ratio / factor,
            ratio_upper=ratio * factor,
        )
        table.attrs.update(reference=base, horizon=horizon)
        return table

    @type_checked
    def hazard_ratios(
        self, level: float = 0.95, *, reference: Label | None = None, strata: ColumnName | None = None
    ) -> pd.DataFrame:
        """Each group's hazard over the reference's, from Cox's model with Efron's ties.

        The columns are `ratio`, `lower`, `upper` and `p_value`. A group with no failure has a ratio of 0 and no limits.
        `.attrs["proportional_hazards"]` has the `statistic`, `df` and `p_value` of that assumption's test, or is None.
        """
        self.require_exact_times("The hazard ratio")
        return hazard_ratios(self.samples, self._reference(reference), level, strata)

    @type_checked
    def rank_tests(self, strata: ColumnName | None = None) -> pd.DataFrame:
        """The log-rank and Gehan-Wilcoxon tests, within each value of the column `strata`. Their p-values are χ²'s."""
        layers = stratified(self.samples, strata)
        tests = {
            "Log-rank": log_rank(self.samples, strata=layers),
            "Wilcoxon": log_rank(self.samples, wilcoxon=True, strata=layers),
        }
        rows = {name: (test.statistic, test.df, test.p_value) for name, test in tests.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=_TEST)

    @type_checked
    def log_rank_test(
        self, strata: ColumnName | None = None, *, rho: float = 0.0, method: Method = "auto", seed: int = 1
    ) -> LogRank:
        """The log-rank test, with `.statistic`, `.df`, `.p_value`, `.observed`, `.expected` and `.method`.

        `method` is "chi2", "permutation", or "auto", which permutes a small sample. The result's `.method` is "chi2",
        "exact" or "monte_carlo". With `rho` above 0 it is Harrington and Fleming's test, which always uses χ².
        """
        if not 0 <= rho < np.inf or (rho and method == "permutation"):
            raise DataError("rho must be 0 or more, and must be 0 for a permutation test.")
        if rho:
            return log_rank(self.samples, rho=rho, strata=stratified(self.samples, strata))
        return rank_test(self.samples, strata, method=method, seed=seed)

    @type_checked
    def trend_test(
        self,
        scores: Mapping[Label, float] | None = None,
        strata: ColumnName | None = None,
        *,
        method: Method = "auto",
        seed: int = 1,
    ) -> LogRank:
        """The log-rank test for a trend in each group's score, such as its dose. The rest is as for `log_rank_test`.

        Groups whose names are all numbers need no `scores`.
        """
        given = self.numeric_names() if scores is None else with_labels(scores, self.samples)
        if given.keys() != self.samples.keys():
            raise DataError(f"A test for trend needs a score for each of {quote_all(self.samples)}, and for no other.")
        values = np.array([given[name] for name in self.samples], dtype=float)
        if not (np.isfinite(values).all() and np.ptp(values) > 0):
            raise DataError("The scores of a test for trend must be finite, and must not all be equal.")
        return rank_test(self.samples, strata, scores=values, method=method, seed=seed)

    @type_checked
    def pairwise_tests(
        self, strata: ColumnName | None = None, *, method: Method = "auto", seed: int = 1
    ) -> pd.DataFrame:
        """The log-rank test of each pair of groups, on that pair's rows alone. The index is (`first`, `second`).

        The columns are `statistic`, `df`, `p_value`, Holm's adjusted `p_holm`, and `method` as for `log_rank_test`.
        A pair that allows no test, as when nothing failed in either group, has NaN and an empty `method`.
        """
        # Whatever is wrong with the data as a whole is raised here, and not hidden as a table of NaN.
        log_rank(self.samples, strata=stratified(self.samples, strata))
        pairs, rows = list(combinations(self.samples, 2)), []
        for pair in pairs:
            try:
                test = rank_test({name: self.samples[name] for name in pair}, strata, method=method, seed=seed)
                rows.append([test.statistic, test.df, test.p_value, test.method])
            except DataError:
                rows.append([np.nan, np.nan, np.nan, ""])
        index = pd.MultiIndex.from_tuples(pairs, names=["first", "second"])
        table = pd.DataFrame(rows, index, columns=[*_TEST, "method"])
        table.insert(3, "p_holm", holm(table["p_value"].to_numpy()))
        return table

    def numeric_names(self) -> dict[str, float]:
        """The number that each group is named by. It is empty unless they all are."""
        numbers = {name: natural_order(str(name))[0] for name in self.samples}
        return numbers if np.isfinite(list(numbers.values())).all() else {}

    def require_exact_times(self, method: str, *, weights: bool = False) -> None:
        """Refuse interval-censored or right-truncated rows, and with `weights` sampling weights too."""
        for sample in self.samples.values():
            sample.refuse(method, _REMEDY, weights=weights, truncation=True)
            if sample.has_intervals:
                raise DataError(f"{method} needs exact times, which interval-censored rows do not give. {_REMEDY}")

    @property
    def _is_weighted(self) -> bool:
        return any(sample.is_weighted for sample in self.samples.values())

    def _counts(self) -> pd.DataFrame:
        rows = {name: {"units": sample.n, "failures": sample.failures} for name, sample in self.samples.items()}
        return pd.DataFrame.from_dict(rows, orient="index")

    def _reference(self, reference: Label | None) -> str:
        name: str = next(iter(self.samples)) if reference is None else find_label(reference, self.samples)
        if name not in self.samples:
            raise DataError(f"There is no group called {quote(name)}. Choose from {quote_all(self.samples)}.")
        return name

    def _checked_horizon(self, horizon: float | None) -> float:
        estimates = {name: empirical(sample) for name, sample in self.samples.items()}
        start = max(estimate.origin for estimate in estimates.values())
        common_end = min(estimate.end for estimate in estimates.values())
        if horizon is None and common_end <= start:
            raise DataError("The restricted mean needs a period in which every group was followed, and there is none.")
        if horizon is None:
            return common_end
        if not start < horizon < np.inf:
            raise DataError(f"The horizon must be a finite time after {start:g}, not {horizon:g}.")
        for name, estimate in sorted(estimates.items(), key=lambda item: item[1].end):
            if horizon > estimate.end and estimate.survival.min(initial=1.0) > 0:
                raise DataError(
                    f"The follow-up of {quote(name)} ends at {estimate.end:.12g}, before the horizon of "
                    f"{horizon:.12g}. Choose a horizon within the follow-up."
                )
        return float(horizon)


def equal_means_test(means: pd.DataFrame, failures: Floats) -> tuple[float, int, float, str]:
    """Wald's χ² for the table of `restricted_means`, its df, its p-value, and whether that is from "chi2" or "welch".

    With three groups or more, χ² rejects too often, so Welch's (1951) F allows for the error of each variance, by the
    group's `failures`. There is no test unless all the groups but one have a variance.
    """
    estimate, variance = means["estimate"].to_numpy(), means["se"].to_numpy() ** 2
    df = len(means) - 1
    if np.count_nonzero(variance > 0) < df:
        return np.nan, df, np.nan, "chi2"
    differences = estimate[1:] - estimate[0]
    statistic = float(differences @ np.linalg.solve(np.diag(variance[1:]) + variance[0], differences))
    if df == 1:
        return statistic, df, float(special.chdtrc(df, statistic)), "chi2"
    weights = 1 / variance if variance.all() else (variance == 0) * 1.0
    excess = np.sum((1 - weights / weights.sum()) ** 2 / np.maximum(failures - 1, 1)) / (df * (df + 2))
    ratio = statistic / df / (1 + 2 * (df - 1) * excess)
    return statistic, df, float(special.fdtrc(df, 1 / (3 * excess), ratio)), "welch"


@np.errstate(invalid="ignore")
def _with_differences(table: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Zou and Donner's limits, which keep the lopsidedness of the two groups' own intervals."""
    estimate: Floats = table["estimate"].replace(np.inf, np.nan).to_numpy()
    below, above = estimate - table["lower"].to_numpy(), table["upper"].to_numpy() - estimate
    base = list(table.index).index(reference)
    difference = estimate - estimate[base]
    is_other = np.arange(len(table)) != base
    table = table.assign(
        difference=difference,
        difference_lower=np.where(is_other, difference - np.hypot(below, above[base]), np.nan),
        difference_upper=np.where(is_other, difference + np.hypot(above, below[base]), np.nan),
    )
    table.attrs = {"reference": reference}
    return table
