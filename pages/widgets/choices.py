"""Controls that several pages share. Each keeps its value from page to page."""

import streamlit as st

from engine.families import FAMILIES
from engine.families.family import Family


def family_name(key: str) -> str:
    return FAMILIES[key].name


def family(key: str = "family", label: str = "Model") -> Family:
    return FAMILIES[st.selectbox(label, list(FAMILIES), format_func=family_name, key=key, persist_state="session")]


def confidence_level() -> float:
    return st.selectbox(
        "Confidence",
        [0.8, 0.9, 0.95, 0.99],
        index=2,
        format_func="{:.0%}".format,
        key="level",
        persist_state="session",
        help="Intervals are two-sided. A 90% interval's lower end is a one-sided 95% limit.",
    )


def seed(key: str) -> int:
    return st.number_input(
        "Seed", 0, 2**31, 1, key=key, persist_state="session", width=140, help="The same seed gives the same result."
    )
