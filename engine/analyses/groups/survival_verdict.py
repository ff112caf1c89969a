"""The headline of Groups when no family is assumed: the log-rank test, the hazard ratio and the medians."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.analyses.common.kaplan_meier import estimate_cautions, log_rank_clause, log_rank_if_any
from engine.analyses.core.data import Lifetimes
from engine.analyses.groups.options import GroupsOptions
from engine.covariates.comparison import Comparison, equal_means_test
from engine.data.labels import BLANK_GROUP
from engine.nonparametric.crossing import ObservedCrossing, observed_crossing
from engine.nonparametric.logrank import LogRank
from engine.results.parts import Caution
from engine.results.steps import reused
from engine.support.errors import DataError
from engine.support.lazy import lazy
from engine.text.formats import age, as_given, confidence, number, p_equals, tidy, timed
from engine.text.phrases import joined, listing, quote, quote_all
from engine.text.vocabulary import PRODUCTS

SIGNIFICANCE = 0.05
_FEW_FAILURES = 10
"""With fewer in a group, the test of proportional hazards rejects too often, and is taken at 1%."""
_MOST_NAMED = 4
_NOTICEABLE_FALL = 0.05


@dataclass(frozen=True, eq=False)
class SurvivalVerdict:
    """What these groups support with no family assumed, and the tables that it rests on."""

    groups: Comparison
    data: Lifetimes
    options: GroupsOptions

    @lazy
    def test(self) -> LogRank | None:
        return log_rank_if_any(self.groups.samples, self.options.strata, self.options.seed)

    @property
    def test_clause(self) -> str:
        return log_rank_clause(self.test, bool(self.options.strata)) if self.test else ""

    @lazy
    def reference(self) -> str:
        """Unless it is chosen, the first group with a failure, since no hazard has a finite ratio to a hazard of 0."""
        samples = self.groups.samples
        suitable = (name for name in samples if samples[name].failures and name != BLANK_GROUP)
        return self.options.reference or next(suitable, next(iter(samples)))

    @lazy
    def medians(self) -> pd.DataFrame:
        return reused(self.groups.medians, self.options.confidence, reference=self.reference)

    @lazy
    def ratios(self) -> pd.DataFrame:
        options = self.options
        return reused(self.groups.hazard_ratios, options.confidence, reference=self.reference, strata=options.strata)

    @lazy
    def means(self) -> pd.DataFrame:
        options = self.options
        return reused(self.groups.restricted_means, options.horizon, options.confidence, reference=self.reference)

    @lazy
    def means_test(self) -> tuple[float, int, float, str]:
        return equal_means_test(self.means, self.medians["failures"].to_numpy())

    @property
    def horizon(self) -> str:
        return timed(as_given(tidy(self.means.attrs["horizon"], 6)), self.data.unit)

    @property
    def is_ratio_misleading(self) -> bool:
        return self._is_proportionality_rejected or self._crossing is not None

    def answer(self) -> tuple[str, str]:
        """The headline and its details."""
        words = self.data.words
        if self.test is None:
            reason = f"no {words.unit} was at risk at {words.a_failure} in another group and outlived it"
            return f"The groups cannot be compared, because {reason}.", self._medians()
        if self.is_ratio_misleading and self._can_lead_with_means():
            return self._by_restricted_means()
        opening = "The groups differ" if self._differ else "There is no clear evidence that the groups differ"
        opening += f" ({self.test_clause})"
        doubt = "" if self._differ else "A real difference may be too small for these data to show."
        if len(self.groups.samples) > 2:
            return f"{opening}.", joined(self._several_ratios(), self._medians())
        (other,) = self._others
        row = self.ratios.loc[other]
        if np.isnan(row.lower):
            if spared := [name for name, sample in self.groups.samples.items() if not sample.failures]:
                opening += f": in {quote_all(spared)} {words.none_failed}"
            return f"{opening}.", joined(self._medians(), "The hazard ratio cannot be estimated.", doubt)
        if self._differ != (row.p_value < SIGNIFICANCE):
            doubt = "The evidence is borderline: the hazard ratio's own test falls on the other side of 5%."
        ratio = f"the hazard ratio of {quote(other)} to {quote(self.reference)} is {self._ratio(other)}"
        if self.is_ratio_misleading:
            ratio = f"averaged over time, {ratio}"
        return f"{opening}: {ratio}.", joined(self._medians(), doubt)

    def cautions(self) -> list[Caution]:
        words, samples, found = self.data.words, self.groups.samples, []
        if crossing := self._crossing:
            text = (
                f"The curves cross: survival is higher in {quote(crossing.early)} until about "
                f"{age(crossing.time, self.data.unit, 3)}, and in {quote(crossing.late)} after that. One hazard ratio "
                "cannot describe this, and the restricted means depend on the horizon."
            )
            found.append(Caution("curves_cross", text))
        elif self._is_proportionality_rejected:
            text = (
                f"The data reject proportional hazards ({p_equals(self._proportionality)}). The hazard ratio changes "
                "with time, so the one in the table is only an average."
            )
            found.append(Caution("assumption_rejected", text))
        found += self._cautions_about_curves()
        without = [name for name, sample in samples.items() if not sample.failures]
        if without and self._failures:
            text = f"In {quote_all(without)} {words.none_failed}, so the hazard ratio there has no confidence interval."
            found.append(Caution("few_failures", text))
        elif 0 < self._failures < _FEW_FAILURES:
            text = f"These data have only {words.count_failures(self._failures)}, so the intervals are rough."
            found.append(Caution("few_failures", text))
        return [*found, *estimate_cautions(samples, words)]

    def _cautions_about_curves(self) -> list[Caution]:
        """Where the plain curves and medians say something else than the tests do."""
        found = []
        if late := self._late_group:
            start = age(self.groups.samples[late].entry.min(), self.data.unit, 3)
            text = (
                f"{quote(late)} is only observed from {start} on, when many in another group had "
                f"{self.data.words.failed}. Its curve, median and restricted mean cannot be compared with the others', "
                "but its hazard can."
            )
            found.append(Caution("undetermined", text))
        if self.options.strata and self._differ:
            pooled = reused(self.groups.hazard_ratios, self.options.confidence, reference=self.reference, strata=None)
            is_reversed = ((pooled["ratio"] > 1) != (self.ratios["ratio"] > 1)) & (
                self.ratios["p_value"] < SIGNIFICANCE
            )
            if is_reversed.any():
                text = (
                    f"The curves and medians pool the values of {quote(self.options.strata)}, and point the other way "
                    "from the stratified hazard ratio (confounding, or Simpson's paradox)."
                )
                found.append(Caution("pooled", text))
        return found

    @lazy
    def _late_group(self) -> str | None:
        """The group that enters last, if another's survival has fallen noticeably by then."""
        samples = self.groups.samples
        late = max(samples, key=lambda name: samples[name].entry.min())
        start = samples[late].entry.min()
        for sample in samples.values():
            earlier = sample.count[sample.upper <= start].sum()
            if earlier > max(1, _NOTICEABLE_FALL * sample.count[sample.entry < start].sum()):
                return late
        return None

    def _by_restricted_means(self) -> tuple[str, str]:
        p_value = self.means_test[2]
        quantity = f"restricted mean survival time (RMST) up to {self.horizon}"
        if p_value < SIGNIFICANCE:
            opening = f"The groups differ in {quantity}"
        elif self._crossing:
            opening = f"The curves cross, with no clear difference in {quantity}"
        else:
            opening = f"There is no clear difference in {quantity}"
        opening += f" ({p_equals(p_value)})"
        finds = "finds a difference" if self._differ else "finds no clear difference"
        ranks = f"The log-rank test {finds} ({p_equals(self.test.p_value)})."
        if len(self.groups.samples) > 2:
            means = f"The RMST {self._by_group(self.means['estimate'])}."
            return f"{opening}.", joined(means, ranks)
        (other,) = self._others
        row = self.means.loc[other]
        ahead, behind, limits = other, self.reference, [row.difference_lower, row.difference_upper]
        if row.difference < 0:
            ahead, behind, limits = behind, ahead, [-limits[1], -limits[0]]
        gap = (
            f"it is {age(abs(row.difference), self.data.unit, 3)} longer in {quote(ahead)} than in {quote(behind)} "
            f"({self._interval(*limits)})"
        )
        return f"{opening}: {gap}.", joined(self._medians(), ranks)

    def _can_lead_with_means(self) -> bool:
        """The restricted means ignore strata and late entry, and say little if their horizon comes early."""
        if self.options.strata or self._late_group:
            return False
        try:
            horizon, p_value = self.means.attrs["horizon"], self.means_test[2]
        except DataError:
            return False
        covered = sum(sample.count[sample.upper <= horizon].sum() for sample in self.groups.samples.values())
        return not np.isnan(p_value) and (self.options.horizon is not None or covered >= self._failures / 2)

    @property
    def _differ(self) -> bool:
        return self.test is not None and self.test.p_value < SIGNIFICANCE

    @property
    def _others(self) -> list[str]:
        return [name for name in self.groups.samples if name != self.reference]

    @property
    def _failures(self) -> int:
        return sum(sample.failures for sample in self.groups.samples.values())

    @property
    def _proportionality(self) -> float:
        test = self.ratios.attrs["proportional_hazards"]
        return float(test["p_value"]) if test else np.nan

    @property
    def _is_proportionality_rejected(self) -> bool:
        has_small_group = any(0 < sample.failures < _FEW_FAILURES for sample in self.groups.samples.values())
        return self._proportionality < (0.01 if has_small_group else SIGNIFICANCE)

    @lazy
    def _crossing(self) -> ObservedCrossing | None:
        if self.options.strata or self._late_group:
            return None
        return reused(observed_crossing, self.groups.samples, SIGNIFICANCE)

    def _interval(self, lower: float, upper: float) -> str:
        return f"{confidence(self.options.confidence)} CI {number(lower, 3)} to {number(upper, 3)}"

    def _ratio(self, name: str) -> str:
        row = self.ratios.loc[name]
        return f"{number(row.ratio, 3)} ({self._interval(row.lower, row.upper)})"

    def _several_ratios(self) -> str:
        known = self.ratios["ratio"][self.ratios["lower"].notna()]
        if known.empty:
            return f"No hazard ratio to {quote(self.reference)} can be estimated."
        opening = f"Against {quote(self.reference)}, the hazard ratio"
        if len(known) < _MOST_NAMED:
            return f"{opening} is {listing([f'{self._ratio(name)} for {quote(name)}' for name in known.index])}."
        lowest, highest = (f"{number(known[name], 3)} for {quote(name)}" for name in (known.idxmin(), known.idxmax()))
        return f"{opening} ranges from {lowest} to {highest}."

    def _medians(self) -> str:
        medians = self.medians["estimate"]
        subject = "The median life" if self.data.words is PRODUCTS else "Median survival"
        if self._late_group:
            return ""
        if self.options.strata:
            subject += ", without the strata,"
        if np.isinf(medians).all():
            return f"{subject} is not reached in {'either' if len(medians) == 2 else 'any'} group."
        return f"{subject} {self._by_group(medians)}."

    def _by_group(self, times: pd.Series) -> str:
        """For example "is 426 days in “A” and not reached in “B”"."""

        def one(name: str) -> str:
            time = timed(as_given(tidy(times[name], 4)), self.data.unit)
            return f"{time if np.isfinite(times[name]) else 'not reached'} in {quote(name)}"

        if len(times) <= _MOST_NAMED:
            return f"is {listing([one(name) for name in times.index])}"
        return f"ranges from {one(times.idxmin())} to {one(times.idxmax())}"
