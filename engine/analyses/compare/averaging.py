"""The user's own quantity under every plausible model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from engine.analyses.compare.options import Comparison
from engine.diagnostics.averaging import Average, averages, plausible_fits, with_alternative
from engine.diagnostics.cure_and_mixture import far_better
from engine.diagnostics.ranking import Candidate
from engine.fitting.search import has_one_maximum
from engine.plots.uncertainty import under_each_model
from engine.results.parts import Figure, Note, Paragraph, Part, cautions_of
from engine.results.steps import reused, slow
from engine.text.formats import confidence, number, probability, timed

_QUICK_ROWS, _QUICK_MULTIMODAL, _PLENTY_OF_FAILURES = 2000, 5, 2500


def average(comparison: Comparison) -> Average:
    """Of the reliability if a time was given, and otherwise of the B-life."""
    options = comparison.options
    b_lives, times = ([], [options.reliability_at]) if options.reliability_at else ([options.b_life], [])
    asked = _candidates(comparison), b_lives, times, options.confidence, options.criterion
    waits = not _is_quick(comparison)
    return slow("Average over the models", averages, *asked, unit=comparison.data.unit, waits=waits)[0]


def _candidates(comparison: Comparison) -> list[Candidate]:
    return reused(with_alternative, comparison.candidates, far_better(comparison.alternatives()))


def _is_quick(comparison: Comparison) -> bool:
    """With plenty of failures few models stay plausible, and their limits are Wald's."""
    sample = comparison.data.sample
    if sample.failures > _PLENTY_OF_FAILURES:
        return True
    plausible = plausible_fits(comparison.candidates, comparison.options.criterion)
    multimodal = sum(not has_one_maximum(fit.family) for fit, _ in plausible)
    return len(sample.count) <= _QUICK_ROWS and multimodal <= _QUICK_MULTIMODAL


def parts(comparison: Comparison) -> Iterator[Part]:
    found, options, words = average(comparison), comparison.options, comparison.data.words
    write = partial(probability if options.reliability_at else number, digits=4)
    unit = "" if options.reliability_at else comparison.data.unit
    estimate, _, lower, upper = found.overall
    if estimate == math.inf:
        yield Paragraph(
            f"Averaged over the models, {found.name} is not reached. With {confidence(options.confidence)} confidence "
            f"it lies above {timed(write(lower), unit)}."
        )
        yield from cautions_of(found.cautions, words)
        return
    yield Paragraph(
        f"Averaged over the models, {found.name} is {timed(write(estimate), unit)}. With "
        f"{confidence(options.confidence)} confidence it lies between {write(lower)} and {timed(write(upper), unit)}."
    )
    for name in found.models["name"].drop(comparison.ranked, errors="ignore"):
        yield Paragraph(f"The average includes the model “{name}”, which fits far better than any in the ranking.")
    yield from cautions_of(found.cautions, words)
    yield Figure(
        "average",
        f"{found.name} under each plausible model",
        partial(under_each_model, found, unit, words),
        "Each model with a weight of 1% or more has its own profile interval. The average's interval allows for not "
        "knowing which of them is right, but not for a truth that is unlike them all.",
    )
    yield Note("A model-averaged limit is where the models' weighted one-sided profile p-values reach the tail area.")
