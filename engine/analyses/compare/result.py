"""Compare's headline and warnings, its plots, and the list of its sections."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from engine.analyses.common import model, model_plots
from engine.analyses.common.model import rounding_caution
from engine.analyses.common.pooling import pooling_cautions
from engine.analyses.compare import answer, averaging, journal, means, tables
from engine.analyses.compare.options import CompareOptions, Comparison
from engine.analyses.compare.verdict import verdict
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.options import require_among
from engine.analyses.core.outliers import outlier_cautions
from engine.diagnostics.envelope import Envelope
from engine.diagnostics.ranking import CRITERIA
from engine.nonparametric.empirical import empirical
from engine.plots.models import ModelPlots
from engine.plots.probability_grid import probability_grid
from engine.results.parts import Figure, Finding, Note, Part, Section, cautions_of
from engine.results.result import Result
from engine.results.steps import Deferred, reused
from engine.text.formats import decimals
from engine.text.phrases import joined, sentence


def analyse_comparison(data: Lifetimes, options: CompareOptions) -> Result:
    comparison = Comparison.of(data, options)
    require_among(options.plotted, comparison.fits, "fitted model")
    about_mean = partial(means.what_it_changes, comparison, comparison.mean) if comparison.mean else None
    asked = comparison.b_life, comparison.time, data.unit, data.words, about_mean
    by_ranking = verdict(comparison.candidates, options.criterion, *asked)
    sections = [Section("ranking", "", tables.ranking, comparison)]
    draft = Finding(by_ranking.headline, by_ranking.details)
    checked = checks = None
    if comparison.ranked:
        leader = comparison.as_on_fit(comparison.ranked[0])
        draft = answer.draft_answer(comparison)
        checked = Deferred(partial(answer.checked_answer, comparison, by_ranking))
        checks = Deferred(partial(answer.checks, comparison))
        sections += [
            Section("margins", "", answer.margins, comparison, by_ranking),
            Section("test_of_fit", "Is the leader adequate?", model.goodness_finding, leader, options, data.words),
            Section("average", "Model averaging", averaging.parts, comparison),
        ]
        if summary := comparison.summary:
            title = f"{sentence(means.name_of(comparison, summary))} under each model"
            sections.append(
                Section("each_model", title, means.each_model, comparison, summary, folded=not comparison.mean)
            )
        sections.append(Section("every_test", "Test of fit for each model", tables.every_test, comparison, folded=True))
        sections.append(Section("journal", "Table for a paper", journal.parts, comparison, folded=True))
    if (comparison.ranking["message"] != "").any():
        sections.append(Section("remarks", "Notes on these fits", tables.remarks, comparison, folded=True))
    if len(tables.nested_pairs(comparison)):
        title = "Likelihood-ratio tests for nested pairs"
        sections.append(Section("nested", title, tables.nested, comparison, folded=True))
    if data.sample.failures:
        sections.append(Section("plots", "", _plots, comparison))
        sections.append(Section("more_plots", "", _more_plots, comparison))
        sections.append(Section("probability_plots", "", _probability_plots, comparison))
    return Result(
        draft.headline,
        draft.details,
        [
            *cautions_of([reused(rounding_caution, data.sample)], data.words),
            *outlier_cautions(data, b_life=comparison.b_life),
            *pooling_cautions(data),
        ],
        sections,
        checks=checks,
        checked_answer=checked,
        fields=Deferred(lambda: _json_fields(comparison, checked() if checked else draft)),
    )


def _plotted(comparison: Comparison) -> list[str]:
    return list(comparison.options.plotted or comparison.usually_plotted())


def _model_plots(comparison: Comparison, envelope: Envelope | None = None) -> ModelPlots:
    data, options = comparison.data, comparison.options
    fits = [comparison.fits[key] for key in _plotted(comparison)]
    return reused(ModelPlots, fits, data.unit, options.confidence, envelope, data.words, options.bandwidth)


def _plots(comparison: Comparison) -> Iterator[Part]:
    yield from model_plots.main_plots(_model_plots(comparison))


def _more_plots(comparison: Comparison) -> Iterator[Part]:
    """The envelope is the leader's, so it is drawn only when the leader comes first."""
    first, envelope = _plotted(comparison)[0], None
    if first in comparison.ranked[:1]:
        envelope = model.envelope(comparison.as_on_fit(first), comparison.options)
    yield from model_plots.rate_plots(_model_plots(comparison))
    yield from model_plots.point_plots(_model_plots(comparison, envelope))


def _probability_plots(comparison: Comparison) -> Iterator[Part]:
    data, criterion, fits = comparison.data, comparison.options.criterion, comparison.fits
    scores = []
    for key, fit in fits.items():
        score = f"{CRITERIA[criterion]} {decimals(comparison.ranking[criterion][key], 1)}"
        scores.append(score if fit.status == "converged" else f"{score}, no maximum")
    yield Figure(
        "probability_plots",
        "Probability plot for each family (distribution ID plot)",
        partial(probability_grid, list(fits.values()), scores, data.unit, data.words),
        "Each panel is scaled so that its fitted model is the straight line. The closer the points lie to the line, "
        "the better that family fits.",
        wide=True,
    )
    yield Note(
        f"The panels are in the order of the ranking. The points are the {empirical(data.sample).method} estimate, "
        "which assumes no model."
    )


def _json_fields(comparison: Comparison, final: Finding) -> dict[str, Any]:
    about_data = comparison.data.json_fields()
    about_data["notes"] += [caution.text for caution in pooling_cautions(comparison.data)]
    return {
        "criterion": comparison.options.criterion,
        "verdict": joined(final.headline, final.details),
        "ranking": comparison.ranking.reset_index().to_dict("records"),
        "averaged": averaging.json_averages(comparison) if comparison.ranked else {},
        "data": about_data,
    }


COMPARE = Analysis(
    "compare",
    "Compare",
    "Rank several families, and test the leader's fit.",
    CompareOptions,
    analyse_comparison,
    extras={
        "every_test": "bootstrap p-values for every model",
        "journal": "the estimates, criteria and distances of every model in one table",
        "more_plots": "the density, hazard, P-P and Q-Q plots",
        "probability_plots": "a probability plot for each family",
    },
    is_called_for=lambda data: data.sample.failures > 0,
)
