"""A slider for each of a family's parameters, with a box for an exact value."""

import numpy as np
import streamlit as st

import engine
from engine.families.distributions import Distribution
from engine.families.family import Family
from engine.families.parameters import BELOW_ONE, FRACTION, POSITIVE, REAL, SIGNED_RATE, Parameter
from pages.state.settings import Numbers
from pages.state.visit import visit

_STEPS_IN_A_DECADE = (1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9)


def slider_values(family: Family, setting: Numbers) -> dict[str, float]:
    values = setting.get()
    return values if tuple(values) == family.names else dict(zip(family.names, family.example, strict=True))


def parameter_sliders(family: Family, setting: Numbers) -> Distribution:
    """A change to one of a pair gives the other a new key, so that its old value, arriving late, counts for nothing."""
    values, own = slider_values(family, setting), visit()

    def key_of(widget: str) -> str:
        return f"{widget} {own.tag(widget)} {own.tag(setting.name)}"

    def take(name: str, widget: str, key: str, partner: str) -> None:
        # Streamlit still calls back for a widget that has been replaced, if a late message names it.
        if key == key_of(widget):
            setting.keep(slider_values(family, setting) | {name: st.session_state[key]})
            own.renew(partner)

    for parameter, example in zip(family.parameters, family.example, strict=True):
        name, value = parameter.name, float(values[parameter.name])
        slider, box = (f"{setting.name} {setting.part} {name} {kind}" for kind in ("slider", "box"))
        slider_key, box_key = key_of(slider), key_of(box)
        left, right = st.columns([5, 2], vertical_alignment="center", gap="xsmall")
        stops = _stops(parameter, example, value)
        left.select_slider(
            name, stops, value, "{:g}".format, slider_key, on_change=take, args=(name, slider, slider_key, box)
        )
        right.number_input(
            f"{name}, exactly",
            value=value,
            format="%g",
            key=box_key,
            on_change=take,
            args=(name, box, box_key, slider),
            label_visibility="collapsed",
        )
    return engine.distribution(family, None, **values)


def _stops(parameter: Parameter, example: float, value: float) -> list[float]:
    if parameter.domain is POSITIVE:
        ladder = np.outer(10.0 ** np.arange(-7, 8), _STEPS_IN_A_DECADE).ravel()
        low, high = (0.1, 30) if 0.1 < example < 10 else (example / 200, example * 200)
        stops = ladder[(ladder >= low) & (ladder <= high)]
    elif parameter.domain is SIGNED_RATE:
        stops = example * np.arange(-40, 81) / 10
    elif parameter.domain is REAL:
        stops = np.round(example) + np.arange(-60, 61) / 10
    elif parameter.domain not in (FRACTION, BELOW_ONE):
        stops = parameter.domain.natural(np.arange(-50, 51) / 10)
    else:
        stops = np.concatenate([-np.arange(1, 21) / 2, np.arange(0, 100) / 100, [0.999]])
    rounded = {float(f"{stop:.3g}") for stop in stops}
    return sorted({stop for stop in rounded if parameter.domain.lowest < stop < parameter.domain.highest} | {value})
