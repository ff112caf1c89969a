"""The headline of one regression model. It rests on the tests of whole terms, with Holm's correction."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.analyses.regression.model import Model
from engine.analyses.regression.terms import Term, effect_text, has_collapsed_error, overall_p_value, terms_of, tests_of
from engine.results.parts import Caution
from engine.results.steps import reused
from engine.text.formats import as_given, confidence, p_equals
from engine.text.phrases import joined, listing, quote

_MOST_NAMED = 3
_SECOND_LOOK = 10
"""The test of the whole model comes after those of the terms, so it gets a level this many times smaller."""


def answer(model: Model, level: float, cautions: Sequence[Caution]) -> tuple[str, str]:
    """The headline and the details. A failed check of the model, among the `cautions`, qualifies the headline."""
    if not model.design.terms:
        return f"There are {model.counts}.", "Choose a covariate to see how it is associated with the response."
    terms = {term.name: term for term in terms_of(model.design)}
    tests = tests_of(model).dropna(subset="p_adjusted").sort_values("p_value", kind="stable")
    found = [terms[name] for name in tests.index[tests["p_adjusted"] < 1 - level]]
    # A main effect means little where an interaction is found, so that comes first.
    found.sort(key=lambda term: not term.is_interaction)
    codes = {caution.code for caution in cautions}

    opening = f"By {model.name}"
    if "poor_fit" in codes:
        opening += ", which fits poorly"
    if "assumption_rejected" in codes:
        opening = "The test rejects proportional hazards. On average over the follow-up, by Cox's model"
    if found:
        claim = _association(model, found[0], tests, level)
    elif len(terms) > 1 and (overall := reused(overall_p_value, model)) < (1 - level) / _SECOND_LOOK:
        claim = (
            f"the covariates together are associated with {model.outcome} ({p_equals(overall)}), but no single one "
            "stands out, perhaps because they are correlated"
        )
    else:
        claim = _no_association(model, [terms[name] for name in tests.index], tests, level)

    details = []
    if len(found) > 1:
        others = listing([_subject(term) for term in found[1:]], _MOST_NAMED)
        details.append(f"Also statistically significant: {others}.")
    if len(tests) > 1:
        details.append(f"Each of the {len(tests)} terms is adjusted for the others.")
    details += [_about_main_effects(model), f"There are {model.counts}.", model.reason]
    return f"{opening}, {claim}.", joined(*details)


def _subject(term: Term) -> str:
    names = [quote(covariate.name) for covariate in term.covariates]
    return f"an interaction of {listing(names)}" if term.is_interaction else names[0]


def _p_text(model: Model, term: Term, tests: pd.DataFrame) -> str:
    text = p_equals(tests["p_adjusted"][term.name])
    if len(tests) > 1:
        return f"Holm-adjusted {text}"
    return text if model.is_cox and not model.design.is_robust else f"small-sample {text}"


def _contrast(model: Model, term: Term) -> str:
    """What is compared, for a term with one coefficient."""
    covariate = term.covariates[0]
    if covariate.levels:
        reference, level = covariate.levels
        return f"{quote(covariate.name)} = {quote(level)}, compared with {quote(reference)},"
    low, high = covariate.span
    column = model.design.listed.x[:, 1 + model.design.term_columns[covariate.name][0]]
    if high - low == 1 and len(np.unique(column)) == 2:
        return f"{quote(covariate.name)} = {as_given(high)}, compared with {as_given(low)},"
    return f"each rise of {as_given(_step(model, term))} in {quote(covariate.name)}"


def _step(model: Model, term: Term) -> float:
    """1, or a power of ten where a rise of 1 is far outside the data or too small to show."""
    column = model.design.term_columns[term.name][0]
    spread = model.design.scale[column]
    if term.covariates[0].levels or 0.02 <= spread < 100:
        return 1.0
    is_indicator = np.ptp(term.covariates[0].span) == 1 and len(np.unique(model.design.listed.x[:, 1 + column])) == 2
    return 1.0 if is_indicator else float(10.0 ** np.floor(np.log10(spread)))


def _effect(model: Model, term: Term, tests: pd.DataFrame, level: float) -> str:
    values = _step(model, term) * model.fit.intervals(level).loc[term.coefficients[0], ["estimate", "lower", "upper"]]
    with np.errstate(over="ignore"):
        row = values.map(np.exp) if model.is_ratio else values
    estimate, lower, upper = effect_text(row["estimate"], row["lower"], row["upper"], model.is_ratio)
    if has_collapsed_error(model, model.design.term_columns[term.name]):
        return f"{model.measure} {estimate}, with no reliable interval, {_p_text(model, term, tests)}"
    return f"{model.measure} {estimate}, {confidence(level)} CI {lower} to {upper}, {_p_text(model, term, tests)}"


def _association(model: Model, term: Term, tests: pd.DataFrame, level: float) -> str:
    if term.is_interaction:
        first, second = (quote(covariate.name) for covariate in term.covariates)
        evidence = f"interaction, {_p_text(model, term, tests)}"
        return f"the association of {first} with {model.outcome} depends on {second} ({evidence})"
    if not term.is_simple:
        scope = f"over its {len(term.coefficients) + 1} levels"
        if term.has_interactions:
            scope = "together with its interactions"
        subject = f"{_subject(term)}, {scope},"
        return f"{subject} is associated with {model.outcome} ({_p_text(model, term, tests)})"
    is_rise = model.fit.coef[term.coefficients[0]] > 0
    change = model.changed_outcome(bool(is_rise))
    return f"{_contrast(model, term)} is associated with {change} ({_effect(model, term, tests, level)})"


def _no_association(model: Model, terms: Sequence[Term], tests: pd.DataFrame, level: float) -> str:
    """`terms` are those that were tested, the strongest first."""
    if not terms:
        return "the data are too few to test any term"
    first = terms[0]
    subject = _subject(first) if len(terms) == 1 else "any covariate"
    evidence = _p_text(model, first, tests)
    if len(terms) > 1:
        evidence = f"the smallest {evidence}, for {_subject(first)}"
    elif first.is_simple:
        evidence = f"{_contrast(model, first).rstrip(',')}: {_effect(model, first, tests, level)}"
    return f"there is no clear evidence that {subject} is associated with {model.outcome} ({evidence})"


def _about_main_effects(model: Model) -> str:
    names = [quote(term.name) for term in terms_of(model.design) if term.has_interactions]
    if not names:
        return ""
    return f"The main effects of {listing(names)} hold only where the other in the pair is 0 or at its reference level."
