"""Bootstrap tests of whether a fitted model is adequate, with its parameters estimated afresh each time."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.data.sample import Sample
from engine.data.stack import Stack
from engine.diagnostics.distances import STATISTICS, distances, model_tails
from engine.diagnostics.envelope import Envelope, SimulatedPlots
from engine.diagnostics.grouped import grouped_statistics
from engine.families.distributions import Seed
from engine.fitting.fit import Fit, require_maximum
from engine.inference.bootstrap import known_refits, refit_note, refits
from engine.inference.rounding import likeliest_rounding, recorded_step
from engine.nonparametric.empirical import empirical
from engine.nonparametric.product_limit import ProductLimit, product_limit
from engine.reading.rounding import Rounding, is_on_steps
from engine.schemes.replay import Replay, inspected_counts, replay_of
from engine.support.arrays import Floats, Progress
from engine.support.errors import DataError

LABELS = STATISTICS | {"exposure": "Exposure AD", "lr": "Likelihood ratio"}
_DECIDING = ("exposure", "ad")
_LEVEL = 0.05
_FEWEST_REPLICATES = 199
_LATEST_STOP = 0.8
"""After this share of the replicates, stopping would save too little."""


@dataclass(frozen=True, eq=False)
class Adequacy:
    fit: Fit
    table: pd.DataFrame
    envelope: Envelope | None
    note: str

    @property
    def deciding_test(self) -> str:
        """One test, chosen in advance for the kind of data."""
        return next(key for key in _DECIDING if key in self.table.index)

    @property
    def p_value(self) -> float:
        return float(self.table["p_value"][self.deciding_test])

    @property
    def rejects(self) -> bool:
        return self.p_value <= _LEVEL


def goodness_of_fit(
    fit: Fit, replicates: int = 999, seed: Seed = None, progress: Progress | None = None
) -> pd.DataFrame:
    """Test a model's goodness of fit, with p-values from a parametric bootstrap.

    Parameters
    ----------
    fit
        The result of `fit`.
    replicates
        The number of bootstrap samples. The model is fitted again to each.
    seed
        A whole number makes the result repeatable.
    progress
        Called with the share of the work that is done.

    Returns
    -------
    DataFrame
        `statistic` and `p_value` by "ks" (Kolmogorov-Smirnov), "cvm" (Cramér-von Mises) and "ad" (Anderson-Darling),
        with "w_star" and "a_star" for a complete sample and "exposure" for a censored one. Inspection data have "lr"
        (the likelihood ratio) and the grouped "ad". The verdict goes by "exposure" if it is there, and otherwise by
        "ad". `.attrs` holds "no_maximum" and a "note" on the refits.

    Raises
    ------
    DataError
        If no valid test exists.

    Examples
    --------
    No bootstrap sample fits as badly as these strengths do, so the p-value is the smallest possible, 1/(99 + 1).

    >>> from engine.examples import example
    >>> fit = engine.fit(engine.read_sample(example("carbon_fibre").content()), "exponential")
    >>> print(engine.goodness_of_fit(fit, replicates=99, seed=1).loc["ad", "p_value"])
    0.01
    """
    return adequacy(fit, replicates, seed, progress).table


def adequacy(
    fit: Fit, replicates: int = 999, seed: Seed = None, progress: Progress | None = None, *, may_stop: bool = False
) -> Adequacy:
    """If it `may_stop`, the bootstrap ends once no further replicates could make any of the tests reject."""
    require_maximum(fit)
    fit.sample.refuse("The test of fit", "Judge the fit on the plots.", weights=True, truncation=True)
    sample, replay = fit.sample, replay_of(fit.sample)
    observed, truth, distinct = _observed(fit, replay), None, []
    if replay.layout == "times" and (found := likeliest_rounding(fit)):
        replay, truth = _rounded(replay, found[0], sample), found[1].distribution
    # Rounding that is too fine to move the statistics still makes ties.
    fine_step = None if truth else recorded_step(sample)
    plots = None if sample.has_intervals else SimulatedPlots(sample)
    simulated, fitted, converged = [], 0, 0
    known = None if truth else known_refits(fit, replicates, seed)
    has_stopped = False
    for stack, estimates in refits(replay, fit.estimates, replicates, seed, progress, truth, known, may_stop=may_stop):
        fitted, converged = fitted + len(stack), converged + int(estimates.solution.converged.sum())
        if replay.layout == "times":
            steps = _steps(stack)
            distinct.append(_untied_share(steps, fine_step))
            tails = model_tails(steps, fit.family, estimates.free)
            simulated.append(_statistics(sample, steps, tails))
            if plots:
                plots.add(steps, tails[0])
        else:
            loglik = estimates.solution.value
            simulated.append(grouped_statistics(replay, stack.count, fit.family, estimates.free, loglik))
        is_worth_stopping = _FEWEST_REPLICATES <= fitted <= _LATEST_STOP * replicates
        if may_stop and is_worth_stopping and _cannot_reject(observed, simulated, replicates):
            has_stopped = True
            break
    if distinct:
        _refuse_unexplained_ties(sample, np.concatenate(distinct))
    rows = {}
    for key, value in observed.items():
        values = np.concatenate([batch[key] for batch in simulated])
        rows[key] = value, (1 + _as_extreme(values, value)) / (1 + np.count_nonzero(~np.isnan(values)))
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["statistic", "p_value"])
    drawn = fitted if has_stopped else replicates
    note = refit_note(replay.wording, drawn, fitted, converged)
    if has_stopped:
        note += f" The rest of the {replicates:,} were not needed, since they could not have made any test reject."
    table.attrs.update(no_maximum=drawn - converged, note=note)
    return Adequacy(fit, table, plots.envelope() if plots else None, note)


def _as_extreme(simulated: Floats, observed: float) -> int:
    return int(np.count_nonzero(simulated >= observed * (1 - 1e-9)))


def _cannot_reject(observed: dict[str, float], simulated: list[dict[str, Floats]], replicates: int) -> bool:
    """Whether every p-value would exceed the level, even if none of the remaining replicates were as extreme."""
    counts = (sum(_as_extreme(batch[key], value) for batch in simulated) for key, value in observed.items())
    return (1 + min(counts)) / (1 + replicates) > _LEVEL


def _rounded(replay: Replay, rounding: Rounding, sample: Sample) -> Replay:
    """Replicates must be recorded as the data were."""
    survivors_too = is_on_steps(sample.lower[sample.is_right], rounding.step, 0.03)
    return replace(
        replay,
        wording=f"{replay.wording}, {rounding.wording} as the data seem to be",
        draw=lambda dist, size, rng: rounding.recorded(replay.draw(dist, size, rng), survivors_too),
    )


def _untied_share(steps: ProductLimit, rounded_to: float | None = None) -> Floats:
    """The distinct failure times for each failure."""
    times = np.where(steps.failed > 0, steps.time, 0.0)
    if rounded_to:
        times = np.ceil(times / rounded_to)
    rises = np.diff(np.maximum.accumulate(times, axis=1), axis=1, prepend=0.0) > 0
    return rises.sum(axis=1) / steps.failed.sum(axis=1)


def _refuse_unexplained_ties(sample: Sample, simulated: Floats) -> None:
    own = _untied_share(_steps(Stack.of(sample)))[0]
    if own < min(0.75 * np.median(simulated), simulated.min()):
        raise DataError(
            "There is no valid test for these data: the failure times are tied more often than rounding explains, and "
            "ties alone would fail any model. If they are the times of inspections, say so when the data are read."
        )


def _statistics(sample: Sample, steps: ProductLimit, tails: tuple[Floats, Floats]) -> dict[str, Floats]:
    return distances(steps, sample.n, tails, sample.is_complete, sample.has_intervals)


def _observed(fit: Fit, replay: Replay) -> dict[str, float]:
    sample = fit.sample
    if replay.layout == "rows":
        raise DataError(
            f"There is no valid test for these data, {replay.wording.partition(', ')[2]}. If all the units shared one "
            "schedule, declare its inspection times, or list the empty intervals with a count of 0."
        )
    if replay.layout == "times":
        if empirical(sample).note:
            raise DataError(f"There is no valid test for these data. {empirical(sample).note}")
        steps = _steps(Stack.of(sample))
        found = _statistics(sample, steps, model_tails(steps, fit.family, fit.estimates.free))
        return {key: float(value[0]) for key, value in found.items()}
    grid = replay.inspections
    assert grid is not None
    if len(grid) <= len(fit.family.parameters):
        raise DataError(
            f"There is no test for these data: {len(grid)} inspection times leave nothing to check once "
            f"{len(fit.family.parameters)} parameters are fitted."
        )
    if replay.layout == "once":
        count = np.concatenate(inspected_counts(sample)[1:])
        if sample.n < 3 * len(grid):
            raise DataError(
                "There is no valid test for these data: nearly every unit has an inspection time of its own."
            )
    else:
        seen = (sample.lower > 0) | ~sample.is_right
        place = np.where(
            sample.is_right, len(grid) + np.searchsorted(grid, sample.lower), np.searchsorted(grid, sample.upper)
        )
        count = np.bincount(place[seen], sample.count[seen], 2 * len(grid)).astype(float)
    found = grouped_statistics(replay, count[None], fit.family, fit.estimates.free, np.array([fit.loglik]))
    return {key: float(value[0]) for key, value in found.items()}


def _steps(stack: Stack) -> ProductLimit:
    """Under doubly Type II the untimed failures count just before the first timed one."""
    untimed = (stack.lower == 0) & np.isfinite(stack.upper)
    return product_limit(Stack(np.where(untimed, stack.upper, stack.lower), stack.upper, stack.count, stack.entry))
