"""Two populations from one family."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import special

from engine.calculus.functions import softplus
from engine.calculus.jet import Number, value_of, where
from engine.families.curves import Mixture
from engine.families.family import Edge, Family, Latent, Nested, Populations
from engine.families.parameters import FRACTION, Chart, Frame, Parameter, with_constant_strides
from engine.families.quantiles import log_quantile
from engine.support.arrays import Floats

_STARTS = (
    (0.0, (0.7, -0.86), (0.4, 0.51)),
    (-1.5, (0.7, -1.56), (0.3, 0.16)),
    (1.5, (0.5, -0.34), (0.4, 1.21)),
    (0.0, (0.9, 0.01), (-0.3, -0.38)),
    (-1.0, (-0.4, -1.38), (0.9, 0.51)),
    (-2.5, (-0.1, -1.8), (0.2, 0.91)),
    (-0.7, (1.9, -0.81), (-1.1, -1.67)),
    (-1.0, (1.9, -1.11), (0.4, 0.51)),
    (1.0, (-0.1, -0.8), (1.9, 0.89)),
    (-5.0, (0.2, -0.59), (-0.1, 3.2)),
)
"""The weight's log-odds, then for each population: the log of how much tighter than the sample it is, and how many of
the sample's spreads later."""

_SPREAD = 0.2
"""Of the stand-in sample on which starts are worked out. Working values hardly depend on it."""
_CHARACTERISTIC = float(np.log(np.expm1(1.0)))
"""The log-odds of 63.2%, at which a Weibull's quantile is its scale."""
_OUT_OF_SIGHT = 100.0
"""A log time that no data reach."""
_COUNT_TOLERANCE = 0.05
"""Three units that lie apart from the rest have a fitted count of just about 3. Rounding must not decide their fate."""


@cache
def mixture_of(base: Family, cure_key: str) -> Family:
    """`cure_key` names the base with a cure, which is the limit as the second population recedes."""
    size, weight = len(base.parameters), base.tail_weight

    def curve(y: Number, odds: Number, *both: Number) -> Mixture:
        return Mixture(odds, base.curve(y, *both[:size]), base.curve(y, *both[size:]))

    def terms(y: Number, *free: Number) -> tuple[Number, Number]:
        law = curve(y, *free)
        second = law.second.log_density + law.log_rest
        return second, law.first.log_density + law.log_share - second

    def membership(y: Number, *free: Number) -> tuple[Number, Number]:
        odds = terms(y, *free)[1]
        return special.expit(odds), special.expit(odds) * special.expit(-odds)

    def heavier(_: Number, *both: Number) -> Number:
        assert weight is not None
        first, second = weight(*both[:size]), weight(*both[size:])
        return where(value_of(first) > value_of(second), first, second)

    tightening, tighter = _main_change(base, 1.0, 0.0)
    moving, later = _main_change(base, 0.0, 1.0)
    components = [_component(base, number, tightening if size > 1 else None) for number in (1, 2)]
    unseen = [value.item() for value in _typical(base, _frame(_OUT_OF_SIGHT, 0.02 if base.whole_line else 1.0))]
    early = _typical(base, _frame(np.log(25.0), 0.25 if base.whole_line else 0.6))
    late = _typical(base, _frame(np.log(100.0 if size > 1 else 250.0), 0.15))
    return Family(
        key=f"{base.stem}+mixture",
        name=f"{base.name} mixture",
        parameters=(Parameter("weight", "w", FRACTION, bound=16.0), *components[0], *components[1]),
        formula=base.formula_within(r"F(t) = w\,G_1(t) + (1 - w)\,G_2(t)"),
        example=(0.3, *_rounded(base, early), *_rounded(base, late)),
        curve=curve,
        tail_weight=heavier if weight else None,
        starts=tuple((odds, *_working(base, *first), *_working(base, *second)) for odds, first, second in _STARTS),
        nested=(
            Nested(base.key, lambda *free: (0.0, *free, *free), "irregular"),
            Nested(cure_key, lambda *free: (-free[-1], *free[:-1], *unseen), "irregular"),
        ),
        edges=(
            *(Edge(f"{tightening}{number}", tighter, degenerate=True) for number in (1, 2) if size > 1),
            Edge(f"{moving}2", later, cure_key),
        ),
        paper=base.paper,
        group="Your models",
        latent=Latent(terms, membership, _populations(base)),
        whole_line=base.whole_line,
    )


def _populations(base: Family) -> Populations:
    size = len(base.parameters)

    def log_width(free: Sequence[Number]) -> Number:
        early, late = (log_quantile(base, odds, free) for odds in (-1.0, 1.0))
        return np.log(base.time_of(late) - base.time_of(early) if base.whole_line else late - early)

    def is_spurious(units: float, odds: Number, *both: Number) -> Number:
        """A population of under 3 units, or of under 10 that is ten times tighter than the other."""
        smaller = units * special.expit(-np.abs(odds)) + _COUNT_TOLERANCE
        tighter = np.sign(odds) * (log_width(both[:size]) - log_width(both[size:]))
        return (smaller < 3) | ((smaller < 10) & (tighter > np.log(10)))

    def early_first(_: Number, *both: Number) -> Number:
        return log_quantile(base, _CHARACTERISTIC, both[:size]) <= log_quantile(base, _CHARACTERISTIC, both[size:])

    return Populations(
        lambda odds, *both: ((-softplus(odds), base, both[size:]), (-softplus(-odds), base, both[:size])),
        is_spurious,
        early_first,
    )


def _steady(base: Family) -> tuple[Parameter, ...]:
    """With strides that ignore the other parameters, so that a population can tighten without being moved."""
    return with_constant_strides(base.parameters, base.gauge)


def _component(base: Family, number: int, tightening: str | None) -> list[Parameter]:
    def numbered(parameter: Parameter) -> Parameter:
        def origin(frame: Frame, free: Mapping[str, Number]) -> Number:
            own = {name: free[f"{name}{number}"] for name in base.names if f"{name}{number}" in free}
            return parameter.origin(frame, own) if parameter.origin else 0.0

        return replace(
            parameter,
            name=f"{parameter.name}{number}",
            symbol=f"{parameter.symbol}_{number}",
            origin=origin,
            bound=10.0 if parameter.name == tightening else parameter.bound,
        )

    return [numbered(parameter) for parameter in _steady(base)]


def _frame(centre: float, spread: float) -> Frame:
    places = (centre, np.log(spread), centre - spread, centre + spread, centre)
    return Frame(*(np.full((1, 1), place) for place in places))


@np.errstate(all="ignore")
def _typical(base: Family, frame: Frame) -> list[Floats]:
    """The free values of a distribution that suits a sample with this frame."""
    start = base.starts[0] if base.starts else (0.0,) * len(base.parameters)
    return base.chart(frame).free([np.full((1, 1), value) for value in start])


@np.errstate(all="ignore")
def _working(base: Family, tighter: float, later: float) -> list[float]:
    free = _typical(base, _frame(later * _SPREAD, _SPREAD * np.exp(-tighter)))
    return Chart(_steady(base), base.gauge, _frame(0.0, _SPREAD)).working(free)[0].tolist()


def _main_change(base: Family, tighter: float, later: float) -> tuple[str, int]:
    """The parameter that does most to make this change to a population, and the way in which it moves."""
    change = np.subtract(_working(base, tighter, later), _working(base, 0.0, 0.0))
    main = int(np.abs(change).argmax())
    return base.names[main], int(np.sign(change[main]))


def _rounded(base: Family, free: list[Floats]) -> list[float]:
    return [float(f"{p.domain.natural(value.item()):.2g}") for p, value in zip(base.parameters, free, strict=True)]
