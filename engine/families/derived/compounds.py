"""Compound families: a base, a power series, and whether the first or the last cause decides."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from engine.calculus.functions import exp
from engine.calculus.jet import Number
from engine.families.catalogue.exponentiated import EXP_EXPONENTIAL, EXP_WEIBULL
from engine.families.catalogue.extreme_value import INVERSE_WEIBULL, WEIBULL
from engine.families.derived.power_series import SERIES, Binomial, PositivePoisson, Series
from engine.families.family import Edge, Family, Latent, Nested
from engine.families.parameters import BELOW_ONE, FAR, FRACTION, POSITIVE, Gauge

DEFAULT_SIZE = 5


def _build(base: Family, series: type[Series], first: bool, size: int = DEFAULT_SIZE) -> Family:
    def curve(y: Number, *free: Number) -> Series:
        return series(base.curve(y, *free[:-1]), free[-1], first, size)

    def terms(y: Number, *free: Number) -> tuple[Number, Number]:
        law = curve(y, *free)
        log_theta, log_total = law.count_terms()
        return law.base.log_density - law.inner - log_total, law.inner + log_theta

    from_zero, counted = series.parameter.domain is POSITIVE, series is Binomial
    order, own, tail = ("first", "S", "(1 - G)") if first else ("last", "F", "G")
    weight = base.tail_weight
    most = 12.0 if series.parameter.domain is BELOW_ONE else 1e5
    size_note = rf",\ m = {size}" if counted else ""
    suffix = f" (m = {size})" if counted and size != DEFAULT_SIZE else ""
    return Family(
        key=f"{base.stem}+{series.title.lower()}{size if suffix else ''}+{order}",
        name=f"{base.name}-{series.title}, {order}{suffix}",
        parameters=(*base.parameters, series.parameter),
        formula=base.formula_within(
            rf"{own}(t) = \dfrac{{C\left(\theta {tail}\right)}}{{C(\theta)}},\quad "
            rf"C(\theta) = {series.formula}{size_note}"
        ),
        example=(*base.example, series.example),
        curve=curve,
        tail_weight=None if weight is None else lambda *free: weight(*free[:-1]),
        starts=tuple((*start, 0.0) for start in base.starts),
        scan={**{name: values[1::2] for name, values in base.scan.items()}, "theta": series.scan},
        gauge=_gauge(base, series, first),
        nested=(
            Nested(base.key, lambda *free: (*free, -FAR - 3 if from_zero else 0.0), "edge" if from_zero else "inside"),
        ),
        edges=(
            *([Edge("theta", -1, base.key)] if from_zero else []),
            *(edge for edge in base.edges if edge.degenerate),
        ),
        paper=base.paper,
        has_scale=base.has_scale,
        group="Your compounds",
        # Where the count is almost always 1, or runs to hundreds of thousands, EM would crawl, so it is left out.
        latent=Latent(
            terms,
            lambda y, *free: curve(y, *free).count_moments(),
            exists=lambda *free: from_zero or (free[-1] > 0.05) & (free[-1] < most),
        ),
        size=size if counted else None,
        with_size=(lambda m: build(base, series, first, m)) if counted else None,
    )


build: Callable[..., Family] = lru_cache(maxsize=256)(_build)
"""The same parts give the same object, so that fits of it are remembered."""


def _gauge(base: Family, series: type[Series], first: bool) -> Gauge | None:
    if (score_at := base.score_at) is None:
        return base.gauge

    def gauge(free: Mapping[str, Number]) -> tuple[Number, Number]:
        odds, speed = series.middle(free["theta"])
        return score_at(-odds if first else odds, speed, free)

    return gauge


def _near_loglogistic(inverse: bool) -> Nested:
    """As θ → 1 only the base's power-law tail is left."""
    if inverse:
        return Nested("loglogistic", lambda shape, scale: (exp(shape) * scale - FAR - 5, shape, FAR + 5), "irregular")
    return Nested("loglogistic", lambda shape, scale: (shape, scale + (FAR + 5) * exp(-shape), FAR + 5), "irregular")


def _near_other_extreme(inverse: bool) -> Nested:
    """The first of very many inverse Weibulls is a Weibull, and the reverse; the error falls only as 1/log|θ|."""
    log_count = 690.0
    theta = -np.exp(log_count)
    stretch = np.log(log_count)
    if inverse:
        return Nested("weibull", lambda k, scale: (stretch + exp(k - stretch) * scale, k - stretch, theta), "irregular")
    return Nested(
        "inverse_weibull",
        lambda alpha, beta: (beta - stretch, (alpha - stretch * log_count) * exp(-beta), theta),
        "irregular",
    )


@lru_cache(maxsize=256)
def _listed(base: Family, name: str, size: int = DEFAULT_SIZE) -> Family:
    inverse, series = base is INVERSE_WEIBULL, SERIES[name]
    family = build(base, series, not inverse, size)
    nested, edges = family.nested, family.edges
    if name == "geometric":
        nested += (_near_loglogistic(inverse),)
        edges += (Edge("theta", +1, "loglogistic"), Edge("theta", -1, "loglogistic"))
    elif name == "poisson":
        nested += (_near_other_extreme(inverse),)
        edges += (Edge("theta", +1, base.key), Edge("theta", -1, "weibull" if inverse else "inverse_weibull"))
    elif name == "logarithmic":
        edges += tuple(Edge("theta", side, meaning="a law that is flat in log time") for side in (+1, -1))
    else:
        # The last of m inverse Weibulls is one, and likewise the first of m Weibulls.
        edges += (Edge("theta", +1, base.key),)
    return replace(
        family,
        key=f"{'iw' if inverse else 'weibull'}_{name}",
        name=f"{base.name}-{series.title}",
        nested=nested,
        edges=edges,
        group=f"{base.name} power series",
        with_size=(lambda m: _listed(base, name, m)) if family.with_size else None,
    )


@lru_cache(maxsize=256)
def _exp_exponential_binomial(size: int) -> Family:
    """The first of a binomial number of causes, with p = θ/(1 + θ) standing between alpha and the rate."""
    family = build(EXP_EXPONENTIAL, Binomial, True, size)
    alpha, rate, theta = family.parameters
    latent = family.latent
    offset = np.log(DEFAULT_SIZE / size)
    assert latent is not None
    return replace(
        family,
        key="exp_exponential_binomial",
        name="Exponentiated exponential-binomial",
        parameters=(alpha, replace(theta, name="p", symbol="p", domain=FRACTION, origin=lambda *_: offset), rate),
        formula=r"F(t) = \dfrac{1 - (1 - pG)^{m}}{1 - (1 - p)^{m}},\quad G = \left(1 - e^{-\lambda t}\right)^{\alpha},"
        rf"\ m = {size}",
        example=(3, 0.5, 0.02),
        curve=lambda y, alpha, p, rate: family.curve(y, alpha, rate, p),
        starts=((0.7, 0.0, -1.0),),
        scan={"p": (-3, -1.5, -0.5, 0.5, 2, 6)},
        gauge=EXP_EXPONENTIAL.gauge,
        nested=(Nested("exp_exponential", lambda alpha, rate: (alpha, offset - FAR - 3, rate), "edge"),),
        edges=(Edge("p", -1, "exp_exponential"), Edge("p", +1, meaning="the first of exactly m causes")),
        group="Other compounds",
        latent=Latent(
            lambda y, alpha, p, rate: latent.terms(y, alpha, rate, p),
            lambda y, alpha, p, rate: latent.moments(y, alpha, rate, p),
        ),
        with_size=_exp_exponential_binomial,
    )


LISTED = (
    *(_listed(base, name, DEFAULT_SIZE) for base in (INVERSE_WEIBULL, WEIBULL) for name in SERIES),
    replace(_exp_exponential_binomial(DEFAULT_SIZE), sized_by_sample=True),
    replace(
        build(EXP_WEIBULL, PositivePoisson, False),
        key="exp_weibull_poisson",
        name="Exponentiated Weibull-Poisson",
        example=(0.7, 0.02, 1.5, 3),
        group="Other compounds",
    ),
)
