"""The named generators. Each turns any distribution function G into another, with one or two more parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from engine.calculus import log_beta
from engine.calculus.functions import LOG_2, exp, log, log1mexp, log_extreme_cdf, log_softplus, logaddexp, softplus
from engine.calculus.jet import Jet, Number, value_of, where
from engine.families.curves import BothTails, Curve, Extreme
from engine.families.derived.power_series import Geometric, Poisson
from engine.families.family import Edge
from engine.families.parameters import FAR, TRANSFORM, WIDE, Parameter, Warp
from engine.families.typed.ranges import domain_of
from engine.support.lazy import lazy


@dataclass(frozen=True, eq=False)
class Generator:
    """Its functions take its own parameters on their free scale, after any other argument."""

    title: str
    family_name: str
    """`{base}` is the base's name inside a sentence, and `{Base}` at the start of one."""
    formula: str
    """In LaTeX, where #1 and #2 stand for the parameters' symbols."""
    parameters: tuple[Parameter, ...]
    example: tuple[float, ...]
    scans: tuple[tuple[float, ...], ...]
    apply: Callable[..., Curve]
    """(the base's curve, *own) -> the generated curve."""
    invert: Callable[..., Curve] | None = None
    """(the generated curve, *own) -> the base's curve, where there is a closed form."""
    middle: Callable[..., tuple[Number, Number]] | None = None
    """Where there is none: roughly, the base's log-odds at the generated median, and the log of their speed there."""
    base_odds: Callable[..., Number] | None = None
    """(the generated log-odds, *own) -> the base's, where there is a better way than the general solver."""
    identity: tuple[float, ...] | None = None
    """The free values at which F = G, if there are any."""
    edges: tuple[Edge, ...] = ()
    tail_power: Callable[..., Number] | None = lambda *_: 1.0
    """S ends by falling as this power of 1 - G. None where it falls faster than every power."""
    contains: str | None = None
    """The generator that this one becomes when its second parameter is 1."""


def _extreme(curve: Curve) -> Extreme:
    """Any curve, in the form that can be raised to a power without loss in either tail."""
    if isinstance(curve, Extreme):
        return curve
    score = log_softplus(curve.log_odds)
    return Extreme(score, curve.log_hazard - score)


def _kumaraswamy(base: Curve, a: Number, b: Number) -> Curve:
    return _extreme(base).power_of_cdf(a).power_of_sf(b)


def _weibull_x(base: Curve, alpha: Number) -> Curve:
    """log H = α(s + eˢ), where s is the log of the base's cumulative hazard."""
    rising = _extreme(base).facing(falling=False)
    score = rising.score
    return Extreme(exp(alpha) * (score + exp(score)), rising.log_slope + softplus(score) + alpha)


def _before_weibull_x(curve: Curve, alpha: Number) -> Curve:
    rising = _extreme(curve).facing(falling=False)
    total = rising.score * exp(-alpha)
    # Wright's omega solves ω + log ω = total, so it is the base's cumulative hazard.
    hazard = special.wrightomega(value_of(total))
    score = np.where(hazard < 1, value_of(total) - hazard, np.log(hazard))
    if isinstance(total, Jet):
        score = total.chain(score, 1 / (1 + hazard), -hazard / (1 + hazard) ** 3)
    return Extreme(score, rising.log_slope - softplus(score) - alpha)


class _Transmuted(Curve):
    """F = G·[G + (1 + λ)(1 - G)], and S is its mirror image, so that every sum has positive terms."""

    def __init__(self, base: Curve, free: Number) -> None:
        self.base = base
        self.early = base.log_sf + (LOG_2 - softplus(-free))
        self.late = base.log_cdf + (LOG_2 - softplus(free))

    @lazy
    def log_cdf(self) -> Number:
        return self.base.log_cdf + logaddexp(self.base.log_cdf, self.early)

    @lazy
    def log_sf(self) -> Number:
        return self.base.log_sf + logaddexp(self.base.log_sf, self.late)

    @lazy
    def log_density(self) -> Number:
        return self.base.log_density + logaddexp(self.early, self.late)


class _Beta(BothTails):
    def __init__(self, base: Curve, a: Number, b: Number) -> None:
        self.base, self.a, self.b = base, a, b

    @lazy
    def tails(self) -> tuple[Number, Number]:
        return log_beta.log_tails(self.a, self.b, self.base.log_odds)

    @lazy
    def log_density(self) -> Number:
        base, a, b = self.base, exp(self.a), exp(self.b)
        return base.log_hazard + (a - 1.0) * base.log_cdf + b * base.log_sf - log_beta.log_beta_function(a, b)


def _beta_middle(a: Number, b: Number) -> tuple[Number, Number]:
    """The logit of a beta variable is a difference of log-gammas, with rough means and variances as here."""
    centre = a - b - 0.5 * (exp(-a) - exp(-b))
    variance = exp(-a) + exp(-2.0 * a) + exp(-b) + exp(-2.0 * b)
    return centre, 0.5 * log(0.25 * variance)


class _NegativeBinomial(Curve):
    """The last of N causes has F = C(θG)/C(θ), and the first is its mirror image. `theta` is the logit of θ.

    -log(1 - θ) splits into -log(1 - θG) and a remainder. F and S are then products of terms like 1 - exp(-k·part).
    """

    def __init__(self, base: Curve, theta: Number, k: Number, first: bool) -> None:
        inner, outer = (base.log_sf, base.log_cdf) if first else (base.log_cdf, base.log_sf)
        log_theta = -softplus(-theta)
        log_gap = logaddexp(outer, inner - softplus(theta))
        log_remainder = k + log_softplus(theta + outer)
        log_whole = log_extreme_cdf(k + log_softplus(theta))
        shared = -(exp(log_remainder) + log_whole)
        inner_tail = log_extreme_cdf(k + log_softplus(log_theta + inner - log_gap)) + shared
        outer_tail = log_extreme_cdf(log_remainder) - log_whole
        self.log_cdf, self.log_sf = (outer_tail, inner_tail) if first else (inner_tail, outer_tail)
        self.log_density = base.log_density + (k + log_theta) - log_gap + shared


def _negative_binomial_middle(theta: Number, k: Number, first: bool) -> tuple[Number, Number]:
    remainder = -log1mexp(log_extreme_cdf(k + log_softplus(theta)) - LOG_2) * exp(-k)
    part = softplus(theta) - remainder
    odds = part + log_extreme_cdf(log(part)) - log_extreme_cdf(log(remainder))
    return -odds if first else odds, 0.5 * log(1.0 + 0.25 * remainder * remainder)


_WIDE_ABOVE = Warp(
    lambda v: where(value_of(v) > 0, WIDE.forward(v), v),
    lambda u: np.where(u > 0, WIDE.inverse(u), u),
    lambda v: where(value_of(v) > 0, WIDE.log_slope(v), 0.0),
)
"""For a power whose logarithm can run very far up. Far down, it would magnify the rounding in the base's tail."""


def _own(name: str, symbol: str, bound: float, warp: Warp | None = None) -> Parameter:
    return Parameter(name, symbol, warp=warp, stage=TRANSFORM, bound=bound)


def _either_way(name: str) -> tuple[Edge, Edge]:
    return Edge(name, +1), Edge(name, -1)


def _negative_binomial(order: str) -> Generator:
    first = order == "first"
    own, tail = ("S", "(1 - G)") if first else ("F", "G")
    theta = replace(_own("theta", r"\theta", 25.0), domain=domain_of("fraction"))
    return Generator(
        title=f"Negative binomial series, {order} cause",
        family_name=f"{{Base}}-negative binomial, {order}",
        formula=rf"{own}(t) = \dfrac{{\left[1 - #1 {tail}\right]^{{-#2}} - 1}}{{(1 - #1)^{{-#2}} - 1}}",
        # As k grows, it is kθ that stays still.
        parameters=(
            replace(theta, origin=lambda _, free: -softplus(free["k"])),
            replace(_own("k", "k", 20.0), stage=TRANSFORM - 1),
        ),
        example=(0.7, 2),
        scans=((-1, 1.5, 4, 7), (-2, 0, 3)),
        apply=partial(_NegativeBinomial, first=first),
        middle=partial(_negative_binomial_middle, first=first),
        identity=(-FAR - 3, 0.0),
        edges=(Edge("theta", +1), Edge("k", +1, meaning="the Poisson compound"), Edge("k", -1)),
    )


_TWO_POWERS = (Edge("a", +1), Edge("a", -1, degenerate=True), *_either_way("b"))
"""As a runs to 0 the base can stop dead at the last failure, where the density is infinite if b is below 1."""

GENERATORS: Mapping[str, Generator] = {
    "exponentiated": Generator(
        title="Exponentiated",
        family_name="Exponentiated {base}",
        formula="F(t) = G^{#1}",
        parameters=(_own("a", "a", 12.0, _WIDE_ABOVE),),
        example=(2,),
        scans=((-4, -2, -0.7, 0.5, 1.5, 3, 5),),
        apply=lambda base, a: _extreme(base).power_of_cdf(a),
        invert=lambda curve, a: _extreme(curve).power_of_cdf(-a),
        identity=(0.0,),
        edges=_either_way("a"),
    ),
    "marshall_olkin": Generator(
        title="Marshall-Olkin",
        family_name="Marshall-Olkin {base}",
        formula=r"F(t) = \dfrac{G}{#1 + (1 - #1)\,G}",
        parameters=(_own("alpha", r"\alpha", 9.0, WIDE),),
        example=(3,),
        scans=((-2.7, -2, -1.3, -0.5, 0.5, 1.5, 2.5, 4),),
        apply=lambda base, alpha: Geometric(base, -alpha, True, 0),
        invert=lambda curve, alpha: Geometric(curve, alpha, True, 0),
        identity=(0.0,),
        edges=_either_way("alpha"),
    ),
    "alpha_power": Generator(
        title="Alpha power",
        family_name="Alpha power {base}",
        formula=r"F(t) = \dfrac{{#1}^{G} - 1}{#1 - 1}",
        parameters=(_own("alpha", r"\alpha", 25.0, WIDE),),
        example=(5,),
        scans=(Poisson.scan,),
        apply=lambda base, alpha: Poisson(base, alpha, False, 0),
        middle=Poisson.middle,
        identity=(0.0,),
        edges=_either_way("alpha"),
    ),
    "kumaraswamy": Generator(
        title="Kumaraswamy",
        family_name="Kumaraswamy {base}",
        formula=r"F(t) = 1 - \left(1 - G^{#1}\right)^{#2}",
        parameters=(_own("a", "a", 12.0, _WIDE_ABOVE), _own("b", "b", 12.0, _WIDE_ABOVE)),
        example=(2, 1.5),
        scans=((-1, 0.5, 1.5, 2.7), (-2, -0.7, 0.5, 2)),
        apply=_kumaraswamy,
        invert=lambda curve, a, b: _extreme(curve).power_of_sf(-b).power_of_cdf(-a),
        identity=(0.0, 0.0),
        edges=_TWO_POWERS,
        tail_power=lambda a, b: exp(b),
        contains="exponentiated",
    ),
    "beta": Generator(
        title="Beta",
        family_name="Beta {base}",
        formula=r"F(t) = \dfrac{1}{B(#1, #2)} \displaystyle\int_0^{G} u^{#1 - 1} (1 - u)^{#2 - 1}\,du",
        parameters=(_own("a", "a", 12.0), _own("b", "b", 12.0)),
        example=(2, 1.5),
        scans=((-1, 0.7, 2.5, 5), (-2, -0.5, 1.5)),
        apply=_Beta,
        middle=_beta_middle,
        base_odds=lambda odds, a, b: log_beta.logit_quantile(a, b, odds),
        identity=(0.0, 0.0),
        edges=_TWO_POWERS,
        tail_power=lambda a, b: exp(b),
        contains="exponentiated",
    ),
    "transmuted": Generator(
        title="Transmuted",
        family_name="Transmuted {base}",
        formula=r"F(t) = (1 + #1)\,G - #1\,G^{2}",
        parameters=(replace(_own("lambda", r"\lambda", 25.0), domain=domain_of((-1.0, 1.0))),),
        example=(0.5,),
        scans=((-6, -3, -1.5, -0.5, 0.5, 1.5, 3, 6),),
        apply=_Transmuted,
        middle=lambda _: (0.0, 0.0),
        identity=(0.0,),
        edges=(
            Edge("lambda", +1, meaning="the first of two lifetimes from the base"),
            Edge("lambda", -1, meaning="the last of two lifetimes from the base"),
        ),
    ),
    "weibull_x": Generator(
        title="Weibull-X",
        family_name="Weibull-{base}",
        formula=r"S(t) = \exp\left\{-\left[\dfrac{-\ln(1 - G)}{1 - G}\right]^{#1}\right\}",
        parameters=(_own("alpha", r"\alpha", 12.0),),
        example=(0.8,),
        scans=((-4, -2.5, -1.2, 0, 1.5, 4),),
        apply=_weibull_x,
        invert=_before_weibull_x,
        edges=(Edge("alpha", +1), Edge("alpha", -1, degenerate=True)),
        tail_power=None,
    ),
    "negative_binomial_first": _negative_binomial("first"),
    "negative_binomial_last": _negative_binomial("last"),
}
