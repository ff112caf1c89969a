"""Probability papers: axes on which a family is a straight line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.plots import style
from engine.plots.style import Trace
from engine.support.arrays import Floats

_PERCENTS = (
    50,
    10,
    90,
    1,
    99,
    0.1,
    99.9,
    0.01,
    0.001,
    0.0001,
    99.99,
    99.9999,
    30,
    70,
    5,
    95,
    2,
    20,
    0.5,
    0.2,
    0.05,
    0.02,
)
"""In order of preference: each is labelled if there is still room."""


@dataclass(frozen=True)
class Paper:
    name: str
    height: Callable[[Floats], Floats]
    """From the fraction failed to the position on the axis."""
    log_time: bool = True

    def axis(self, title: str, low: float, high: float) -> Trace:
        ticks: dict[float, str] = {}
        for percent in _PERCENTS:
            place = float(self.height(np.array(percent / 100)))
            if low <= place <= high and all(abs(place - other) > (high - low) / 16 for other in ticks):
                ticks[place] = f"{percent:g}"
        return style.axis(title, range=[low, high], tickvals=list(ticks), ticktext=list(ticks.values()))


def _smallest_extreme(failed: Floats) -> Floats:
    return np.log(-np.log1p(-failed))


def _largest_extreme(failed: Floats) -> Floats:
    return -np.log(-np.log(failed))


PAPERS = {
    "weibull": Paper("Weibull", _smallest_extreme),
    "lognormal": Paper("lognormal", special.ndtri),
    "loglogistic": Paper("log-logistic", special.logit),
    "inverse_weibull": Paper("inverse Weibull", _largest_extreme),
    "sev": Paper("smallest extreme value", _smallest_extreme, log_time=False),
    "normal": Paper("normal", special.ndtri, log_time=False),
    "logistic": Paper("logistic", special.logit, log_time=False),
    "lev": Paper("largest extreme value", _largest_extreme, log_time=False),
}
"""By the key of the family that is straight on each."""
