"""Which table the Regression page works on, and which of its columns."""

from dataclasses import dataclass

import streamlit as st

from engine.data.questions import Question
from engine.data.roles import guess_roles
from engine.data.status import named_event_default, read_status
from engine.data.table import Table, read_table
from engine.errors import DataError
from engine.regression.design import Design, make_design
from engine.regression.examples import EXAMPLES
from pages.widgets import dataset, memory, shell
from pages.widgets.loader import ask
from pages.widgets.text import plain

_LOADED, _NONE = "loaded", ""


@dataclass(frozen=True)
class Chosen:
    table: Table
    key: str
    """Changes with the table, so that choices of columns start afresh."""
    time: str | None
    event: str | None
    failed: object


def chosen_table() -> Chosen:
    loaded = dataset.current()
    table = loaded.table if loaded else None
    titles = {key: f"Example: {example.title}" for key, example in EXAMPLES.items()}
    if loaded and table:
        titles = {_LOADED: loaded.name} | titles
    roles = (
        guess_roles(table)
        if table and loaded and not loaded.reading
        else loaded.reading.roles
        if loaded and loaded.reading
        else None
    )
    has_covariates = table and roles and len(table.columns) > len(roles.columns) - ("group" in roles.columns)
    start = list(titles).index(_LOADED if has_covariates else "lung")
    left, right = st.columns([2, 3], vertical_alignment="bottom")
    key = left.selectbox(
        "Table",
        list(titles),
        start,
        titles.__getitem__,
        key=f"regression_table {dataset.loads()}",
        persist_state="session",
    )
    if key == _LOADED and table and roles:
        if roles.count or roles.entry or roles.removed or roles.lower:
            st.warning(
                "Regression takes each row as one unit, with a time and a status. This table's counts, entry "
                "times, removals or bounds are not used."
            )
        return Chosen(
            table, f"loaded {dataset.loads()} {table.columns}", roles.time or None, roles.event or None, roles.failed
        )
    example = EXAMPLES[key]
    with right:
        st.caption(plain(f"{example.description} Source: {example.credit}."))
        if not table:
            shell.link("data", "Load your own table on the Data page")
    table = memory.remembered("regression example", key, lambda: read_table(example.content(), name=example.title))
    return Chosen(table, key, example.roles["time"], example.roles["event"], None)


def status_column(chosen: Chosen, label: str, name: str, start: str | None) -> str | None:
    columns = [_NONE, *chosen.table.columns]
    return (
        st.selectbox(
            label, columns, columns.index(start or _NONE), lambda column: column or "(none)", **kept(chosen, name)
        )
        or None
    )


def kept(chosen: Chosen, name: str) -> dict:
    return {"key": f"regression {name} {chosen.key}", "persist_state": "session"}


def chosen_design(chosen: Chosen) -> tuple[Design, tuple[object, ...]] | None:
    """The design and a key for it, or None while a question about the table is open."""
    table = chosen.table
    numeric = [name for name in table.columns if table.kind(name) == "number"]
    if not numeric:
        raise DataError("This table has no column of numbers to use as the response. Choose another.")
    first, second, third, fourth = st.columns([1.2, 1.2, 3, 1], vertical_alignment="bottom")
    time = first.selectbox(
        "Response", numeric, numeric.index(chosen.time) if chosen.time in numeric else 0, **kept(chosen, "time")
    )
    with second:
        event = status_column(chosen, "Status", "event", chosen.event)
    others = [name for name in table.columns if name not in (time, event)]
    usable = [name for name in others if table.kind(name) == "number" or 1 < len(set(table.glimpse(name))) <= 8]
    covariates = third.multiselect(
        "Covariates", others, usable[:3], wrap=True, **kept(chosen, f"covariates {time} {event}")
    )
    positive = not any(cell.startswith("-") or cell == "0" for cell in table.glimpse(time))
    log_time = fourth.toggle(
        "Log scale",
        positive,
        help="Model the logarithm of the response, so that effects are ratios.",
        **kept(chosen, f"log {time}"),
    )
    categorical = [name for name in st.session_state.get(kept(chosen, "categorical")["key"], []) if name in covariates]
    answer = f"regression failed {chosen.key} {event}"
    failed = st.session_state.get(answer, chosen.failed if event == chosen.event else None)
    key = (chosen.key, table.format, time, event, tuple(covariates), log_time, tuple(categorical), repr(failed))
    try:
        if event and failed is None:
            read_status(table, event, named_event_default(table, event))
        return memory.remembered(
            "design", key, lambda: make_design(table, time, event, covariates, log_time, categorical, failed), 2
        ), key
    except Question as question:
        ask(
            question,
            (lambda settings: st.session_state.update({answer: settings["failed"]}))
            if question.option == "failed"
            else dataset.amend,
        )
        return None
