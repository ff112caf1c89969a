"""Families that come from the normal distribution."""

import numpy as np
from scipy import special

from engine.calculus.functions import LOG_2, LOG_ROOT_2PI, exp, log1mexp, log_ndtr, log_normal_hazard, sinh, softplus
from engine.calculus.jet import Number
from engine.families.curves import Curve, Normal
from engine.families.family import Edge, Family
from engine.families.parameters import REAL, Parameter
from engine.support.lazy import lazy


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
    paper="lognormal",
)


class _InverseGaussian(Curve):
    """F = Φ(a) + exp(2λ/μ)·Φ(-b). The second term is φ(a) over the normal hazard at b, which cannot overflow."""

    def __init__(self, y: Number, mean: Number, shape: Number) -> None:
        self.log_root = 0.5 * (shape - y)
        self.below = 2.0 * exp(0.5 * (shape - mean)) * sinh(0.5 * (y - mean))

    @lazy
    def _log_hazard_above(self) -> Number:
        return log_normal_hazard(self.below + 2.0 * exp(self.log_root))

    @lazy
    def log_cdf(self) -> Number:
        return log_ndtr(self.below) + softplus(log_normal_hazard(-self.below) - self._log_hazard_above)

    @lazy
    def log_sf(self) -> Number:
        return log_ndtr(-self.below) + log1mexp(log_normal_hazard(self.below) - self._log_hazard_above)

    @lazy
    def log_density(self) -> Number:
        return self.log_root - 0.5 * self.below * self.below - LOG_ROOT_2PI


INVERSE_GAUSSIAN = Family(
    key="inverse_gaussian",
    name="Inverse Gaussian",
    parameters=(
        Parameter(
            "mean",
            r"\mu",
            origin=lambda frame, _: frame.centre,
            stride=lambda frame, _: np.minimum(exp(frame.log_spread), 1.0),
        ),
        Parameter("shape", r"\lambda", origin=lambda frame, _: frame.centre - 2 * frame.log_spread),
    ),
    formula=r"f(t) = \sqrt{\dfrac{\lambda}{2\pi t^{3}}}\exp\left[-\dfrac{\lambda (t - \mu)^{2}}{2\mu^{2} t}\right]",
    example=(100, 300),
    curve=_InverseGaussian,
    starts=((0.3, 0.0),),
    edges=(Edge("mean", +1, meaning="the Lévy distribution, whose mean is infinite"),),
    paper="lognormal",
)


def _birnbaum_saunders(y: Number, shape: Number, scale: Number) -> Normal:
    half = 0.5 * (y - scale)
    return Normal(2.0 * exp(-shape) * sinh(half), softplus(2.0 * half) - half - (shape + LOG_2))


BIRNBAUM_SAUNDERS = Family(
    key="birnbaum_saunders",
    name="Birnbaum-Saunders",
    parameters=(
        Parameter("shape", r"\alpha", origin=lambda frame, _: frame.log_spread),
        Parameter(
            "scale",
            r"\beta",
            origin=lambda frame, _: frame.centre,
            stride=lambda _, free: exp(-softplus(-free["shape"])),
            stage=1,
        ),
    ),
    formula=r"F(t) = \Phi\left[\dfrac{1}{\alpha}\left(\sqrt{t/\beta} - \sqrt{\beta/t}\right)\right]",
    example=(0.6, 90),
    curve=_birnbaum_saunders,
    log_quantile=lambda odds, shape, scale: scale + 2 * np.arcsinh(exp(shape) * normal_score(odds) / 2),
    paper="lognormal",
)
