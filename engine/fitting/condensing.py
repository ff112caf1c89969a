"""Each sample of a stack condensed to a few weighted rows that have nearly the same likelihood.

Neighbouring rows are binned, and each bin is replaced by the nodes of its own Gauss rule. Three nodes keep the bin's
first six moments, so any smooth term sums to almost what it did.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.calculus.eigen import eigh
from engine.fitting.rows import Block, Kind, Rows
from engine.support.arrays import Floats, Ints

_NODES = 3


def condensed(rows: Rows, bins: int) -> Rows:
    """With so many bins for the failures, and half as many for other rows, whose terms are smoother."""
    blocks = tuple(_condensed(block, bins if block.kind == "exact" else bins // 2) for block in rows.blocks)
    return rows if 1.5 * sum(block.weight.shape[1] for block in blocks) > rows.width else replace(rows, blocks=blocks)


def _condensed(block: Block, bins: int) -> Block:
    if len(block.times) == 2 or block.weight.shape[1] <= _NODES * bins:
        return block
    real = block.weight > 0
    # A sample with no row of this kind keeps one of its padding.
    real[:, 0] |= ~real.any(axis=1)
    sizes = np.count_nonzero(real, axis=1)
    padded = np.where(real, block.times[0], np.inf)
    kept = np.arange(real.shape[1]) < sizes[:, None]
    if np.ptp(weight := block.weight[real]) == 0:
        y = np.sort(padded, axis=1)[kept]
    else:
        order = np.argsort(padded, axis=1)
        y, weight = (np.take_along_axis(column, order, axis=1)[kept] for column in (padded, block.weight))
    counts = np.diff(_edges(sizes, bins, block.kind), axis=1).ravel()
    used = counts > 0
    nodes, weights = np.zeros((2, len(counts), _NODES))
    nodes[:] = padded.min(axis=1).repeat(bins)[:, None]
    nodes[used], weights[used] = _gauss_rules(y, weight, counts[used])
    return Block(block.kind, weights.reshape(len(sizes), -1), (nodes.reshape(len(sizes), -1),))


def _edges(sizes: Ints, bins: int, kind: Kind) -> Ints:
    """Even in the log-odds of rank, so that the rows at the ends, which decide between families, stay as they are.

    The earliest survivors add next to nothing, and nor do the latest units that were found failed, so with few bins
    those ends get none.
    """
    less = 1 - _NODES / bins
    first = -less if kind in ("right", "entry") else -1
    last = less if kind in ("left", "ceiling") else 1
    farthest = np.log(np.maximum(sizes / _NODES - 1, 1.0))[:, None]
    inner = (sizes[:, None] / (1 + np.exp(-farthest * np.linspace(first, last, bins - 1)))).round().astype(int)
    return np.column_stack([0 * sizes, inner, sizes])


@np.errstate(all="ignore")
def _gauss_rules(y: Floats, weight: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """By the recurrence of each bin's orthogonal polynomials. A bin with fewer distinct rows has idle nodes."""
    starts = np.cumsum(counts) - counts
    low = y[starts]
    high = y[starts + counts - 1]
    width = np.where(high > low, high - low, 1.0)
    x = (y - low.repeat(counts)) / width.repeat(counts)
    matrix = np.zeros((len(counts), _NODES, _NODES))
    total = np.add.reduceat(weight, starts)
    before = np.zeros(1)
    current = np.ones(1)
    size = total
    for k in range(_NODES):
        square = weight * current * current
        earlier, size = size, np.add.reduceat(square, starts)
        size *= size > 1e-22 * earlier
        size *= earlier > 0
        ratio = np.nan_to_num(size / earlier, posinf=0.0) * (k > 0)
        matrix[:, k, k] = np.where(size > 0, np.add.reduceat(square * x, starts) / size, 0.0)
        if k:
            matrix[:, k, k - 1] = matrix[:, k - 1, k] = np.sqrt(ratio)
        if k + 1 < _NODES:
            before, current = current, (x - matrix[:, k, k].repeat(counts)) * current - ratio.repeat(counts) * before
    places, vectors = eigh(matrix)
    nodes = np.clip(low[:, None] + width[:, None] * places, low[:, None], high[:, None])
    return nodes, total[:, None] * vectors[:, 0] ** 2
