"""Which table the Regression page works on, and which of its columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import streamlit as st

from engine.reading.lifetimes import split_options
from engine.reading.questions import Question
from engine.reading.roles.assignment import guess_roles
from engine.reading.table.sources import Table, read_table
from engine.regression.design import Design, make_design
from engine.regression.examples import EXAMPLES
from engine.regression.response import explained, read_response
from engine.support.errors import DataError
from engine.tables.layouts import is_serial
from pages.parts import code, navigation
from pages.parts.controls import control
from pages.parts.reading import ask
from pages.parts.text import plain
from pages.state import dataset, memory
from pages.state.settings import LOADED, Choice, Choices, Flag
from pages.state.visit import Dataset

_NONE = ""
_FROM_DATES, _FROM_BOUNDS = "(from the dates)", "(between the bounds)"
TABLE = Choice("regression.table", "Table", "lung", scope="data")
RESPONSE = Choice("regression.time", "Response", _NONE, scope="data", parts=True)
STATUS = Choice("regression.event", "Status", _NONE, scope="data", parts=True)
FAILED = Choices("regression.failed", "Failed is written as", [], scope="data", parts=True)
COVARIATES = Choices("regression.covariates", "Covariates", [], scope="data", parts=True)
CATEGORICAL = Choices("regression.categorical", "Numbers that are categories", [], scope="data", parts=True)
LOG = Flag(
    "regression.log",
    "Log scale",
    True,
    scope="data",
    parts=True,
    help="Model the logarithm of the response, so that effects are ratios.",
)


@dataclass(frozen=True)
class Chosen:
    table: Table
    key: str
    """The example's key, or LOADED."""
    time: str | None
    event: str | None
    failed: object
    file: tuple[str, bytes] | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)
    """The reader's keywords that the visitor has set on Data."""
    reserved: Sequence[str] = ()
    """Columns that describe the lifetime itself, and so are not proposed as covariates."""

    bounds: Sequence[str] = ()
    """The lower and the upper column, if the response is a pair of bounds."""

    @property
    def identity(self) -> tuple[object, ...]:
        """A key for results."""
        return self.key, dataset.tag() * (self.key == LOADED), self.table.format


def chosen_table() -> Chosen:
    loaded = dataset.current()
    table = loaded.table if loaded else None
    titles = {key: f"Example: {example.title}" for key, example in EXAMPLES.items()}
    if loaded and table:
        titles = {LOADED: loaded.name} | titles
    roles = loaded.reading.roles if loaded and loaded.reading else guess_roles(table) if table else None
    reserved = [name for role, name in roles.columns.items() if role != "group"] if roles else []
    reason = _why_not(loaded, reserved) if loaded else ""
    start = LOADED if table and not reason else "lung"
    notice = st.container()
    left, right = st.columns([2, 3], vertical_alignment="bottom")
    with left:
        key = control(TABLE, titles, start=start)
    if key == LOADED and loaded and table and roles:
        return Chosen(
            table,
            LOADED,
            roles.time or (_FROM_DATES if roles.start else _FROM_BOUNDS if roles.lower else None),
            roles.event or None,
            roles.failed,
            code.data_file(),
            loaded.options,
            reserved,
            [name for name in (roles.lower, roles.upper) if name],
        )
    if loaded and reason:
        notice.info(plain(f"{loaded.name} is not used here. {reason}"), icon=":material/info:")
    example = EXAMPLES[key]
    with right:
        st.caption(plain(f"{example.description} Source: {example.credit}."))
        if not table:
            navigation.link("data", "Load your own table on the Data page")
    content = memory.remembered("regression file", key, example.content)
    table = memory.remembered("regression example", key, lambda: read_table(content, name=example.title))
    return Chosen(table, key, example.roles["time"], example.roles["event"], None, (f"{key}.csv", content))


def _why_not(loaded: Dataset, reserved: Sequence[str]) -> str:
    if loaded.table is None:
        return "The Data page has a question about how to read it."
    try:
        memory.remembered(
            "response", (dataset.tag(), repr(loaded.options)), partial(_try_response, loaded.table, loaded.options), 1
        )
    except DataError as refusal:
        if loaded.reading:
            return str(refusal)
    return "" if set(loaded.table.columns) - set(reserved) else "It has no column that could be a covariate."


def _try_response(table: Table, options: Mapping[str, Any]) -> None:
    read_response(table, split_options(options)[1])


def status_column(setting: Choice, table: Table, start: str | None) -> str | None:
    return control(setting, {_NONE: "(none)"} | {name: name for name in table.columns}, start=start or _NONE) or None


def _proposed_covariates(chosen: Chosen, others: Sequence[str]) -> list[str]:
    table = chosen.table
    free = (name for name in others if name not in chosen.reserved and not is_serial(table, name))
    usable = (name for name in free if table.kind(name) == "number" or 1 < len(set(table.sampled_cells(name))) <= 8)
    return list(islice(usable, 3))


def chosen_design(chosen: Chosen) -> tuple[Design, dict[str, Any]] | None:
    """The design and the keywords that give it, or None while a question about the table is open."""
    table = chosen.table
    numeric = [name for name in table.columns if table.kind(name) == "number" and name not in chosen.bounds]
    numeric = [name for name in (_FROM_DATES, _FROM_BOUNDS) if name == chosen.time] + numeric
    if not numeric:
        raise DataError("This table has no column of numbers to use as the response. Choose another.")
    first, second, third, fourth = st.columns([1.2, 1.2, 3, 1], vertical_alignment="bottom")
    with first:
        time = control(RESPONSE.at(chosen.key), numeric, start=chosen.time or _NONE)
    with second:
        event = status_column(STATUS.at(chosen.key), table, chosen.event)
    others = [name for name in table.columns if name not in (time, event, *chosen.bounds)]
    with third:
        covariates = control(COVARIATES.at(chosen.key), others, start=_proposed_covariates(chosen, others))
    if time == _FROM_BOUNDS:
        positive = not any(
            cell.startswith("-") and cell[-1].isdigit() for cell in table.sampled_cells(chosen.bounds[0])
        )
    else:
        positive = time == _FROM_DATES or not any(
            cell.startswith("-") or cell == "0" for cell in table.sampled_cells(time)
        )
    with fourth:
        log_time = control(LOG.at(chosen.key, time), start=positive)
    categorical = [name for name in CATEGORICAL.at(chosen.key).get() if name in covariates]
    options, answer = _options(chosen, time, event) | {"covariates": covariates}, FAILED.at(chosen.key, event)
    # An answer that is given on the Data page replaces the one given here.
    if answer.is_set and (event != chosen.event or chosen.failed is None):
        st.button("Change which status means failed", on_click=answer.forget, type="tertiary")
        options |= {"failed": answer.get(), "codes": None}
    try:
        key = (chosen.identity, repr((options, log_time, categorical)))
        design = memory.remembered(
            "design", key, partial(make_design, table, split_options(options)[1], log_time, categorical), 2
        )
    except Question as question:

        def settle(settings: Mapping[str, Any]) -> None:
            if settings.keys() == {"failed"}:
                answer.set(failed if isinstance(failed := settings["failed"], list) else [failed])
            else:
                dataset.amend(settings)

        ask(_explained(question, options), settle)
        return None
    return design, options | {"log_time": log_time, "categorical": categorical}


def _options(chosen: Chosen, time: str, event: str | None) -> dict[str, Any]:
    """The reading from Data, but for a response or a status that was changed here."""
    options = dict(chosen.reading) | {"event": event or False}
    if event != chosen.event:
        options |= {"failed": None, "codes": None}
    if time == _FROM_BOUNDS:
        options |= dict(zip(("lower", "upper"), chosen.bounds, strict=False))
    elif time != _FROM_DATES:
        options |= {"time": time, "start": None, "end": None, "lower": None, "upper": None}
    return options


def _explained(question: Question, options: Mapping[str, Any]) -> Question:
    loaded = dataset.current()
    return explained(question, loaded.reader, options) if loaded and loaded.reader else question
