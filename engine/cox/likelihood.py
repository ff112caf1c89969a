"""The partial likelihood, its derivatives and its residuals. No matrix is ever stored for each row or time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.cox.risk_sets import RiskSets
from engine.cox.ties import Steps
from engine.support.arrays import Floats
from engine.support.lazy import lazy

_LARGEST_EXPONENT = 300.0


@dataclass(frozen=True, eq=False)
class PartialLikelihood:
    sets: RiskSets
    steps: Steps
    x: Floats
    """Of shape (columns, rows)."""
    weight: Floats
    """Each row's count times its weight."""

    @lazy
    def failing_x(self) -> Floats:
        return self.x.take(self.sets.failing, axis=1)

    @lazy
    def failing_weight(self) -> Floats:
        return self.weight[self.sets.failing]

    @lazy
    def set_weight(self) -> Floats:
        """The weight of the failures in each risk set."""
        return self.sets.sum_failing(self.failing_weight)

    @lazy
    def has_steps(self) -> bool:
        """Whether Efron's rule changes anything."""
        return bool(self.steps.fraction.any())


class Evaluation:
    """The partial likelihood at one value of the coefficients.

    At a step of Efron's rule, the total risk is `total / growth`, and the mean of the covariates is
    `mean + drift * tie_direction`. So only numbers, and not vectors, are needed for each step.
    """

    def __init__(self, model: PartialLikelihood, beta: Floats) -> None:
        sets, steps = model.sets, model.steps
        self.model = model
        self.beta = beta
        linear = beta @ model.x
        self.shift = max(0.0, linear.max() - _LARGEST_EXPONENT)
        linear -= self.shift
        self.risk = model.weight * np.exp(linear)
        self.failing_risk = self.risk[sets.failing]
        self.tied_total = sets.sum_failing(self.failing_risk)
        self.total = sets.sum_at_risk(self.risk, self.tied_total.min())
        self.growth = 1 / (1 - steps.fraction * (self.tied_total / self.total)[steps.risk_set])
        self.drift = steps.fraction * self.growth
        self.loglik = float(
            model.failing_weight @ linear[sets.failing]
            - model.set_weight @ np.log(self.total)
            + steps.weight @ np.log(self.growth)
        )

    @lazy
    def hazard(self) -> Floats:
        """The jump of the baseline cumulative hazard in each risk set."""
        return self.model.steps.total(self.growth) / self.total

    @lazy
    def total_drift(self) -> Floats:
        return self.model.steps.total(self.drift)

    @lazy
    def total_squared_drift(self) -> Floats:
        return self.model.steps.total(self.drift**2)

    @lazy
    def mean(self) -> Floats:
        """The risk-weighted mean of the covariates, of shape (columns, risk sets)."""
        smallest = self.total.min()
        return np.array([self.model.sets.sum_at_risk(self.risk * x, smallest) for x in self.model.x]) / self.total

    @lazy
    def tie_direction(self) -> Floats:
        tied = np.array([self.model.sets.sum_failing(self.failing_risk * x) for x in self.model.failing_x])
        return (self.tied_total * self.mean - tied) / self.total

    @lazy
    def hazard_times_mean(self) -> Floats:
        """Minus the derivative of `hazard` with respect to the coefficients."""
        drift = self.model.steps.total(self.growth * self.drift) / self.total
        return self.hazard * self.mean + drift * self.tie_direction

    def expected(self, g: Floats | float = 1.0) -> Floats:
        """Each row's expected weight of failures, with each risk set multiplied by g."""
        sets = self.model.sets
        expected = self.risk * sets.sum_while_at_risk(g * self.hazard, self.hazard.min())
        if self.model.has_steps:
            expected[sets.failing] -= self.failing_risk * (g * self.total_drift / self.total)[sets.failure_set]
        return expected

    def derivatives(self, g: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """The score and the information, with each risk set's share multiplied by g."""
        model = self.model
        weighted = model.x * self.expected(g)
        observed = model.failing_weight * (g[model.sets.failure_set] if isinstance(g, np.ndarray) else g)
        score = model.failing_x @ observed - weighted.sum(axis=1)
        information = weighted @ model.x.T - (self.mean * (g * model.set_weight)) @ self.mean.T
        if model.has_steps:
            cross = (self.mean * (g * self.total_drift)) @ self.tie_direction.T
            information -= cross + cross.T
            information -= (self.tie_direction * (g * self.total_squared_drift)) @ self.tie_direction.T
        return score, information

    def schoenfeld_residuals(self) -> Floats:
        """Of shape (columns, failing rows)."""
        model = self.model
        mean = self.mean + self.total_drift / model.set_weight * self.tie_direction
        return model.failing_x - mean.take(model.sets.failure_set, axis=1)

    def score_residuals(self) -> Floats:
        """Each row's share of the score, its weight included, of shape (columns, rows)."""
        model, sets = self.model, self.model.sets
        residuals = model.x * -self.expected()
        for column, values in enumerate(self.hazard_times_mean):
            residuals[column] += self.risk * sets.sum_while_at_risk(values, self.hazard.min())
        spared = (self.total_drift * self.mean + self.total_squared_drift * self.tie_direction) / self.total
        residuals[:, sets.failing] += (
            model.failing_weight * self.schoenfeld_residuals() - self.failing_risk * spared[:, sets.failure_set]
        )
        return residuals
