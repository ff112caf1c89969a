"""The tabs that several kinds of plan have."""

import streamlit as st

from engine.schemes.design.lab_sheet import HasSteps, lab_sheet
from pages.parts.controls import control
from pages.parts.results import PlacedResult
from pages.parts.tables import downloads
from pages.state.forms import Form

_ERROR_WIDTHS = {"life_off": 190, "spread_off": 190, "effect_off": 270}


def seed_control(form: Form) -> None:
    control(form["seed"], width=140)


def check_tab(page: PlacedResult, form: Form) -> None:
    def error_factors() -> None:
        with st.container(horizontal=True):
            for name, width in _ERROR_WIDTHS.items():
                if name in form.settings:
                    control(form[name], width=width)

    page.section("simulation")
    seed_control(form)
    page.section("sensitivity", error_factors)


def lab_sheet_tab(page: PlacedResult, plan: HasSteps) -> None:
    """The download adds empty columns, to be filled in at the bench."""
    downloads(lambda: lab_sheet(plan), "lab_sheet", "Download the lab sheet")
    page.section("lab_sheet", titled=False)
