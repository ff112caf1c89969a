"""The Weibull, its inverse, and their one-parameter cases."""

import math

from engine.calculus.functions import LOG_2, exp, log_softplus
from engine.families.curves import Extreme, gauge_of, logistic_extreme
from engine.families.family import Family, Nested
from engine.families.parameters import GAIN, SHIFT, Parameter, power, scale

EXPONENTIAL = Family(
    key="exponential",
    name="Exponential",
    parameters=(Parameter("rate", r"\lambda", origin=lambda frame, _: -frame.exposure),),
    formula=r"S(t) = \exp(-\lambda t)",
    example=(0.01,),
    curve=lambda y, rate: Extreme(rate + y, 0.0),
    log_quantile=lambda odds, rate: log_softplus(odds) - rate,
)

WEIBULL = Family(
    key="weibull",
    name="Weibull",
    parameters=(power("shape", r"\beta"), scale("scale", r"\eta", "shape")),
    formula=r"S(t) = \exp\left[-(t/\eta)^{\beta}\right]",
    example=(2, 100),
    curve=lambda y, shape, scale: Extreme(exp(shape) * (y - scale), shape),
    log_quantile=lambda odds, shape, scale: scale + log_softplus(odds) * exp(-shape),
    starts=((0.1, 0.8),),
    score_at=lambda odds, speed, _: gauge_of(logistic_extreme(odds, speed)),
    nested=(
        Nested("exponential", lambda rate: (0.0, -rate)),
        Nested("rayleigh", lambda scale: (LOG_2, scale + LOG_2 / 2)),
    ),
)

INVERSE_WEIBULL = Family(
    key="inverse_weibull",
    name="Inverse Weibull",
    parameters=(
        Parameter(
            "alpha",
            r"\alpha",
            origin=lambda frame, free: exp(free["beta"]) * frame.centre + free.get(SHIFT, 0.0),
            stride=lambda _, free: exp(free.get(GAIN, 0.0)),
            stage=1,
        ),
        power("beta", r"\beta"),
    ),
    formula=r"F(t) = \exp\left(-\alpha t^{-\beta}\right)",
    example=(100, 2),
    curve=lambda y, alpha, beta: Extreme(alpha - exp(beta) * y, beta, falling=True),
    log_quantile=lambda odds, alpha, beta: (alpha - log_softplus(-odds)) * exp(-beta),
    tail_weight=lambda alpha, beta: exp(-beta),
    starts=((-0.3, 0.0),),
    score_at=lambda odds, speed, _: gauge_of(logistic_extreme(-odds, speed)),
    nested=(
        Nested("inverse_exponential", lambda scale: (scale, 0.0)),
        Nested("inverse_rayleigh", lambda scale: (2 * scale, LOG_2)),
    ),
    derived={"scale": lambda alpha, beta: alpha * exp(-beta)},
    paper="inverse_weibull",
)

RAYLEIGH = Family(
    key="rayleigh",
    name="Rayleigh",
    parameters=(Parameter("scale", r"\sigma", origin=lambda frame, _: frame.exposure, bound=200.0),),
    formula=r"S(t) = \exp\left(-\dfrac{t^{2}}{2\sigma^{2}}\right)",
    example=(70,),
    curve=lambda y, scale: Extreme(2.0 * (y - scale) - LOG_2, LOG_2),
    log_quantile=lambda odds, scale: scale + (log_softplus(odds) + LOG_2) / 2,
)


def _inverse_power(key: str, name: str, order: int, formula: str) -> Family:
    return Family(
        key=key,
        name=name,
        parameters=(Parameter("scale", r"\eta", origin=lambda frame, _: frame.earliest, bound=200.0),),
        formula=formula,
        example=(50,),
        curve=lambda y, scale: Extreme(order * (scale - y), math.log(order), falling=True),
        log_quantile=lambda odds, scale: scale - log_softplus(-odds) / order,
        tail_weight=lambda scale: 1 / order,
        starts=((1.0,),),
        paper="inverse_weibull",
    )


INVERSE_EXPONENTIAL = _inverse_power("inverse_exponential", "Inverse exponential", 1, r"F(t) = \exp(-\eta/t)")
INVERSE_RAYLEIGH = _inverse_power("inverse_rayleigh", "Inverse Rayleigh", 2, r"F(t) = \exp\left[-(\eta/t)^{2}\right]")
