"""The Weibull, its inverse, and their one-parameter cases."""

from engine.calculus.functions import exp, log_softplus
from engine.families.curves import Extreme
from engine.families.family import Family, Nested
from engine.families.parameters import Parameter, power, scale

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
    nested=(Nested("exponential", lambda rate: (0.0, -rate)),),
)

INVERSE_WEIBULL = Family(
    key="inverse_weibull",
    name="Inverse Weibull",
    parameters=(
        Parameter("alpha", r"\alpha", origin=lambda frame, free: exp(free["beta"]) * frame.centre, stage=1),
        power("beta", r"\beta"),
    ),
    formula=r"F(t) = \exp\left(-\alpha t^{-\beta}\right)",
    example=(100, 2),
    curve=lambda y, alpha, beta: Extreme(alpha - exp(beta) * y, beta, falling=True),
    log_quantile=lambda odds, alpha, beta: (alpha - log_softplus(-odds)) * exp(-beta),
    tail_weight=lambda alpha, beta: exp(-beta),
    starts=((-0.3, 0.0),),
    derived={"scale": lambda alpha, beta: alpha * exp(-beta)},
    paper="frechet",
)
