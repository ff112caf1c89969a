"""The Forecast page."""

import re

import streamlit as st

from engine.analyses.core.data import Lifetimes
from engine.analyses.forecast import FORECAST, ForecastOptions, has_back_test
from engine.forecast.checks import usual_hidden
from engine.forecast.failures import usual_period
from engine.reading.questions import Question
from engine.reading.service import censoring_reasons, possible_reasons, rows_in_service
from engine.results.steps import reused
from engine.support.errors import DataError
from engine.text.formats import as_given
from engine.text.phrases import quote
from pages.parts.controls import control
from pages.parts.families import choose_family
from pages.parts.reading import ask
from pages.parts.results import placed
from pages.parts.sample import offer_example, require_sample
from pages.parts.text import plain, worded
from pages.state import common, dataset, modes
from pages.state.forms import Form
from pages.state.option_settings import setting_of
from pages.state.settings import Text

_DECLARED = ForecastOptions.declared()
BY_MODES = setting_of(_DECLARED["by_modes"], "forecast.by_modes")
WARRANTY = setting_of(_DECLARED["warranty"], "forecast.warranty")
IN_SERVICE = setting_of(_DECLARED["in_service"], "forecast.in_service", width=300)
SHIPMENTS = Text("forecast.shipments", _DECLARED["shipments"].label, "", scope="data", help=_DECLARED["shipments"].help)


def _by_modes() -> bool:
    return bool(dataset.lifetimes().reading.roles.mode and BY_MODES.get())


def _shipments() -> list[int]:
    text = SHIPMENTS.get().strip()
    if re.search(r"\d,\d{3}(?!\d)", text):
        raise DataError("Write the new units without thousands separators, and put a space between periods: 1200 1500.")
    if not re.fullmatch(r"(\d{1,12}([\s,;]+|$))*", text):
        raise DataError(f"The new units must be whole numbers, not {quote(text)}.")
    return [int(number) for number in re.findall(r"\d+", text)]


def _warranty() -> float | None:
    """The one that the data were read with, unless another is given here. The script needs it to read them."""
    return WARRANTY.get() or dataset.lifetimes().reading.roles.warranty


def _statuses() -> list[str]:
    sample = dataset.lifetimes().sample
    reasons = reused(censoring_reasons, sample) or reused(possible_reasons, sample)
    return reasons.values if reasons else []


FORM = Form(
    FORECAST,
    by_modes=_by_modes,
    family=lambda: modes.COMMON_FAMILY.get() if _by_modes() else common.FAMILY.get(),
    fix=lambda: {} if _by_modes() else common.fixed_parameters(),
    merge=lambda: modes.merges() if _by_modes() else {},
    mode_family=lambda: modes.own_families() if _by_modes() else {},
    shipments=_shipments,
    warranty=_warranty,
    in_service=lambda: [value for value in IN_SERVICE.get() if value in _statuses()],
)


def draw() -> None:
    require_sample("returns")
    data = dataset.lifetimes()
    lead = st.container()
    _controls(data)
    if not (data.sample.is_right.any() or SHIPMENTS.get().strip()):
        with lead:
            advice = worded("has no {unit} that is {running}. Give new {units} below.")
            st.info(f"**{plain(data.name)}** {advice}", icon=":material/info:")
            offer_example("returns")
        return
    try:
        reused(rows_in_service, data.sample, FORM.options().in_service)
    except Question as question:
        with lead:
            ask(question, lambda answer: IN_SERVICE.set(answer["in_service"]))
        return
    if has_back_test(data) and data.reading.since_start is not None and (period := FORM.options().period):
        FORM["hide"].start_at(usual_hidden(data.reading.since_start, period))
    with placed(FORM, lead) as page:
        page.sections("plots", "forecast", "other_families")
        page.section("back_test", lambda: control(FORM["hide"], width=180))


def _controls(data: Lifetimes) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if not (data.reading.roles.mode and control(BY_MODES)):
            choose_family()
        usual = usual_period(data.sample, data.unit)
        control(FORM["period"], start=usual, step=usual, width=160)
        control(FORM["periods"], width=130)
        control(FORM["confidence"], width=100)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        control(SHIPMENTS, placeholder="None")
        read_with = data.reading.roles.warranty
        control(WARRANTY, placeholder=as_given(read_with) if read_with else "None", width=160)
        if statuses := _statuses():
            control(IN_SERVICE, statuses, placeholder="By their words")
        control(FORM["cost"], placeholder="None", width=160)
        control(FORM["seed"])
