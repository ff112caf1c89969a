"""The Lindley and the Chen, which have no scale parameter."""

from collections.abc import Mapping

import numpy as np

from engine.calculus.functions import LOG_2, exp, log_exprel, log_softplus, softplus
from engine.calculus.jet import Number, value_of, where
from engine.families.catalogue.gamma import GAMMA
from engine.families.curves import Curve, Extreme, Mixture, expm1_hazard
from engine.families.family import Family
from engine.families.parameters import Frame, Parameter
from engine.support.lazy import lazy


class _SecondOfTwo(Curve):
    """The gamma of shape 2, at log(rate·time). Its survival has a closed form, which only cancels for F."""

    def __init__(self, z: Number) -> None:
        self.z = z

    @lazy
    def log_sf(self) -> Number:
        return softplus(self.z) - exp(self.z)

    @lazy
    def log_density(self) -> Number:
        return 2.0 * self.z - exp(self.z)

    @lazy
    def log_cdf(self) -> Number:
        return GAMMA.curve(self.z, LOG_2, 0.0).log_cdf


LINDLEY = Family(
    key="lindley",
    name="Lindley",
    parameters=(Parameter("theta", r"\theta", origin=lambda frame, _: -frame.exposure),),
    formula=r"S(t) = \left(1 + \dfrac{\theta t}{1 + \theta}\right) e^{-\theta t}",
    example=(0.02,),
    # As a mixture of an exponential and a gamma it keeps its digits where the closed form cancels.
    curve=lambda y, theta: Mixture(theta, Extreme(theta + y, 0.0), _SecondOfTwo(theta + y)),
    starts=((0.5,),),
    has_scale=False,
    group="Flexible",
)


def _chen_shape(frame: Frame, _: Mapping[str, Number]) -> Number:
    """Past time 1 the hazard grows as exp(t^shape), so long lives need a small shape."""
    spread = np.exp(frame.log_spread)
    late = np.maximum(frame.latest, 0.0)
    return -np.log(spread + late / np.log(2 + late / spread))


def _chen_rate(frame: Frame, free: Mapping[str, Number]) -> Number:
    log_power = exp(free["shape"]) * frame.centre
    return -log_power - log_exprel(exp(log_power))


def _chen(y: Number, shape: Number, rate: Number) -> Extreme:
    log_power = exp(shape) * y
    # Long before this every life has ended, and beyond it t^shape overflows.
    return expm1_hazard(Extreme(where(value_of(log_power) > 300, 300.0, log_power), shape)).power_of_sf(rate)


CHEN = Family(
    key="chen",
    name="Chen",
    parameters=(
        Parameter("shape", r"\beta", origin=_chen_shape),
        Parameter("rate", r"\lambda", origin=_chen_rate, stage=1),
    ),
    formula=r"S(t) = \exp\left[\lambda\left(1 - e^{t^{\beta}}\right)\right]",
    example=(0.35, 0.006),
    curve=_chen,
    log_quantile=lambda odds, shape, rate: log_softplus(log_softplus(odds) - rate) * exp(-shape),
    starts=((0.0, -0.7),),
    has_scale=False,
    group="Flexible",
)
