"""The Fit page's probability plot, on any paper, with rank regression beside maximum likelihood."""

import streamlit as st

from engine.fitting.fit import Fit
from engine.fitting.rank_regression import beside_likelihood, rank_regression
from engine.plots.models import ModelPlots
from engine.plots.paper import PAPERS
from engine.plots.ranks import with_rank_regression
from engine.support.errors import DataError
from engine.text.formats import age, number
from engine.text.phrases import sentence
from pages.parts import show
from pages.parts.controls import control
from pages.parts.show import Column, Plot
from pages.parts.text import plain
from pages.state import common, dataset
from pages.state.settings import Choice

_OWN = "own"
PAPER = Choice(
    "fit.paper",
    "Paper",
    _OWN,
    {_OWN: "The model's own"} | {key: sentence(paper.name) for key, paper in PAPERS.items()},
    width=210,
)
LINE = Choice(
    "fit.rank_line",
    "Rank regression",
    "x",
    {"none": "None", "x": "On x", "y": "On y"},
    look="segments",
    help="Least squares in time (x) is Weibull++'s default, and Minitab's least-squares method.",
)
RANKS = Choice("fit.ranks", "Median ranks", "exact", {"exact": "Exact", "benard": "Benard's"}, look="segments")


def paper_tab(fit: Fit, level: float) -> None:
    lead = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        paper, percent, on, ranks = (control(setting) for setting in (PAPER, common.B_LIFE, LINE, RANKS))
    paper = fit.family.paper if paper == _OWN else paper
    figure, table = ModelPlots([fit], dataset.unit(), level).probability_paper(paper, percent / 100), None
    if on != "none":
        try:
            figure = with_rank_regression(figure, rank_regression(fit.sample, fit.family, on, ranks), paper)
            table = beside_likelihood(fit, percent, ranks)
        except DataError as reason:
            st.caption(plain(reason))
    meaning = "The axes reach out to the B-life that you ask for. The family named on the axis is a straight line."
    show.plot(Plot("Probability plot", figure.update_layout(height=500), meaning))
    if table is not None:
        life = table.columns[-2]
        with lead:
            show.answer(
                f"Rank regression puts {life} at {age(table[life][f'Rank regression on {on}'], dataset.unit())}, "
                f"and maximum likelihood at {number(table[life].iloc[0], 4)}.",
                "Rank regression uses only the order of the units still running, and has no intervals of its own. "
                "With many of those, prefer maximum likelihood.",
            )
        columns = {name: Column(name) for name in table} | {"correlation": Column("Correlation", show.decimals(4))}
        show.table(table.reset_index(names="method"), {"method": Column("Method", str)} | columns)
