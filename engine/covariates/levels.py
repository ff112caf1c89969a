"""The ladder of models over several levels: separate fits, a common shape, a relation, and one pooled fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.covariates.acceleration import CovariateDesign
from engine.covariates.fit import CovariateFit, fit_with
from engine.covariates.resampling import joined
from engine.data.labels import ByLabel
from engine.data.sample import Sample
from engine.families.family import Family
from engine.fitting.fit import Fit, fit
from engine.inference.small_samples import is_ended_by_failures
from engine.support.errors import DataError
from engine.support.lazy import lazy
from engine.text.phrases import quote

MODELS = ("separate", "common_shape", "relation", "pooled")


@dataclass(frozen=True, eq=False)
class Levels:
    samples: Mapping[str, Sample]
    family: Family

    @lazy
    def estimable(self) -> list[str]:
        """The levels whose scale has an estimate. Any other is fitted best by a life of 0 or of infinity."""
        return [name for name, sample in self.samples.items() if sample.failures and sample.lower.any()]

    @lazy
    def without_failures(self) -> list[str]:
        return [name for name, sample in self.samples.items() if not sample.failures]

    @lazy
    def without_survivors(self) -> list[str]:
        """The levels whose units had all failed when they were first inspected."""
        return [name for name, sample in self.samples.items() if sample.failures and not sample.lower.any()]

    @lazy
    def fits(self) -> dict[str, Fit]:
        """Of the levels that can be fitted alone."""
        found = {}
        for name in self.estimable:
            try:
                found[name] = fit(self.samples[name], self.family)
            except DataError:
                continue
        return ByLabel({name: own for name, own in found.items() if own.status == "converged"})

    @lazy
    def common(self) -> CovariateFit | None:
        """None if it has no maximum."""
        return self._common_to(self.estimable)

    def at(self, name: str) -> CovariateFit:
        """One level under the common shape."""
        if name not in self.estimable or self.common is None:
            raise DataError(f"Even with a common shape, {quote(name)} has too few failures or survivors for a fit.")
        return self.common.at(np.eye(len(self.estimable))[self.estimable.index(name), 1:])

    def table(self, pooled: Fit, relation: CovariateFit | None = None, further_df: int = 0) -> pd.DataFrame:
        """Each model's `loglik`, `parameters` and `aic`, and its likelihood-ratio test against the one above it.

        `further_df` is what the levels that are not estimable add to the degrees of freedom of the relation's test.
        """
        size, estimable = len(self.family.parameters), len(self.estimable)
        separate, common = sum(own.loglik for own in self.fits.values()), _loglik(self.common)
        among_fitted = common if len(self.fits) == estimable else _loglik(self._common_to(list(self.fits)))
        rows = {
            "separate": (separate if len(self.fits) == estimable else np.nan, size * estimable, np.nan, 0),
            "common_shape": (common, size + estimable - 1, separate - among_fitted, (size - 1) * (len(self.fits) - 1)),
        }
        if relation is None:
            rows["pooled"] = (pooled.loglik, size, common - pooled.loglik, len(self.samples) - 1)
        else:
            slopes = len(relation.slopes)
            df = estimable + further_df - 1 - slopes
            rows["relation"] = (relation.loglik, size + slopes, common - relation.loglik, df)
            rows["pooled"] = (pooled.loglik, size, relation.loglik - pooled.loglik, slopes)
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["loglik", "parameters", "statistic", "df"])
        tested = (table["df"] > 0) & (not pooled.sample.is_weighted)
        table["statistic"], table["df"] = (
            (2 * table["statistic"]).clip(lower=0).where(tested),
            table["df"].where(tested),
        )
        table.insert(2, "aic", 2 * table["parameters"] - 2 * table["loglik"] * pooled.sample.weight_scale)
        factors = self.bartlett_factors(None if relation is None else len(relation.slopes))
        excess = factors.reindex(table.index).fillna(1.0)
        return table.assign(
            p_value=special.chdtrc(table["df"], table["statistic"] / excess),
            p_chi2=special.chdtrc(table["df"], table["statistic"]),
        )

    def bartlett_factors(self, slopes: int | None = None) -> pd.Series:
        """Bartlett's factors, as for normal regression on the failures.

        A level that was cut off early at a set time spends no degree of freedom on its scale.
        """
        failures = {name: self.samples[name].failures for name in self.estimable}
        ended = {name: int(is_ended_by_failures(self.samples[name])) for name in self.estimable}
        total, estimable = sum(failures.values()), len(failures)
        if self.family.law_size == 1 or not total:
            return pd.Series(1.0, list(MODELS))
        share = sum(failures[name] * ended[name] for name in failures) / total

        def nested(larger: int, smaller: int) -> float:
            return 1 + share * ((_mean_gain(total, larger) - _mean_gain(total, smaller)) / max(larger - smaller, 1) - 1)

        alone = [(failures[name], ended[name]) for name in self.fits] or [(1, 0)]
        apart = sum(_mean_gain(*level) for level in alone) - _mean_gain(*map(sum, zip(*alone, strict=True)))
        factors = {"common_shape": apart / max(len(alone) - 1, 1), "pooled": nested(estimable, 1)}
        if slopes is not None:
            factors |= {"relation": nested(estimable, 1 + slopes), "pooled": nested(1 + slopes, 1)}
        return pd.Series(factors).clip(lower=1.0)

    def _common_to(self, names: list[str]) -> CovariateFit | None:
        if not names:
            return None
        parts = [self.samples[name] for name in names]
        x = np.repeat(np.eye(len(names))[:, 1:], [len(part.count) for part in parts], axis=0)
        try:
            found = fit_with(joined(parts), CovariateDesign.of(tuple(names[1:]), x), self.family)
        except DataError:
            return None
        return found if found.status == "converged" else None


def _mean_gain(units: int, locations: int) -> float:
    """What fitting a spread and so many locations adds, on average, to twice a normal log-likelihood."""
    units = max(units, locations + 1)
    return float(units * (np.log(units / 2) - special.digamma((units - locations) / 2)))


def _loglik(found: Fit | None) -> float:
    return np.nan if found is None else found.loglik
