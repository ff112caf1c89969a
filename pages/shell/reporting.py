"""The sidebar's Report menu. The report asks each analysis's form for its options, as its page does."""

from dataclasses import replace

import streamlit as st

from engine.analyses.common.chapters import combined
from engine.analyses.compare.options import recommended_family
from engine.analyses.core.analysis import Request
from engine.results.steps import caching, monitoring, slow
from engine.support.errors import DataError
from pages.parts import show
from pages.parts.controls import control
from pages.parts.text import plain
from pages.parts.work import monitor
from pages.state import common, dataset
from pages.state.forms import FORMS, Form
from pages.state.views import declare_all
from pages.state.visit import visit


def report_menu() -> None:
    offer = st.container()
    control(common.PLOT_FORMAT)
    with offer, caching(visit().cache), monitoring(monitor), show.showing_data_errors():
        _offer_report()


def _offer_report() -> None:
    requests, faults = reported()
    for fault in faults:
        st.warning(plain(fault), icon=":material/warning:")
    if not requests:
        st.caption("Load some lifetimes on the Data page, or plan a test on Design, and the report will be here.")
        return
    st.caption("One HTML file holds the data and the analyses that you ran. It opens offline and prints.")
    left_out = control(common.NOT_REPORTED, [request.analysis.title for request in requests], placeholder="Nothing")
    kept = [request for request in requests if request.analysis.title not in left_out]
    loaded = dataset.current()
    report = slow("Write the report", combined, loaded.name if loaded else "Analyses", kept)
    st.download_button(
        "Download the report", report.to_html, "report.html", "text/html", on_click="ignore", type="primary"
    )


def reported() -> tuple[list[Request], list[str]]:
    """The analyses that the visitor has looked at or that the data call for, and why any of them cannot be run."""
    declare_all()
    requests, faults = [], []
    for form in FORMS.values():
        try:
            if form.shown.is_set or _is_called_for(form):
                requests.append(_request(form))
        except DataError as fault:
            faults.append(f"{form.analysis.title} is left out. {fault}")
    return requests, faults


def _request(form: Form) -> Request:
    request = form.request(form.shown.get())
    if form.analysis.name == "fit" and not common.FAMILY.is_set and dataset.lifetimes().sample.failures:
        # No model has been chosen on Fit, so the report takes the one that Compare recommends.
        family = recommended_family(dataset.lifetimes(), FORMS["compare"].options())
        return replace(request, options=replace(form.options(), family=family))
    return request


def _is_called_for(form: Form) -> bool:
    loaded = dataset.current()
    return bool(loaded and loaded.reading and form.analysis.is_called_for(dataset.lifetimes()))
