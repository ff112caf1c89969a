"""The Design page's inputs, and the schemes that the visitor has pinned."""

from dataclasses import dataclass

import streamlit as st

import engine
from engine import schemes
from engine.families.distributions import Distribution
from engine.schemes.design.starting_values import for_model
from engine.schemes.outlook import Outlook
from engine.schemes.scheme import Scheme
from engine.support.errors import DataError
from engine.support.limits import MAX_PINNED, check_limit
from pages.parts import show
from pages.parts.controls import control
from pages.parts.families import choose_family
from pages.parts.scheme_controls import SCHEME_TITLES, SchemeForm
from pages.parts.sliders import parameter_sliders
from pages.parts.text import plain
from pages.state import common, dataset, memory
from pages.state.option_settings import is_family
from pages.state.settings import LOADED, Choice, Number, Numbers
from pages.state.visit import visit

_SLIDERS, _FIT = "Sliders", "Current fit"
KIND = Choice("design.kind", "Scheme", "progressive", SCHEME_TITLES)
FORM = SchemeForm("design")
SOURCE = Choice(
    "design.source",
    "Planning model",
    _SLIDERS,
    [_SLIDERS, _FIT],
    look="segments",
    help="Your best guess at the lifetimes. Every figure on this page assumes that it is true.",
)
FAMILY = Choice("design.family", "Family", "weibull", valid=is_family)
PARAMETERS = Numbers("design.parameters", "Parameters", {}, parts=True)
B_LIFE = Number("design.b_life", "B-life of interest (%)", 10.0, 0.001, 99.9, 1.0)
SEED = Number("design.seed", "Seed", 1, 0, 2**31, width=140, help=common.SEED.help)
PRECISION = Number(
    "design.precision",
    "Wanted precision",
    20,
    2,
    100,
    slider=True,
    help="How far above the estimate its 95% interval may reach. It reaches below by the same factor.",
)
PRICES = (
    Number("design.cost_of_unit", "Cost for each unit", 10.0, 0.0, 1e15, 1.0),
    Number("design.cost_of_failure", "Cost for each failure", 5.0, 0.0, 1e15, 1.0),
    Number("design.cost_of_time", "Cost for each unit of time", 1.0, 0.0, 1e15, 1.0),
)


@dataclass(frozen=True)
class Planning:
    dist: Distribution
    scheme: Scheme
    unit: str
    b_life: float
    costs: schemes.Costs
    scale: str
    """The part under which the scheme's times are kept."""

    @property
    def life(self) -> str:
        return f"B{self.b_life:g}"

    def outlook(self, scheme: Scheme | None = None) -> Outlook:
        chosen = scheme or self.scheme
        return memory.remembered("outlook", (self.dist, chosen), lambda: chosen.outlook(self.dist), kept=40)


def pinned() -> list[Scheme]:
    return visit().pinned


@show.showing_data_errors()
def pin(scheme: Scheme) -> None:
    check_limit(len(pinned()) + 1, MAX_PINNED, "pinned schemes", "Unpin some first.")
    pinned().append(scheme)


def pin_button(label: str, scheme: Scheme) -> None:
    st.button(label, on_click=pin, args=(scheme,), icon=":material/push_pin:", disabled=scheme in pinned())


def wanted_precision(plan: Planning) -> float:
    control(PRECISION, label=f"{PRECISION.label} of {plan.life}", format="+%d%%")
    return wanted_factor()


def wanted_factor() -> float:
    return (100 + PRECISION.get()) / 100


def planning_controls() -> Planning:
    """Draws every control before it raises, so that a fault in one can be mended."""
    scheme_box, model_box = st.container(border=True), st.container(border=True)
    with st.expander("B-life and costs"):
        b_life, prices = control(B_LIFE), [control(price) for price in PRICES]
    with model_box:
        dist, unit, scale = _planning_model()
    with scheme_box:
        scheme = FORM.draw(control(KIND), for_model(dist), scale)
    return Planning(dist, scheme, unit, b_life, schemes.Costs(*prices), scale)


def _planning_model() -> tuple[Distribution, str, str]:
    """The model, the name of its time axis, and a key that changes when its time scale may have."""
    if control(SOURCE, width="stretch") == _SLIDERS:
        family = choose_family(FAMILY)
        return parameter_sliders(family, PARAMETERS.at(family.key)), "time", family.key
    sample, loaded = dataset.working_sample(), dataset.current()
    if sample is None or loaded is None:
        raise DataError("There is no fit yet. Load data on the Data page, or plan with the sliders.")
    fit = engine.fit(sample, choose_family(label="Family"))
    if fit.status != "converged":
        raise DataError(f"This fit gives nothing to plan with. {fit.message}")
    values = ", ".join(f"{name} {value:.4g}" for name, value in fit.params.items())
    st.caption(plain(f"Fitted to {loaded.name}: {values}."))
    return fit.distribution, loaded.unit, LOADED
