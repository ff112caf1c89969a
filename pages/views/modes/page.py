"""The Failure modes page."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

import engine
from engine.data.sample import Sample
from engine.export import scripts
from engine.export.sections import Section, modes_section
from engine.forecast import findings
from engine.modes.competing_risks import BEST
from engine.plots import field as plots
from engine.reading.lifetimes import Reading
from engine.text.formats import number, probability
from pages.parts import code, show
from pages.parts.controls import control
from pages.parts.sample import offer_example, require_sample
from pages.parts.show import Column, Plot
from pages.parts.text import plain
from pages.state import common, dataset, memory
from pages.state import modes as model
from pages.state.settings import LOADED, Flag, Number

AGE = Number("modes.age", "Age of interest", 1.0, 1e-300, width=190, scope="data")
ACTING = Flag("modes.acting", "Acting", True, scope="data", parts=True)
_MOST_LISTED = 60


def draw() -> None:
    sample, loaded = require_sample("pumps")
    assert loaded.reading is not None
    if not (column := loaded.reading.roles.mode):
        _without_modes(loaded.name, sample)
        return
    lead, usual = st.container(), findings.usual_age(sample)
    with st.container(horizontal=True):
        age, percent = control(AGE, start=usual, step=usual / 10), control(common.B_LIFE)
        level = control(common.LEVEL, width=110)
    _model_controls(sample, column)
    asked, unit = (model.key_of(sample, column), age, percent, level), dataset.unit()
    with lead, st.spinner("Fitting"):
        modes = model.fitted(sample, column)
        show.answer(
            *memory.remembered(
                "about modes", (asked, unit), partial(findings.about_modes, modes, age, percent, level, unit)
            )
        )
        show.caution(" ".join(modes.notes))
    show.plots(
        [
            Plot(
                "Each mode, and the system",
                plots.modes_on_paper(modes, unit, percent / 100),
                "Each mode as if it acted alone. The system follows whichever line is the higher.",
            ),
            Plot(
                "Cumulative incidence",
                plots.stacked_incidence(modes, unit, age, level),
                "The shaded layers are the model's fraction failed by each mode. The steps are the Aalen-Johansen "
                "estimate, which assumes no model, with dotted limits. Failures of unknown mode are not in the steps.",
            ),
        ]
    )
    meaning = "Of the units that fail at each age, the share that each mode takes."
    show.plot(Plot("Share of the hazard", plots.hazard_shares(modes, unit, age), meaning))
    show.heading("What if a mode were fixed?")
    with st.container(horizontal=True):
        removed = [name for name in modes.alone if not control(ACTING.at(LOADED, name), label=plain(name))]
    with show.showing_data_errors():
        work = partial(findings.what_if, modes, removed, age, percent, level)
        _what_if(memory.remembered("what if", (asked, tuple(removed)), work), level)
    show.heading("The modes")
    _by_mode(memory.remembered("by mode", asked, partial(findings.by_mode, modes, age, percent, level)), percent, level)
    code.show_code(
        lambda: scripts.for_modes(code.loading(), model.keywords(sample, column), removed, age, percent, level),
        code.data_file(),
    )


def section(reading: Reading, sample: Sample, unit: str) -> Callable[[], Section] | None:
    """For the report, with the page's settings as they stand."""
    if not (column := reading.roles.mode) or len(model.written_modes(sample, column)) < 2:
        return None
    keywords, age = model.keywords(sample, column), AGE.get() if AGE.is_set else None
    removed = [name for name in keywords["family"] if not ACTING.at(LOADED, name).get()]
    asked = unit, age, common.B_LIFE.get(), common.LEVEL.get(), removed
    return lambda: modes_section(engine.fit_modes(sample, **keywords), *asked)


def _without_modes(name: str, sample: Sample) -> None:
    st.info(f"**{plain(name)}** has no column that is known to say what each unit failed of.", icon=":material/info:")
    with st.container(horizontal=True):
        for column in list(sample.covariates)[:12]:
            st.button(f"The modes are in {plain(column)}", on_click=dataset.amend, args=({"mode": column},))
    offer_example("pumps")


def _model_controls(sample: Sample, column: str) -> None:
    names, families = model.written_modes(sample, column), {BEST: "Best of the usual"} | common.family_names()
    panel = st.expander("Each mode's family, and merging modes", key="modes_panel", on_change="rerun")
    for name in names[:_MOST_LISTED] if panel.open else ():
        with panel, st.container(horizontal=True):
            others = {None: "Itself"} | {other: other for other in names if other != name}
            if (
                control(model.MERGED.at(LOADED, name), others, label=f"{plain(name)} counts as", placeholder="Itself")
                is None
            ):
                control(model.FAMILY.at(LOADED, name), families, label=f"Family for {plain(name)}")


def _what_if(table: pd.DataFrame, level: float) -> None:
    def write(value: float) -> str:
        return probability(value) if 0 < value < 1 else number(value)

    limits = {"estimate": "Estimate", "lower": f"Lower {level:.0%}", "upper": f"Upper {level:.0%}"}
    columns = {"name": Column("The system", str)} | {key: Column(label, write) for key, label in limits.items()}
    show.table(table.reset_index(names="name"), columns)
    st.caption(f"Switch a mode off to see the system without it. {findings.INDEPENDENCE}")


def _by_mode(table: pd.DataFrame, percent: float, level: float) -> None:
    show.table(
        table.reset_index(names="mode"),
        {
            "mode": Column("Mode", str),
            "failures": Column("Failures", "{:,}".format),
            "family": Column("Family", str),
            "parameters": Column("Parameters", str),
            "estimate": Column(f"B{percent:.12g} alone", show.digits(4)),
            "lower": Column("Lower", show.digits(4), f"With {level:.0%} confidence."),
            "upper": Column("Upper", show.digits(4)),
            "incidence": Column("Incidence", show.percent, "The model's fraction failed by this mode at your age."),
            "observed": Column("Observed", show.percent, "The same by the Aalen-Johansen estimate."),
            "observed_lower": Column("from", show.percent),
            "observed_upper": Column("to", show.percent),
        },
    )
