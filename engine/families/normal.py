"""Families that come from the normal distribution."""

import numpy as np
from scipy import special

from engine.calculus.functions import exp, softplus
from engine.calculus.jet import Number
from engine.families.curves import Normal
from engine.families.family import Family
from engine.families.parameters import REAL, Parameter


def normal_score(odds: Number) -> Number:
    """The standard normal quantile at these log-odds."""
    return -np.sign(odds) * special.ndtri_exp(-softplus(np.abs(odds)))


LOGNORMAL = Family(
    key="lognormal",
    name="Lognormal",
    parameters=(
        Parameter(
            "mu", r"\mu", REAL, origin=lambda frame, _: frame.centre, stride=lambda _, free: exp(free["sigma"]), stage=1
        ),
        Parameter("sigma", r"\sigma", origin=lambda frame, _: frame.log_spread),
    ),
    formula=r"F(t) = \Phi\left(\dfrac{\ln t - \mu}{\sigma}\right)",
    example=(4.5, 0.6),
    curve=lambda y, mu, sigma: Normal((y - mu) * exp(-sigma), -sigma),
    log_quantile=lambda odds, mu, sigma: mu + exp(sigma) * normal_score(odds),
    paper="normal",
)
