"""Probability papers: axes on which a family is a straight line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.arrays import Floats
from engine.plots import style
from engine.plots.style import Trace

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

    def axis(self, title: str, low: float, high: float) -> Trace:
        ticks: dict[float, str] = {}
        for percent in _PERCENTS:
            place = float(self.height(np.array(percent / 100)))
            if low <= place <= high and all(abs(place - other) > (high - low) / 16 for other in ticks):
                ticks[place] = f"{percent:g}"
        return style.axis(title, range=[low, high], tickvals=list(ticks), ticktext=list(ticks.values()))


PAPERS = {
    "weibull": Paper("Weibull", lambda p: np.log(-np.log1p(-p))),
    "normal": Paper("lognormal", special.ndtri),
    "logistic": Paper("log-logistic", special.logit),
    "frechet": Paper("inverse Weibull", lambda p: -np.log(-np.log(p))),
}
