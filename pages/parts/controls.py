"""The control for any setting.

The setting holds the value, and the widget only shows it. A value that is set from elsewhere gives the widget a new
key, so that a message which the browser sent for the old one cannot undo the change.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import streamlit as st

from pages.parts.text import worded
from pages.state.settings import Choice, Choices, Flag, Number, Setting, Text
from pages.state.visit import visit

_UNSET: Any = object()


def control(
    setting: Setting[Any],
    options: Mapping[Any, str] | Collection[Any] | None = None,
    *,
    start: Any = _UNSET,
    **looks: Any,
) -> Any:
    """Draw it and give its value. `start` replaces the default.

    `looks` are further keywords for the widget. Among them, `look` and `slider` replace the setting's own.
    """
    default = setting.default if start is _UNSET else start
    value = setting.get() if setting.is_set else default
    label = looks.pop("label", worded(setting.label))
    looks = (
        {"help": setting.help and worded(setting.help)} | ({"width": setting.width} if setting.width else {}) | looks
    )
    if isinstance(setting, Choice):
        return _choose(setting, label, setting.options if options is None else options, value, default, looks)
    setting.keep(value)
    looks |= bound(setting)
    if isinstance(setting, Flag):
        st.toggle(label, value, **looks)
    elif isinstance(setting, Text) and setting.height:
        st.text_area(label, value, setting.height, **looks)
    elif isinstance(setting, Text):
        st.text_input(label, value, **looks)
    elif isinstance(setting, Number):
        value = _number(setting, label, value, looks)
    return value


def bound(setting: Setting[Any], variant: object = "") -> dict[str, Any]:
    """The keywords that tie a widget to a setting."""
    key = f"{setting.name} {setting.part or ''} {visit().tag(setting.name)} {variant}"
    return {"key": key, "on_change": lambda: setting.keep(st.session_state[key])}


def _number(setting: Number, label: str, value: Any, looks: dict[str, Any]) -> Any:
    kind = int if setting.is_whole else float
    low, high, step, value = (
        None if part is None else kind(part)
        for part in (setting.low, setting.high, looks.pop("step", setting.step), value)
    )
    if looks.pop("slider", setting.slider):
        st.slider(label, low, high, value, step, **looks)
    else:
        # A box that starts empty can be emptied again, and one that starts with a value cannot.
        if setting.default is None and looks["key"] not in st.session_state:
            st.session_state[looks["key"]] = value
        st.number_input(
            label,
            low,
            high,
            None if setting.default is None else value,
            step,
            None if setting.is_whole else "%g",
            **looks,
        )
    return value


def _choose(setting: Choice, label: str, options: Any, value: Any, default: Any, looks: dict[str, Any]) -> Any:
    listed = list(options)
    look = looks.pop("look", setting.look)
    looks["format_func"] = (lambda option: options.get(option, str(option))) if isinstance(options, Mapping) else str
    looks |= bound(setting, hash(tuple(map(str, listed))))
    if isinstance(setting, Choices):
        chosen = [option for option in value if option in listed]
        # What is not on offer just now is not forgotten.
        setting.keep(list(value))
        st.multiselect(label, listed, chosen, wrap=True, **looks)
        return chosen
    is_on_offer = value in listed
    if not is_on_offer:
        value = default if default in listed or default is None else listed[0]
    if is_on_offer or not setting.outlasts_its_offer:
        setting.keep(value)
    place = None if value is None else listed.index(value)
    if look == "segments":
        st.segmented_control(label, listed, default=value, required=True, **looks)
    elif look == "radio":
        st.radio(label, listed, place, horizontal=True, **looks)
    else:
        st.selectbox(label, listed, place, **looks)
    return value
