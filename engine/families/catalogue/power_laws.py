"""Power laws that start or stop dead. Several families tend to them, and they are only ranked when one does."""

import numpy as np

from engine.calculus.functions import exp, log, log1mexp, log_softplus, softplus
from engine.calculus.jet import Number, value_of, where
from engine.families.curves import NEVER, Extreme
from engine.families.family import Family
from engine.families.parameters import TRANSFORM, Parameter, Warp

BELOW_THE_ORIGIN = Warp(lambda v: -softplus(-v), lambda u: u - log1mexp(u), lambda v: -softplus(v))
"""For a parameter that comes ever closer to its origin, from below, as its working value grows."""
_GROUP = "Sharp ends"


def _power_law(gap: Number, shape: Number, falling: bool) -> Extreme:
    inside = value_of(gap) > 0
    log_gap = log(where(inside, gap, 1.0))
    return Extreme(where(inside, shape + log_gap, NEVER), -log_gap, falling)


def _end(name: str, symbol: str, side: int) -> Parameter:
    return Parameter(
        name,
        symbol,
        origin=lambda frame, _: frame.latest if side > 0 else frame.earliest,
        stride=lambda frame, _: -side * np.exp(frame.log_spread),
        warp=BELOW_THE_ORIGIN,
        stage=TRANSFORM,
        bound=22.0,
    )


_SHAPE = Parameter("shape", r"\alpha", origin=lambda frame, _: -frame.log_spread)

PARETO = Family(
    key="pareto",
    name="Pareto",
    parameters=(_SHAPE, _end("threshold", r"\tau", -1)),
    formula=r"S(t) = (t/\tau)^{-\alpha},\quad t > \tau",
    example=(3, 30),
    curve=lambda y, shape, threshold: _power_law(y - threshold, shape, falling=False),
    log_quantile=lambda odds, shape, threshold: threshold + exp(log_softplus(odds) - shape),
    tail_weight=lambda shape, threshold: exp(-shape),
    scan={"threshold": (-1, 1, 3)},
    group=_GROUP,
)

POWER_LAW = Family(
    key="power_law",
    name="Power law with an upper end",
    parameters=(_SHAPE, _end("ceiling", r"\theta", +1)),
    formula=r"F(t) = (t/\theta)^{\alpha},\quad t < \theta",
    example=(2, 100),
    curve=lambda y, shape, ceiling: _power_law(ceiling - y, shape, falling=True),
    log_quantile=lambda odds, shape, ceiling: ceiling - exp(log_softplus(-odds) - shape),
    scan={"ceiling": (-3, -1, 1, 3)},
    group=_GROUP,
)
