from collections.abc import Mapping

import pandas as pd
import streamlit as st

from engine.export import scripts
from engine.families.member import Distribution
from engine.plots import distributions as plots
from engine.wording import listing, number
from pages.widgets import code, shell, show
from pages.widgets.gallery import chosen_distributions
from pages.widgets.show import Column, Plot

_MEANINGS = {
    "Density": "Where the failures fall.",
    "Hazard": "The failure rate among the units that are still running.",
    "Survival": "The share of units that are still running.",
    "Mean residual life": "How much longer a unit that is still running can expect to last.",
}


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
    name = names[left.selectbox("Of", list(names), key="of", bind="query-params", persist_state="session")]
    n = middle.number_input("Units, n", 1, 10_000, 10, key="n", bind="query-params", persist_state="session")
    k = right.number_input("Failure number, k", 1, 10_000, 1, key="k", bind="query-params", persist_state="session")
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


shell.start("distributions")
controls, results = show.controls_and_results()
with controls:
    named = {f"{slot.upper()}: {dist.family.name}": dist for slot, dist in chosen_distributions().items()}
if named:
    with results:
        shapes = [
            f"{name[0]}'s hazard is {dist.hazard_shape().replace('bathtub', 'bathtub-shaped')}."
            for name, dist in named.items()
        ]
        medians = [f"{number(dist.median(), 4)} for {name[0]}" for name, dist in named.items()]
        show.answer(
            " ".join(shapes),
            f"The median life is {listing(medians)}. This page's address holds your choices, so you can share it.",
        )
        views = {
            "Curves": curves,
            "Moments and quantiles": figures,
            "Order statistics": order_statistics,
            "Divergence": divergence,
        }
        show.tabs("view", views, named, in_address=True)
        code.show_code(lambda: scripts.for_distributions(list(named.values())))
