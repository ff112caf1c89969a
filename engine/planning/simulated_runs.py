"""A plan run many times by simulation, to check its large-sample figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.calculus.jet import Number, unpack, variables, weighted_sum
from engine.covariates.with_covariates import with_covariates
from engine.data.stack import Stack
from engine.families.distributions import Distribution, Seed
from engine.families.rescaling import frame_of
from engine.fitting.batch import fit_stack
from engine.fitting.estimates import Estimates
from engine.fitting.likelihood import row_terms
from engine.fitting.newton import maximize
from engine.fitting.rows import Rows
from engine.fitting.starts import working_bounds
from engine.inference.bootstrap import generator
from engine.inference.quantities import life
from engine.inference.wald import free_estimate, normal_quantile
from engine.planning.accelerated import AcceleratedPlan, StressModel
from engine.schemes.removals import whole
from engine.schemes.scheme import Scheme
from engine.support.arguments import type_checked
from engine.support.arrays import Floats, Ints, Progress
from engine.support.errors import DataError
from engine.support.limits import MAX_REPLICATES, MAX_UNITS_IN_ALL_RUNS, check_limit

_UNITS_AT_ONCE = 30_000
_RUNS_AT_ONCE = 250


@dataclass(frozen=True, eq=False)
class SimulatedRuns:
    """`runs` has each run's `failures`, its B-life `estimate`, and the `factor` of its interval on the log scale.

    The last two are NaN where there was no fit.
    """

    runs: pd.DataFrame
    truth: float
    promised: float
    """The large-sample factor."""

    @property
    def no_fit(self) -> float:
        """The share of the runs whose fit failed."""
        return float(self.runs["factor"].isna().mean())

    @property
    def log_life_se(self) -> float:
        """The standard deviation of the log estimates."""
        return float(np.log(self.runs["estimate"]).std())

    @property
    def coverage(self) -> float:
        """Of the runs with a fit, the share whose interval holds the truth."""
        fitted = self.runs.dropna()
        return float((np.abs(np.log(fitted["estimate"] / self.truth)) <= np.log(fitted["factor"])).mean())

    @type_checked
    def miss(self, share: float = 0.95) -> float:
        """The factor within which this share of the estimates lie of the truth."""
        return float(np.exp(np.abs(np.log(self.runs["estimate"] / self.truth)).quantile(_share(share))))

    @type_checked
    def factor(self, share: float = 0.5) -> float:
        """The factor that this share of all runs reach. A run with no fit reaches none."""
        return float(np.quantile(self.runs["factor"].fillna(np.inf), _share(share), method="inverted_cdf"))

    def __repr__(self) -> str:
        figures = f"promised={self.promised:.4g}, no_fit={self.no_fit:.3g}"
        return f"<SimulatedRuns of {len(self.runs):,} tests: {figures}>"


@np.errstate(all="ignore")
def rehearse(
    plan: Scheme | AcceleratedPlan,
    model: Distribution | StressModel,
    b_life: float = 10,
    level: float = 0.95,
    runs: int = 1000,
    seed: Seed = None,
    progress: Progress | None = None,
) -> SimulatedRuns:
    """Check a plan by Monte Carlo: simulate the test many times, and fit the planning model's family to each run.

    Parameters
    ----------
    plan, model
        A scheme with a distribution, or an accelerated plan with a `StressModel`.
    b_life, level
        The percent failed, and the confidence level of that B-life's Wald interval.
    runs, seed
        The number of simulated tests, and what makes them repeatable.
    progress
        Called with the share of the runs that are done.

    Returns
    -------
    SimulatedRuns
        With the table of `runs`, the interval's `coverage` and the share of failed fits, `no_fit`. `promised` is the
        large-sample precision factor, and `factor(share)` is a quantile of the simulated ones.

    Examples
    --------
    With 16 exponential failures, the precision factor is exp(1.96 / √16) in every run.

    >>> dist = engine.distribution("exponential", rate=0.01)
    >>> runs = engine.planning.rehearse(engine.schemes.TypeII(n=20, m=16), dist, runs=50, seed=1)
    >>> print(f"{runs.promised:.2f} {runs.factor(0.5):.2f}")
    1.63 1.63
    """
    runs = whole(runs, "The number of runs", 20, MAX_REPLICATES)
    rng = generator(seed)
    check_limit(
        plan.n * runs, MAX_UNITS_IN_ALL_RUNS, "units in all the runs together", "Use fewer runs, or a smaller plan."
    )
    outlook = plan.outlook(require_pair(plan, model))
    dist = outlook.dist
    large_sample_factor = outlook.life_factor(b_life, level)
    batch_size = int(np.clip(_UNITS_AT_ONCE // plan.n, 1, _RUNS_AT_ONCE))
    batches = []
    for done in range(0, runs, batch_size):
        if progress:
            progress(done / runs)
        count = min(batch_size, runs - done)
        stacks, fitted = _simulate_and_fit(plan, model, count, rng)
        batch = np.full((count, 3), np.nan)
        batch[:, 0] = np.sum([_failures(stack) for stack in stacks], axis=0)
        if fitted:
            fitted_runs, estimates = fitted
            batch[fitted_runs, 1:] = _lives(estimates, dist, b_life, level)
        batches.append(batch)
    table = pd.DataFrame(np.vstack(batches), columns=["failures", "estimate", "factor"]).astype({"failures": int})
    return SimulatedRuns(table, float(dist.ppf(b_life / 100)), large_sample_factor)


def _simulate_and_fit(
    plan: Scheme | AcceleratedPlan, model: Distribution | StressModel, count: int, rng: np.random.Generator
) -> tuple[list[Stack], tuple[Ints, Estimates] | None]:
    """The samples at each level, and then which of the runs could be fitted, with their estimates."""
    if isinstance(plan, AcceleratedPlan) and isinstance(model, StressModel):
        pairs = zip(plan.levels, plan.schemes, strict=True)
        stacks = [scheme.draw(model.at(level), count, rng) for level, scheme in pairs]
        return stacks, _fit_levels(stacks, plan.levels, model)
    assert isinstance(plan, Scheme)
    assert isinstance(model, Distribution)
    stack = plan.draw(model, count, rng)
    fits = fit_stack(stack, model.family)
    return [stack], (fits.members, fits.estimates) if fits else None


def require_pair(plan: object, model: object) -> Number:
    """The model, once it is known to be the plan's kind."""
    if not (isinstance(model, StressModel) if isinstance(plan, AcceleratedPlan) else isinstance(model, Distribution)):
        raise DataError("A scheme is judged under a distribution, and an accelerated plan under a StressModel.")
    return model


def _failures(stack: Stack) -> Floats:
    return np.where(np.isfinite(stack.upper), stack.count, 0.0).sum(axis=1)


def _lives(estimates: Estimates, dist: Distribution, b_life: float, level: float) -> Floats:
    """A row for each run: its B-life, and the precision factor of its Wald interval."""
    own = life(dist.family, b_life / 100)
    size = len(dist.free)
    value, error = free_estimate(estimates, replace(own, free=lambda free: own.free(free[:size])))
    estimate = own.natural(value)
    factor = np.exp(normal_quantile(level) * (error / estimate if dist.family.whole_line else error))
    found = np.hstack([estimate, factor])
    return np.where(((estimate > 0) & np.isfinite(estimate) & (factor > 1)), found, np.nan)


def _fit_levels(stacks: Sequence[Stack], levels: Sequence[float], model: StressModel) -> tuple[Ints, Estimates] | None:
    """All the runs at once, each started at the true values. As in a real fit, two levels must have failures."""
    levels_with_failures = np.sum([_failures(stack) > 0 for stack in stacks], axis=0)
    members = np.flatnonzero(levels_with_failures >= 2)
    if not len(members):
        return None
    base = model.dist.family
    frame = frame_of(model.dist)
    distances = np.array([model.distance(level) for level in levels])
    distances *= np.exp(frame.log_spread.item()) / np.abs(distances).max()
    rows = [Rows.of_stack(stack.take(members)) for stack in stacks]
    log_ratios = [model.log_life_ratio(level) for level in levels]

    def objective(points: Floats, runs: Ints) -> tuple[Floats, Floats, Floats]:
        *working, error_in_slope = variables(points)
        free = base.chart(frame).free(working)
        total: Number = 0.0
        for own, distance, log_ratio in zip(rows, distances, log_ratios, strict=True):
            for block in own.take(runs).blocks:
                times = [y - (error_in_slope * distance + log_ratio) for y in block.times]
                total = weighted_sum(row_terms(base, block.kind, times, free), block.weight) + total
        return unpack(total)

    family = with_covariates(base, ["stress"], np.eye(1), np.zeros(1))
    start = np.tile(np.append(model.working, 0.0), (len(members), 1))
    return members, Estimates(family, frame, maximize(objective, start, np.maximum(working_bounds(family), 200.0)))


def _share(share: float) -> float:
    if not 0 <= share <= 1:
        raise DataError(f"The share of the runs must lie between 0 and 1, such as 0.95, not {share:g}.")
    return share
