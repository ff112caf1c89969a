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
from pages.state.settings import Choice, Number, Scope, Setting, Text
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
        """Draw the controls that this kind of scheme has, and give the scheme that they describe.

        A control that the visitor has not set starts at its value in `start`. With `fixed_n` the units cannot change.
        """
        names = _argument_names(kind)
        left, right = st.columns(2, gap="xsmall")
        with left:
            if fixed_n:
                n = st.number_input(self.n.label, value=start.n, disabled=True)
            else:
                n = control(self.n, start=start.n)
        if "m" in names:
            with right:
                m = control(self.m, start=min(start.m, MAX_TEST_UNITS))
            if _withdraws_at_failures(kind) and m <= n:
                self._draw_removals(n, m, start)
        if "missed" in names:
            control(self.missed, start=start.missed)
        for name, setting, usual in (("time", self.time, start.time), ("mean", self.mean, start.mean)):
            if name in names:
                control(setting.at(scale), start=float(usual), step=float(f"{usual / 10:.0e}"))
        if "law" in names:
            with right:
                control(self.law)
        if "times" in names:
            control(self.times.at(scale), start=_as_typed(start.times))
        if kind == schemes.ProgressiveTypeI.kind:
            control(self.timed, start=notation(start.timed_removals))
        return self.read(kind, start, scale, fixed_n)

    def read(self, kind: str, start: Proposal, scale: str, fixed_n: bool = False) -> Scheme:
        """The scheme that `draw` would give, from the settings alone."""
        names = _argument_names(kind)
        n = start.n if fixed_n else _value(self.n, start.n)
        settings: dict[str, Any] = {"n": n}
        if "m" in names:
            m = _value(self.m, min(start.m, MAX_TEST_UNITS))
            if m > n:
                raise DataError(f"{m} failures cannot come from {n} units. Lower m by {m - n}, or raise n.")
            if _withdraws_at_failures(kind):
                settings["removals"] = self._read_removals(n, m, start)
            else:
                settings["m"] = m
        if "missed" in names:
            settings["missed"] = _value(self.missed, start.missed)
        if "time" in names:
            settings["time"] = _value(self.time.at(scale), float(start.time))
        if "mean" in names:
            settings["mean"] = _value(self.mean.at(scale), float(start.mean))
        if "law" in names:
            settings["law"] = self.law.get()
        if "times" in names:
            settings["times"] = tuple(typed_numbers(_value(self.times.at(scale), _as_typed(start.times))))
        if kind == schemes.ProgressiveTypeI.kind:
            text = _value(self.timed, notation(start.timed_removals))
            settings["removals"] = text if text.strip("() ") else ""
        return schemes.from_plan(Plan(kind, settings))

    def adopt(self, removals: Sequence[int]) -> None:
        self.way.set("Notation")
        self.notation.set(notation(removals))

    def adopt_times(self, times: Sequence[float], scale: str) -> None:
        self.times.at(scale).set(_as_typed(times))

    def _draw_removals(self, n: int, m: int, start: Proposal) -> None:
        """The notation is the one record, which the preset and the table both write to."""
        self.notation.start_at(_first_notation(n, m, start))
        way = control(self.way, start=_first_way(start), width="stretch")
        if way == "Preset":
            self.notation.set(notation(preset(control(self.preset), n, m)))
        elif way == "Notation":
            control(self.notation)
        else:
            _edit_in_table(self.notation, m)

    def _read_removals(self, n: int, m: int, start: Proposal) -> tuple[int, ...]:
        way = _value(self.way, _first_way(start))
        if way == "Preset":
            return preset(self.preset.get(), n, m)
        text = _value(self.notation, _first_notation(n, m, start))
        removals = tuple(_table_rows(text, m)) if way == "Table" else parse_removals(text)
        check_total(removals, n, m)
        return removals


def _value(setting: Setting[Any], start: Any) -> Any:
    return setting.get() if setting.is_set else start


def _withdraws_at_failures(kind: str) -> bool:
    return issubclass(schemes.KINDS[kind], schemes.Progressive)


def _argument_names(kind: str) -> set[str]:
    """A scheme with removals at its failures is asked for m too, which says how many removals there are."""
    names = {field.name for field in fields(schemes.KINDS[kind])}
    return names | {"m"} if _withdraws_at_failures(kind) else names


def _as_typed(times: Sequence[float]) -> str:
    return ", ".join(repr(time).removesuffix(".0") for time in times)


def _first_way(start: Proposal) -> str:
    return "Notation" if start.removals else "Preset"


def _first_notation(n: int, m: int, start: Proposal) -> str:
    return notation(start.removals or preset("even", n, min(m, _MOST_TABLE_ROWS)))


def _table_rows(text: str, m: int) -> list[int]:
    """The notation's removals, cut or filled with zeros to m stages."""
    if m > _MOST_TABLE_ROWS:
        raise DataError(f"The table holds {_MOST_TABLE_ROWS} stages. Use a preset or the notation for {m:,}.")
    try:
        return [*parse_removals(text), *[0] * m][:m]
    except DataError:
        return [0] * m


def _edit_in_table(record: Text, m: int) -> None:
    """Only an edit is written back, so stages that a smaller m hides return with a larger one."""
    removals = _table_rows(record.get(), m)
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
