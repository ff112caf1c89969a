"""Probability papers: axes on which a family is a straight line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.plots import style
from engine.plots.log_ticks import MINOR_GRID
from engine.plots.style import Trace
from engine.support.arrays import Floats

_PERCENTS: tuple[float, ...] = (
    10,
    1,
    90,
    99,
    0.1,
    50,
    99.9,
    0.01,
    0.001,
    0.0001,
    99.99,
    99.9999,
    5,
    2,
    20,
    0.5,
    0.2,
    30,
    0.05,
    0.02,
)
_PERCENTS += (80, 70, 95, 40, 3)
"""In order of preference: each is labelled if there is still room."""
_MINOR_PERCENTS = np.concatenate(
    [np.outer(10.0 ** np.arange(-4, 2), np.arange(1, 10)).ravel(), [95, 98, 99, 99.5, 99.9, 99.99]]
)
_CHARACTERISTIC_PERCENT = -100 * np.expm1(-1.0)
"""The percent that has failed at the characteristic life, whatever the shape."""
_MOST_LABELS = 21


@dataclass(frozen=True)
class Paper:
    name: str
    height: Callable[[Floats], Floats]
    """From the fraction failed to the position on the axis."""
    log_time: bool = True

    @property
    def has_characteristic_life(self) -> bool:
        """Whether a parameter can be read where the line crosses 63.2%."""
        return self.height is _smallest_extreme

    def axis(self, title: str, failed: Floats) -> Trace:
        """An axis in percent, with a major and a minor grid, that holds these fractions and reaches at least 90%."""
        heights = self.height(failed)
        room = 0.2 + 0.05 * np.ptp(heights)
        least_top = self.height(np.array(0.995 if self.has_characteristic_life else 0.92))
        low, high = heights.min() - room, max(heights.max() + room, float(least_top))
        ticks = {0.0: f"{_CHARACTERISTIC_PERCENT:.1f}"} if self.has_characteristic_life and low < 0 else {}
        for percent in _PERCENTS:
            place = float(self.height(np.array(percent / 100)))
            if low <= place <= high and all(abs(place - other) > (high - low) / _MOST_LABELS for other in ticks):
                ticks[place] = f"{percent:g}"
        minor = self.height(_MINOR_PERCENTS / 100)
        grid = MINOR_GRID | {"tickvals": minor[(minor > low) & (minor < high)]}
        labels = {"tickvals": list(ticks), "ticktext": list(ticks.values())}
        return style.axis(title, range=[low, high], minor=grid, mirror=True, **labels)

    def time_axis(self, unit: str, first: float, last: float, length: int) -> Trace:
        """The other axis, of about `length` pixels. The unit is plain text."""
        title = style.time_title(unit)
        if self.log_time:
            return style.log_axis(title, first, last, length) | {"mirror": True}
        return style.axis(title, range=[first, last], minor=MINOR_GRID | {"nticks": 5}, mirror=True)

    def shapes(self) -> list[Trace]:
        """The dashed line at 63.2%, on a paper that has one."""
        if not self.has_characteristic_life:
            return []
        across = {"xref": "x domain", "x0": 0, "x1": 1, "yref": "y", "y0": 0, "y1": 0}
        return [
            {"type": "line", **across, "layer": "above", "line": {"color": style.GREY, "dash": "dash", "width": 1.2}}
        ]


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
