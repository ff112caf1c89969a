"""The log-logistic, and the Burr and Lomax families that are its powers."""

from functools import partial

from engine.calculus.functions import exp, log_exprel, log_extreme_cdf, log_softplus
from engine.calculus.jet import Number
from engine.families.curves import Logistic, logistic_extreme
from engine.families.family import Edge, Family, Nested
from engine.families.parameters import FAR, GAIN, SHIFT, Frame, Parameter, exponent, power, scale, sharp_end


def _odds_before_power(odds: Number, log_power: Number) -> Number:
    """The log-odds of G, given those of F = G^power."""
    score = log_softplus(-odds) - log_power
    return -exp(score) - log_extreme_cdf(score)


def _gauge(log_power: Number) -> tuple[Number, Number]:
    """Of the log-logistic under F = G^power."""
    hazard = exp(-log_power)
    stretch = -log_exprel(-hazard)
    return log_power - hazard + stretch, stretch


def _mirrored_gauge(log_power: Number) -> tuple[Number, Number]:
    shift, gain = _gauge(log_power)
    return -shift, gain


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
    paper="loglogistic",
)

BURR3 = Family(
    key="burr3",
    name="Burr III",
    parameters=(
        Parameter(
            "alpha", r"\alpha", origin=lambda frame, free: -log_softplus(-exp(free["beta"]) * frame.centre), stage=1
        ),
        Parameter("beta", r"\beta", origin=lambda frame, _: -frame.log_spread, bound=16.0),
    ),
    formula=r"F(t) = \left(1 + t^{-\beta}\right)^{-\alpha}",
    example=(2, 3),
    curve=lambda y, alpha, beta: logistic_extreme(exp(beta) * -y, beta, falling=True).power_of_cdf(alpha),
    log_quantile=lambda odds, alpha, beta: _odds_before_power(odds, alpha) * exp(-beta),
    tail_weight=lambda alpha, beta: exp(-beta),
    starts=((-0.3, 0.2),),
    edges=(Edge("beta", +1, meaning="a power law that ends at time 1"),),
    paper="inverse_weibull",
    has_scale=False,
)


def near_sharp_end(side: int, frame: Frame) -> tuple[Number, Number, Number]:
    """The logs of a tiny power, a huge shape and a scale, which together make a power law with a sharp end."""
    end, log_exponent = sharp_end(frame, side)
    return -7.0, log_exponent + 7.0, end + side * 7.0 * exp(-log_exponent - 7.0)


_BURR_PARAMETERS = (exponent("alpha", r"\alpha"), power("beta", r"\beta"), scale("scale", r"\eta", "beta"))
_LOGLOGISTIC_INSIDE = Nested("loglogistic", lambda shape, scale: (0.0, shape, scale))

DAGUM = Family(
    key="dagum",
    name="Dagum",
    parameters=_BURR_PARAMETERS,
    formula=r"F(t) = \left[1 + (t/\eta)^{-\beta}\right]^{-\alpha}",
    example=(0.6, 4, 100),
    curve=lambda y, alpha, beta, scale: logistic_extreme(exp(beta) * (scale - y), beta, True).power_of_cdf(alpha),
    log_quantile=lambda odds, alpha, beta, scale: scale + _odds_before_power(odds, alpha) * exp(-beta),
    tail_weight=lambda alpha, beta, scale: exp(-beta),
    scan={"alpha": (-2.5, -1, 0, 1.5, 4)},
    gauge=lambda free: _gauge(free["alpha"]),
    nested=(
        _LOGLOGISTIC_INSIDE,
        Nested("burr3", lambda alpha, beta: (alpha, beta, 0.0)),
        Nested("inverse_weibull", lambda alpha, beta: (FAR, beta, (alpha - FAR) * exp(-beta)), "edge"),
    ),
    edges=(
        Edge("alpha", +1, "inverse_weibull"),
        Edge("alpha", -1, "power_law", approach=partial(near_sharp_end, +1)),
    ),
    paper="loglogistic",
    group="Flexible",
)

BURR12 = Family(
    key="burr12",
    name="Burr XII",
    parameters=_BURR_PARAMETERS,
    formula=r"S(t) = \left[1 + (t/\eta)^{\beta}\right]^{-\alpha}",
    example=(2, 2.5, 100),
    curve=lambda y, alpha, beta, scale: logistic_extreme(exp(beta) * (y - scale), beta).power_of_sf(alpha),
    log_quantile=lambda odds, alpha, beta, scale: scale - _odds_before_power(-odds, alpha) * exp(-beta),
    tail_weight=lambda alpha, beta, scale: exp(-alpha - beta),
    scan={"alpha": (-2.5, -1, 0, 1.5, 4)},
    gauge=lambda free: _mirrored_gauge(free["alpha"]),
    nested=(
        _LOGLOGISTIC_INSIDE,
        Nested("weibull", lambda shape, scale: (FAR, shape, scale + FAR * exp(-shape)), "edge"),
    ),
    edges=(
        Edge("alpha", +1, "weibull"),
        Edge("alpha", -1, "pareto", approach=partial(near_sharp_end, -1)),
    ),
    paper="loglogistic",
    group="Flexible",
)

LOMAX = Family(
    key="lomax",
    name="Lomax",
    parameters=(
        exponent("shape", r"\alpha"),
        Parameter(
            "scale",
            r"\eta",
            origin=lambda frame, free: frame.centre - free[SHIFT],
            stride=lambda _, free: exp(free[GAIN]),
        ),
    ),
    formula=r"S(t) = (1 + t/\eta)^{-\alpha}",
    example=(2.5, 150),
    curve=lambda y, shape, scale: logistic_extreme(y - scale, 0.0).power_of_sf(shape),
    log_quantile=lambda odds, shape, scale: scale - _odds_before_power(-odds, shape),
    tail_weight=lambda shape, scale: exp(-shape),
    scan={"shape": (-2.5, -1, 0, 1.5, 4)},
    gauge=lambda free: _mirrored_gauge(free["shape"]),
    nested=(Nested("exponential", lambda rate: (FAR, FAR - rate), "edge"),),
    edges=(Edge("shape", +1, "exponential"),),
    group="Flexible",
)
