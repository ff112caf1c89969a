"""Pointwise profile bands for a fit with one or two parameters, from the contour of its likelihood region."""

from __future__ import annotations

import numpy as np

from engine.fitting.fit import Fit
from engine.fitting.newton import columns
from engine.fitting.search import has_one_maximum
from engine.fitting.starts import working_bounds
from engine.inference import weibayes
from engine.inference.intervals import best_method, method_name
from engine.inference.quantities import Quantity
from engine.inference.small_samples import profile_roots
from engine.inference.wald import normal_quantile, wald
from engine.support.arrays import Floats

_RAYS = 120
_MOST_ROWS = 5000


class Bands:
    """Other fits get log-Wald bands."""

    def __init__(self, fit: Fit, level: float) -> None:
        self.fit, self.level = fit, level
        by_profile = has_one_maximum(fit.family) and not fit.sample.is_weighted and best_method(fit) == "adjusted"
        self._contour = _contour(fit, level) if by_profile and fit.likelihood.rows.width <= _MOST_ROWS else None
        self.method = method_name(fit, "log_wald" if self._contour is None else "adjusted")

    @np.errstate(all="ignore")
    def around(self, curve: Quantity) -> tuple[Floats, Floats]:
        if self._contour is None:
            found = wald(self.fit.estimates, curve, self.level)
            return found.lower[0], found.upper[0]
        values = curve.free(self._contour)
        return curve.natural(np.fmin.reduce(values)), curve.natural(np.fmax.reduce(values))


@np.errstate(all="ignore")
def _contour(fit: Fit, level: float) -> list[Floats]:
    """Free values where the log-likelihood has dropped enough, along rays from the estimate."""
    if weibayes.has_known_shape(fit):
        return [weibayes.scale_limits(fit, level)]
    estimate = fit.estimates.solution
    size = len(fit.family.parameters)
    angles = np.linspace(0, 2 * np.pi, _RAYS if size == 2 else 2, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])[:, :size]
    rays = circle @ np.linalg.cholesky(fit.estimates.covariance[0]).T
    z = profile_roots(fit.sample, size, np.array(normal_quantile(level)))
    members = np.zeros(len(rays), dtype=int)
    longest = ((working_bounds(fit.family) - np.sign(rays) * estimate.point) / np.abs(rays)).min(axis=1)
    low = np.zeros(len(rays))
    high = longest
    length = np.minimum(z, longest)
    for _ in range(12):
        loglik = fit.likelihood.values(estimate.point + length[:, None] * rays, members)
        root = np.sqrt(2 * np.maximum(estimate.value - loglik, 0))
        if np.abs(root - z).max() < 1e-3:
            break
        low, high = np.where(root < z, length, low), np.where(root < z, high, length)
        guess = length * z / root
        length = np.where((guess >= low) & (guess <= high), guess, (low + high) / 2)
    return fit.estimates.chart.free(columns(estimate.point + length[:, None] * rays))
