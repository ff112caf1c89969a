"""Points on a profile likelihood, by the quadratic penalty method.

The profile of a quantity g is the highest log-likelihood among the parameters that give g each value. To find a point
of it, maximise

    loglik - K (g - target)² / 2

without any constraint. The maximiser lies exactly on the profile, though at the value that g took there and not at
the target. The Lagrange multiplier K (target - g) is the rate at which the profile falls as g grows. So no constraint
has to be solved, and one solver serves every quantity.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.calculus.jet import Jet, unpack, value_of, variables
from engine.fitting.corners import endpoint_index
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import Objective, Solution, columns, for_samples, maximize, with_fixed
from engine.fitting.starts import working_bounds
from engine.inference.quantities import Quantity
from engine.support.arrays import Floats, Ints, Mask

PENALTY_WEIGHT = 30.0
"""The usual K, as a multiple of the profile's curvature at its maximum."""

_BOUND = 700.0
"""A limit may lie far beyond the bounds of a fit, so a run is stopped only where exp() is about to overflow."""
_STEPS = 30
_STEPS_ON_A_LONG_RIDGE = 400
"""A run that is cut short lies below the profile, and would be taken for a point outside the interval."""


@dataclass(frozen=True, eq=False)
class Points:
    """Working points, with the quantity (on its free scale) and the log-likelihood at each."""

    point: Floats
    quantity: Floats
    loglik: Floats

    def put(self, positions: Ints, others: Points) -> None:
        """Overwrite some entries."""
        self.point[positions] = others.point
        self.quantity[positions] = others.quantity
        self.loglik[positions] = others.loglik


@dataclass(frozen=True, eq=False)
class Profile:
    """The profile likelihood of one quantity, in a batch of samples. `members` gives the sample of each point."""

    likelihood: Likelihood
    quantity: Quantity

    def maximize_penalised(
        self, starts: Floats, members: Ints, target: Floats, weight: Floats, fixed_at_first: Mask | None = None
    ) -> Points:
        """From each start, the point of the profile at which the quantity is close to its target.

        `weight` is each run's K. The parameters that `fixed_at_first` marks move only after the others have adjusted.
        """

        def objective(points: Floats, runs: Ints) -> tuple[Floats, Floats, Floats]:
            miss = self._quantity(variables(points), members[runs]) - target[runs, None]
            penalty, penalty_gradient, penalty_hessian = unpack(miss * miss * (0.5 * weight[runs, None]))
            loglik, gradient, hessian = self.likelihood(points, members[runs])
            return loglik - penalty, gradient - penalty_gradient, hessian - penalty_hessian

        if fixed_at_first is not None and fixed_at_first.any():
            starts = maximize(with_fixed(objective, fixed_at_first), starts, _BOUND, 12, tolerance=1e-3).point
        bounds, steps = np.array(_BOUND), _STEPS
        if self.likelihood.has_long_ridge:
            # A parameter with a stride is measured in spreads, which become very small along the ridge.
            bounds = np.array([np.inf if one.stride else _BOUND for one in self.likelihood.family.parameters])
            steps = _STEPS_ON_A_LONG_RIDGE
        solution = maximize(objective, starts, bounds, steps, tolerance=1e-5)
        endpoint = endpoint_index(self.likelihood.family)
        if endpoint is not None and not solution.converged.all():
            # A run stalls where the likelihood has a corner in the endpoint, so it goes on with that one fixed.
            is_endpoint = np.arange(starts.shape[1]) == endpoint
            solution = maximize(with_fixed(objective, is_endpoint), solution.point, _BOUND, 15, tolerance=1e-5)
        _continue_stalled_runs(objective, solution, working_bounds(self.likelihood.family))
        return self.evaluate(solution.point, members)

    def evaluate(self, points: Floats, members: Ints) -> Points:
        """The quantity and the log-likelihood at any working points, which need not lie on the profile."""
        return Points(points, self.quantity_at(points, members), self.likelihood.values(points, members))

    def quantity_at(self, points: Floats, members: Ints) -> Floats:
        """The quantity alone, on its free scale."""
        return value_of(self._quantity(columns(points), members))[:, 0]

    def derivatives(self, points: Floats, members: Ints) -> tuple[Floats, Floats, Floats]:
        """The quantity with its gradient and Hessian."""
        return unpack(self._quantity(variables(points), members))

    def _quantity(self, working: list[Jet] | list[Floats], members: Ints) -> Jet:
        chart = self.likelihood.family.chart(self.likelihood.rows.frame.take(members))
        return self.quantity.free(chart.free(working))


def _continue_stalled_runs(objective: Objective, solution: Solution, ordinary: Floats) -> None:
    """A run along a level ridge stalls where a parameter is too large to compute with. It goes on with that one fixed.

    Otherwise the profile would seem never to fall, and the limit would be infinite.
    """
    is_far = (np.abs(solution.point) > ordinary) & ~solution.converged[:, None]
    for index in np.flatnonzero(is_far.any(axis=0)):
        fixed = np.arange(solution.point.shape[1]) == index
        runs = np.flatnonzero(is_far[:, index] & np.isfinite(solution.value))
        if not len(runs):
            continue
        farther = solution.point[runs] + 0.1 * np.sign(solution.point[runs]) * fixed
        value, gradient, _ = objective(farther, runs)
        stalled = runs[np.isnan(value + gradient.sum(axis=1))]
        if len(stalled):
            restricted = with_fixed(for_samples(objective, stalled), fixed)
            solution.put(stalled, maximize(restricted, solution.point[stalled], _BOUND, 15, tolerance=1e-5))
