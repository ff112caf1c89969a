"""Estimates for a batch of samples, from which any quantity and its standard error follow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from engine.calculus.jet import Jet, Number, variables
from engine.families.distributions import Distribution
from engine.families.family import Family
from engine.families.parameters import Chart, Frame
from engine.fitting.newton import Solution
from engine.support.arrays import Floats, Ints
from engine.support.lazy import lazy


@dataclass(frozen=True, eq=False)
class Estimates:
    family: Family
    frame: Frame
    solution: Solution
    score_variance: Floats | None = None
    """For a fit with sampling weights: the middle factor of the sandwich estimator."""

    @classmethod
    def joined(cls, batches: Sequence[Estimates]) -> Estimates:
        def join(records: Sequence[Any]) -> Any:
            columns = (np.concatenate([getattr(r, field.name) for r in records]) for field in fields(records[0]))
            return type(records[0])(*columns)

        return cls(batches[0].family, join([b.frame for b in batches]), join([b.solution for b in batches]))

    def take(self, members: Ints) -> Estimates:
        variance = None if self.score_variance is None else self.score_variance[members]
        return Estimates(self.family, self.frame.take(members), self.solution.take(members), variance)

    @property
    def chart(self) -> Chart:
        return self.family.chart(self.frame)

    @property
    def free(self) -> list[Floats]:
        """One (batch, 1) array for each parameter."""
        return [jet.value for jet in self.free_jets]

    @lazy
    @np.errstate(all="ignore")
    def free_jets(self) -> list[Jet]:
        return self.chart.free(variables(self.solution.point))

    @lazy
    def covariance(self) -> Floats:
        """On the working scale; NaN where there is no maximum."""
        regular = self.solution.converged
        if regular.all():
            inverse = np.linalg.inv(self.solution.information)
        else:
            inverse = np.full_like(self.solution.information, np.nan)
            inverse[regular] = np.linalg.inv(self.solution.information[regular])
        return inverse if self.score_variance is None else inverse @ self.score_variance @ inverse

    def distribution(self) -> Distribution:
        """For a batch of one."""
        return Distribution(self.family, tuple(value.item() for value in self.free))

    def standard_error(self, quantity: Number) -> Floats:
        """The delta method, for a (batch, m) function of `free_jets`."""
        if not isinstance(quantity, Jet):
            return np.full(np.shape(quantity), np.nan)
        gradient = quantity.gradient.transpose(1, 2, 0)
        return np.sqrt(np.vecdot(gradient @ self.covariance, gradient)) + np.zeros(quantity.value.shape)
