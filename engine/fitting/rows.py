"""Samples laid out for the likelihood: in log time, with one dense block for each kind of term."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.data.sample import Sample
from engine.data.stack import Stack
from engine.families.parameters import Frame

Kind = Literal["exact", "right", "left", "interval", "entry"]


@dataclass(frozen=True, eq=False)
class Block:
    """Arrays of shape (samples, rows). An interval has two log times, the other kinds one."""

    kind: Kind
    weight: Floats
    times: tuple[Floats, ...]

    def take(self, members: Ints | slice) -> Block:
        if len(self.weight) == 1:
            return self
        return Block(self.kind, self.weight[members], tuple(y[members] for y in self.times))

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
        blocks = []
        for kind, chosen, times in _kinds(sample):
            if chosen.any():
                weight, merged = _merge_ties(sample.count[chosen], [column[chosen] for column in times])
                blocks.append(Block(kind, weight[None], tuple(np.log(column)[None] for column in merged)))
        return cls.of_blocks(blocks)

    @classmethod
    def of_stack(cls, stack: Stack) -> Rows:
        harmless = np.where(stack.count > 0, stack.upper, np.inf).min(axis=1, keepdims=True)
        harmless = np.where(np.isfinite(harmless), harmless, 1.0)
        blocks = []
        for kind, of_kind, times in _kinds(stack):
            chosen = of_kind & (stack.count > 0)
            width = chosen.sum(axis=1).max()
            if width:
                order = np.argsort(~chosen, axis=1, kind="stable")[:, :width]
                real = np.take_along_axis(chosen, order, axis=1)
                padded = tuple(
                    np.log(np.where(real, np.take_along_axis(column, order, axis=1), harmless * (1 + i)))
                    for i, column in enumerate(times)
                )
                blocks.append(Block(kind, np.take_along_axis(stack.count, order, axis=1) * real, padded))
        return cls.of_blocks(blocks)

    @classmethod
    def of_blocks(cls, blocks: list[Block]) -> Rows:
        exact = (np.vecdot(block.weight, block.times[0]) for block in blocks if block.kind == "exact")
        return cls(tuple(blocks), _frame(blocks), -sum(exact, np.zeros(len(blocks[0].weight))))

    @property
    def width(self) -> int:
        return sum(block.weight.shape[1] for block in self.blocks)

    def take(self, members: Ints | slice) -> Rows:
        if len(self.jacobian) == 1:
            return self
        blocks = tuple(block.take(members) for block in self.blocks)
        return Rows(blocks, self.frame.take(members), self.jacobian[members])

    def coarse(self, bins: int) -> Rows:
        """One sample with neighbouring rows pooled: nearly the same likelihood at a fraction of the cost."""
        return Rows(tuple(_pool(block, bins) for block in self.blocks), self.frame, self.jacobian)


def _kinds(data: Sample | Stack) -> list[tuple[Kind, Mask, tuple[Floats, ...]]]:
    exact, running, from_start = data.lower == data.upper, np.isinf(data.upper), data.lower == 0
    return [
        ("exact", exact, (data.lower,)),
        ("right", running & ~from_start, (data.lower,)),
        ("left", from_start & ~running, (data.upper,)),
        ("interval", ~(exact | running | from_start), (data.lower, data.upper)),
        ("entry", data.entry > 0, (data.entry,)),
    ]


def _merge_ties(weight: Floats, times: list[Floats]) -> tuple[Floats, list[Floats]]:
    if len(times) == 1 and weight.min() == weight.max():
        times = [np.sort(times[0])]
    else:
        order = np.argsort(times[0]) if len(times) == 1 else np.lexsort(times[::-1])
        weight, times = weight[order], [column[order] for column in times]
    fresh = np.ones(len(weight), dtype=bool)
    fresh[1:] = (times[0][1:] != times[0][:-1]) | (times[-1][1:] != times[-1][:-1])
    first = np.flatnonzero(fresh)
    return np.add.reduceat(weight, first), [column[first] for column in times]


def _pool(block: Block, bins: int) -> Block:
    weight = block.weight[0]
    if len(weight) <= bins:
        return block
    # Bins shrink to single rows at both ends, since the tails decide between families.
    share = np.sin(np.linspace(0, np.pi / 2, bins)) ** 2
    first = np.unique((len(weight) * np.sin(share * np.pi / 2) ** 2).astype(int).clip(0, len(weight) - 1))
    total = np.add.reduceat(weight, first)
    return Block(
        block.kind, total[None], tuple((np.add.reduceat(weight * y[0], first) / total)[None] for y in block.times)
    )


@np.errstate(all="ignore")
def _frame(blocks: list[Block]) -> Frame:
    seen = [block for block in blocks if block.kind != "entry"]
    failed = [block for block in seen if block.kind != "right"] or seen
    middle = {block.kind: (block.times[0] + block.times[-1]) / 2 for block in seen}
    failures = sum(block.weight.sum(axis=1) for block in failed)
    centre = np.reshape(sum(np.vecdot(block.weight, middle[block.kind]) for block in failed) / failures, (-1, 1))

    squares, counted, farthest, exposure = np.zeros((4, len(centre)))
    for block in seen:
        distance = middle[block.kind] - centre
        exposure += np.vecdot(block.weight, np.exp(distance))
        # A unit withdrawn early says nothing about the spread; one that outlived the failures does.
        weight = block.weight * (distance > 0) if block.kind == "right" else block.weight
        square = distance * distance
        if block.kind == "interval":
            square += (block.times[1] - block.times[0]) ** 2 / 12
        squares += np.vecdot(weight, square)
        counted += weight.sum(axis=1)
        farthest = np.maximum(farthest, (square * (weight > 0)).max(axis=1))
    variance = np.maximum(squares / counted, farthest / 400)
    earliest = np.min([np.where(block.weight > 0, block.times[-1], np.inf).min(axis=1) for block in failed], axis=0)
    return Frame(
        centre,
        0.5 * np.log(np.where(variance > 1e-28, variance, 1.0))[:, None],
        earliest[:, None],
        centre + np.log(exposure / failures)[:, None],
    )
