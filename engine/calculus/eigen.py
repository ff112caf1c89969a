"""Eigenvalues and eigenvectors of many small symmetric matrices."""

from itertools import combinations

import numpy as np

from engine.support.arrays import Floats

_SWEEPS = {1: 0, 2: 1, 3: 4}
_WORTH_ROTATING = {1: 1, 2: 100, 3: 400}


def eigh(matrices: Floats) -> tuple[Floats, Floats]:
    """As NumPy's, but in no order. LAPACK takes one matrix at a time, and Jacobi's rotations take all at once."""
    count, size, _ = matrices.shape
    if count < _WORTH_ROTATING.get(size, np.inf):
        return np.linalg.eigh(matrices)
    a = matrices.transpose(1, 2, 0).copy()
    vectors = np.eye(size)[:, :, None].repeat(count, axis=2)
    for p, q in [*combinations(range(size), 2)] * _SWEEPS[size]:
        off = a[p, q]
        gap = 0.5 * (a[q, q] - a[p, p])
        tangent = off / (gap + np.copysign(np.sqrt(gap * gap + off * off) + 1e-300, gap))
        cosine = 1.0 / np.sqrt(1.0 + tangent * tangent)
        sine, change = tangent * cosine, tangent * off
        a[p, p] -= change
        a[q, q] += change
        a[p, q] = a[q, p] = 0.0
        for r in set(range(size)) - {p, q}:
            a[r, p], a[r, q] = cosine * a[r, p] - sine * a[r, q], sine * a[r, p] + cosine * a[r, q]
            a[p, r], a[q, r] = a[r, p], a[r, q]
        vectors[p], vectors[q] = cosine * vectors[p] - sine * vectors[q], sine * vectors[p] + cosine * vectors[q]
    return a.diagonal(), vectors.T
