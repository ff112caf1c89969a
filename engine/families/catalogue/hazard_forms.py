"""Families defined by a cumulative hazard: Gompertz, Nadarajah-Haghighi and Weibull-Weibull."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from engine.calculus.functions import exp, log1mexp, log_exprel, log_softplus, softplus
from engine.calculus.jet import Number, value_of, where
from engine.families.curves import Extreme, expm1_hazard, gauge_of, logistic_extreme
from engine.families.family import Edge, Family, Nested
from engine.families.parameters import FAR, GAIN, SHIFT, SIGNED_RATE, TRANSFORM, WIDE, Frame, Parameter, exponent

RISING_GOMPERTZ = Family(
    key="gompertz_rising",
    name="Gompertz",
    parameters=(
        Parameter("shape", "b", origin=lambda frame, _: -frame.centre - frame.log_spread),
        Parameter(
            "rate",
            r"\lambda",
            origin=lambda frame, free: -frame.centre - log_exprel(exp(free["shape"] + frame.centre)),
            stage=1,
        ),
    ),
    formula=r"h(t) = \lambda e^{b t}",
    example=(0.025, 0.003),
    curve=lambda y, shape, rate: expm1_hazard(Extreme(shape + y, 0.0)).power_of_sf(rate - shape),
    log_quantile=lambda odds, shape, rate: log_softplus(log_softplus(odds) + shape - rate) - shape,
    starts=((-1.0, -0.7),),
    nested=(Nested("exponential", lambda rate: (rate - FAR, rate), "edge"),),
    edges=(Edge("shape", -1, "exponential"),),
)
"""The base of compounds, which need every unit to fail."""


@np.errstate(all="ignore")
def _gompertz(y: Number, shape: Number, rate: Number) -> Extreme:
    # Long before this the hazard has either vanished or ended every life.
    farthest = np.minimum(60.0 - np.log(np.abs(value_of(shape))), 700.0)
    y = where(value_of(y) > farthest, farthest, y)
    growth = shape * exp(y)
    return Extreme(rate + y + log_exprel(growth), -log_exprel(-growth))


@np.errstate(all="ignore")
def _gompertz_quantile(odds: Number, shape: Number, rate: Number) -> Number:
    plain = log_softplus(odds) - rate
    size = np.log(np.abs(shape)) + plain
    growth = np.where(shape > 0, log_softplus(size), np.log(-log1mexp(np.minimum(size, 0.0))))
    return np.where(size > -36, growth - np.log(np.abs(shape)), plain)


GOMPERTZ = replace(
    RISING_GOMPERTZ,
    key="gompertz",
    parameters=(
        Parameter(
            "shape", "b", SIGNED_RATE, stride=lambda frame, _: np.exp(-frame.centre - frame.log_spread), warp=WIDE
        ),
        Parameter(
            "rate",
            r"\lambda",
            origin=lambda frame, free: -frame.centre - log_exprel(free["shape"] * np.exp(frame.centre)),
            stage=1,
        ),
    ),
    curve=_gompertz,
    log_quantile=_gompertz_quantile,
    tail_weight=lambda shape, rate: np.where(value_of(shape) < 0, np.inf, 0.0)[()],
    starts=((0.3, -0.7),),
    nested=(Nested("exponential", lambda rate: (0.0, rate)),),
    edges=(),
)


def _nadarajah_haghighi(y: Number, alpha: Number, rate: Number) -> Extreme:
    return expm1_hazard(logistic_extreme(rate + y, 0.0).power_of_sf(alpha))


def _log_growth(free: Mapping[str, Number]) -> Number:
    """log log(1 + rate·t) at the centre."""
    return log_softplus(free.get(SHIFT, 0.0)) - free["alpha"]


def _rate_origin(frame: Frame, free: Mapping[str, Number]) -> Number:
    growth = _log_growth(free)
    return growth + log_exprel(exp(growth)) - frame.centre


_NH_ALPHA = Parameter("alpha", r"\alpha", origin=lambda _, free: free.get(GAIN, 0.0), bound=20.0)
_NH_RATE = Parameter(
    "rate",
    r"\lambda",
    origin=_rate_origin,
    stride=lambda _, free: exp(free.get(GAIN, 0.0) + softplus(-free["alpha"])),
    stage=1,
)
_NH_GROUP = "Nadarajah-Haghighi line"

NADARAJAH_HAGHIGHI = Family(
    key="nadarajah_haghighi",
    name="Nadarajah-Haghighi",
    parameters=(_NH_ALPHA, _NH_RATE),
    formula=r"S(t) = \exp\left[1 - (1 + \lambda t)^{\alpha}\right]",
    example=(2, 0.004),
    curve=_nadarajah_haghighi,
    scan={"alpha": (-3, -1, 0.5, 3)},
    nested=(Nested("exponential", lambda rate: (0.0, rate)),),
    edges=(Edge("alpha", +1, meaning="a Gompertz law whose two parameters are equal"),),
    group=_NH_GROUP,
)


def _near_inverse_weibull(alpha: Number, beta: Number) -> tuple[Number, Number, Number]:
    log_power = 1e7
    growth = beta - np.log1p(log_power)
    return growth, log_power, np.log1p(log_power) * exp(-growth) - alpha * exp(-beta)


EXP_NADARAJAH_HAGHIGHI = Family(
    key="exp_nadarajah_haghighi",
    name="Exponentiated Nadarajah-Haghighi",
    parameters=(_NH_ALPHA, exponent("beta", r"\beta", wide=True), _NH_RATE),
    formula=r"F(t) = \left\{1 - \exp\left[1 - (1 + \lambda t)^{\alpha}\right]\right\}^{\beta}",
    example=(0.6, 3, 0.05),
    curve=lambda y, alpha, beta, rate: _nadarajah_haghighi(y, alpha, rate).power_of_cdf(beta),
    scan={"alpha": (-1, 0.5, 2.5), "beta": (-1, 0.5, 1.5, 2.5)},
    gauge=lambda free: gauge_of(logistic_extreme(0.0, 0.0, True).power_of_cdf(-free["beta"]).facing(falling=False)),
    nested=(
        Nested("nadarajah_haghighi", lambda alpha, rate: (alpha, 0.0, rate)),
        Nested("exp_exponential", lambda alpha, rate: (0.0, alpha, rate)),
        Nested("inverse_weibull", _near_inverse_weibull, "edge"),
    ),
    edges=(Edge("beta", +1, "inverse_weibull"), Edge("alpha", +1, meaning="a power of a Gompertz law")),
    group=_NH_GROUP,
)

_OMEGA = float(special.lambertw(1).real)
"""u·e^u = 1 here, and log u = -u."""


def _weibull_weibull(y: Number, alpha: Number, gamma: Number, theta: Number) -> Extreme:
    log_u = gamma + exp(theta) * y
    return Extreme(exp(alpha) * (log_u + exp(log_u)), softplus(log_u) + (alpha + theta))


def _weibull_weibull_quantile(odds: Number, alpha: Number, gamma: Number, theta: Number) -> Number:
    total = log_softplus(odds) * exp(-alpha)
    u = special.wrightomega(total).real
    return (np.where(u < 1, total - u, np.log(u)) - gamma) * exp(-theta)


def _near_weibull(shape: Number, scale: Number) -> tuple[Number, Number, Number]:
    # Farther out, rounding in log u + u outweighs what is left of the approach.
    alpha = FAR - 2
    theta = shape - alpha - np.log1p(_OMEGA)
    return alpha, -_OMEGA - exp(theta) * scale, theta


def _log_pivot(alpha: Number) -> Number:
    """log u where the hazard turns up, which for a small alpha is a cliff at u = 1/alpha. The working gamma is that
    place in log time, so the ridge that keeps the cliff on the last failure is straight."""
    return 0.5 * softplus(-2.0 * alpha) - _OMEGA


WEIBULL_WEIBULL = Family(
    key="weibull_weibull",
    name="Weibull-Weibull",
    parameters=(
        Parameter("alpha", r"\alpha", stage=TRANSFORM, bound=14.0),
        Parameter(
            "gamma",
            r"\gamma",
            origin=lambda frame, free: _log_pivot(free["alpha"]) - exp(free["theta"]) * frame.centre,
            stride=lambda frame, free: exp(free["theta"] + frame.log_spread),
            stage=1,
        ),
        Parameter("theta", r"\theta", origin=lambda frame, free: -frame.log_spread - free["alpha"]),
    ),
    formula=r"S(t) = \exp\left[-(u e^{u})^{\alpha}\right],\quad u = \gamma t^{\theta}",
    example=(0.5, 2, 2),
    curve=_weibull_weibull,
    log_quantile=_weibull_weibull_quantile,
    starts=((0.0, -0.65, -0.3),),
    scan={"alpha": (-2, -1, 0, 1.5, 4)},
    nested=(Nested("weibull", _near_weibull, "edge"),),
    edges=(Edge("alpha", +1, "weibull"), Edge("alpha", -1, degenerate=True)),
    group="Flexible",
)
