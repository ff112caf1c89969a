"""Controls for the B-life and the time that the visitor asks about."""

from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.quantities import Quantity
from engine.nonparametric.empirical import empirical
from engine.text.formats import tidy
from pages.parts.controls import control
from pages.state import common


def questions(fit: Fit) -> list[Quantity]:
    """Controls for a B-life and for a time. They keep their values from tab to tab."""
    percent, at = control(common.B_LIFE), ask_time(fit)
    return quantities.requested(fit.family, [percent], [at] if at > 0 else [])


def ask_time(fit: Fit) -> float:
    times = empirical(fit.sample).time
    usual = tidy(times[len(times) // 2])
    return float(control(common.TIME, start=usual, step=usual / 10))
