"""The sidebar's Report menu. The report asks each analysis's form for its options, as its page does."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from engine.analyses import report as whole
from engine.analyses.common.chapters import PROBABILITY_PLOT, combined, order_of, retitled
from engine.analyses.compare.options import recommended_family
from engine.analyses.core import scripts
from engine.analyses.core.analysis import Request
from engine.results.result import Result
from engine.results.steps import caching, monitoring, slow
from engine.support.errors import DataError
from engine.text.phrases import listing
from pages.parts import show
from pages.parts.controls import bound, control
from pages.parts.figures import TITLE
from pages.parts.text import plain
from pages.parts.work import monitor
from pages.shell.resuming import shelve
from pages.state import common, dataset
from pages.state.forms import FORMS, Form
from pages.state.settings import LOADED, Flag
from pages.state.shared_examples import cache_for
from pages.state.views import declare_all
from pages.state.visit import visit

_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_CODE_PANEL = "report_code"
_TITLED_FIGURE = re.compile(rf"{LOADED} / (?P<analysis>\S+) / plot (?P<figure>.+) \d+")
"""How `draw_figure` names the part of the setting that holds a figure's title."""
_TICKED_ONCE_SHOWN = ("regression methods", "repairs")
"""The first only counts as shown while its own switch, "In the report", is on.
A repair history has no other analysis."""


def report_menu() -> None:
    offer = st.container(width=650, gap="xsmall")
    control(common.PLOT_FORMAT)
    with offer, caching(cache_for()), monitoring(monitor), show.showing_data_errors():
        _offer_report()


def _offer_report() -> None:
    offered = on_offer()
    if not offered:
        st.caption("Load some lifetimes on the Data page, or plan a test on Design, and the report will be here.")
        return
    loaded = dataset.current()
    name = loaded.name if loaded else "Analyses"
    downloads = st.container(horizontal=True)
    words, sections = st.columns([2, 3], gap="small")
    with words:
        # A click on a download can be what ends the typing. A run of the whole page would then revoke that download.
        # The code, which quotes the title and the notes, does need such a run.
        draw = _title_and_notes if st.session_state.get(_CODE_PANEL) else st.fragment(_title_and_notes)
        draw(name)
    with sections.container(gap="xsmall"):
        ticked = _choose_sections(offered)
        further = _choose_further(ticked)
    requests, faults = requests_of(ticked, further)
    for fault in faults:
        st.warning(plain(fault), icon=":material/warning:")
    with downloads:
        if not requests:
            st.caption("Tick at least one analysis, and the report will be here.")
            return
        has_details = common.REPORT_APPENDIX.get()
        report = slow("Write the report", combined, name, requests, portable=False, has_details=has_details)
        _downloads(retitled(report, edited_titles()))
    _code(requests, further)


def _title_and_notes(usual_title: str) -> None:
    with st.container(gap="xsmall"):
        control(common.REPORT_TITLE, placeholder=usual_title)
        control(common.REPORT_NOTES)
    shelve()


def on_offer() -> dict[str, bool]:
    """The forms that the report can hold, by name, and whether each is ticked until the visitor says otherwise.

    The data decide that. A page that has been opened is only offered.
    """
    declare_all()
    loaded = dataset.current()
    usual = [name for name in _TICKED_ONCE_SHOWN if FORMS[name].shown.is_set]
    possible = []
    if loaded and loaded.reading:
        possible = whole.usual_analyses(dataset.lifetimes(), has_stress=False)
        usual += whole.usual_analyses(dataset.lifetimes(), _has_stress_of_use())
    names = [name for name, form in FORMS.items() if name in (*usual, *possible) or form.shown.is_set]
    left_out = common.NOT_REPORTED.get()
    return {name: name in usual and FORMS[name].analysis.title not in left_out for name in sorted(names, key=order_of)}


def _has_stress_of_use() -> bool:
    try:
        options = FORMS["accelerated"].options()
    except DataError:
        return False
    return bool(options.use) and options.use.keys() >= options.stress.keys()


def _choose_sections(offered: dict[str, bool]) -> list[str]:
    st.caption("Sections. To add another, open its page and then tick it here.")
    with st.container(horizontal=True):
        ticked = []
        for name, is_usual in offered.items():
            form = FORMS[name]
            if _tick(common.REPORTED.at(form.shown.part), form.analysis.title, is_usual):
                ticked.append(name)
        _tick(common.REPORT_APPENDIX, common.REPORT_APPENDIX.label, is_usual=True)
    return ticked


def _tick(setting: Flag, label: str, is_usual: bool) -> bool:
    """Only a click is kept, so a box that was never touched goes on following the data."""
    value = setting.get() if setting.is_set else is_usual
    st.checkbox(label, value, help=setting.help, **bound(setting, is_usual))
    return value


def _choose_further(ticked: Sequence[str]) -> list[str]:
    labels = {}
    for name in ticked:
        analysis = FORMS[name].analysis
        for extra, what in analysis.extras.items():
            if extra != PROBABILITY_PLOT:
                labels[f"{name}.{extra}"] = f"{analysis.title}: {what}"
    return list(control(common.REPORT_FURTHER, labels, placeholder="Nothing")) if labels else []


def requests_of(names: Sequence[str], further: Sequence[str]) -> tuple[list[Request], list[str]]:
    """What these forms ask for, with further sections such as "fit.bayes", and why any of them cannot be run."""
    requests, faults = [], []
    for name in names:
        form = FORMS[name]
        try:
            requests.append(_request(form, whole.extras_of(name, further)))
        except DataError as fault:
            faults.append(f"{form.analysis.title} is left out. {fault}")
    return requests, faults


def _request(form: Form, extras: Sequence[str]) -> Request:
    request = form.request(extras)
    if form.analysis.name == "fit" and not common.FAMILY.is_set and dataset.lifetimes().sample.failures:
        # No model has been chosen on Fit, so the report takes the one that Compare recommends.
        family = recommended_family(dataset.lifetimes(), FORMS["compare"].options())
        return replace(request, options=replace(form.options(), family=family))
    return request


def edited_titles() -> dict[str, str]:
    """The titles that the visitor gave to figures on their pages, by the figures' names in a report."""
    titles = {}
    for part, title in visit().settings.get(TITLE.name, {}).items():
        if (found := _TITLED_FIGURE.fullmatch(part)) and title.strip():
            titles[f"{found['analysis']}.{found['figure']}"] = title.strip()
    return titles


def _downloads(report: Result) -> None:
    own = visit()

    def typed() -> dict[str, Any]:
        title = own.settings.get(common.REPORT_TITLE.name) or report.title
        return {"title": title, "notes": own.settings.get(common.REPORT_NOTES.name, "")}

    def written(write: Callable[[Result], str | bytes]) -> str | bytes:
        first = typed()
        content = write(replace(report, **first))
        # The click may be what ended the typing. The new text then arrives while the file is being written.
        return content if typed() == first else write(replace(report, **typed()))

    page, workbook = partial(written, Result.to_html), partial(written, Result.to_excel)
    st.download_button("Download the report", page, "report.html", "text/html", on_click="ignore", type="primary")
    st.download_button("Download its tables (Excel)", workbook, "report.xlsx", _EXCEL, on_click="ignore")
    document = partial(written, partial(Result.to_latex, document=True))
    st.download_button("Download its tables (LaTeX)", document, "report.tex", on_click="ignore")


def _code(requests: Sequence[Request], further: Sequence[str]) -> None:
    repeatable = [request for request in requests if whole.can_hold(request.analysis)]
    if not repeatable:
        return
    panel = st.expander("Code for this report", icon=":material/code:", key=_CODE_PANEL, on_change="rerun")
    if not panel.open:
        return
    data, options = dataset.lifetimes(), _options(repeatable, further)
    repeated = {request.analysis.name: request.options for request in whole.requests_for(data, options)}
    others = [request.analysis.title for request in requests if repeated.get(request.analysis.name) != request.options]
    request = Request(whole.REPORT, data, options)
    with panel:
        st.code(scripts.script(request), wrap_lines=True)
        st.caption("The same from a terminal:")
        st.code(scripts.command(request), "bash", wrap_lines=True)
        if others:
            st.caption(
                f"This code does not repeat all your choices for {listing(others, 30)}. "
                "For those, use Show the code on the analysis's own page."
            )


def _options(requests: Sequence[Request], further: Sequence[str]) -> whole.ReportOptions:
    """The command has one value of each option for all its analyses. The first one to have changed it gives it."""
    names = [request.analysis.name for request in requests]
    keywords: dict[str, Any] = {}
    for name in reversed(names):
        keywords |= FORMS[name].options().changed()
        if name == "fit" and common.FAMILY.is_set:
            keywords["family"] = common.FAMILY.get()
    sections = [*names, *(key for key in further if key.partition(".")[0] in names)]
    if common.REPORT_APPENDIX.get():
        sections.append(whole.APPENDIX)
    keywords |= {"title": common.REPORT_TITLE.get(), "notes": common.REPORT_NOTES.get(), "sections": sections}
    return whole.ReportOptions.taken_from(keywords)
