"""Independent failure modes in series, as one family whose parameters are all of theirs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import accumulate, pairwise
from operator import add

import numpy as np

from engine.calculus.functions import log1mexp, logaddexp
from engine.calculus.jet import Number, value_of, weighted_sum
from engine.families.curves import Curve
from engine.families.family import Family
from engine.families.parameters import Chart, Frame
from engine.fitting.likelihood import Likelihood
from engine.support.arrays import Floats, Ints
from engine.support.lazy import lazy


class _InSeries(Curve):
    def __init__(self, parts: Sequence[Curve]) -> None:
        self.parts = parts

    @lazy
    def log_sf(self) -> Number:
        return reduce(add, (part.log_sf for part in self.parts))

    @lazy
    def log_cdf(self) -> Number:
        return self.parts[0].log_cdf if len(self.parts) == 1 else log1mexp(self.log_sf)

    @lazy
    def log_hazard(self) -> Number:
        return reduce(logaddexp, (part.log_hazard for part in self.parts))

    @lazy
    def log_density(self) -> Number:
        return self.log_hazard + self.log_sf


@dataclass(frozen=True)
class _JoinedChart(Chart):
    charts: tuple[tuple[Chart, slice], ...] = ()

    def free(self, working: Sequence[Number]) -> list[Number]:
        return [value for chart, own in self.charts for value in chart.free(working[own])]


@dataclass(frozen=True, eq=False, repr=False)
class Series(Family):
    """Each mode keeps the chart of its own fit."""

    modes: Mapping[str, Likelihood] = field(default_factory=dict)

    @property
    def law_size(self) -> int:
        return max(len(mode.family.parameters) for mode in self.modes.values())

    def chart(self, frame: Frame) -> Chart:
        charts = tuple((self.modes[name].chart, own) for name, own in parameter_slices(self.modes).items())
        return _JoinedChart(self.parameters, None, frame, charts)


def parameter_slices(modes: Mapping[str, Likelihood]) -> dict[str, slice]:
    ends = accumulate((len(mode.family.parameters) for mode in modes.values()), initial=0)
    return {name: slice(*pair) for name, pair in zip(modes, pairwise(ends), strict=True)}


def in_series(modes: Mapping[str, Likelihood], acting: Sequence[str], start: Floats) -> Series:
    """Only the `acting` modes end a life."""
    slices = parameter_slices(modes)
    parts = [(modes[name].family, slices[name]) for name in acting]

    def tail_weight(*free: Number) -> Number:
        weights = [value_of(family.tail_weight(*free[own])) for family, own in parts if family.tail_weight]
        with np.errstate(divide="ignore"):
            return np.divide(1.0, sum(np.divide(1.0, weight) for weight in weights))

    return Series(
        key=f"modes {list(acting)} of {[(name, mode.family.key) for name, mode in modes.items()]}",
        name="System of modes",
        parameters=tuple(
            replace(p, name=f"{name}: {p.name}") for name, mode in modes.items() for p in mode.family.parameters
        ),
        formula=r"S(t) = \prod_j S_j(t)",
        example=(),
        curve=lambda y, *free: _InSeries([family.curve(y, *free[own]) for family, own in parts]),
        tail_weight=tail_weight if all(family.tail_weight for family, _ in parts) else None,
        starts=(tuple(start),),
        recipe=partial(in_series, modes, acting, start),
        modes=modes,
    )


@dataclass(frozen=True, eq=False)
class SeriesLikelihood(Likelihood):
    """Each mode takes all other failures as censored. A failure of unknown mode then adds the system's hazard."""

    modes: Mapping[str, Likelihood]
    unknown_times: Floats
    unknown_counts: Floats

    def at(self, working: Sequence[Number], members: Ints) -> Number:
        parts = [(self.modes[name], working[own]) for name, own in parameter_slices(self.modes).items()]
        total = reduce(add, (mode.at(own, members) for mode, own in parts))
        if not len(self.unknown_times):
            return total
        y = np.log(self.unknown_times)[None]
        curve = _InSeries([mode.family.curve(y, *mode.chart.free(own)) for mode, own in parts])
        return total + weighted_sum(curve.log_hazard - y, self.unknown_counts)
