"""Compare's headline and warnings, its plots, and the list of its sections."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from engine.analyses.common import model, model_plots
from engine.analyses.common.model import rounding_caution
from engine.analyses.common.pooling import pooling_cautions
from engine.analyses.compare import answer, averaging, tables
from engine.analyses.compare.options import CompareOptions, Comparison
from engine.analyses.compare.verdict import verdict
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.options import require_among
from engine.analyses.core.outliers import outlier_cautions
from engine.diagnostics.goodness import Envelope
from engine.plots.models import ModelPlots
from engine.results.parts import Finding, Part, Section, cautions_of
from engine.results.result import Result
from engine.results.steps import Deferred, reused
from engine.text.phrases import joined

USUALLY_PLOTTED = 4


def analyse_comparison(data: Lifetimes, options: CompareOptions) -> Result:
    comparison = Comparison.of(data, options)
    require_among(options.plotted, comparison.fits, "fitted model")
    time = options.reliability_at or None
    by_ranking = Finding(
        *verdict(comparison.candidates, options.criterion, options.b_life, time, data.unit, data.words)
    )
    sections = [Section("ranking", "", tables.ranking, comparison)]
    draft = by_ranking
    checked = checks = None
    if comparison.ranked:
        leader = comparison.as_on_fit(comparison.ranked[0])
        draft = answer.draft_answer(comparison)
        checked = Deferred(partial(answer.checked_answer, comparison, by_ranking))
        checks = Deferred(partial(answer.checks, comparison))
        sections += [
            Section("test_of_fit", "Is the leader adequate?", model.goodness_finding, leader, options, data.words),
            Section("average", "Model averaging", averaging.parts, comparison),
            Section("every_test", "Test of fit for each model", tables.every_test, comparison, folded=True),
        ]
    if (comparison.ranking["message"] != "").any():
        sections.append(Section("remarks", "Notes on these fits", tables.remarks, comparison, folded=True))
    if len(tables.nested_pairs(comparison)):
        title = "Likelihood-ratio tests for nested pairs"
        sections.append(Section("nested", title, tables.nested, comparison, folded=True))
    if data.sample.failures:
        sections.append(Section("plots", "", _plots, comparison))
        sections.append(Section("more_plots", "", _more_plots, comparison))
    return Result(
        draft.headline,
        draft.details,
        [
            *cautions_of([reused(rounding_caution, data.sample)], data.words),
            *outlier_cautions(data, b_life=options.b_life),
            *pooling_cautions(data),
        ],
        sections,
        checks=checks,
        checked_answer=checked,
        fields=Deferred(lambda: _json_fields(comparison, checked() if checked else by_ranking)),
    )


def _plotted(comparison: Comparison) -> list[str]:
    return list(comparison.options.plotted or list(comparison.fits)[:USUALLY_PLOTTED])


def _model_plots(comparison: Comparison, envelope: Envelope | None = None) -> ModelPlots:
    data = comparison.data
    fits = [comparison.fits[key] for key in _plotted(comparison)]
    return reused(ModelPlots, fits, data.unit, comparison.options.confidence, envelope, data.words)


def _plots(comparison: Comparison) -> Iterator[Part]:
    yield from model_plots.main_plots(_model_plots(comparison))


def _more_plots(comparison: Comparison) -> Iterator[Part]:
    """The envelope is the leader's, so it is drawn only when the leader comes first."""
    first, envelope = _plotted(comparison)[0], None
    if first in comparison.ranked[:1]:
        envelope = model.envelope(comparison.as_on_fit(first), comparison.options)
    yield from model_plots.rate_plots(_model_plots(comparison))
    yield from model_plots.point_plots(_model_plots(comparison, envelope))


def _json_fields(comparison: Comparison, final: Finding) -> dict[str, Any]:
    averages = [averaging.average(comparison)] if comparison.ranked else []
    about_data = comparison.data.json_fields()
    about_data["notes"] += [caution.text for caution in pooling_cautions(comparison.data)]
    return {
        "criterion": comparison.options.criterion,
        "verdict": joined(final.headline, final.details),
        "ranking": comparison.ranking.reset_index().to_dict("records"),
        "averaged": {average.name: average.overall.to_dict() for average in averages},
        "data": about_data,
    }


COMPARE = Analysis(
    "compare",
    "Compare",
    "Rank several families, and test the leader's fit.",
    CompareOptions,
    analyse_comparison,
    extras={"every_test": "bootstrap p-values for every model", "more_plots": "the density, hazard, P-P and Q-Q plots"},
    is_called_for=lambda data: data.sample.failures > 0,
)
