"""The gamma, and the generalised gamma in Prentice's form."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from engine.calculus.functions import LOG_2, exp, log, softplus
from engine.calculus.jet import Number
from engine.calculus.log_gamma import rough_quantile
from engine.families.curves import LogGamma
from engine.families.family import Edge, Family, Nested
from engine.families.parameters import REAL, WIDE, Frame, Parameter, sharp_end


def _gamma(y: Number, shape: Number, rate: Number) -> LogGamma:
    half = 0.5 * shape
    return LogGamma((y + (rate - shape)) * exp(half), half, exp(-half))


GAMMA = Family(
    key="gamma",
    name="Gamma",
    parameters=(
        Parameter("shape", "k", origin=lambda frame, _: softplus(-frame.log_spread) - frame.log_spread),
        Parameter(
            "rate",
            r"\lambda",
            origin=lambda frame, free: free["shape"] - frame.centre,
            stride=lambda _, free: exp(0.5 * softplus(free["shape"]) - free["shape"]),
            stage=1,
        ),
    ),
    formula=r"f(t) = \dfrac{\lambda^{k}\, t^{k-1} e^{-\lambda t}}{\Gamma(k)}",
    example=(3, 0.03),
    curve=_gamma,
    rough_log_quantile=lambda odds, shape, rate: shape - rate + exp(-shape / 2) * rough_quantile(odds, exp(-shape / 2)),
    starts=((-0.3, -0.5),),
    nested=(Nested("exponential", lambda rate: (0.0, rate)),),
)


def _log_widening(free: Mapping[str, Number]) -> Number:
    """Roughly, how much wider than sigma the spread of log time is."""
    return 0.5 * log(1.0 + free["q"] * free["q"])


def _near_edge(side: int, frame: Frame) -> tuple[Number, Number, Number]:
    end, log_exponent = sharp_end(frame, side)
    return end, -log_exponent - math.log(40), 40.0 * side


GEN_GAMMA = Family(
    key="gen_gamma",
    name="Generalised gamma",
    parameters=(
        Parameter(
            "mu",
            r"\mu",
            REAL,
            origin=lambda frame, _: frame.centre,
            stride=lambda _, free: exp(free["sigma"] + _log_widening(free)),
            stage=2,
        ),
        Parameter("sigma", r"\sigma", origin=lambda frame, free: frame.log_spread - _log_widening(free), stage=1),
        Parameter("q", "q", REAL, warp=WIDE, bound=5.0),
    ),
    formula=r"\ln T = \mu + \dfrac{\sigma}{q}\ln(q^{2}G),\quad G \sim \mathrm{Gamma}(1/q^{2},\, 1)",
    example=(4.5, 0.5, 0.5),
    curve=lambda y, mu, sigma, q: LogGamma((y - mu) * exp(-sigma), -sigma, q),
    rough_log_quantile=lambda odds, mu, sigma, q: mu + exp(sigma) * rough_quantile(odds, np.asarray(q)),
    tail_weight=lambda mu, sigma, q: -q * exp(sigma),
    starts=((0.0, 0.0, 0.0), (-2.5, 0.5, -3.2), (2.5, 0.5, 3.2)),
    nested=(
        Nested("weibull", lambda shape, scale: (scale, -shape, 1.0)),
        Nested("lognormal", lambda mu, sigma: (mu, sigma, 0.0)),
        Nested("gamma", lambda shape, rate: (shape - rate, -shape / 2, exp(-shape / 2))),
        Nested("gen_half_normal", lambda shape, scale: (scale, -shape - LOG_2 / 2, 2**0.5)),
        Nested("inverse_weibull", lambda alpha, beta: (alpha * exp(-beta), -beta, -1.0)),
    ),
    edges=(
        Edge("q", +1, "power_law", approach=partial(_near_edge, +1)),
        Edge("q", -1, "pareto", approach=partial(_near_edge, -1)),
    ),
    paper="lognormal",
)
