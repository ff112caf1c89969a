"""The Design page's inputs, and the schemes that the visitor has pinned."""

from dataclasses import dataclass

import streamlit as st

import engine
from engine import schemes
from engine.errors import DataError
from engine.families.member import Distribution
from engine.schemes.outlook import Outlook
from engine.schemes.proposal import for_model
from engine.schemes.scheme import Scheme
from pages.widgets import choices, dataset, memory
from pages.widgets.scheme_controls import scheme_controls, scheme_title
from pages.widgets.sliders import parameter_sliders
from pages.widgets.text import plain

CONTROLS = "design"
_SLIDERS, _FIT = "Sliders", "Current fit"


@dataclass(frozen=True)
class Planning:
    dist: Distribution
    scheme: Scheme
    unit: str
    b_life: float
    costs: schemes.Costs

    @property
    def life(self) -> str:
        return f"B{self.b_life:g}"

    def outlook(self, scheme: Scheme | None = None) -> Outlook:
        chosen = scheme or self.scheme
        return memory.remembered("outlook", (self.dist, chosen), lambda: chosen.outlook(self.dist), kept=40)


def pinned() -> list[Scheme]:
    return st.session_state.setdefault("pinned_schemes", [])


def planning_controls() -> Planning:
    """Draws every control before it raises, so that a fault in one can be mended."""
    scheme_box, model_box = st.container(border=True), st.container(border=True)
    with st.expander("B-life and costs"):
        b_life = st.number_input(
            "B-life of interest (%)", 0.001, 99.9, 10.0, 1.0, "%g", "design_b_life", persist_state="session"
        )
        prices = [
            st.number_input(
                f"Cost for each {what}", 0.0, 1e15, price, 1.0, "%g", f"cost {what}", persist_state="session"
            )
            for what, price in (("unit", 10.0), ("failure", 5.0), ("unit of time", 1.0))
        ]
    with model_box:
        dist, unit, scale = _planning_model()
    with scheme_box:
        kind = st.selectbox("Scheme", list(schemes.KINDS), 0, scheme_title, key="design_kind", persist_state="session")
        scheme = scheme_controls(kind, CONTROLS, for_model(dist), scale)
    return Planning(dist, scheme, unit, b_life, schemes.Costs(*prices))


def _planning_model() -> tuple[Distribution, str, str]:
    """The model, the name of its time axis, and a key that changes when its time scale may have."""
    source = st.segmented_control(
        "Planning model",
        [_SLIDERS, _FIT],
        default=_SLIDERS,
        required=True,
        width="stretch",
        key="design_source",
        persist_state="session",
        help="Your best guess at the lifetimes. Every figure on this page assumes that it is true.",
    )
    if source == _SLIDERS:
        family = choices.family("design_family", "Family")
        return parameter_sliders(family, "design"), "time", family.key
    sample, loaded = dataset.working_sample(), dataset.current()
    if sample is None or loaded is None:
        raise DataError("There is no fit yet. Load data on the Data page, or plan with the sliders.")
    fit = engine.fit(sample, choices.family(label="Family"))
    if fit.status != "converged":
        raise DataError(f"This fit gives nothing to plan with. {fit.message}")
    values = ", ".join(f"{name} {value:.4g}" for name, value in fit.params.items())
    st.caption(plain(f"Fitted to {loaded.name}: {values}."))
    return fit.distribution, loaded.unit, dataset.tag()
