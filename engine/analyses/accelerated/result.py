"""What an accelerated test says: its headline, warnings and sections."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd
import plotly.graph_objects as go

from engine.analyses.accelerated import checks
from engine.analyses.accelerated.options import AcceleratedOptions
from engine.analyses.common.nested_models import nested_models
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.outliers import by_stress, outlier_cautions
from engine.covariates import extrapolation
from engine.covariates.accelerated import AcceleratedTest, Condition, fit_accelerated
from engine.covariates.stresses import SCALES, THERMAL, Stress
from engine.inference.intervals import best_method, cautions, confidence_intervals, method_name
from engine.plots import accelerated as plots
from engine.results.parts import (
    Column,
    Figure,
    Note,
    Paragraph,
    Part,
    Section,
    Table,
    cautions_of,
    decimals,
    limit_columns,
)
from engine.results.result import Result
from engine.results.steps import reused
from engine.support.errors import DataError
from engine.text.formats import age, as_given, confidence, number, probability, timed, within
from engine.text.phrases import joined, listing, quote, sentence
from engine.text.vocabulary import Words

_HEIGHT = 400


def analyse_accelerated(data: Lifetimes, options: AcceleratedOptions) -> Result:
    test = fitted_test(data, options)
    found = cautions_of([*test.notes, *reused(cautions, test.fit, "adjusted")], data.words)
    sections = [
        Section("plots", "", _plots, test, data, options),
        Section("at_use", "Life in use", _at_use, test, options),
        Section("effects", "The effect of stress", _effects, test, options, data.words),
        Section("models", "Does the model hold?", _models, test, data.words),
        Section("alternatives", "How far the answer moves with the model", _alternatives, test, data, options),
    ]
    found += checks.cautions(test, options.use, data.words)
    found += checks.about_b_life(test, options.b_life, data.words)
    levels = by_stress(test.fit.sample, list(options.stress))
    found += outlier_cautions(data, options.family, options.b_life, within=levels)
    return Result(*_answer(test, data, options), found, sections)


def fitted_test(data: Lifetimes, options: AcceleratedOptions) -> AcceleratedTest:
    if not options.stress or options.use.keys() != options.stress.keys():
        raise DataError("Give each stress and its value in use, as in --stress celsius=arrhenius --use celsius=40.")
    keywords = {"temperature": options.temperature, "steps": options.steps, "without": options.without}
    return reused(fit_accelerated, data.sample, options.stress, options.family, **keywords)


def _in_use(test: AcceleratedTest, options: AcceleratedOptions) -> pd.DataFrame:
    there = test.at(options.use)
    b_lives = sorted({options.b_life, 50})
    times = [options.reliability_at] if options.reliability_at else []
    return confidence_intervals(
        there, best_method(there), options.confidence, b_lives=b_lives, times=times, side=options.side
    )


def _answer(test: AcceleratedTest, data: Lifetimes, options: AcceleratedOptions) -> tuple[str, str]:
    use, words, life = options.use, data.words, f"B{options.b_life:.12g}"
    estimate, _, lower, upper = reused(_in_use, test, options).loc[life]
    there = test.at(use)
    where = listing([_condition(stress, use[stress.name]) for stress in test.stresses])
    limits = (
        f"With {confidence(options.confidence)} confidence {life} lies {within(lower, upper, options.side, data.unit)} "
        f"({method_name(there, best_method(there))} limits), provided that the {test.family.prose_name} model "
        f"and {checks.relations_named(test)} hold."
    )
    if options.b_life / 100 >= 1 - there.distribution.cured:
        claim = f"fewer than {options.b_life:g}% of {words.units} ever {words.fail}"
        limits = ""
    else:
        claim = f"{options.b_life:g}% of {words.units} {words.fail} by {age(estimate, data.unit)}"
    if objection := checks.objection(test, use):
        headline = f"{objection}, and life at {where} cannot be estimated reliably."
        return headline, joined(f"Taken as it is, the model says that {claim}.", limits)
    reservation = checks.reservation(test, use)
    headline = f"At {where}, {claim}, but {reservation}." if reservation else f"At {where}, {claim}."
    return headline, joined(limits, _reliability(test, data, options), _reach(test, use, estimate, words))


def _reliability(test: AcceleratedTest, data: Lifetimes, options: AcceleratedOptions) -> str:
    if not options.reliability_at:
        return ""
    estimate, _, lower, upper = reused(_in_use, test, options).iloc[-1]
    limits = {
        "both": f"{probability(lower)} to {probability(upper)}",
        "lower": f"above {probability(lower)}",
        "upper": f"below {probability(upper)}",
    }
    time = timed(as_given(options.reliability_at), data.unit)
    return f"{sentence(data.words.reliability)} at {time} is {probability(estimate)} ({limits[options.side]})."


def _reach(test: AcceleratedTest, use: Condition, life: float, words: Words) -> str:
    sentences = []
    for name, widths in extrapolation.extrapolation_distances(test, use).items():
        if widths:
            sentences.append(
                f"This is an extrapolation in {quote(name)}, by {number(widths, 2)} times the range over which "
                f"{words.units} {words.failed}."
            )
    multiple = life / test.sample.last_seen.max()
    if 1.05 < multiple < math.inf:
        sentences.append(f"This life is {number(multiple, 2)} times the longest time on test.")
    return joined(*sentences)


def _condition(stress: Stress, value: float) -> str:
    if stress.relation in THERMAL:
        return f"{as_given(value)} {SCALES[stress.scale]}"
    return f"{stress.name} = {as_given(value)}"


def _plots(test: AcceleratedTest, data: Lifetimes, options: AcceleratedOptions) -> Iterator[Part]:
    use, unit, words = options.use, data.unit, data.words
    meaning = "This is the life-stress plot. Its lines extrapolate from the test to the condition of use."
    if len(use) > 1:
        meaning += " The other stress is fixed at use, and the data are moved there by its relation."
    count = len(use) + bool(test.levels.samples) + 1
    for place, stress in enumerate(test.stresses):
        draw = partial(
            plots.life_against_stress, test, use, place, options.b_life, options.confidence, unit, words, options.side
        )
        is_odd_one = place == 0 and count % 2 == 1
        yield Figure(f"life_against_stress_{place + 1}", f"Life against {stress.name}", draw, meaning, wide=is_odd_one)
    if test.levels.samples:
        yield Figure(
            "by_level",
            "Probability plot by level",
            lambda: _taller(plots.by_level(test, use, options.b_life, unit, words)),
            "Each level's points should follow its own line, which comes from the one fit to all of them.",
        )
    yield Figure(
        "residuals",
        "Residuals",
        lambda: _taller(plots.residuals(test, unit, words)),
        f"Every {words.unit}'s time is moved to one condition by the fit. A bend suggests the wrong family.",
    )


def _taller(figure: go.Figure) -> go.Figure:
    return figure.update_layout(height=_HEIGHT)


def _estimate_columns(
    level: float, label: str = "Estimate", meaning: str | None = None, side: str = "both"
) -> dict[str, Column]:
    limits = limit_columns(level)
    if side != "both":
        limits = {side: limits[side]}
    return {"estimate": Column(label, help=meaning), **limits}


def _at_use(test: AcceleratedTest, options: AcceleratedOptions) -> Iterator[Part]:
    columns = _estimate_columns(options.confidence, side=options.side)
    yield Table("at_use", reused(_in_use, test, options), columns, Column("Quantity", str))
    yield Note(
        joined(
            f"These figures, and the {test.family.prose_name}'s parameters, are those at the condition of use.",
            "" if options.side == "both" else f"The {options.side} bounds are one-sided.",
        )
    )


def _effects(test: AcceleratedTest, options: AcceleratedOptions, words: Words) -> Iterator[Part]:
    level, side = options.confidence, options.side
    effects = reused(test.effects, level, side=side)
    yield Table("effects", effects, _estimate_columns(level, side=side), Column("Effect", str))
    if test.conditions and not test.family.whole_line:
        meaning = f"How many times as fast {words.a_unit} ages at this level as in use."
        columns = _estimate_columns(level, "Acceleration factor", meaning, side)
        factors = reused(test.acceleration, options.use, level, side=side)
        yield Table("acceleration", factors, columns, Column("Level", str))


def _models(test: AcceleratedTest, words: Words) -> Iterator[Part]:
    yield from nested_models(test.models, test.levels, "level", words, checks.assumption_level(test))


def _alternatives(test: AcceleratedTest, data: Lifetimes, options: AcceleratedOptions) -> Iterator[Part]:
    table = reused(extrapolation.alternatives, test, options.use, options.b_life, options.confidence, options.side)
    close, life = table[table["delta"] < extrapolation.PLAUSIBLE], f"B{options.b_life:.12g}"
    if len(close) == 1:
        yield Paragraph(
            f"Of the models tried, the {close['family'].item()} with {close['relation'].item()} fits best by far."
        )
    else:
        yield Paragraph(
            f"Across the {len(close)} models that fit about as well as the best, {life} at use runs from "
            f"{number(close['estimate'].min(), 3)} to {age(close['estimate'].max(), data.unit, 3)}."
        )
    behind = f"Its AIC minus the lowest. Under {extrapolation.PLAUSIBLE:g} counts as about as good."
    columns = {
        "family": Column("Family", str),
        "relation": Column("Relation", str),
        "delta": Column("ΔAIC", decimals(2), behind),
        **_estimate_columns(options.confidence, f"{life} at use", side=options.side),
    }
    yield Table("alternatives", table.set_axis(table["family"] + ", " + table["relation"]), columns, keyed=True)


ACCELERATED = Analysis(
    "accelerated",
    "Accelerated test",
    "Estimate life at the stress of use from an accelerated life test (ALT).",
    AcceleratedOptions,
    analyse_accelerated,
)
