"""What an accelerated test says: its headline, warnings and sections."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import pandas as pd
import plotly.graph_objects as go

from engine.analyses.accelerated.options import AcceleratedOptions
from engine.analyses.common.nested_models import nested_models
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Lifetimes
from engine.covariates import extrapolation
from engine.covariates.accelerated import AcceleratedTest, Condition, fit_accelerated
from engine.covariates.stresses import RELATIONS, SCALES, THERMAL, Stress
from engine.inference.intervals import best_method, cautions, confidence_intervals, method_name
from engine.plots import accelerated as plots
from engine.results.parts import (
    Caution,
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
from engine.text.formats import age, as_given, between, confidence, number, p_equals
from engine.text.phrases import joined, listing, quote
from engine.text.vocabulary import Words

_HEIGHT = 400


def analyse_accelerated(data: Lifetimes, options: AcceleratedOptions) -> Result:
    test = fitted_test(data, options)
    found = cautions_of([*test.notes, *reused(cautions, test.fit, "adjusted")], data.words)
    sections = [
        Section("plots", "", _plots, test, data, options),
        Section("at_use", "Life in use", _at_use, test, options),
        Section("effects", "The effect of stress", _effects, test, options, data.words),
        Section("models", "Does the model hold?", nested_models, test.models, test.levels, "level", data.words),
        Section("alternatives", "How far the answer moves with the model", _alternatives, test, data, options),
    ]
    return Result(*_answer(test, data, options), [*found, *_misfit(test, data.words)], sections)


def fitted_test(data: Lifetimes, options: AcceleratedOptions) -> AcceleratedTest:
    if not options.stress or options.use.keys() != options.stress.keys():
        raise DataError("Give each stress and its value in use, as in --stress celsius=arrhenius --use celsius=40.")
    keywords = {"temperature": options.temperature, "steps": options.steps, "without": options.without}
    return reused(fit_accelerated, data.sample, options.stress, options.family, **keywords)


def suspect_level(test: AcceleratedTest) -> str | None:
    return reused(extrapolation.suspect_level, test)


def _in_use(test: AcceleratedTest, use: Condition, b_life: float, level: float) -> pd.DataFrame:
    there = test.at(use)
    return confidence_intervals(there, best_method(there), level, b_lives=sorted({b_life, 50}))


def _answer(test: AcceleratedTest, data: Lifetimes, options: AcceleratedOptions) -> tuple[str, str]:
    use, words, life = options.use, data.words, f"B{options.b_life:.12g}"
    estimate, _, lower, upper = reused(_in_use, test, use, options.b_life, options.confidence).loc[life]
    there = test.at(use)
    where = listing([_condition(stress, use[stress.name]) for stress in test.stresses])
    keys = dict.fromkeys(stress.relation for stress in test.stresses)
    relations = listing([RELATIONS[key] if key in THERMAL else RELATIONS[key].lower() for key in keys])
    details = [
        (
            f"With {confidence(options.confidence)} confidence {life} lies {between(lower, upper, data.unit)} "
            f"({method_name(there, best_method(there))} limits), provided that the {test.family.prose_name} model "
            f"and the {relations} {'relations' if len(use) > 1 else 'relation'} hold."
        )
    ]
    for name, widths in extrapolation.extrapolation_distances(test, use).items():
        if widths:
            details.append(
                f"This is an extrapolation in {quote(name)}, by {number(widths, 2)} times the range over which "
                f"{words.units} {words.failed}."
            )
    if (multiple := estimate / test.sample.last_seen.max()) > 1.05:
        details.append(f"This life is {number(multiple, 2)} times the longest time on test.")
    headline = f"At {where}, {options.b_life:g}% of {words.units} {words.fail} by {age(estimate, data.unit)}."
    return headline, joined(*details)


def _condition(stress: Stress, value: float) -> str:
    if stress.relation in THERMAL:
        return f"{as_given(value)} {SCALES[stress.scale]}"
    return f"{stress.name} = {as_given(value)}"


def _misfit(test: AcceleratedTest, words: Words) -> list[Caution]:
    p_value = test.models["p_value"]["relation"]
    if not p_value < 0.05:
        return []
    text = f"The relation does not fit these levels ({p_equals(p_value)}), so life at use may be far out."
    suspect = suspect_level(test)
    if suspect is None:
        return [Caution("assumption_rejected", f"{text} Try another relation.")]
    text += f" It fits without the level {suspect}."
    if suspect == min(test.conditions, key=lambda label: test.distribution(test.conditions[label]).ppf(0.1)):
        text += f" That is the top stress, which may bring on another {words.mode}."
    return [Caution("assumption_rejected", text)]


def _plots(test: AcceleratedTest, data: Lifetimes, options: AcceleratedOptions) -> Iterator[Part]:
    use, unit, words = options.use, data.unit, data.words
    meaning = "The lines carry the test's results out to the condition of use."
    if len(use) > 1:
        meaning += " The other stress is fixed at use, and the data are moved there by its relation."
    count = len(use) + bool(test.levels.samples) + 1
    for place, stress in enumerate(test.stresses):
        draw = partial(plots.life_against_stress, test, use, place, options.b_life, options.confidence, unit, words)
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
        f"Every {words.unit}'s time is moved to one condition by the fit. A bend speaks against the family.",
    )


def _taller(figure: go.Figure) -> go.Figure:
    return figure.update_layout(height=_HEIGHT)


def _estimate_columns(level: float, label: str = "Estimate", meaning: str | None = None) -> dict[str, Column]:
    return {"estimate": Column(label, help=meaning), **limit_columns(level)}


def _at_use(test: AcceleratedTest, options: AcceleratedOptions) -> Iterator[Part]:
    table = reused(_in_use, test, options.use, options.b_life, options.confidence)
    yield Table("at_use", table, _estimate_columns(options.confidence), Column("Quantity", str))
    yield Note(f"The {test.family.prose_name}'s parameters and the B-lives are those at the condition of use.")


def _effects(test: AcceleratedTest, options: AcceleratedOptions, words: Words) -> Iterator[Part]:
    level = options.confidence
    yield Table("effects", reused(test.effects, level), _estimate_columns(level), Column("Effect", str))
    if test.conditions and not test.family.whole_line:
        meaning = f"How many times as fast {words.a_unit} ages at this level as in use."
        columns = _estimate_columns(level, "Acceleration factor", meaning)
        yield Table("acceleration", reused(test.acceleration, options.use, level), columns, Column("Level", str))


def _alternatives(test: AcceleratedTest, data: Lifetimes, options: AcceleratedOptions) -> Iterator[Part]:
    table = reused(extrapolation.alternatives, test, options.use, options.b_life, options.confidence)
    close, life = table[table["delta"] < extrapolation.PLAUSIBLE], f"B{options.b_life:.12g}"
    if len(close) == 1:
        yield Paragraph(
            f"Of the models tried, only the {close['family'].item()} with {close['relation'].item()} fits well."
        )
    else:
        yield Paragraph(
            f"Across the {len(close)} models that the data do not rule out, {life} at use runs from "
            f"{number(close['estimate'].min(), 3)} to {age(close['estimate'].max(), data.unit, 3)}."
        )
    behind = f"The AIC behind the best. Under {extrapolation.PLAUSIBLE:g} counts as about as good."
    columns = {
        "family": Column("Family", str),
        "relation": Column("Relation", str),
        "delta": Column("Δ", decimals(2), behind),
        **_estimate_columns(options.confidence, f"{life} at use"),
    }
    yield Table("alternatives", table.set_axis(table["family"] + ", " + table["relation"]), columns, keyed=True)


ACCELERATED = Analysis(
    "accelerated",
    "Accelerated test",
    "Estimate life at the stress of use from an accelerated life test (ALT).",
    AcceleratedOptions,
    analyse_accelerated,
)
