"""The Distributions page."""

from functools import partial
from typing import Any

import streamlit as st

from engine.analyses.distributions import DISTRIBUTIONS
from engine.families.distributions import Distribution
from engine.support.errors import DataError
from pages.parts import show
from pages.parts.controls import control
from pages.parts.results import placed
from pages.state.forms import Form
from pages.state.settings import Choice, Setting
from pages.views.distributions.gallery import (
    chosen_distributions,
    distribution_controls,
    follow_the_address,
    write_the_address,
)

_SECTIONS = {
    "Curves": "curves",
    "Moments and quantiles": "moments",
    "Order statistics": "order_statistics",
    "Divergence": "divergence",
}
TAB = Choice("distributions.tab", "", "Curves", list(_SECTIONS))
OF = Choice("distributions.of", "Distribution", "A", list("ABC"))


def _distribution(slot: str) -> Distribution | None:
    dists = chosen_distributions()
    if not dists:
        raise DataError("No distribution has valid parameters. Correct them on the Distributions page.")
    return dists.get(slot)


def _letters() -> list[str]:
    return sorted(slot.upper() for slot in chosen_distributions())


def _of() -> str | None:
    """None stands for the first, which also replaces one that has been removed."""
    return OF.get() if OF.get() in _letters()[1:] else None


FORM = Form(
    DISTRIBUTIONS,
    a=partial(_distribution, "a"),
    b=partial(_distribution, "b"),
    c=partial(_distribution, "c"),
    of=_of,
)
_IN_ADDRESS: dict[str, Setting[Any]] = {"view": TAB, "of": OF, "n": FORM["n"], "k": FORM["k"]}


def draw() -> None:
    controls, results = show.controls_and_results()
    with controls:
        follow_the_address(_IN_ADDRESS)
        distribution_controls()
    dists = chosen_distributions()
    write_the_address(dists, _IN_ADDRESS)
    if not dists:
        return
    with results, placed(FORM) as page:
        tabs = {tab: partial(page.section, name, titled=False) for tab, name in _SECTIONS.items()}
        tabs["Order statistics"] = partial(page.section, "order_statistics", _order_controls, titled=False)
        show.tabs(TAB, tabs)
        st.caption("This page's address holds your choices, so you can share it.")


def _order_controls() -> None:
    left, middle, right = st.columns(3)
    with left:
        control(OF, _letters())
    with middle:
        control(FORM["n"])
    with right:
        control(FORM["k"])
