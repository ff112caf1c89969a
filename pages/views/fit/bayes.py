"""The Fit page's Bayesian tab."""

import streamlit as st

import engine
from engine.families.family import Family
from engine.fitting.fit import Fit
from engine.inference.bayes import Posterior, about_means
from engine.inference.priors import KINDS, standard_domain
from engine.plots import uncertainty as plots
from engine.plots.models import ModelPlots
from engine.support.arrays import Progress
from engine.text.formats import between
from engine.text.phrases import listing
from pages.parts import show
from pages.parts.controls import control
from pages.parts.quantities import questions
from pages.parts.show import Column, Plot
from pages.parts.work import long_work
from pages.state import common, dataset, memory
from pages.state.settings import Choice, Flag, Number

DRAWS = Choice("fit.draws", "Draws in each of 16 chains", 1000, [500, 1000, 2000, 10_000], width=200)
OWN = Flag("fit.own_prior", "My own prior", False, parts=True)
FIRST = Number("fit.prior_first", "Its first number", 1.0, parts=True)
SECOND = Number("fit.prior_second", "Its second number", 1.0, parts=True)


def bayes_tab(fit: Fit, level: float) -> None:
    lead = st.container()
    with st.container(horizontal=True):
        asked = questions(fit)
        draws = control(DRAWS)
        seed = control(common.SEED)
    with st.expander("Priors"):
        _prior_controls(fit.family)
    priors = chosen_priors(fit.family)

    def sample(progress: Progress) -> Posterior:
        return engine.posterior(fit, priors, seed, draws=draws, progress=progress)

    key = (fit.key, tuple(priors.items()), seed, draws)
    result = long_work("posterior", key, "Sample the posterior", sample, len(fit.sample.count) <= 1000)
    if result is None:
        return
    table = memory.remembered(
        "posterior table", (key, level, *(q.name for q in asked)), lambda: result.table(asked, level)
    )
    with lead:
        life = table.loc[asked[0].name]
        basis = (
            f"your own prior for {listing(list(priors))}"
            if priors
            else "wide default priors, which have no unit of time"
        )
        limits = between(life.hpd_lower, life.hpd_upper, dataset.unit())
        show.answer(
            f"There is a {level:.0%} chance that {life.name} lies {limits}.",
            f"That is given the model and {basis}.",
        )
        for warning in (*result.warnings, *about_means(table.loc[[q.name for q in asked]])):
            show.caution(warning)
    hpd = "The shortest interval with this much posterior probability."
    show.table(
        table.reset_index(names="name"),
        {
            "name": Column("Quantity", str),
            "mean": Column("Mean", show.digits(4)),
            "sd": Column("SD", show.digits(3)),
            "median": Column("Median", show.digits(4)),
            "hpd_lower": Column("HPD lower", show.digits(4), hpd),
            "hpd_upper": Column("HPD upper", show.digits(4), hpd),
            "lindley": Column("Lindley", show.digits(4), "An approximation to the mean that needs no sampling."),
            "r_hat": Column("R-hat", show.decimals(3), "Near 1 when the chains agree; over 1.01 is poor."),
            "ess": Column("Effective size", "{:,.0f}".format, "How many independent draws these are worth."),
        },
    )
    if broken := [name for name in fit.family.names if not table["lindley_ok"][name]]:
        show.caution(f"Lindley's approximation breaks down for {listing(broken)}. Use the sampled figures.")
    bands = ModelPlots([fit], dataset.unit(), level)
    shown = [
        Plot("Survival with its credible band", bands.survival(result)),
        Plot("Hazard with its credible band", bands.hazard(result)),
    ]
    for index, name in enumerate(fit.family.names):
        shown.append(Plot(f"Prior and posterior of {name}", plots.prior_and_posterior(result, index)))
        shown.append(
            Plot(f"Trace of {name}", plots.trace(result, index), "Well-mixed chains overlap and show no drift.")
        )
    show.plots(shown)


def chosen_priors(family: Family) -> dict[str, tuple[float, float]]:
    parts = {name: (family.key, name) for name in family.names}
    return {
        name: (FIRST.at(*part).get(), SECOND.at(*part).get()) for name, part in parts.items() if OWN.at(*part).get()
    }


def _prior_controls(family: Family) -> None:
    st.caption("Your own prior is in the data's unit of time. A gamma with a = b = 0 is the improper 1/x.")
    for parameter in family.parameters:
        (kind, *labels), part = KINDS[standard_domain(parameter.domain)], (family.key, parameter.name)
        switch, *boxes = st.columns([2, 1, 1], vertical_alignment="bottom")
        with switch:
            own = control(OWN.at(*part), label=f"{OWN.label} for {parameter.name}: {kind}")
        for box, setting, label in zip(boxes, (FIRST, SECOND), labels, strict=True) if own else ():
            with box:
                control(setting.at(*part), label=f"Its {label}")
