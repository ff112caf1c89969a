"""The exponential and the Weibull, raised to a power."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.calculus.functions import exp
from engine.calculus.jet import Number
from engine.families.catalogue.logistic import near_sharp_end
from engine.families.curves import Extreme, gauge_of, logistic_extreme
from engine.families.family import Edge, Family, Nested
from engine.families.parameters import (
    GAIN,
    SHIFT,
    TRANSFORM,
    WIDE,
    Frame,
    Parameter,
    exponent,
    power,
    scale,
)


def _score_before_power(odds: Number, speed: Number, free: Mapping[str, Number]) -> tuple[Number, Number]:
    return gauge_of(logistic_extreme(-odds, speed, True).power_of_cdf(-free["alpha"]).facing(falling=False))


EXP_EXPONENTIAL = Family(
    key="exp_exponential",
    name="Exponentiated exponential",
    parameters=(
        Parameter("alpha", r"\alpha", warp=WIDE, stage=TRANSFORM, bound=20.0),
        Parameter(
            "rate",
            r"\lambda",
            origin=lambda frame, free: free[SHIFT] - frame.centre,
            stride=lambda _, free: exp(free[GAIN]),
        ),
    ),
    formula=r"F(t) = \left(1 - e^{-\lambda t}\right)^{\alpha}",
    example=(3, 0.02),
    curve=lambda y, alpha, rate: Extreme(rate + y, 0.0).power_of_cdf(alpha),
    log_quantile=lambda odds, alpha, rate: _score_before_power(odds, 0.0, {"alpha": alpha})[0] - rate,
    starts=((0.7, 0.0),),
    gauge=lambda free: _score_before_power(0.0, 0.0, free),
    score_at=_score_before_power,
    nested=(Nested("exponential", lambda rate: (0.0, rate)),),
    group="Flexible",
)

_SCALE = scale("scale", r"\eta", "shape")


def _rate_origin(frame: Frame, free: Mapping[str, Number]) -> Number:
    return free[SHIFT] * exp(-free["shape"]) - frame.centre


def _near_inverse_weibull(alpha: Number, beta: Number) -> tuple[Number, Number, Number]:
    log_power = 1e7
    shape = beta - np.log(log_power)
    return log_power, np.log(log_power) * exp(-shape) - alpha * exp(-beta), shape


def _near_sharp_end(frame: Frame) -> tuple[Number, Number, Number]:
    alpha, shape, end = near_sharp_end(+1, frame)
    return alpha, -end, shape


EXP_WEIBULL = Family(
    key="exp_weibull",
    name="Exponentiated Weibull",
    parameters=(
        exponent("alpha", r"\alpha", wide=True),
        replace(_SCALE, name="rate", symbol=r"\lambda", origin=_rate_origin),
        power("shape", r"\beta"),
    ),
    formula=r"F(t) = \left\{1 - \exp\left[-(\lambda t)^{\beta}\right]\right\}^{\alpha}",
    example=(3, 0.02, 0.9),
    curve=lambda y, alpha, rate, shape: Extreme(exp(shape) * (y + rate), shape).power_of_cdf(alpha),
    log_quantile=lambda odds, alpha, rate, shape: (
        _score_before_power(odds, 0.0, {"alpha": alpha})[0] * exp(-shape) - rate
    ),
    scan={"alpha": (-1.5, -0.5, 0.5, 1.5, 3, 5)},
    gauge=lambda free: _score_before_power(0.0, 0.0, free),
    score_at=_score_before_power,
    nested=(
        Nested("weibull", lambda shape, scale: (0.0, -scale, shape)),
        Nested("exp_exponential", lambda alpha, rate: (alpha, rate, 0.0)),
        Nested("inverse_weibull", _near_inverse_weibull, "edge"),
    ),
    edges=(
        Edge("alpha", +1, "inverse_weibull"),
        Edge("alpha", -1, "power_law", approach=_near_sharp_end),
    ),
    group="Flexible",
)
