"""The ticks of a logarithmic axis, labelled in full: 100, 200, 500, 1,000."""

from typing import Any

import numpy as np

from engine.support.arrays import Floats
from engine.text.formats import as_given

USUAL_LENGTH = 480
"""Of an axis in pixels, in a plot that shares its row with another."""
MINOR_GRID = {"showgrid": True, "gridcolor": "rgba(125,136,150,0.14)"}
_CHARACTER_WIDTH = 6.5
_LINE_HEIGHT = 30
_MOST_DECADES_WITH_MINOR_GRID = 8


def log_ticks(low: float, high: float, length: int = USUAL_LENGTH, *, is_vertical: bool = False) -> dict[str, Any]:
    """Plotly's options for as many round ticks as have room on an axis of `length` pixels, and for its minor grid."""
    if not 0 < low < high < np.inf:
        return {}
    first, last = np.log10([low, high])
    decades = last - first
    if decades < 0.6:
        ticks = _even_ticks(low, high)
        return {"tickvals": ticks, "ticktext": [_label(tick) for tick in ticks]}

    ticks = _multiples(low, high, [1, 2, 5])
    room = _LINE_HEIGHT if is_vertical else _CHARACTER_WIDTH * max(map(_width, ticks))
    if len(ticks) < 3:
        ticks = _multiples(low, high, [1, 2, 3, 5, 7])
    elif decades > 2 and decades * room > np.log10(2) * length:
        step = np.ceil(1.2 * decades * room / length)
        ticks = 10.0 ** (step * np.arange(np.ceil(first / step), np.floor(last / step) + 1))
    options: dict[str, Any] = {"tickvals": ticks, "ticktext": [_label(tick) for tick in ticks]}
    if decades <= _MOST_DECADES_WITH_MINOR_GRID:
        options["minor"] = MINOR_GRID | {"tickvals": _multiples(low, high, list(range(1, 10)))}
    return options


@np.errstate(over="ignore")
def _multiples(low: float, high: float, steps: list[float]) -> Floats:
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.floor(np.log10(high)) + 1)
    ticks = np.outer(powers, steps).ravel()
    return ticks[(ticks >= low * (1 - 1e-9)) & (ticks <= high * (1 + 1e-9))]


def _even_ticks(low: float, high: float) -> Floats:
    unit = 10 ** np.floor(np.log10((high - low) / 6))
    unit *= next((size for size in (1, 2, 5) if (high - low) / (unit * size) <= 6), 10)
    return unit * np.arange(np.ceil(low / unit), high / unit)


def _label(tick: float) -> str:
    """Only a number with over ten digits is written as a power of ten."""
    if 0.99e-6 < tick < 1e-4:
        return f"{tick:.16f}".rstrip("0")
    if 0.99e-6 < tick < 0.99e10:
        return as_given(tick)
    mantissa, exponent = f"{tick:.11e}".split("e")
    power = f"10<sup>{int(exponent)}</sup>".replace("-", "−")
    return power if float(mantissa) == 1 else f"{as_given(float(mantissa))}×{power}"


def _width(tick: float) -> int:
    return len(_label(tick).replace("<sup>", "").replace("</sup>", ""))
