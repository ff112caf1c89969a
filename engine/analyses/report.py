"""The report on a file: every analysis that its data call for, with the usual options."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from engine.analyses.accelerated.options import StressOptions
from engine.analyses.common.chapters import combined
from engine.analyses.common.percentile import B_LIFE
from engine.analyses.compare.options import FAMILIES, CompareOptions, recommended_family
from engine.analyses.core import shared
from engine.analyses.core.analysis import Analysis, Request
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.model_options import FamilyKey
from engine.analyses.core.options import option
from engine.analyses.registry import analyses
from engine.results.result import Result
from engine.results.steps import slow

_MUST_SUCCEED = ("fit", "accelerated")
"""A fault in what was asked for by name stops the report. Any other analysis is left out, with its reason."""


@dataclass(frozen=True, kw_only=True)
class ReportOptions(StressOptions):
    family: str | None = option(
        FamilyKey("Model", None, help="Unless given, Fit has the model that Compare recommends.")
    )
    fix: Mapping[str, float] = option(shared.FIX)
    families: tuple[str, ...] = option(FAMILIES)
    confidence: float = option(shared.CONFIDENCE)
    side: str = option(shared.SIDE)
    b_life: float | None = option(B_LIFE)
    replicates: int = option(shared.REPLICATES)
    seed: int = option(shared.SEED)


def analyse_report(data: Lifetimes, options: ReportOptions) -> Result:
    """Each option passes to every analysis that has one of that name."""
    requests = []
    for name, analysis in analyses().items():
        keywords = options.changed()
        if name == "fit" and not (options.family or options.fix):
            keywords["family"] = recommended_family(data, CompareOptions.taken_from(keywords))
        if analysis.is_called_for(data) or (name == "accelerated" and options.stress):
            include = ("probability_plot",) if name == "fit" else ()
            requests.append(Request(analysis, data, analysis.options.taken_from(keywords), include))
    for request in requests:
        if request.analysis.name in _MUST_SUCCEED:
            request.result()
    return slow("Write the report", combined, data.name, requests)


REPORT = Analysis("report", "Report", "Write an HTML report of the usual analyses.", ReportOptions, analyse_report)
ANALYSES = (REPORT,)
