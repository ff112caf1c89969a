"""The Accelerated test page."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

import engine
from engine.covariates import extrapolation, findings
from engine.covariates.accelerated import AcceleratedTest
from engine.covariates.stresses import numeric_columns
from engine.data.sample import Sample
from engine.export import scripts
from engine.export.sections import Section, accelerated_section
from engine.inference.intervals import cautions
from engine.plots import accelerated as plots
from engine.support.errors import DataError
from pages.parts import code, show
from pages.parts.nested_models import nested_models
from pages.parts.sample import offer_example, require_sample
from pages.parts.show import Column, Plot
from pages.parts.text import plain
from pages.state import common, dataset, memory
from pages.views.accelerated.inputs import LEFT_OUT, Request, choose, chosen


def draw() -> None:
    sample, loaded = require_sample("insulation")
    lead = st.container()
    if (request := choose(sample)) is None:
        with lead:
            _without_a_stress(sample, loaded.name)
        return
    use, percent, level, unit = request.use, common.B_LIFE.get(), common.LEVEL.get(), dataset.unit()
    key = (dataset.tag(), dataset.chosen_group(), sample.digest, repr(request.keywords))
    asked = (key, repr(use), percent, level)
    with lead, st.spinner("Fitting"):
        test = memory.remembered("accelerated", key, lambda: engine.fit_accelerated(sample, **request.keywords))
        show.answer(
            *memory.remembered("at use", (asked, unit), lambda: findings.about_use(test, use, percent, level, unit))
        )
        if list(use.values()) == test.values.min(axis=0).tolist():
            st.caption("That is the lowest stress tested. Type the condition of real use below.")
        show.caution(" ".join(cautions(test.fit, "adjusted")))
        _misfit(test, memory.remembered("suspect", key, lambda: extrapolation.suspect_level(test)))
    held = " The other stress is held at use, and the data are moved there by its relation." * (len(use) > 1)
    shown = [
        Plot(
            f"Life against {plain(name)}",
            plots.life_against_stress(test, use, place, percent, level, unit),
            f"The lines carry the test's results out to the condition of use.{held}",
        )
        for place, name in enumerate(use)
    ]
    if test.levels.samples:
        meaning = "Each level's points should follow its own line, which comes from the one fit to all of them."
        shown.append(
            Plot(
                "Probability plot by level", plots.by_level(test, use, percent, unit).update_layout(height=400), meaning
            )
        )
    meaning = "Every unit's time, moved to one condition by the fit. A bend speaks against the family."
    shown.append(Plot("Residuals", plots.residuals(test, unit).update_layout(height=400), meaning))
    if len(shown) % 2:
        show.plot(shown.pop(0))
    show.plots(shown)

    show.heading("The effect of stress")
    _effects(test, request, level, asked)
    show.heading("Does the model hold?")
    nested_models(test.models, "level", test.levels.caution)
    show.heading("How far the answer moves with the model")
    with st.spinner("Trying other models"):
        _alternatives(
            memory.remembered("alternatives", asked, partial(extrapolation.alternatives, test, use, percent, level))
        )
    code.show_code(
        lambda: scripts.for_accelerated(code.loading(), request.keywords, use, percent, level), code.data_file()
    )


def section(sample: Sample, unit: str) -> Callable[[], Section] | None:
    """For the report, once the page has a stress."""
    try:
        request = chosen(sample)
    except DataError:
        return None
    if request is None:
        return None
    asked = request.use, unit, common.B_LIFE.get(), common.LEVEL.get()
    return lambda: accelerated_section(engine.fit_accelerated(sample, **request.keywords), *asked)


def _without_a_stress(sample: Sample, name: str) -> None:
    if numeric_columns(sample):
        st.info(f"Choose the column of **{plain(name)}** that holds the stress.", icon=":material/help:")
        return
    st.info(
        f"**{plain(name)}** has no column of stresses, such as a temperature or a voltage. "
        "If the stress rose in steps, give them below.",
        icon=":material/info:",
    )
    offer_example("insulation")


def _misfit(test: AcceleratedTest, suspect: str | None) -> None:
    if misfit := findings.about_misfit(test, suspect):
        with st.container(horizontal=True, vertical_alignment="center"):
            show.caution(misfit)
            if suspect:
                st.button(f"Leave out {suspect}", on_click=LEFT_OUT.set, args=([*LEFT_OUT.get(), suspect],))


def _limits(level: float) -> dict[str, Column]:
    return {
        "estimate": Column("Estimate"),
        "lower": Column(f"Lower {level:.0%}"),
        "upper": Column(f"Upper {level:.0%}"),
    }


def _effects(test: AcceleratedTest, request: Request, level: float, asked: object) -> None:
    left, right = st.columns(2)
    with left:
        effects = memory.remembered("effects", asked, lambda: test.effects(level))
        show.table(effects.reset_index(names="name"), {"name": Column("Effect", str), **_limits(level)})
        at_use = ", ".join(f"{name} {value:.5g}" for name, value in test.distribution(request.use).params.items())
        st.caption(plain(f"At use the {test.family.prose_name} has {at_use}."))
    if test.conditions and not test.family.whole_line:
        with right:
            factors = memory.remembered("factors", asked, lambda: test.acceleration(request.use, level))
            factor = Column("Acceleration", help="How many times as fast a unit ages at this level as in use.")
            columns = {"level": Column("Level", str), **_limits(level), "estimate": factor}
            show.table(factors.reset_index(names="level"), columns)


def _alternatives(table: pd.DataFrame) -> None:
    percent = common.B_LIFE.get()
    st.markdown(plain(findings.about_alternatives(table, percent, dataset.unit())))
    behind = Column(
        "Δ", show.decimals(2), f"AIC behind the best. Under {extrapolation.PLAUSIBLE:g} counts as about as good."
    )
    columns = {"family": Column("Family", str), "relation": Column("Relation", str), "delta": behind}
    show.table(table, columns | _limits(common.LEVEL.get()) | {"estimate": Column(f"B{percent:.12g} at use")})
