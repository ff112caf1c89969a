"""One model's forest plot, its table of effects, and its tests of whole terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from engine.analyses.regression.model import Model
from engine.analyses.regression.terms import effect_rows, effect_text, tests_of
from engine.plots import effects as plots
from engine.results.parts import Column, Figure, Note, Paragraph, Part, Table, decimals
from engine.text import formats
from engine.text.formats import confidence, p_value, whole_number
from engine.text.phrases import joined, listing, quote, quote_all, sentence

_MOST_FOREST_ROWS = 60
_MEANINGS = {
    "hazard ratio": "A hazard ratio of 2 means that {failures} come at twice the rate, among those still at risk.",
    "time ratio": "A time ratio of 2 means that every percentile of the time to {failure} is twice as long.",
    "difference": "A difference is the shift in the response.",
}


def description(model: Model) -> str:
    """What a figure needs below its title to stand alone."""
    design = model.design
    facts = [f"Response: {design.response}", model.counts]
    if design.strata:
        facts.append(f"stratified by {listing(design.strata.names)}")
    if design.clusters:
        facts.append(f"clustered by {design.clusters.name}")
    if design.is_weighted:
        facts.append("weighted")
    return "; ".join(facts)


def _headings(model: Model, level: float) -> dict[str, str]:
    return {
        "n": "Rows" if model.subject else sentence(model.words.units),
        "events": sentence(model.words.failures) if model.design.listed.log_time else "Observed",
        "effect": f"{sentence(model.measure)} ({confidence(level)} CI)",
    }


def _in_words(model: Model, level: float) -> pd.DataFrame:
    """The rows of the table, with each effect and its interval in one cell."""

    def cells(row: Mapping[Any, Any]) -> dict[str, str]:
        if pd.isna(row["term"]):
            label = f"{row['covariate']}: {row['level']}"
            return {"label": label, "effect": f"{row['estimate']:.0f} (reference)", "p": ""}
        estimate, lower, upper = effect_text(row["estimate"], row["lower"], row["upper"], model.is_ratio)
        label = f"{row['term']} (per unit)" if row["term"] in numeric else row["term"]
        return {"label": label, "effect": f"{estimate} ({lower} to {upper})", "p": p_value(row["p_value"])}

    numeric = {covariate.name for covariate in model.design.covariates if not covariate.levels}
    rows = effect_rows(model, level)
    return rows.join(pd.DataFrame(map(cells, rows.to_dict("records"))))


def forest(model: Model, level: float) -> Iterator[Part]:
    if not model.design.terms:
        return
    meaning = joined(
        model.words.fill(_MEANINGS[model.measure]),
        "A number's effect is for a rise of 1 in its own unit. The lines are confidence intervals.",
    )
    yield Figure("forest", "Forest plot", partial(_draw_forest, model, level), meaning, wide=True)
    if len(effect_rows(model, level)) > _MOST_FOREST_ROWS:
        yield Note(f"The plot has the first {_MOST_FOREST_ROWS} rows. The table has them all.")


def _draw_forest(model: Model, level: float) -> go.Figure:
    rows, headings = _in_words(model, level).head(_MOST_FOREST_ROWS), _headings(model, level)
    columns = {
        f"{headings['events']} / n": [
            f"{events:,} / {n:,}" for events, n in zip(rows["events"], rows["n"], strict=True)
        ],
        headings["effect"]: rows["effect"].tolist(),
        "p-value": rows["p"].tolist(),
    }
    measure = f"adjusted {model.measure}" if len(model.design.covariates) > 1 else model.measure
    axis_title = (
        f"{sentence(model.measure)} (log scale)" if model.is_ratio else f"Difference in {model.design.response}"
    )
    title = sentence(f"{measure}s from {model.name}")
    return plots.forest(rows, columns, axis_title, title, description(model), model.is_ratio)


def effects_table(model: Model, level: float) -> Table:
    """People get each effect and its interval in one cell, as a paper has them. Programs get the numbers."""
    headings = _headings(model, level)
    columns = {
        "label": Column("Covariate", str),
        "n": Column(headings["n"], whole_number),
        "events": Column(headings["events"], whole_number),
        "effect": Column(headings["effect"], str, model.words.fill(_MEANINGS[model.measure])),
        "p": Column("p-value", str, "From the Wald test, with no correction for the number of rows."),
    }
    return Table("effects", effect_rows(model, level), columns, display=_in_words(model, level))


def effects(model: Model, level: float) -> Iterator[Part]:
    if not model.design.terms:
        return
    yield effects_table(model, level)
    yield Note(_method(model))
    if not pd.isna(model.fit.concordance):
        estimate, error = (formats.decimals(value, 3) for value in (model.fit.concordance, model.fit.concordance_se))
        yield Paragraph(
            f"The concordance (Harrell's C) is {estimate}, with a standard error of {error}. It is the share of pairs "
            "that the model puts in the right order: 0.5 is chance, and 1 is perfect."
        )


def _method(model: Model) -> str:
    design = model.design
    sentences = ["The limits are Wald limits."]
    if design.clusters:
        sentences.append(f"The standard errors are robust to clustering by {quote(design.clusters.name)}.")
    elif design.is_weighted:
        sentences.append("The standard errors are robust, because the rows have sampling weights.")
    if model.is_cox:
        sentences.append(f"Tied times are handled by {sentence(model.fit.options.ties)}'s rule.")
    elif model.subject and "entry" in design.records.extras:
        sentences.append(
            "An AFT model takes each row's covariates to have held since time 0. If they change, use Cox's."
        )
    if design.strata:
        sentences.append(f"Each value of {quote_all(design.strata.names)} has its own baseline hazard.")
    rivals = [
        f"{formats.decimals(excess, 1)} for the {model.candidate_name(method)}"
        for method, excess in model.excess_aic.items()
        if method != model.fit.method
    ]
    if rivals:
        sentences.append(f"The AIC is higher by {listing(rivals)}.")
    return joined(*sentences)


def tests(model: Model) -> Iterator[Part]:
    size = len(model.design.terms)
    if size == 0 or (size == 1 and model.is_cox):
        return
    columns = {
        "test": Column("Test", str),
        "statistic": Column("χ²", decimals(2)),
        "df": Column("df", whole_number),
        "p_value": Column("p-value", p_value),
        "p_adjusted": Column("Adjusted p", p_value),
    }
    yield Table("term_tests", tests_of(model), columns, Column("Term", str), title="Each term as a whole")
    notes = ["The headline rests on the adjusted p-values, which allow for the number of terms by Holm's method."]
    if not model.is_cox:
        notes.append("They also allow for a small sample, by an F test.")
    if model.design.interactions:
        notes.append("A covariate is tested together with its interactions.")
    yield Note(joined(*notes))
