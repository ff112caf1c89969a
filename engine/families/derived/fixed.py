"""Any family, with some of its parameters held at known values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from numbers import Real
from typing import Any

import numpy as np

from engine.calculus.jet import Number
from engine.families.family import Edge, Family, Held, Latent, Nested, Populations
from engine.families.parameters import Anchor, Parameter
from engine.support.errors import DataError
from engine.text.phrases import quote

Finder = Callable[[str], Family]

_DETOURS = (-4.0, 4.0, -16.0, 16.0, -64.0, 64.0)
"""A held value that suits the data badly puts the other estimates this far from their usual places."""


def holding(family: Family, values: Mapping[str, float], find: Finder) -> Family:
    """`find` looks up the simpler families inside this one, which are held in the same way."""
    if not isinstance(values, Mapping):
        raise DataError(f'Held parameters are given by name, such as {{"shape": 2}}, not as {quote(values)}.')
    if family.held:
        values, family = {**family.held.values, **values}, family.held.base
    for name, value in values.items():
        if name not in family.names:
            raise DataError(
                f"The {family.prose_name} has no parameter {quote(name)} to hold. Use {', '.join(family.names)}."
            )
        domain = family.parameters[family.names.index(name)].domain
        if isinstance(value, bool) or not (isinstance(value, Real) and domain.lowest < float(value) < domain.highest):
            raise DataError(f"The {family.prose_name}'s {name} must be {domain.wording}, not {quote(value)}.")
    if len(values) == len(family.names):
        raise DataError(
            f"With every parameter of the {family.prose_name} held, nothing is left to fit. Leave one free, or use "
            "engine.distribution for a model that is known in full."
        )
    pairs = tuple((name, float(values[name])) for name in family.names if name in values)
    return _build(family, pairs, find) if pairs else family


@dataclass(frozen=True)
class _Filler:
    """Puts the held free values back among the others."""

    names: tuple[str, ...]
    held: Mapping[str, float]

    @classmethod
    def of(cls, base: Family, values: Mapping[str, float]) -> _Filler:
        return cls(base.names, {p.name: p.domain.free(values[p.name]) for p in base.parameters if p.name in values})

    def full(self, free: Sequence[Number]) -> list[Number]:
        rest = iter(free)
        return [self.held[name] if name in self.held else next(rest) for name in self.names]

    def rest(self, full: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(value for name, value in zip(self.names, full, strict=True) if name not in self.held)

    def around(self, function: Callable[..., Any] | None, leading: int = 0) -> Any:
        """The function of the parameters that are left, which follow so many other arguments."""
        if function is None:
            return None
        return lambda *arguments: function(*arguments[:leading], *self.full(arguments[leading:]))

    def anchor(self, anchor: Anchor | None) -> Anchor | None:
        return None if anchor is None else lambda frame, free: anchor(frame, {**free, **self.held})


@lru_cache(maxsize=256)
def _build(base: Family, pairs: tuple[tuple[str, float], ...], find: Finder) -> Family:
    values = dict(pairs)
    fill = _Filler.of(base, values)
    gauge = base.gauge
    resize = base.with_size
    shown = {name: repr(value).removesuffix(".0") for name, value in pairs}
    nested = dict(_nested(base, values, fill, find))
    scan = {name: _finer(grid) for name, grid in base.scan.items() if name not in values}
    known = r",\ ".join(f"{p.symbol} = {values[p.name]:g}" for p in base.parameters if p.name in values)
    return replace(
        base,
        key=f"{base.key}@{','.join(f'{name}={text}' for name, text in shown.items())}",
        name=f"{base.name} ({', '.join(f'{name} = {value:g}' for name, value in pairs)})",
        parameters=tuple(_anchored(parameter, fill) for parameter in fill.rest(base.parameters)),
        formula=rf"\begin{{gathered}}{base.formula}\\ {known}\end{{gathered}}",
        example=fill.rest(base.example),
        curve=fill.around(base.curve, 1),
        log_quantile=fill.around(base.log_quantile, 1),
        rough_log_quantile=fill.around(base.rough_log_quantile, 1),
        tail_weight=fill.around(base.tail_weight),
        starts=_starts(base, fill, scanned=bool(scan)),
        scan=scan,
        gauge=None if gauge is None else lambda free: gauge({**free, **fill.held}),
        score_at=None,
        nested=tuple(nested.values()),
        edges=tuple(_edge(edge, fill, nested) for edge in base.edges if edge.parameter not in values),
        derived={name: fill.around(function) for name, function in base.derived.items()},
        latent=base.latent and _latent(base.latent, fill),
        with_size=None if resize is None else lambda m: _build(resize(m), pairs, find),
        held=Held(base, values),
        recipe=partial(holding, base, values, find),
    )


def _finer(grid: Sequence[float]) -> tuple[float, ...]:
    """The base's scan relies on the held parameters to slide along its ridges."""
    return tuple(np.union1d(grid, np.add(grid[1:], grid[:-1]) / 2).tolist())


def _anchored(parameter: Parameter, fill: _Filler) -> Parameter:
    bound = parameter.bound * (25 if parameter.stride and not parameter.warp else 1)
    return replace(parameter, origin=fill.anchor(parameter.origin), stride=fill.anchor(parameter.stride), bound=bound)


def _starts(base: Family, fill: _Filler, scanned: bool) -> tuple[tuple[float, ...], ...]:
    starts = [fill.rest(start) for start in base.starts or ((0.0,) * len(base.names),)]
    if not (scanned or base.populations):
        for axis, parameter in zip(np.eye(len(starts[0])), fill.rest(base.parameters), strict=True):
            detours = _DETOURS if parameter.stride else _DETOURS[:2]
            starts += [tuple(starts[0] + detour * axis) for detour in detours if not parameter.warp]
    return tuple(dict.fromkeys(starts))


def _nested(base: Family, values: Mapping[str, float], fill: _Filler, find: Finder) -> Iterator[tuple[str, Nested]]:
    """By their keys before holding: the simpler families in which the held parameters mean the same."""
    for nested in base.nested:
        simpler = find(nested.key)
        if not set(values) < set(simpler.names):
            continue
        inner = _Filler.of(simpler, values)
        held = holding(simpler, values, find)
        example = [p.domain.free(value) + 0.1 for p, value in zip(held.parameters, held.example, strict=True)]
        with np.errstate(all="ignore"):
            embedded = dict(zip(base.names, nested.embed(*inner.full(example)), strict=True))
        if all(embedded[name] == value for name, value in fill.held.items()):
            yield nested.key, Nested(held.key, _embedding(nested, inner, fill), nested.place)


def _embedding(nested: Nested, inner: _Filler, outer: _Filler) -> Callable[..., Sequence[Number]]:
    return lambda *free: outer.rest(nested.embed(*inner.full(free)))


def _edge(edge: Edge, fill: _Filler, nested: Mapping[str, Nested]) -> Edge:
    approach = edge.approach
    return replace(
        edge,
        limit=nested[edge.limit].key if edge.limit and edge.limit in nested else None,
        meaning="",
        approach=None if approach is None else lambda frame: fill.rest(approach(frame)),
    )


def _latent(latent: Latent, fill: _Filler) -> Latent:
    two = latent.populations
    return Latent(
        fill.around(latent.terms, 1),
        fill.around(latent.moments, 1),
        two and Populations(fill.around(two.parts), fill.around(two.is_spurious, 1), fill.around(two.is_in_order)),
        fill.around(latent.exists),
    )
