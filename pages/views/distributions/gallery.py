"""The Distributions page's choices. The page's address holds them, as ?a=weibull:2,100&b=lognormal:4.5,0.6."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import streamlit as st

from engine.families import FAMILIES, distribution, find_family
from engine.families.distributions import Distribution
from engine.support.errors import DataError
from pages.parts import show
from pages.parts.building import model_builder
from pages.parts.families import choose_family
from pages.parts.sliders import parameter_sliders, slider_values
from pages.parts.text import plain
from pages.state.option_settings import is_family
from pages.state.settings import Choice, Choices, Numbers, Setting
from pages.state.visit import visit

SLOTS = "abc"

SHOWN = Choices("distributions.shown", "Distributions", ["a"], list(SLOTS))
FAMILY = Choice("distributions.family", "Distribution", "weibull", valid=is_family, parts=True)
PARAMETERS = Numbers("distributions.parameters", "Parameters", {}, parts=True)


def chosen_distributions() -> dict[str, Distribution]:
    """By slot, from the settings alone. One with a parameter out of range is left out, and its own box says why."""
    dists = {}
    for slot in _shown_slots():
        family = find_family(FAMILY.at(slot).get() if FAMILY.at(slot).is_set else _first_family(slot))
        with suppress(DataError):
            dists[slot] = distribution(family, None, **slider_values(family, PARAMETERS.at(slot, family.key)))
    return dists


def _shown_slots() -> list[str]:
    return list(dict.fromkeys(SHOWN.get())) or ["a"]


def _first_family(slot: str) -> str:
    return list(FAMILIES)[SLOTS.index(slot)]


def distribution_controls() -> None:
    shown = _shown_slots()
    for slot in shown:
        box = st.container(border=True)
        with box, show.showing_data_errors():
            family = choose_family(FAMILY.at(slot), label=f"{FAMILY.label} {slot.upper()}", start=_first_family(slot))
            parameter_sliders(family, PARAMETERS.at(slot, family.key))
        if len(shown) > 1:
            others = [other for other in shown if other != slot]
            box.button(
                f"Remove {slot.upper()}", on_click=SHOWN.set, args=(others,), type="tertiary", icon=":material/close:"
            )
    with st.container(horizontal=True):
        if spare := [slot for slot in SLOTS if slot not in shown]:
            st.button("Add another", on_click=SHOWN.set, args=([*shown, spare[0]],), icon=":material/add:")
        model_builder(FAMILY.at(shown[-1]))


def follow_the_address(others: Mapping[str, Setting[Any]]) -> None:
    """Only on arrival: afterwards the address can lag behind the controls."""
    address, visit().address = visit().address, {}
    if slots := [slot for slot in SLOTS if slot in address and _take(slot, address[slot])]:
        SHOWN.set(slots)
    for name, setting in others.items():
        text = address.get(name, "")
        is_whole_number = text.isascii() and text.isdigit() and len(text) < 9
        value = int(text) if is_whole_number else text
        if setting.accepts(value):
            setting.set(value)


def write_the_address(dists: Mapping[str, Distribution], others: Mapping[str, Setting[Any]]) -> None:
    address = {name: text for name, text in st.query_params.items() if name not in (*SLOTS, *others)}
    for slot, dist in dists.items():
        values = slider_values(dist.family, PARAMETERS.at(slot, dist.family.key)).values()
        address[slot] = f"{dist.family.key}:{','.join(f'{value:.12g}' for value in values)}"
    address |= {name: str(setting.get()) for name, setting in others.items() if setting.get() != setting.default}
    if st.query_params.to_dict() != address:
        st.query_params.from_dict(address)


def _take(slot: str, text: str) -> bool:
    try:
        key, _, numbers = text.replace(" ", "+").partition(":")
        family = find_family(key)
        values = dict(zip(family.names, map(float, numbers.split(",")) if numbers else family.example, strict=True))
        Distribution.from_params(family, values)
    except ValueError as fault:
        reason = fault if isinstance(fault, DataError) else "It needs one number for each parameter."
        st.warning(plain(f"Distribution {slot.upper()} in this link cannot be read. {reason}"))
        return False
    FAMILY.at(slot).set(family.key)
    PARAMETERS.at(slot, family.key).set(values)
    return True
