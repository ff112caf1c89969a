"""Any family, with a share of the units that never fail."""

from functools import cache

import numpy as np

from engine.calculus.functions import log1mexp, softplus
from engine.calculus.jet import Number, value_of, where
from engine.families.curves import NEVER, Curve, Mixture
from engine.families.family import Edge, Family, Nested
from engine.families.moments import FOREVER
from engine.families.parameters import FAR, FRACTION, TRANSFORM, Parameter
from engine.families.quantiles import log_quantile


class _NeverFails(Curve):
    log_cdf = log_density = NEVER
    log_sf = 0.0


class _Ended(Curve):
    """The base with every life over at the end of time, where its own formula may overflow or still have a tail."""

    def __init__(self, base: Curve, over: Number) -> None:
        self.log_cdf = where(over, 0.0, base.log_cdf)
        self.log_sf, self.log_density = (where(over, NEVER, term) for term in (base.log_sf, base.log_density))


@cache
def with_cure(base: Family) -> Family:
    def curve(y: Number, *free: Number) -> Curve:
        over = np.greater_equal(value_of(y), FOREVER)
        if not over.any():
            return Mixture(free[-1], _NeverFails(), base.curve(y, *free[:-1]))
        return Mixture(free[-1], _NeverFails(), _Ended(base.curve(where(over, 0.0, y), *free[:-1]), over))

    def quantile(odds: Number, *free: Number) -> Number:
        log_cdf = softplus(free[-1]) - softplus(-odds)
        return np.where(log_cdf >= 0, np.inf, log_quantile(base, log_cdf - log1mexp(log_cdf), free[:-1]))

    return Family(
        key=f"{base.stem}+cure",
        name=f"{base.name} with cure",
        parameters=(*base.parameters, Parameter("cure", "p", FRACTION, stage=TRANSFORM)),
        formula=base.formula_within(r"F(t) = (1 - p)\,G(t)"),
        example=(*base.example, 0.3),
        curve=curve,
        log_quantile=quantile,
        tail_weight=lambda *_: np.inf,
        starts=tuple((*start, 0.0) for start in base.starts[:1]),
        scan={**{name: values[1::2] for name, values in base.scan.items()}, "cure": (-4, -2, -0.5, 1, 3, 6)},
        gauge=base.gauge,
        nested=(Nested(base.key, lambda *free: (*free, -2 * FAR), "edge"),),
        edges=(Edge("cure", -1, base.key), *(edge for edge in base.edges if edge.degenerate)),
        paper=base.paper,
        has_scale=base.has_scale,
        group="Your models",
        whole_line=base.whole_line,
    )
