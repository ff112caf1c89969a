"""Fit's probability plot, on any paper, with rank regression beside maximum likelihood."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import plotly.graph_objects as go

from engine.analyses.common.model_plots import paper_title
from engine.analyses.fit.options import Fitted
from engine.fitting.rank_regression import RankRegression, beside_likelihood, rank_regression
from engine.inference.extrapolation import is_reached, life_name
from engine.plots import parameter_box
from engine.plots.ranks import with_rank_regression
from engine.results.parts import Column, Figure, Finding, Note, Part, Table, decimals
from engine.support.errors import DataError
from engine.text.formats import age, number


def parts(fitted: Fitted) -> Iterator[Part]:
    fit, options, words = fitted.fit, fitted.options, fitted.data.words
    if options.rank_regression == "none":
        yield _figure(fitted, None)
        return
    try:
        line = rank_regression(fit.sample, fit.family, options.rank_regression, options.ranks)
        table = beside_likelihood(fit, fitted.b_life, options.ranks)
    except DataError as reason:
        yield Note(str(reason))
        yield _figure(fitted, None)
        return
    life = table.columns[-2]
    by_ranks = table[life][f"Rank regression on {options.rank_regression}"]
    headline = (
        f"Rank regression puts {life_name(fitted.b_life)} at {age(by_ranks, fitted.data.unit)}, and maximum "
        f"likelihood at {number(table[life].iloc[0], 4)}."
    )
    yield Finding(
        headline if is_reached(fit, fitted.b_life) else fitted.not_reached(fitted.b_life),
        f"Rank regression uses only the order of the {words.units} that are {words.running}, and has no intervals of "
        "its own. With many of those, prefer maximum likelihood.",
    )
    yield _figure(fitted, line)
    columns = {name: Column(name) for name in table} | {"correlation": Column("Correlation", decimals(4))}
    yield Table("rank_regression", table, columns, Column("Method", str))


def _figure(fitted: Fitted, line: RankRegression | None) -> Figure:
    meaning = "The axes reach out to the B-life that you ask for. The family named on the axis is a straight line."
    title = paper_title(fitted.plots(), _paper(fitted))
    return Figure("probability_plot", title, partial(_draw, fitted, line), meaning, wide=True)


def _paper(fitted: Fitted) -> str:
    return fitted.fit.family.paper if fitted.options.paper == "own" else fitted.options.paper


def _draw(fitted: Fitted, line: RankRegression | None) -> go.Figure:
    plots, paper = fitted.plots(), _paper(fitted)
    figure = plots.probability_paper(paper, fitted.b_life / 100)
    if line:
        by_ranks = parameter_box.parameters(line.distribution.family, line.distribution.params)
        lines = [*plots.box_lines(), f"By rank regression on {line.on}:", *by_ranks]
        figure = parameter_box.inside(with_rank_regression(figure, line, paper), lines)
    return figure.update_layout(height=500)
