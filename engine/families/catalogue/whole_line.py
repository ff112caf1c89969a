"""Families with a location and a spread in time itself, which give some chance to times below 0."""

from collections.abc import Callable

import numpy as np

from engine.calculus.functions import exp, log_softplus
from engine.calculus.jet import Number, value_of, where
from engine.families.catalogue.normal import normal_score
from engine.families.curves import Curve, Extreme, Logistic, Normal
from engine.families.family import Family
from engine.families.parameters import REAL, Frame, Parameter
from engine.families.signed_time import ZERO, log_size, signed_exp, signed_log

_LARGEST = 300.0
"""Times are cut off at e to this power, so that their squares stay finite."""


def _log_spread(frame: Frame) -> Number:
    """Of the times themselves. It keeps the last of a long tail within five spreads."""
    tail = np.log(np.maximum(np.expm1(frame.latest - frame.centre) / 5, 1e-300))
    return frame.centre + np.maximum(np.minimum(frame.log_spread, 0.0), tail)


_PARAMETERS = (
    Parameter(
        "mu",
        r"\mu",
        REAL,
        origin=lambda frame, _: np.exp(frame.centre),
        stride=lambda _, free: exp(free["sigma"]),
        stage=1,
    ),
    Parameter("sigma", r"\sigma", origin=lambda frame, _: _log_spread(frame)),
)


def _family(
    key: str,
    name: str,
    formula: str,
    law: Callable[[Number, Number], Curve],
    score: Callable[[Number], Number],
    start: tuple[float, float],
    example: tuple[float, float],
) -> Family:
    """`law` takes z and log dz/dy; `score` gives the z at some log-odds."""

    def curve(y: Number, mu: Number, sigma: Number) -> Curve:
        inside = np.clip(value_of(y), 2 * ZERO - _LARGEST, _LARGEST)
        y = where(inside == value_of(y), y, inside)
        return law((signed_exp(y) - mu) * exp(-sigma), log_size(y) - sigma)

    return Family(
        key=key,
        name=name,
        parameters=_PARAMETERS,
        formula=rf"{formula},\quad z = \dfrac{{t - \mu}}{{\sigma}}",
        example=example,
        curve=curve,
        log_quantile=lambda odds, mu, sigma: signed_log(mu + exp(sigma) * score(odds)),
        starts=(start,),
        paper=key,
        group="On the whole line",
        whole_line=True,
    )


NORMAL = _family("normal", "Normal", r"F(t) = \Phi(z)", Normal, normal_score, (0.1, -0.1), (100, 20))
LOGISTIC = _family(
    "logistic", "Logistic", r"F(t) = \dfrac{1}{1 + e^{-z}}", Logistic, np.positive, (0.1, -0.5), (100, 10)
)
SEV = _family(
    "sev", "Smallest extreme value", r"S(t) = \exp\left(-e^{z}\right)", Extreme, log_softplus, (0.7, 0.0), (100, 12)
)
LEV = _family(
    "lev",
    "Largest extreme value",
    r"F(t) = \exp\left(-e^{-z}\right)",
    lambda z, log_slope: Extreme(-z, log_slope, falling=True),
    lambda odds: -log_softplus(-odds),
    (-0.4, -0.1),
    (100, 20),
)
