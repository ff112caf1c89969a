"""The envelope of a P-P or Q-Q plot: where the points of bootstrap samples lie, each under its own refit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.data.sample import Sample
from engine.nonparametric.empirical import empirical
from engine.nonparametric.product_limit import ProductLimit
from engine.support.arrays import Floats

_MOST_RUNS, _MOST_POINTS = 400, 120


@dataclass(frozen=True, eq=False)
class Envelope:
    """For each observed fraction failed, the 95% range of the modelled fraction if the model is true."""

    observed: Floats
    lower: Floats
    upper: Floats


class SimulatedPlots:
    """The P-P plots of the first few hundred bootstrap samples, at the fractions that the sample itself has."""

    def __init__(self, sample: Sample) -> None:
        failed = empirical(sample).plotting_positions()[1]
        self._fractions = failed[np.unique(np.linspace(0, len(failed) - 1, _MOST_POINTS).round().astype(int))]
        self._curves = np.empty((0, len(self._fractions)))

    def add(self, steps: ProductLimit, log_cdf: Floats) -> None:
        """A batch of samples, with the log of each one's fitted distribution function at its rows."""
        count = min(len(log_cdf), _MOST_RUNS - len(self._curves))
        # Every curve starts at the origin.
        at_origin = ((0, 0), (1, 0))
        observed = np.pad(steps.stairs.middle[:count], at_origin)
        modelled = np.pad(np.exp(log_cdf[:count]), at_origin)
        is_plotted = np.pad(steps.failed[:count] > 0, at_origin, constant_values=True)
        curves, ends = np.empty((count, len(self._fractions))), np.empty((count, 1))
        for run in range(count):
            x, y = observed[run, is_plotted[run]], modelled[run, is_plotted[run]]
            curves[run], ends[run] = np.interp(self._fractions, x, y), x[-1]
        is_beyond = (self._fractions > ends) & ~np.isclose(self._fractions, ends)
        self._curves = np.vstack([self._curves, np.where(is_beyond, np.nan, curves)])

    def envelope(self) -> Envelope | None:
        """None if too few of the samples reach any of the fractions."""
        reaching = np.count_nonzero(np.isfinite(self._curves), axis=0)
        # Beyond where most runs end, the few that go on are not typical.
        reached = np.flatnonzero(reaching > 0.25 * len(self._curves))
        if not len(reached):
            return None
        limits = np.empty((2, len(self._fractions)))
        # np.nanquantile takes one column at a time, so it only gets those that need it.
        is_whole = reaching[reached] == len(self._curves)
        for columns, quantile in ((reached[is_whole], np.quantile), (reached[~is_whole], np.nanquantile)):
            if len(columns):
                limits[:, columns] = quantile(self._curves[:, columns], [0.025, 0.975], axis=0)
        return Envelope(self._fractions[reached], *limits[:, reached])
