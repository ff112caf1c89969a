"""Compare's options, and the ranking that each of its sections is given."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from engine.analyses.common.model import BootstrapOptions, cure_and_mixture_forms, fitted, goodness
from engine.analyses.common.model_plots import BANDWIDTH
from engine.analyses.common.percentile import B_LIFE, usual_percent
from engine.analyses.core import shared
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.model_options import FamilyKey
from engine.analyses.core.options import Choice, Number, Several, option
from engine.diagnostics.averaging import plausible_fits, with_alternative
from engine.diagnostics.cure_and_mixture import Alternative, alternatives_to_leader, far_better
from engine.diagnostics.each_model import LifeSummary
from engine.diagnostics.ranking import CRITERIA, Candidate, fit_candidates, rank, recommended
from engine.families import USUAL
from engine.fitting.fit import Fit
from engine.fitting.search import has_one_maximum
from engine.nonparametric.empirical import empirical
from engine.results.steps import reused, slow
from engine.support.errors import DataError

_QUICK_ROWS, _QUICK_MULTIMODAL, _PLENTY_OF_FAILURES = 2000, 5, 2500
_USUALLY_PLOTTED = 4

FAMILIES = Several(
    "Families",
    USUAL,
    FamilyKey("Family", None, also=["all"]),
    last_wins=True,
    help="The families to fit and rank. They are the 14 usual ones unless you name others, or all.",
)


@dataclass(frozen=True, kw_only=True)
class CompareOptions(BootstrapOptions):
    families: tuple[str, ...] = option(FAMILIES)
    criterion: str = option(
        Choice(
            "Rank by",
            "aic",
            CRITERIA,
            help="An information criterion rewards a close fit and penalises each parameter. Lower is better. AICc has "
            "a larger penalty than AIC in small samples, and BIC in large ones. HQIC (Hannan-Quinn) lies between AIC "
            "and BIC from 16 units on.",
        )
    )
    b_life: float | None = option(B_LIFE)
    reliability_at: float | None = option(shared.RELIABILITY_AT)
    quantity: str | None = option(
        Choice(
            "Quantity",
            None,
            {"median": "Median", "mean": "Mean", "restricted_mean": "Restricted mean (RMST)"},
            help="It is estimated under each model, in place of the B-life or the {reliability}.",
        )
    )
    horizon: float | None = option(
        Number(
            "Horizon",
            None,
            0.0,
            exclusive=True,
            help="The restricted mean (RMST) is the mean time lived up to the horizon, which is the end of the data "
            "unless given. For the mean or the median it only says how far the curves are drawn.",
            per_data=True,
        )
    )
    bandwidth: float | None = option(BANDWIDTH)
    confidence: float = option(shared.CONFIDENCE)
    plotted: tuple[str, ...] = option(
        Several(
            "Models on the plots",
            (),
            FamilyKey("Family", None),
            help="Unless you choose, four of the best models are drawn.",
            per_data=True,
        )
    )


@dataclass(frozen=True)
class Comparison:
    data: Lifetimes
    options: CompareOptions
    candidates: list[Candidate]
    ranking: pd.DataFrame

    @classmethod
    def of(cls, data: Lifetimes, options: CompareOptions) -> Comparison:
        candidates = slow("Fit the families", fit_candidates, data.sample, options.families)
        if not any(candidate.fit for candidate in candidates):
            raise DataError(candidates[0].message)
        return cls(data, options, candidates, reused(rank, candidates, options.criterion))

    @property
    def fits(self) -> dict[str, Fit]:
        """By family key, best first."""
        by_key = {candidate.family.key: candidate.fit for candidate in self.candidates if candidate.fit}
        return {key: by_key[key] for key in self.ranking.index if key in by_key}

    @property
    def ranked(self) -> list[str]:
        """The keys of the models that have a maximum and a weight."""
        return list(self.ranking.index[self.ranking["weight"].notna()])

    @property
    def summary(self) -> LifeSummary | None:
        """The median or a mean, if that is what is asked. A horizon alone asks for the restricted mean."""
        options = self.options
        if options.quantity in ("median", "mean"):
            return LifeSummary(options.quantity)
        if options.quantity or options.horizon:
            return LifeSummary("restricted_mean", options.horizon or empirical(self.data.sample).end)
        return LifeSummary("median") if self.b_life == 50 and not options.reliability_at else None

    @property
    def mean(self) -> LifeSummary | None:
        """The summary, unless it is the median, which is averaged and checked as a B-life."""
        return self.summary if self.summary and self.summary.kind != "median" else None

    @property
    def b_life(self) -> float:
        return 50.0 if self.options.quantity == "median" else self.options.b_life or usual_percent(self.data.words)

    @property
    def time(self) -> float | None:
        """The age at which the reliability is asked for, if it is."""
        return None if self.summary else self.options.reliability_at or None

    def with_far_better(self) -> list[Candidate]:
        """The candidates, and any cure or mixture form that fits far better than them all."""
        return reused(with_alternative, self.candidates, far_better(self.alternatives()))

    def is_quick(self) -> bool:
        """Of the models' intervals. With plenty of failures few models stay plausible, and their limits are Wald's."""
        sample = self.data.sample
        if sample.failures > _PLENTY_OF_FAILURES:
            return True
        plausible = reused(plausible_fits, self.candidates, self.options.criterion)
        multimodal = sum(not has_one_maximum(fit.family) for fit, _ in plausible)
        return len(sample.count) <= _QUICK_ROWS and multimodal <= _QUICK_MULTIMODAL

    def alternatives(self) -> list[Alternative]:
        """The cure and mixture forms that are set against the leader."""
        leader = self.fits[self.ranked[0]]
        return reused(alternatives_to_leader, leader, self.candidates, cure_and_mixture_forms(leader, is_leader=True))

    def recommended_key(self) -> str:
        """A conventional family that is about as good as the leader, unless it fails its test of fit; or the leader."""
        chosen = reused(recommended, self.candidates, self.options.criterion)
        assert chosen is not None
        key = chosen.family.key
        if not self.ranked or key == self.ranked[0]:
            return key
        test = goodness(self.as_on_fit(key), self.options)
        return key if isinstance(test, str) or not test.rejects else self.ranked[0]

    def usually_plotted(self) -> list[str]:
        """The leaders. A conventional family that is about as good is always among them."""
        keys = list(self.fits)[:_USUALLY_PLOTTED]
        conventional = reused(recommended, self.candidates, self.options.criterion)
        if conventional and conventional.family.key not in keys:
            keys[-1] = conventional.family.key
        return keys

    def as_on_fit(self, key: str) -> Fit:
        """The fit that the Fit analysis has too, so that its test of fit is made once for both."""
        return fitted(self.data.sample, key)


def recommended_family(data: Lifetimes, options: CompareOptions) -> str:
    """The key of a far better cure or mixture form, or else of the leader or a conventional family tied with it."""
    comparison = Comparison.of(data, options)
    better = far_better(comparison.alternatives()) if comparison.ranked else None
    return better.fit.family.key if better else comparison.recommended_key()
