"""The half-normal, its generalisation by a power of time, and the Kumaraswamy transform of that."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from engine.calculus.functions import LOG_2, LOG_ROOT_2PI, exp, normal_hazard, softplus
from engine.calculus.jet import Jet, Number, value_of
from engine.families.curves import Extreme, logistic_extreme
from engine.families.family import Edge, Family, Nested
from engine.families.parameters import Parameter, exponent, power, scale

_GROUP = "Half-normal line"


def _half_normal(log_w: Number, log_slope: Number) -> Extreme:
    """F = 2Φ(w) - 1."""
    t = np.minimum(value_of(log_w), 150.0)
    w = np.exp(t)
    hazard = np.where(w < 1, -np.log1p(-special.erf(w / np.sqrt(2))), -LOG_2 - special.log_ndtr(-w))
    score = np.where(t < -40, t + LOG_2 - LOG_ROOT_2PI, np.log(hazard))
    log_rate, by_w, by_ww = normal_hazard(w)
    own_slope = np.where(t < -40, 0.0, log_rate + t - score)
    if not isinstance(log_w, Jet):
        return Extreme(score, own_slope + log_slope)
    slope = np.exp(own_slope)
    first = 1.0 - slope + w * by_w
    second = w * (by_w + w * by_ww) - slope * first
    return Extreme(log_w.chain(score, slope, slope * first), log_w.chain(own_slope, first, second) + log_slope)


def _generalised(y: Number, shape: Number, scale: Number) -> Extreme:
    return _half_normal(exp(shape) * (y - scale), shape)


def _kumaraswamy_gauge(free: Mapping[str, Number]) -> tuple[Number, Number]:
    inner = logistic_extreme(0.0, 0.0).power_of_sf(-free["b"]).power_of_cdf(-free["a"]).facing(falling=False)
    # The cumulative hazard is about w for small w, and w²/2 for large.
    bend = softplus(inner.score - LOG_2)
    return inner.score - 0.5 * bend, inner.log_slope + softplus(inner.score - 2 * LOG_2) - bend


HALF_NORMAL = Family(
    key="half_normal",
    name="Half-normal",
    parameters=(Parameter("scale", r"\sigma", origin=lambda frame, _: frame.exposure, bound=200.0),),
    formula=r"F(t) = 2\Phi(t/\sigma) - 1",
    example=(100,),
    curve=lambda y, scale: _half_normal(y - scale, 0.0),
    starts=((0.2,),),
    group=_GROUP,
)

GEN_HALF_NORMAL = Family(
    key="gen_half_normal",
    name="Generalised half-normal",
    parameters=(power("shape", r"\beta"), scale("scale", r"\eta", "shape")),
    formula=r"F(t) = 2\Phi\left[(t/\eta)^{\beta}\right] - 1",
    example=(1.6, 100),
    curve=_generalised,
    starts=((-0.2, 0.8),),
    nested=(Nested("half_normal", lambda scale: (0.0, scale)),),
    group=_GROUP,
)

KW_GEN_HALF_NORMAL = Family(
    key="kw_gen_half_normal",
    name="Kumaraswamy generalised half-normal",
    parameters=(exponent("a", "a", wide=True), exponent("b", "b"), *GEN_HALF_NORMAL.parameters),
    formula=r"S(t) = \left(1 - G^{a}\right)^{b},\quad G = 2\Phi\left[(t/\eta)^{\beta}\right] - 1",
    example=(6, 0.2, 1.2, 40),
    curve=lambda y, a, b, shape, scale: _generalised(y, shape, scale).power_of_cdf(a).power_of_sf(b),
    scan={"a": (-1, 0.5, 1.5, 2.7), "b": (-2, -0.7, 0.5, 2.5)},
    gauge=_kumaraswamy_gauge,
    nested=(Nested("gen_half_normal", lambda shape, scale: (0.0, 0.0, shape, scale)),),
    edges=(Edge("a", +1), Edge("b", -1), Edge("b", +1), Edge("a", -1, degenerate=True)),
    group=_GROUP,
)
