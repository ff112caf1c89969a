"""Any family, moved so that nothing fails before a threshold."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from engine.calculus.functions import exp, log1mexp
from engine.calculus.jet import Number, value_of, where
from engine.families.catalogue.power_laws import BELOW_THE_ORIGIN
from engine.families.curves import NEVER, Curve
from engine.families.family import Edge, Family, Nested
from engine.families.parameters import FAR, TRANSFORM, Frame, Parameter
from engine.families.quantiles import log_quantile
from engine.support.lazy import lazy

_THRESHOLD = Parameter(
    "threshold", r"\tau", origin=lambda frame, _: frame.earliest, warp=BELOW_THE_ORIGIN, stage=TRANSFORM, bound=22.0
)


class _Delayed(Curve):
    def __init__(self, base: Family, y: Number, free: tuple[Number, ...]) -> None:
        self.begun = value_of(y) > value_of(free[-1])
        self.shortening = log1mexp(where(self.begun, free[-1] - y, -1.0))
        self.base = base.curve(y + self.shortening, *free[:-1])

    def _once_begun(self, term: Number, before: float) -> Number:
        return term if np.all(self.begun) else where(self.begun, term, before)

    @lazy
    def log_cdf(self) -> Number:
        return self._once_begun(self.base.log_cdf, NEVER)

    @lazy
    def log_sf(self) -> Number:
        return self._once_begun(self.base.log_sf, 0.0)

    @lazy
    def log_density(self) -> Number:
        return self._once_begun(self.base.log_density - self.shortening, NEVER)

    @lazy
    def log_hazard(self) -> Number:
        return self._once_begun(self.base.log_hazard - self.shortening, NEVER)


@cache
def with_threshold(base: Family) -> Family:
    weight, size = base.tail_weight, len(base.parameters)
    return Family(
        key=f"{base.stem}+threshold",
        name=f"{base.name} with threshold",
        parameters=(*map(_beyond_the_threshold, base.parameters), _THRESHOLD),
        formula=base.formula_within(r"F(t) = G(t - \tau),\quad t > \tau"),
        example=(*base.example, 30),
        curve=lambda y, *free: _Delayed(base, y, free),
        log_quantile=lambda odds, *free: np.logaddexp(free[-1], log_quantile(base, odds, free[:-1])),
        tail_weight=None if weight is None else lambda *free: weight(*free[:-1]),
        starts=tuple((*start, 0.0) for start in base.starts[:1] or ((0.0,) * size,)),
        scan={**{name: values[1::2] for name, values in base.scan.items()}, "threshold": (-2, 0, 1.5, 3, 5, 7)},
        gauge=base.gauge,
        nested=(Nested(base.key, lambda *free: (*free, log_quantile(base, -3.0, free) - 2 * FAR), "irregular"),),
        edges=(
            Edge("threshold", -1, base.key),
            Edge("threshold", +1, degenerate=size > 1 and not _starts_level(base)),
            *(edge for edge in base.edges if edge.degenerate),
        ),
        paper=base.paper,
        group="Your models",
    )


def _beyond_the_threshold(parameter: Parameter) -> Parameter:
    """Anchored to the sample as it looks with the threshold taken off every time."""
    if (origin := parameter.origin) is None:
        return parameter

    def moved(frame: Frame, free: Mapping[str, Number]) -> Number:
        kept = log1mexp(free["threshold"] - (frame.centre + 0.3 * np.minimum(exp(frame.log_spread), 1.0)))
        centre, earliest, latest, exposure = (
            place + kept for place in (frame.centre, frame.earliest, frame.latest, frame.exposure)
        )
        return origin(Frame(centre, frame.log_spread - kept, earliest, latest, exposure), free)

    return replace(parameter, origin=moved)


@np.errstate(all="ignore")
def _starts_level(base: Family) -> bool:
    """Whether the density at 0 is finite and above 0 whatever the parameters, so that it cannot pile up there."""
    free = [p.domain.free(value) + 0.123 for p, value in zip(base.parameters, base.example, strict=True)]
    y = np.array([-60.0, -50.0])
    return bool(np.ptp(base.curve(y, *free).log_density - y) < 1e-6)
