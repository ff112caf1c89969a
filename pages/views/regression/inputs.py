"""Which columns of its table the Regression page works on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from engine.analyses.regression.data import (
    ResponseChoices,
    TableData,
    has_logarithm,
    proposed_covariates,
    usual_wording,
)
from engine.analyses.regression.options import RegressionOptions
from engine.reading.lifetimes import split_options
from engine.reading.table.typed_table import Table
from engine.regression.examples import EXAMPLES
from engine.results.steps import reused
from engine.support.errors import DataError
from pages.parts.controls import control
from pages.state import dataset
from pages.state.settings import LOADED, Choice, Choices, Flag
from pages.views.regression.sources import FROM_BOUNDS, FROM_DATES, Source, chosen_group, chosen_source

NO_COLUMN = ""
RESPONSE = Choice("regression.time", "Response", NO_COLUMN, scope="data", parts=True)
STATUS = Choice("regression.event", "Status", NO_COLUMN, scope="data", parts=True)
FAILED = Choices("regression.failed", "Failed is written as", [], scope="data", parts=True)
COVARIATES = Choices("regression.covariates", "Covariates", [], scope="data", parts=True)
CATEGORICAL = Choices("regression.categorical", "Numbers that are categories", [], scope="data", parts=True)
LOG = Flag(
    "regression.log", "Log scale", True, scope="data", parts=True, help=RegressionOptions.declared()["log_time"].help
)


@dataclass(frozen=True)
class Columns:
    """What the controls hold, or would start with."""

    source: Source
    time: str
    event: str | None
    offered: list[str]
    """The columns that may be covariates."""
    covariates: list[str]
    log_time: bool

    @property
    def categorical(self) -> list[str]:
        return [name for name in CATEGORICAL.at(self.source.key).get() if name in self.covariates]

    @property
    def failed(self) -> Choices:
        return FAILED.at(self.source.key, self.event)

    @property
    def has_own_status_answer(self) -> bool:
        """An answer that is given on the Data page replaces the one given here."""
        return self.failed.is_set and (self.event != self.source.event or self.source.failed is None)


def held(setting: Choice, allowed: Collection[str], start: str) -> str:
    """What the setting's control shows, without drawing it."""
    if setting.is_set and setting.get() in allowed:
        return setting.get()
    return start if start in allowed else next(iter(allowed))


def with_no_column(table: Table) -> dict[str, str]:
    return {NO_COLUMN: "(none)"} | {name: name for name in table.columns}


def _responses(source: Source) -> list[str]:
    table = source.table
    numeric = [name for name in table.columns if table.kind(name) == "number" and name not in source.bounds]
    if source.time in (FROM_DATES, FROM_BOUNDS):
        return [source.time, *numeric]
    if not numeric:
        raise DataError("This table has no column of numbers to use as the response. Choose another.")
    return numeric


def chosen_columns() -> Columns:
    source = chosen_source()
    table = source.table
    time = held(RESPONSE.at(source.key), _responses(source), source.time or NO_COLUMN)
    event = held(STATUS.at(source.key), with_no_column(table), source.event or NO_COLUMN) or None
    # Within one group, the column of groups is constant.
    group = chosen_group()[0] if source.key == LOADED else None
    taken = [time, event, group, *source.bounds]
    offered = [name for name in table.columns if name not in taken]
    if COVARIATES.at(source.key).is_set:
        covariates = [name for name in COVARIATES.at(source.key).get() if name in offered]
    else:
        covariates = proposed_covariates(table, [*taken, *source.reserved])
    if LOG.at(source.key, time).is_set:
        log_time = LOG.at(source.key, time).get()
    else:
        log_time = has_logarithm(table, None if time in (FROM_DATES, FROM_BOUNDS) else time, source.bounds)
    return Columns(source, time, event, offered, covariates, log_time)


def choose_columns() -> Columns:
    """Draws the controls."""
    columns = chosen_columns()
    source = columns.source
    first, second, third, fourth = st.columns([1.2, 1.2, 3, 1], vertical_alignment="bottom")
    with first:
        control(RESPONSE.at(source.key), _responses(source), start=columns.time)
    with second:
        control(STATUS.at(source.key), with_no_column(source.table), start=columns.event or NO_COLUMN)
    with third:
        control(COVARIATES.at(source.key), columns.offered, start=columns.covariates)
    with fourth:
        control(LOG.at(source.key, columns.time), start=columns.log_time)
    if columns.has_own_status_answer:
        st.button("Change which status means failed", on_click=columns.failed.forget, type="tertiary")
    return columns


def settle(columns: Columns, answer: Mapping[str, Any]) -> None:
    """Take the answer to a question about the table."""
    if answer.keys() == {"failed"}:
        failed = answer["failed"]
        columns.failed.set(failed if isinstance(failed, list) else [failed])
    else:
        dataset.amend(answer)


def chosen_data() -> TableData:
    """The table as the analysis is given it."""
    columns = chosen_columns()
    source, keywords = columns.source, _reader_keywords(columns)
    loaded = dataset.current()
    if source.key != LOADED or loaded is None:
        return reused(_data, source, keywords, None, None, EXAMPLES[source.key].field)
    group, level = chosen_group()
    if group:
        keywords["group"] = group
    unit = loaded.time_label if columns.time == source.time else None
    return reused(_data, source, keywords, level, unit, dataset.words().key if loaded.reading else None)


def _data(
    source: Source, keywords: Mapping[str, Any], level: str | None, unit: str | None, wording: str | None
) -> TableData:
    if wording == usual_wording(source.table, split_options(keywords)[1]):
        wording = None
    return TableData.of(source.reader, source.name, keywords, ResponseChoices(level=level, unit=unit, wording=wording))


def _reader_keywords(columns: Columns) -> dict[str, Any]:
    """Those from Data, but for a response or a status that was changed here."""
    source = columns.source
    keywords = {**source.keywords, "event": columns.event or False, "covariates": None}
    if columns.event != source.event:
        keywords |= {"failed": None, "codes": None}
    if columns.has_own_status_answer:
        keywords |= {"failed": columns.failed.get(), "codes": None}
    if columns.time == FROM_BOUNDS:
        keywords |= dict(zip(("lower", "upper"), source.bounds, strict=False))
    elif columns.time != FROM_DATES:
        keywords |= {"time": columns.time, "start": None, "end": None, "lower": None, "upper": None}
    return {name: value for name, value in keywords.items() if value is not None}
