"""The controls that describe a censoring scheme, for planning one or declaring one."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import pandas as pd
import streamlit as st

from engine import schemes
from engine.data.sample import Plan
from engine.reading.values.typed_numbers import typed_numbers
from engine.schemes.design.starting_values import Proposal
from engine.schemes.random import LAWS
from engine.schemes.removals import PRESETS, as_removals, check_total, notation, parse_removals, preset
from engine.schemes.scheme import Scheme
from engine.support.errors import DataError
from engine.support.limits import MAX_TEST_UNITS
from pages.parts.controls import control
from pages.state.settings import Choice, Number, Scope, Text
from pages.state.visit import visit

_WAYS = ("Preset", "Notation", "Table")
_MOST_TABLE_ROWS = 500
_NOTATION = "Removals are written as in the papers: (5, 0*14) is 5, then 0 fourteen times."
SCHEME_TITLES = {kind: scheme.title for kind, scheme in schemes.KINDS.items()}


class SchemeForm:
    """The settings for one page's scheme. Times have a part for each time scale, and start afresh with it."""

    def __init__(self, page: str, scope: Scope | None = None) -> None:
        self.n = Number(f"{page}.n", "Units, n", 1, 1, MAX_TEST_UNITS, scope=scope)
        self.m = Number(f"{page}.m", "Failures, m", 1, 1, MAX_TEST_UNITS, scope=scope)
        self.missed = Number(f"{page}.missed", "Early failures not timed", 0, 0, scope=scope)
        self.time = Number(f"{page}.time", "Time limit, T", 0.0, 0.0, parts=True, scope="data")
        self.mean = Number(f"{page}.mean", "Mean censoring time", 0.0, 0.0, parts=True, scope="data")
        self.times = Text(f"{page}.times", "Times", "", parts=True, scope="data")
        self.law = Choice(f"{page}.law", "Censoring times", next(iter(LAWS)), list(LAWS), scope=scope)
        self.timed = Text(f"{page}.timed", "Withdrawn at each time but the last", "", scope=scope)
        self.way = Choice(f"{page}.way", "Removals", "Preset", _WAYS, look="segments", scope=scope)
        self.preset = Choice(f"{page}.preset", "Pattern", list(PRESETS)[2], PRESETS, help=_NOTATION, scope=scope)
        self.notation = Text(f"{page}.notation", "Removals at each failure", "", help=_NOTATION, scope=scope)

    def draw(self, kind: str, start: Proposal, scale: str, fixed_n: bool = False) -> Scheme:
        names = {field.name for field in fields(schemes.KINDS[kind])}
        by_failure = issubclass(schemes.KINDS[kind], schemes.Progressive)
        settings: dict[str, Any] = {}
        left, right = st.columns(2, gap="xsmall")
        with left:
            n = (
                st.number_input(self.n.label, value=start.n, disabled=True)
                if fixed_n
                else control(self.n, start=start.n)
            )
        if by_failure or "m" in names:
            with right:
                m = control(self.m, start=min(start.m, MAX_TEST_UNITS))
            if m > n:
                raise DataError(f"{m} failures cannot come from {n} units. Lower m by {m - n}, or raise n.")
            settings |= {"removals": self._removals(n, m, start.removals)} if by_failure else {"m": m}
        if "missed" in names:
            settings["missed"] = control(self.missed, start=start.missed)
        for name, setting, usual in (("time", self.time, start.time), ("mean", self.mean, start.mean)):
            if name in names:
                settings[name] = control(setting.at(scale), start=float(usual), step=float(f"{usual / 10:.0e}"))
        if "law" in names:
            with right:
                settings["law"] = control(self.law)
        if "times" in names:
            listed = ", ".join(repr(time).removesuffix(".0") for time in start.times)
            settings["times"] = tuple(typed_numbers(control(self.times.at(scale), start=listed)))
        if kind == schemes.ProgressiveTypeI.kind:
            text = control(self.timed, start=notation(start.timed_removals))
            settings["removals"] = text.strip("() ") and text
        return schemes.from_plan(Plan(kind, {"n": n, **settings}))

    def adopt(self, removals: Sequence[int]) -> None:
        self.way.set("Notation")
        self.notation.set(notation(removals))

    def _removals(self, n: int, m: int, start: tuple[int, ...] | None) -> tuple[int, ...]:
        """The notation is the one record, which the preset and the table both write to."""
        if not self.notation.is_set:
            self.notation.keep(notation(start or preset("even", n, min(m, _MOST_TABLE_ROWS))))
        way = control(self.way, start="Notation" if start else "Preset", width="stretch")
        if way == "Preset":
            self.notation.set(notation(preset(control(self.preset), n, m)))
        elif way == "Notation":
            control(self.notation)
        removals = _edit_in_table(self.notation, m) if way == "Table" else parse_removals(self.notation.get())
        check_total(removals, n, m)
        return removals


def _edit_in_table(record: Text, m: int) -> tuple[int, ...]:
    """Only an edit is written back, so stages that a smaller m hides return with a larger one."""
    if m > _MOST_TABLE_ROWS:
        raise DataError(f"The table holds {_MOST_TABLE_ROWS} stages. Use a preset or the notation for {m:,}.")
    try:
        removals = [*parse_removals(record.get()), *[0] * m][:m]
    except DataError:
        removals = [0] * m
    editor_key = f"{record.name} table {visit().stamp} {removals}"

    def take() -> None:
        for row, edit in st.session_state[editor_key]["edited_rows"].items():
            removals[int(row)] = edit.get("Withdraw") or 0
        record.set(notation(as_removals(removals)))

    st.data_editor(
        pd.DataFrame({"At failure": range(1, m + 1), "Withdraw": removals}),
        column_config={"Withdraw": st.column_config.NumberColumn(min_value=0, max_value=MAX_TEST_UNITS, step=1)},
        disabled=["At failure"],
        hide_index=True,
        height=min(250, 35 * m + 38),
        key=editor_key,
        on_change=take,
    )
    return tuple(removals)
