"""The user's own quantity under each model, and averaged over them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from engine.analyses.compare import means
from engine.analyses.compare.options import Comparison
from engine.diagnostics.averaging import Average, are_limits_known, averages, plausible_fits
from engine.inference.extrapolation import life_name
from engine.plots.uncertainty import under_each_model
from engine.results.parts import Figure, Note, Paragraph, Part, cautions_of
from engine.results.steps import reused, slow
from engine.text.formats import confidence, number, probability, timed
from engine.text.phrases import sentence


def average(comparison: Comparison, b_life: float, time: float | None) -> Average:
    """Of the reliability if a time is given, and otherwise of the B-life."""
    options = comparison.options
    b_lives, times = ([], [time]) if time else ([b_life], [])
    candidates = comparison.with_far_better()
    asked = candidates, b_lives, times, options.confidence, options.criterion
    fits = [fit for fit, _ in reused(plausible_fits, candidates, options.criterion)]
    if are_limits_known(fits, b_lives, times, options.confidence):
        return reused(averages, *asked, unit=comparison.data.unit)[0]
    waits = not comparison.is_quick()
    return slow("Average over the models", averages, *asked, unit=comparison.data.unit, waits=waits)[0]


def json_averages(comparison: Comparison) -> dict[str, dict[str, float]]:
    """Whatever else is asked, they have the reliability or the B-life that was given, and otherwise B10."""
    options = comparison.options
    found: list[Average | None] = [average(comparison, options.b_life or 10.0, options.reliability_at)]
    if mean := comparison.mean:
        found.append(means.average(comparison, mean))
    else:
        found.append(average(comparison, comparison.b_life, comparison.time))
    return {one.name: one.overall.to_dict() for one in found if one}


def parts(comparison: Comparison) -> Iterator[Part]:
    if mean := comparison.mean:
        yield from means.averaged(comparison, mean)
        return
    options, words = comparison.options, comparison.data.words
    found = average(comparison, comparison.b_life, comparison.time)
    quantity = found.name if comparison.time else life_name(comparison.b_life)
    write = partial(probability if comparison.time else number, digits=4)
    unit = "" if comparison.time else comparison.data.unit
    estimate, _, lower, upper = found.overall
    if estimate == math.inf:
        yield Paragraph(
            f"Averaged over the models, {quantity} is not reached. With {confidence(options.confidence)} confidence "
            f"it lies above {timed(write(lower), unit)}."
        )
        yield from cautions_of(found.cautions, words)
        return
    yield Paragraph(
        f"Averaged over the models, {quantity} is {timed(write(estimate), unit)}. With "
        f"{confidence(options.confidence)} confidence it lies between {write(lower)} and {timed(write(upper), unit)}."
    )
    for name in found.models["name"].drop(comparison.ranked, errors="ignore"):
        yield Paragraph(f"The average includes the model “{name}”, which fits far better than any in the ranking.")
    yield from cautions_of(found.cautions, words)
    yield Figure(
        "average",
        f"{sentence(quantity)} by model, with the average",
        partial(under_each_model, replace(found, name=sentence(quantity)), unit, words),
        "Each model with a weight of 1% or more has its own profile interval. The average's interval allows for not "
        "knowing which of them is right, but not for a truth that is unlike them all.",
    )
    yield Note(
        "The limits are model-averaged tail area (MATA) limits, from each model's profile likelihood and weight."
    )
