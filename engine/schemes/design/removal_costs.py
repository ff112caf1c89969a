"""The figures of many removal schemes of one size. All are linear in the chain, so the integrals are done once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from engine.families.distributions import Distribution
from engine.schemes import chain
from engine.schemes.axis import Axis, failures_among
from engine.schemes.outlook import imprecision_of
from engine.schemes.progressive import Adaptive, Progressive, ProgressiveHybrid
from engine.support.arrays import Floats, Ints, Mask
from engine.support.errors import DataError
from engine.text.phrases import quote

_RULES = {"hybrid": ProgressiveHybrid, "adaptive": Adaptive}


@dataclass(frozen=True)
class Limit:
    """What happens at a time: a "hybrid" test stops, and an "adaptive" one withdraws nobody more."""

    time: float | None = None
    rule: str = "hybrid"

    def __post_init__(self) -> None:
        if self.rule not in _RULES:
            raise DataError(f"The rule at the time limit is 'hybrid' or 'adaptive', not {quote(self.rule)}.")
        self.scheme([0])

    def scheme(self, removals: Iterable[int]) -> Progressive:
        return Progressive(removals) if self.time is None else _RULES[self.rule](removals, self.time)

    @property
    def stop(self) -> float:
        """The time that no test outlasts."""
        return self.time if self.time is not None and self.rule == "hybrid" else np.inf


@dataclass(frozen=True, eq=False)
class Scores:
    duration: Floats
    imprecision: Floats
    failures: Floats


@dataclass(eq=False)
class SchemeScorer:
    """For schemes of `n` units that wait for at most `most_failures`."""

    dist: Distribution
    n: int
    most_failures: int
    limit: Limit
    criterion: str
    b_life: float
    scored: list[tuple[Ints, Floats]] = field(default_factory=list)
    known: dict[bytes, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        time = np.inf if self.limit.time is None else self.limit.time
        self.axis = axis = Axis.of(self.dist, self.n, (time,))
        hazard = float(self.dist.cumulative_hazard(time))
        early = axis.time < time
        self.integrands = np.column_stack([axis.products.reshape(len(early), -1), axis.hazard_step])
        left = self.n - np.arange(self.n, dtype=float)
        # Only a phase that no limit ends can wait for ever on a heavy tail.
        fewest = left if early.all() and np.isinf(self.limit.stop) else left + np.inf
        self.per_unit, self.waits = self._integrals(axis.binomial(self.n, np.arange(self.n)) * early, fewest)
        self.over = failures_among(np.arange(self.n), self.n, np.array(hazard))
        self.afterwards = None
        if np.isinf(self.limit.stop) and not early.all():
            self.afterwards = self._type_ii_figures(~early, hazard)

    def _integrals(self, chance: Floats, left: Floats) -> tuple[Floats, Floats]:
        """For each state: the information and failures for each unit at risk, and the time spent in it."""
        return chance @ self.integrands, self.axis.duration_moment(chance, 1, left) - self.axis.first

    def _type_ii_figures(self, late: Mask, hazard: float) -> Floats:
        """[units, k]: what is added after the limit, if so many units are left and wait for k + 1 more failures."""
        survived = np.exp(-np.maximum(self.axis.hazard - hazard, 0.0))
        chance = np.zeros((self.most_failures, len(late)))
        chance[0] = late
        figures = np.zeros((self.n + 1, self.most_failures, self.integrands.shape[1] + 1))
        for units in range(1, self.n + 1):
            states = min(units, self.most_failures)
            earlier = chance[:-1] * (1 - survived)
            chance *= survived
            chance[1:] += earlier
            left = units - np.arange(states, dtype=float)
            per_unit, waits = self._integrals(chance[:states], left)
            figures[units, :states] = np.cumsum(np.column_stack([per_unit * left[:, None], waits]), axis=0)
        return figures

    def score(self, removals: Ints) -> Scores:
        at_risk, running = chain.occupancy(removals)
        endless = np.isinf(self.waits)
        duration = self.axis.first + running @ np.where(endless, 0.0, self.waits)
        duration[removals[:, -1] < endless.sum()] = np.inf
        totals = np.column_stack([at_risk @ self.per_unit, duration])
        if self.afterwards is not None:
            waiting = chain.stage_after(removals, self.over)
            later = self.afterwards[chain.at_risk_by_stage(removals), np.arange(removals.shape[1])[::-1]]
            totals += np.where(waiting[..., None] > 1e-18, waiting[..., None] * later, 0.0).sum(axis=1)
        size = len(self.dist.free)
        imprecision = imprecision_of(self.dist, totals[:, :-2].reshape(-1, size, size), self.criterion, self.b_life)
        return Scores(totals[:, -1], imprecision, totals[:, -2])

    def record(self, removals: Ints) -> Floats:
        """Score them and keep the scores, which are also returned with a row for each scheme."""
        scores = self.score(removals)
        self.scored.append((removals.astype(np.int16), np.column_stack(list(vars(scores).values()))))
        return self.scored[-1][1]

    def look_up(self, removals: Ints) -> Scores:
        """Like `record`, for schemes that may have been seen before."""
        keys = [row.tobytes() for row in removals.astype(np.int16)]
        if fresh := {key: row for row, key in enumerate(keys) if key not in self.known}:
            self.known.update(zip(fresh, self.record(removals[list(fresh.values())]), strict=True))
        return Scores(*np.array([self.known[key] for key in keys]).T)

    def everything(self) -> tuple[Ints, Scores]:
        removals, scores = (np.concatenate(column) for column in zip(*self.scored, strict=True))
        return removals, Scores(*scores.T)
