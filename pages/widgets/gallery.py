"""The Distributions page's choices. The page's address holds them, as ?a=weibull:2,100&b=lognormal:4.5,0.6."""

import streamlit as st

from engine.errors import DataError
from engine.families import find_family
from engine.families.member import Distribution
from pages.widgets import choices, shell
from pages.widgets.sliders import parameter_sliders, slider_values
from pages.widgets.text import plain

SLOTS = "abc"
_ARRIVED, _SHOWN = "gallery_arrived", "gallery_shown"


def chosen_distributions() -> dict[str, Distribution]:
    _follow_the_address()
    shown: list[str] = st.session_state.setdefault(_SHOWN, ["a"])
    dists = {}
    for slot in shown:
        st.session_state.setdefault(f"gallery {slot}", choices.family_keys()[SLOTS.index(slot)])
        box = st.container(border=True)
        with box, shell.showing_data_errors():
            family = choices.family(f"gallery {slot}", f"Distribution {slot.upper()}")
            dists[slot] = parameter_sliders(family, f"gallery {slot}")
        if len(shown) > 1:
            box.button(
                f"Remove {slot.upper()}",
                f"remove {slot}",
                on_click=shown.remove,
                args=(slot,),
                type="tertiary",
                icon=":material/close:",
            )
    with st.container(horizontal=True):
        if spare := [slot for slot in SLOTS if slot not in shown]:
            st.button("Add another", on_click=shown.append, args=(spare[0],), icon=":material/add:")
        choices.compound_builder(f"gallery {shown[-1]}")
    st.session_state[_ARRIVED], address = True, _address()
    for slot in address.keys() - set(shown):
        del st.query_params[slot]
    for slot, dist in dists.items():
        values = ",".join(f"{value:.12g}" for value in slider_values(dist.family, f"gallery {slot}").values())
        if address.get(slot) != f"{dist.family.key}:{values}":
            st.query_params[slot] = f"{dist.family.key}:{values}"
    return dists


def _address() -> dict[str, str]:
    return {slot: st.query_params[slot] for slot in SLOTS if slot in st.query_params}


def _follow_the_address() -> None:
    """Only on arrival: afterwards the address can lag behind the controls."""
    if _ARRIVED in st.session_state:
        return
    for slot, text in _address().items():
        try:
            key, _, numbers = text.replace(" ", "+").partition(":")
            family = find_family(key)
            values = dict(zip(family.names, map(float, numbers.split(",")) if numbers else family.example, strict=True))
            Distribution.from_params(family, values)
        except ValueError as fault:
            reason = fault if isinstance(fault, DataError) else "It needs one number for each parameter."
            st.warning(plain(f"Distribution {slot.upper()} in this link cannot be read. {reason}"))
            continue
        choices.offer(family.key)
        st.session_state[f"gallery {slot}"] = family.key
        slider_values(family, f"gallery {slot}").update(values)
        st.session_state.setdefault(_SHOWN, []).append(slot)
