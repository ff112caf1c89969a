"""Compare's options, and the ranking that each of its sections is given."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from engine.analyses.common.model import TRY_ALTERNATIVES, BootstrapOptions, fitted
from engine.analyses.core import shared
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.model_options import FamilyKey
from engine.analyses.core.options import Choice, Several, option
from engine.diagnostics.cure_and_mixture import Alternative, alternatives_to_leader, far_better
from engine.diagnostics.ranking import CRITERIA, Candidate, fit_candidates, rank, recommended
from engine.families import USUAL
from engine.fitting.fit import Fit
from engine.results.steps import reused, slow
from engine.support.errors import DataError

FAMILIES = Several(
    "Families",
    USUAL,
    FamilyKey("Family", None, also=["all"]),
    last_wins=True,
    help="The usual fourteen unless given, or all.",
)


@dataclass(frozen=True, kw_only=True)
class CompareOptions(BootstrapOptions):
    families: tuple[str, ...] = option(FAMILIES)
    criterion: str = option(
        Choice(
            "Rank by",
            "aic",
            CRITERIA,
            help="Each information criterion rewards fit and charges for parameters, and lower is better. AICc charges "
            "more in small samples, and BIC more in large ones.",
        )
    )
    b_life: float = option(shared.B_LIFE)
    reliability_at: float | None = option(shared.RELIABILITY_AT)
    confidence: float = option(shared.CONFIDENCE)
    plotted: tuple[str, ...] = option(
        Several(
            "Models on the plots", (), FamilyKey("Family", None), help="The four leaders unless given.", per_data=True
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

    def alternatives(self) -> list[Alternative]:
        """The cure and mixture forms that are set against the leader."""
        return slow(TRY_ALTERNATIVES, alternatives_to_leader, self.fits[self.ranked[0]], self.candidates)

    def as_on_fit(self, key: str) -> Fit:
        """The fit that the Fit analysis has too, so that its test of fit is made once for both."""
        return fitted(self.data.sample, key)


def recommended_family(data: Lifetimes, options: CompareOptions) -> str:
    """The key of a far better cure or mixture form, or else of the leader or a conventional family tied with it."""
    comparison = Comparison.of(data, options)
    better = far_better(comparison.alternatives()) if comparison.ranked else None
    chosen = better.fit if better else recommended(comparison.candidates, options.criterion)
    assert chosen is not None
    return chosen.family.key
