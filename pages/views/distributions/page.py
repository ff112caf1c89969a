"""The Distributions page."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from engine.export import scripts
from engine.families.distributions import Distribution
from engine.plots import distributions as plots
from engine.text.formats import number
from engine.text.phrases import listing
from pages.parts import code, show
from pages.parts.controls import control
from pages.parts.show import Column, Plot
from pages.state.settings import Choice, Number, Setting
from pages.views.distributions.gallery import chosen_distributions, follow_the_address, write_the_address

_MEANINGS = {
    "Density": "Where the failures fall.",
    "Hazard": "The failure rate among the units that are still running.",
    "Survival": "The share of units that are still running.",
    "Mean residual life": "How much longer a unit that is still running can expect to last.",
}
OF = Choice("distributions.of", "Of", "A", list("ABC"))
UNITS = Number("distributions.n", "Units, n", 10, 1, 10_000)
ORDER = Number("distributions.k", "Failure number, k", 1, 1, 10_000)


def curves(dists: Mapping[str, Distribution]) -> None:
    time = plots.time_grid(dists)
    show.plots([Plot(view, plots.overlay(dists, view, time), meaning) for view, meaning in _MEANINGS.items()])
    for name, dist in dists.items():
        show.formula(dist.family, f"{name}.")


def figures(dists: Mapping[str, Distribution]) -> None:
    moments = ("Mean", "Variance", "Skewness", "Excess kurtosis")
    columns = {
        name: {
            **dict(zip(moments, dist.stats(), strict=True)),
            "Entropy (nats)": dist.entropy(),
            **{f"{percent}% quantile": dist.ppf(percent / 100) for percent in (1, 10, 25, 50, 75, 90, 99)},
        }
        for name, dist in dists.items()
    }
    table = pd.DataFrame(columns).reset_index(names="figure")
    show.table(table, {"figure": Column("Figure", str), **{name: Column(name, show.digits(6)) for name in dists}})
    st.caption(
        "∞ marks a moment that the tail is too heavy for, or that is over 1e308, and – one that is then undefined."
    )


def order_statistics(dists: Mapping[str, Distribution]) -> None:
    left, middle, right = st.columns(3)
    names = {name[0]: name for name in dists}
    with left:
        name = names[control(OF, list(names))]
    with middle:
        n = control(UNITS)
    with right:
        k = control(ORDER)
    show.plot(Plot("When the k-th failure comes", plots.order_statistic(dists[name], k, n)))


def divergence(dists: Mapping[str, Distribution]) -> None:
    if len(dists) < 2:
        st.info("Add another distribution to measure how far apart they are.", icon=":material/add:")
        return
    rows = [(p, q, dists[p].kl_divergence(dists[q])) for p in dists for q in dists if p != q]
    show.table(
        pd.DataFrame(rows, columns=["true", "model", "divergence"]),
        {
            "true": Column("If this is true", str),
            "model": Column("and this is used", str),
            "divergence": Column("Kullback-Leibler divergence"),
        },
    )
    st.caption(
        "The log-likelihood that the wrong model loses for each unit, on average. It is not symmetric. "
        "About 2 divided by it is the size of a complete sample that begins to tell them apart."
    )


_VIEWS = {
    "Curves": curves,
    "Moments and quantiles": figures,
    "Order statistics": order_statistics,
    "Divergence": divergence,
}
TAB = Choice("distributions.tab", "", "Curves", list(_VIEWS))
_IN_ADDRESS: dict[str, Setting[Any]] = {"view": TAB, "of": OF, "n": UNITS, "k": ORDER}


def draw() -> None:
    controls, results = show.controls_and_results()
    with controls:
        follow_the_address(_IN_ADDRESS)
        dists = chosen_distributions()
    write_the_address(dists, _IN_ADDRESS)
    if not (named := {f"{slot.upper()}: {dist.family.name}": dist for slot, dist in dists.items()}):
        return
    with results:
        shapes = [
            f"{name[0]}'s hazard is {dist.hazard_shape().replace('bathtub', 'bathtub-shaped')}."
            for name, dist in named.items()
        ]
        medians = [f"{number(dist.median(), 4)} for {name[0]}" for name, dist in named.items()]
        show.answer(
            " ".join(shapes),
            f"The median life is {listing(medians)}.",
        )
        show.tabs(TAB, _VIEWS, named)
        st.caption("This page's address holds your choices, so you can share it.")
        code.show_code(lambda: scripts.for_distributions(list(named.values())))
