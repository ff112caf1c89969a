"""The Compare page."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from engine.diagnostics.ranking import fit_candidates, rank
from engine.diagnostics.verdict import recommended, verdict
from engine.export import scripts
from engine.fitting.fit import Fit
from engine.plots.models import ModelPlots
from pages.parts import adequacy, code, navigation, show
from pages.parts.building import model_builder
from pages.parts.controls import control
from pages.parts.model_plots import curve_plots, point_plots
from pages.parts.pooling import warn_of_pooling
from pages.parts.sample import require_sample
from pages.parts.work import long_work
from pages.state import common, dataset
from pages.state.option_settings import is_family
from pages.state.settings import Choices
from pages.views.compare import averaging
from pages.views.compare.ranking import nested_pairs, notes, ranking_table

PLOTTED = Choices("compare.plotted", "Models on the plots", [], valid=is_family, scope="data")


def draw() -> None:
    sample, loaded = require_sample()
    lead = st.container()
    keys, criterion = _controls()
    with lead:
        work = partial(fit_candidates, sample, keys)
        if (
            candidates := long_work("candidates", (sample.digest, tuple(keys)), "Fit the families", work, at_once=True)
        ) is None:
            return
        show.answer(*verdict(candidates, criterion, *averaging.asked(), loaded.unit))
        warn_of_pooling(sample)

    ranking = rank(candidates, criterion)
    by_key = {candidate.family.key: candidate.fit for candidate in candidates if candidate.fit}
    fits = {key: by_key[key] for key in ranking.index if key in by_key}
    regular = [fits[key] for key in ranking.index[ranking["weight"].notna()]]
    ranking_table(sample, ranking, criterion)
    question = averaging.controls(regular[0]) if regular else None
    average = st.container()
    notes(ranking)
    nested_pairs(candidates)
    if not fits:
        return
    quick = bool(regular) and adequacy.is_quick(regular[0])
    if regular:
        with st.expander("Adequacy of each model: bootstrap p-values"):
            adequacy.settings()
            adequacy.p_value_table(regular)
    if quick:
        with lead:
            adequacy.headline(regular[0], "Is the leader adequate? ")
    _plots(fits, recommended(candidates, criterion), loaded.unit)
    code.show_code(lambda: scripts.for_compare(code.loading(), keys, criterion, question), code.data_file())
    # The slow work comes last, so that the rest of the page does not wait for it.
    if question:
        with average:
            averaging.averaged(candidates, criterion, regular[0], *question)
    if regular and not quick:
        with lead:
            adequacy.headline(regular[0], "Is the leader adequate? ", unasked=sample.failures <= 20_000)


def _controls() -> tuple[list[str], str]:
    left, middle, right = st.columns([2, 1.2, 1.3], vertical_alignment="bottom")
    with left:
        chosen = control(common.FAMILY_SET)
    with middle:
        model_builder()
    if chosen == common.OWN_SET:
        control(common.OWN_FAMILIES, common.family_names())
    with right:
        return common.compared_keys(), control(common.CRITERION)


def _plots(fits: Mapping[str, Fit], usual: Fit | None, unit: str) -> None:
    """`fits` are in order of rank."""
    leader = next(iter(fits.values()))
    # Other models, or another group's fits, bring back the four leaders.
    among = (dataset.tag(), leader.sample.digest, sorted(fits))
    if st.session_state.setdefault("passing plotted among", among) != among:
        st.session_state["passing plotted among"] = among
        PLOTTED.forget()
    left, right = st.columns([2.6, 1], vertical_alignment="bottom")
    with left:
        shown = [
            fits[key]
            for key in control(PLOTTED, {key: fit.family.name for key, fit in fits.items()}, start=list(fits)[:4])
        ]
    offered = {"leader": leader} | ({usual.family.prose_name: usual} if usual and usual is not leader else {})
    for name, fit in offered.items():
        if right.button(f"Open the {name} on Fit", icon=":material/arrow_forward:", width="stretch"):
            common.FAMILY.set(fit.family.key)
            navigation.go("fit")
    if shown:
        plots = ModelPlots(shown, unit, envelope=adequacy.envelope(shown[0]))
        show.plots(curve_plots(plots) + point_plots(plots))
