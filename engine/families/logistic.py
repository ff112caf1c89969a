"""The log-logistic, and the Burr families that are its powers."""

from engine.calculus.functions import exp, log_extreme_cdf, log_softplus
from engine.calculus.jet import Number
from engine.families.curves import Logistic, logistic_extreme
from engine.families.family import Edge, Family
from engine.families.parameters import Parameter, power, scale


def _odds_before_power(odds: Number, log_power: Number) -> Number:
    """The log-odds of G, given those of F = G^power."""
    score = log_softplus(-odds) - log_power
    return -exp(score) - log_extreme_cdf(score)


LOGLOGISTIC = Family(
    key="loglogistic",
    name="Log-logistic",
    parameters=(power("shape", r"\beta"), scale("scale", r"\eta", "shape")),
    formula=r"F(t) = \dfrac{1}{1 + (t/\eta)^{-\beta}}",
    example=(3, 100),
    curve=lambda y, shape, scale: Logistic(exp(shape) * (y - scale), shape),
    log_quantile=lambda odds, shape, scale: scale + odds * exp(-shape),
    tail_weight=lambda shape, scale: exp(-shape),
    starts=((0.4, 0.3),),
    paper="logistic",
)

BURR3 = Family(
    key="burr3",
    name="Burr III",
    parameters=(
        Parameter(
            "alpha", r"\alpha", origin=lambda frame, free: -log_softplus(-exp(free["beta"]) * frame.centre), stage=1
        ),
        Parameter("beta", r"\beta", origin=lambda frame, _: -frame.log_spread, reach=16.0),
    ),
    formula=r"F(t) = \left(1 + t^{-\beta}\right)^{-\alpha}",
    example=(2, 3),
    curve=lambda y, alpha, beta: logistic_extreme(exp(beta) * -y, beta, falling=True).power_of_cdf(alpha),
    log_quantile=lambda odds, alpha, beta: _odds_before_power(odds, alpha) * exp(-beta),
    tail_weight=lambda alpha, beta: exp(-beta),
    starts=((-0.3, 0.2),),
    edges=(Edge("beta", +1, meaning="a power law that ends at time 1"),),
    paper="frechet",
    has_scale=False,
)
