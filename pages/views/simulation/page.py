"""The Simulation page."""

from functools import partial

import pandas as pd
import streamlit as st

from engine.analyses.simulation.analysis import KINDS, SIMULATE, table_of
from engine.analyses.simulation.data import StudyData
from engine.analyses.simulation.journal import journal_table
from engine.analyses.simulation.presets import NOTES
from engine.results import latex
from engine.results.steps import reused
from engine.simulation.presets import PRESETS
from engine.simulation.results import Results
from engine.simulation.study import Study
from engine.text.formats import whole_number
from pages.parts import show
from pages.parts.code import code_panel
from pages.parts.controls import control
from pages.parts.results import placed
from pages.parts.tables import downloads
from pages.parts.text import plain
from pages.state.forms import Form
from pages.state.settings import Choice, is_place
from pages.state.visit import visit
from pages.views.simulation.form import NUMBERS, chosen_study, offer_saved_study, start_with, study_controls
from pages.views.simulation.running import offer_to_run

CELL = Choice("study.cell", "Cell", 0, valid=is_place, help="A cell is one set of true values under one scheme.")
PARAMETER = Choice("study.parameter", "Parameter", "")


def _last_run() -> Results | None:
    """If it has anything to show."""
    results = visit().results
    return results if results and results.finished_cells else None


def _data() -> StudyData:
    """It always holds results, though perhaps none yet, so that neither the page nor the report starts a run."""
    results = _last_run()
    return reused(StudyData.of_results, results) if results else StudyData.of_results(Results(chosen_study()))


def _cell() -> int:
    """A cell or a parameter that was chosen for another study may no longer exist."""
    results = _last_run()
    return CELL.get() if results and CELL.get() < results.finished_cells else 0


def _parameter() -> str | None:
    results = _last_run()
    others = [target.name for target in results.study.targets[1:]] if results else []
    return PARAMETER.get() if PARAMETER.get() in others else None


FORM = Form(
    SIMULATE,
    _data,
    lambda: _data().study.to_json().encode(),
    cell=_cell,
    parameter=_parameter,
    # The page runs the study itself.
    workers=lambda: None,
    scheduler=lambda: None,
    of_loaded_data=False,
)


def draw() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Published studies:", width="content")
        for preset in PRESETS.values():
            st.button(preset.title, on_click=start_with, args=(preset,), icon=":material/article:")
        offer_saved_study()
    controls, output = show.controls_and_results()
    with controls:
        study_controls()
    with output, show.showing_data_errors():
        _run_and_show(chosen_study())


def _run_and_show(study: Study) -> None:
    offer_to_run(study)
    results = _last_run()
    if results is None:
        st.markdown(
            "The study draws many samples for each cell, which is one set of true values under one scheme. "
            "It reports each estimator's bias and mean squared error (MSE), and each interval's coverage."
        )
        _about_preset(study)
        code_panel(FORM)
        return
    if results.study.digest != study.digest:
        st.info("The form has changed. These are the results of the last run.", icon=":material/history:")
    _show(results, study)


def _about_preset(study: Study) -> None:
    for key, preset in PRESETS.items():
        if (study.family, study.truths) != (preset.family, preset.truths):
            continue
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(plain(NOTES[key]))
            if study.replicates < preset.full:
                label = f"Use the full {whole_number(preset.full)} replicates"
                st.button(label, on_click=NUMBERS["replicates"].set, args=(preset.full,))


def _show(results: Results, study: Study) -> None:
    lead = st.container()
    cells = results.study.cells[: results.finished_cells]
    left, right = st.columns([3, 1])
    with left:
        control(CELL, {index: f"{cell.truth_label} · {cell.scheme.label()}" for index, cell in enumerate(cells)})
    with right:
        control(PARAMETER, [target.name for target in results.study.targets])
    with placed(FORM, lead) as page:
        page.sections("plots", "cell")
        _offer_every_cell(results.study, reused(table_of, results))
        page.sections("journal", "table")
        _about_preset(study)


def _offer_every_cell(study: Study, table: pd.DataFrame) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("For every cell:", width="content")
        for kind, name in KINDS.items():
            rows = table[table["kind"] == kind]
            if rows.empty:
                continue
            downloads(partial(rows.dropna, axis="columns", how="all"), name, f"Download the {name}")
            st.download_button(
                f"{name.capitalize()} as LaTeX",
                partial(_latex, study, table, kind),
                f"{name}.tex",
                on_click="ignore",
                icon=":material/download:",
            )


def _latex(study: Study, table: pd.DataFrame, kind: str) -> str:
    return latex.of_table(journal_table(study, table, kind))
