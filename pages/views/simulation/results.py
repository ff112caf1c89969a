"""Runs a study in the page, and shows what is in so far."""

import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import pandas as pd
import streamlit as st

from engine.plots import simulation as plots
from engine.results.spreadsheet import to_latex
from engine.simulation.results import Results, for_print, summary
from engine.simulation.runner import START_UP_SECONDS, blocks, cores, estimated_seconds
from engine.simulation.study import Cell, Study
from engine.support.errors import DataError
from engine.text.formats import duration
from engine.text.phrases import counted
from pages.parts import show
from pages.parts.controls import control
from pages.parts.show import Column, Plot
from pages.state import memory
from pages.state.settings import Choice, is_place
from pages.state.visit import visit

_RUNNING, _FAULT = "passing study running", "passing study fault"
_MOST_COLUMNS = 8
"""With more, only one scheme's rows fit the window."""
_STUDIES = threading.Semaphore(2)
"""Each long study starts a process for every core, so a room of visitors has to take turns."""

CELL = Choice("study.cell", "Cell", 0, valid=is_place)
PARAMETER = Choice("study.parameter", "Parameter", "")


def run_and_show(study: Study) -> None:
    state = st.session_state
    earlier = visit().results
    results = earlier if earlier and earlier.study.digest == study.digest else Results(study)
    serial = memory.remembered("study time", replace(study, seed=0).digest, lambda: estimated_seconds(study)) * (
        1 - results.share
    )
    workers = cores() if serial > 2 * START_UP_SECONDS else 1
    running = state.get(_RUNNING) == study.digest and results.share < 1
    with st.container(horizontal=True, vertical_alignment="center"):
        if running:
            st.button("Stop", on_click=state.pop, args=(_RUNNING,), icon=":material/stop:")
        elif results.share < 1:
            label = "Continue" if results.done else "Run the study"
            st.button(
                label,
                on_click=state.update,
                args=({_RUNNING: study.digest},),
                type="primary",
                icon=":material/play_arrow:",
            )
        st.download_button(
            "Save the study",
            study.to_json(),
            "study.json",
            "application/json",
            on_click="ignore",
            icon=":material/save:",
        )
        if results.share < 1:
            wait = duration(serial / workers + START_UP_SECONDS * (workers > 1))
            st.caption(
                f"{counted(len(study.cells), 'cell')} × {study.replicates:,} replicates: "
                f"{wait} on {counted(workers, 'core')}."
            )
    if running:
        try:
            with _turn(workers):
                _run(results, workers)
        except DataError as fault:
            del state[_RUNNING]
            state[_FAULT] = str(fault)
        st.rerun()
    show.caution(state.pop(_FAULT, ""))
    if earlier and earlier.finished_cells:
        if earlier is not results:
            st.info("The form has changed. These are the results of the last run.", icon=":material/history:")
        _show(earlier)


@contextmanager
def _turn(workers: int) -> Iterator[None]:
    turns, notice = _STUDIES if workers > 1 else threading.Semaphore(), st.empty()
    while not turns.acquire(timeout=0.5):
        notice.info(
            "Two other studies are running on this server. Yours starts when one ends.", icon=":material/hourglass:"
        )
    try:
        notice.empty()
        yield
    finally:
        turns.release()


def _run(results: Results, workers: int) -> None:
    bar, latest, drawn, shown = st.progress(results.share), st.empty(), 0.0, 0
    with closing(blocks(results, workers)) as arriving:
        for block in arriving:
            if block:
                results = visit().results = results.with_next(block)
            bar.progress(results.share, f"{results.finished_cells} of {len(results.study.cells)} cells")
            if results.finished_cells > shown and time.monotonic() > drawn + 1:
                latest.dataframe(_narrowed(for_print(results.table())).iloc[::-1], hide_index=True)
                drawn, shown = time.monotonic(), results.finished_cells


def _show(results: Results) -> None:
    table = memory.remembered("study table", (results.study.digest, results.done), results.table, 1)
    show.answer(*summary(results, table))
    cells = results.study.cells[: results.finished_cells]
    left, right = st.columns([3, 1])
    with left:
        cell = control(CELL, {index: f"{own.truth_label} · {own.scheme.label()}" for index, own in enumerate(cells)})
    with right:
        parameter = control(PARAMETER, cells[0].truth.family.names)
    shown = []
    if results.study.estimators:
        shown.append(
            Plot(
                "Sampling distributions",
                plots.sampling_distributions(results, cell, parameter),
                "Estimates that ran far off lie outside the plot.",
            )
        )
        shown.append(
            Plot(
                "MSE against size",
                plots.against_size(results, table, cell, parameter, "mse"),
                "The bars are one Monte Carlo error.",
            )
        )
    if results.study.intervals:
        shown.append(
            Plot(
                "Coverage against size",
                plots.against_size(results, table, cell, parameter, "coverage"),
                "The bars are one Monte Carlo error.",
            )
        )
    show.plots(shown)
    for kind, rows in table.groupby("kind"):
        show.heading(f"{str(kind).capitalize()}s")
        _table(rows, cells[cell], f"{kind}s")
    show.note(
        "The tables follow the cell that is chosen above, and the downloads hold every cell. "
        "Monte Carlo errors are in brackets. Bound is the least variance of an unbiased estimator. The median error "
        "counts boundary replicates too. Doubtful ones are included: Lindley broke down, the chains disagreed, or over "
        "a tenth of the bootstrap's refits had no maximum."
    )


def _table(rows: pd.DataFrame, cell: Cell, name: str) -> None:
    printed = for_print(rows)
    shown, about = _narrowed(printed[printed["Truth"] == cell.truth_label].drop(columns="Truth")), cell.truth_label
    if shown.shape[1] > _MOST_COLUMNS:
        shown, about = (
            shown[shown["Scheme"] == cell.scheme.label()].drop(columns="Scheme"),
            f"{about} · {cell.scheme.label()}",
        )
    show.note(about)
    show.table(shown, {label: Column(label, str) for label in shown}, 12, with_downloads=False)
    with st.container(horizontal=True):
        numbers = rows.dropna(axis="columns", how="all")
        show.downloads(lambda: numbers, name, f"Download the {name}")
        st.download_button(
            f"{name.capitalize()} as LaTeX",
            lambda: to_latex(printed),
            f"{name}.tex",
            on_click="ignore",
            icon=":material/download:",
        )


def _narrowed(printed: pd.DataFrame) -> pd.DataFrame:
    """To fit the window: without the mean, which the bias tells, or counts that are all zero."""
    idle = [label for label in printed.select_dtypes(int) if not printed[label].any()]
    return printed.drop(columns=["Mean", *idle], errors="ignore")
