"""Samples laid out for the likelihood: in log time, with one dense block for each kind of term."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce
from typing import Literal

import numpy as np

from engine.data.sample import Sample
from engine.data.stack import Stack
from engine.families.parameters import Frame
from engine.families.signed_time import log_size, signed_log
from engine.support.arrays import Floats, Ints, Mask

Kind = Literal["exact", "right", "left", "interval", "entry", "ceiling", "window"]
CONDITIONS: dict[Kind, Kind] = {"entry": "right", "ceiling": "left", "window": "interval"}
"""Truncation divides a row's term by the chance of being seen at all, which is a term of this kind."""

_COARSE_BINS = 400
_SHORT = 120
"""Up to this many rows, evaluating a curve twice costs more than evaluating it at rows that do not need it."""


@dataclass(frozen=True, eq=False)
class Block:
    """Arrays of shape (samples, rows). An interval or a window has two log times, the other kinds one."""

    kind: Kind
    weight: Floats
    times: tuple[Floats, ...]
    running: Floats | None = None
    """In a short sample the right-censored rows share the exact block, with these weights."""

    def take(self, members: Ints | slice) -> Block:
        if len(self.weight) == 1:
            return self
        return Block(self.kind, _taken(self.weight, members), tuple(_taken(y, members) for y in self.times))

    def apart(self) -> list[Block]:
        """With any right-censored rows in a block of their own again."""
        if self.running is None:
            return [self]
        exact = np.count_nonzero(self.weight)
        return [self.columns(slice(exact)), Block("right", self.running, self.times).columns(slice(exact, None))]

    def columns(self, part: slice) -> Block:
        return Block(self.kind, self.weight[:, part], tuple(y[:, part] for y in self.times))


@dataclass(frozen=True, eq=False)
class Rows:
    """One sample, which then serves any number of parameter points, or one sample for each point."""

    blocks: tuple[Block, ...]
    frame: Frame
    jacobian: Floats
    """What turns the likelihood of log times into that of times."""

    @classmethod
    def of_sample(cls, sample: Sample) -> Rows:
        blocks, count = [], sample.effective_count
        for kind, chosen, times in kinds_of(sample):
            if len(picked := chosen.nonzero()[0]):
                weight, merged = _merge_ties(count[picked], [column[picked] for column in times])
                blocks.append(Block(kind, weight[None], tuple(np.log(column)[None] for column in merged)))
        rows = cls.of_blocks(blocks)
        if rows.width <= _SHORT and [block.kind for block in blocks[:2]] == ["exact", "right"]:
            return cls((_together(*blocks[:2]), *blocks[2:]), rows.frame, rows.jacobian)
        return rows

    @classmethod
    def of_stack(cls, stack: Stack) -> Rows:
        """Samples with fewer rows of a kind are padded with rows of weight 0."""
        # Padding stands at the earliest failure, where every term is finite.
        padding = np.where(stack.count > 0, stack.upper, np.inf).min(axis=1, keepdims=True)
        padding = np.where(np.isfinite(padding), padding, 1.0)
        # Only draws from a family on the whole line can be negative.
        signed = min(padding.min(), stack.lower.min()) < 0
        if signed:
            padding = np.abs(padding)
        log = signed_log if signed else np.log
        blocks = []
        for kind, of_kind, times in kinds_of(stack):
            chosen = of_kind & (stack.count > 0)
            sizes = np.count_nonzero(chosen, axis=1)
            if width := sizes.max():
                real = np.arange(width) < sizes[:, None]
                picked = np.flatnonzero(chosen)
                weight = np.zeros(real.shape)
                weight[real] = stack.count.ravel()[picked]
                # A padding interval ends at twice the time at which it starts.
                padded = np.log(padding * np.arange(1, len(times) + 1)).T[..., None] + 0 * real
                for target, column in zip(padded, times, strict=True):
                    target[real] = log(column.ravel()[picked])
                blocks.append(Block(kind, weight, tuple(np.ascontiguousarray(padded))))
        if not signed:
            return cls.of_blocks(blocks)
        sizes_only = cls.of_blocks([replace(block, times=tuple(map(log_size, block.times))) for block in blocks])
        return replace(sizes_only, blocks=tuple(blocks))

    @classmethod
    def of_blocks(cls, blocks: list[Block]) -> Rows:
        exact = ((block.weight * block.times[0]).sum(axis=1) for block in blocks if block.kind == "exact")
        jacobian = -sum(exact, np.zeros(len(blocks[0].weight)))
        return cls(
            tuple(blocks), _frame([_pool(block) for block in blocks] if len(jacobian) == 1 else blocks), jacobian
        )

    @property
    def width(self) -> int:
        return sum(block.weight.shape[1] for block in self.blocks)

    @property
    def units(self) -> float:
        """In the first sample."""
        parts = (part for block in self.blocks for part in block.apart())
        return float(sum(part.weight[0].sum() for part in parts if part.kind not in CONDITIONS))

    def take(self, members: Ints | slice) -> Rows:
        if len(self.jacobian) == 1:
            return self
        blocks = tuple(block.take(members) for block in self.blocks)
        return Rows(blocks, self.frame.take(members), self.jacobian[members])

    def coarse(self, stacked: bool = False) -> Rows:
        """With neighbouring rows pooled: nearly the same likelihood at a fraction of the cost."""
        if self.width <= 3 * _COARSE_BINS:
            return self
        pool = _pool_each if stacked else _pool
        return Rows(tuple(map(pool, self.blocks)), self.frame, self.jacobian)


def _taken(array: Floats, members: Ints | slice) -> Floats:
    """NumPy's inner loops run along memory, so many short samples are laid out sample by sample within each row."""
    if isinstance(members, slice) or members.dtype == bool or len(members) < 2 * array.shape[1]:
        return array[members]
    return array.T.take(members, axis=1).T


def kinds_of(data: Sample | Stack) -> list[tuple[Kind, Mask, tuple[Floats, ...]]]:
    exact = data.lower == data.upper
    running = np.isinf(data.upper)
    from_start = data.lower == 0
    observed: list[tuple[Kind, Mask, tuple[Floats, ...]]] = [
        ("exact", exact, (data.lower,)),
        ("right", running & ~from_start, (data.lower,)),
        ("left", from_start & ~running, (data.upper,)),
        ("interval", ~(exact | running | from_start), (data.lower, data.upper)),
    ]
    late, ceiling = data.entry > 0, data.truncated_above
    if ceiling is None or (isinstance(data, Sample) and not data.is_truncated_above):
        return [*observed, ("entry", late, (data.entry,))]
    capped = np.isfinite(ceiling)
    return [
        *observed,
        ("entry", late & ~capped, (data.entry,)),
        ("ceiling", capped & ~late, (ceiling,)),
        ("window", capped & late, (data.entry, ceiling)),
    ]


def _merge_ties(weight: Floats, times: list[Floats]) -> tuple[Floats, list[Floats]]:
    if len(times) == 1 and weight.min() == weight.max():
        times = [np.sort(times[0])]
    else:
        order = np.argsort(times[0]) if len(times) == 1 else np.lexsort(times[::-1])
        weight = weight[order]
        times = [column[order] for column in times]
    fresh = (times[0][1:] != times[0][:-1]) | (times[-1][1:] != times[-1][:-1])
    if fresh.all():
        return weight, times
    first = np.flatnonzero(np.append(True, fresh))
    return np.add.reduceat(weight, first), [column[first] for column in times]


def _together(exact: Block, right: Block) -> Block:
    failures = exact.weight.shape[1]
    weights = np.zeros((2, 1, failures + right.weight.shape[1]))
    weights[0, :, :failures], weights[1, :, failures:] = exact.weight, right.weight
    return Block("exact", weights[0], (np.concatenate([exact.times[0], right.times[0]], axis=1),), weights[1])


def _pool(block: Block) -> Block:
    weight = block.weight[0]
    if len(weight) <= _COARSE_BINS:
        return block
    if len(block.times) == 2:
        return _pool_intervals(block)
    # Bins shrink to single rows at both ends, since the tails decide between families.
    share = np.sin(np.linspace(0, np.pi / 2, _COARSE_BINS)) ** 2
    first = np.unique((len(weight) * np.sin(share * np.pi / 2) ** 2).astype(int).clip(0, len(weight) - 1))
    total = np.add.reduceat(weight, first)
    return Block(
        block.kind, total[None], tuple((np.add.reduceat(weight * y[0], first) / total)[None] for y in block.times)
    )


def _pool_each(block: Block) -> Block:
    """A stack's rows are padded and in no order, so each sample is tidied and pooled as if it were alone."""
    pooled = []
    for member, real in enumerate(block.weight > 0):
        # A sample with no row of this kind keeps one of its padding.
        real[0] |= not real.any()
        weight, times = _merge_ties(block.weight[member, real], [y[member, real] for y in block.times])
        own = _pool(Block(block.kind, weight[None], tuple(y[None] for y in times)))
        pooled.append(np.vstack([own.weight, *own.times]))
    width = max(part.shape[1] for part in pooled)
    padded = np.stack([np.pad(part, ((0, 0), (0, width - part.shape[1])), "edge") for part in pooled], axis=1)
    sizes = np.array([[part.shape[1]] for part in pooled])
    return Block(block.kind, padded[0] * (np.arange(width) < sizes), tuple(padded[1:]))


def _pool_intervals(block: Block) -> Block:
    """Intervals are alike only if their places and their widths both are."""
    weight, (lower, upper) = block.weight[0], (y[0] for y in block.times)
    cell = np.zeros(len(weight), dtype=int)
    for feature, bins in ((upper, 40), (np.log(upper - lower + 1e-300), 15)):
        cuts = np.quantile(feature[:: 1 + len(feature) // 20_000], np.sin(np.linspace(0, np.pi / 2, bins)) ** 2)
        cell = cell * (bins + 1) + np.searchsorted(cuts, feature)
    total = np.bincount(cell, weight)
    means = tuple((np.bincount(cell, weight * y)[total > 0] / total[total > 0])[None] for y in (lower, upper))
    return Block(block.kind, total[total > 0][None].astype(float), means)


@np.errstate(all="ignore")
def _frame(blocks: list[Block]) -> Frame:
    seen = [block for block in blocks if block.kind not in CONDITIONS]
    failed = [block for block in seen if block.kind != "right"] or seen
    # An interval counts as half a unit at each of its ends.
    weight = np.concatenate([block.weight / len(block.times) for block in seen for _ in block.times], axis=1)
    time = np.concatenate([y for block in seen for y in block.times], axis=1)
    is_failure = np.concatenate([np.full(y.shape[1], block in failed) for block in seen for y in block.times])
    failures = np.maximum(np.vecdot(weight, is_failure)[:, None], 1.0)
    centre = np.vecdot(weight * is_failure, time)[:, None] / failures
    distance = time - centre
    # A unit withdrawn early says nothing about the spread; one that outlived the failures does.
    informative = weight * (is_failure | (distance > 0))
    square = distance * distance * (informative > 0)
    variance = np.vecdot(informative, square)[:, None] / informative.sum(axis=1, keepdims=True)
    # No row starts more than 20 spreads out, where exponentials would swamp the rest.
    variance = np.maximum(variance, square.max(axis=1, keepdims=True) / 400)
    return Frame(
        centre=centre,
        log_spread=0.5 * np.log(np.where(variance > 1e-28, variance, 1.0)),
        earliest=reduce(np.minimum, (block.times[-1].min(axis=1, keepdims=True) for block in failed)),
        latest=reduce(np.maximum, (block.times[0].max(axis=1, keepdims=True) for block in seen)),
        exposure=centre + np.log(np.vecdot(weight, np.exp(distance))[:, None] / failures),
    )
