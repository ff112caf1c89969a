"""A slider for each of a family's parameters, with a box for an exact value."""

from collections.abc import MutableMapping

import numpy as np
import streamlit as st

import engine
from engine.families.family import Family
from engine.families.member import Distribution
from engine.families.parameters import POSITIVE, REAL, Parameter

_STEPS_IN_A_DECADE = (1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9)


def slider_values(family: Family, key: str) -> MutableMapping[str, float]:
    return st.session_state.setdefault(f"{key} {family.key}", dict(zip(family.names, family.example, strict=True)))


def parameter_sliders(family: Family, key: str) -> Distribution:
    values = slider_values(family, key)

    def take(name: str, widget: str) -> None:
        values[name] = st.session_state[widget]

    for parameter, example in zip(family.parameters, family.example, strict=True):
        name, value = parameter.name, float(values[parameter.name])
        slider, box = f"{key} {family.key} {name} slider", f"{key} {family.key} {name} box"
        # Writing a widget's state interrupts whoever is typing in it, so only what is out of date is written.
        st.session_state.update({widget: value for widget in (slider, box) if st.session_state.get(widget) != value})
        left, right = st.columns([5, 2], vertical_alignment="center", gap="xsmall")
        stops = _stops(parameter, example, value)
        left.select_slider(name, stops, format_func="{:g}".format, key=slider, on_change=take, args=(name, slider))
        right.number_input(
            f"{name}, exactly", format="%g", key=box, on_change=take, args=(name, box), label_visibility="collapsed"
        )
    return engine.distribution(family, None, **values)


def _stops(parameter: Parameter, example: float, value: float) -> list[float]:
    if parameter.domain is POSITIVE:
        ladder = np.outer(10.0 ** np.arange(-7, 8), _STEPS_IN_A_DECADE).ravel()
        low, high = (0.1, 30) if 0.1 < example < 10 else (example / 200, example * 200)
        stops = ladder[(ladder >= low) & (ladder <= high)]
    elif parameter.domain is REAL:
        stops = np.round(example) + np.arange(-60, 61) / 10
    else:
        stops = np.concatenate([-np.arange(1, 21) / 2, np.arange(0, 100) / 100, [0.999]])
        stops = stops[stops > parameter.domain.lowest]
    return sorted({float(f"{stop:.3g}") for stop in stops} | {value})
