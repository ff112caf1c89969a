"""EM's E-step: what the hidden data probably were, as weighted stand-ins for each row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.calculus.functions import softplus
from engine.calculus.jet import Jet, Number, unpack, variables, weighted_sum
from engine.data.sample import Sample
from engine.families.family import Family, Latent
from engine.families.moments import never_fails
from engine.families.parameters import Frame
from engine.families.quantiles import log_quantile
from engine.fitting.likelihood import Likelihood, log_between
from engine.fitting.rows import Rows
from engine.limits import MAX_EM_ROWS, check_limit

NODES = 37
_FOREVER = 1e4
"""A log time that only cured units outlive."""


@dataclass(frozen=True, eq=False)
class Layout:
    """A sample sorted by what EM does with each row. Times are logs."""

    family: Family
    frame: Frame
    exact: Floats
    exact_count: Floats
    lower: Floats
    upper: Floats
    count: Floats
    kept: Likelihood | None
    """Terms that need no filling in."""

    @classmethod
    def of(cls, sample: Sample, family: Family, rows: Rows) -> Layout:
        check_limit(rows.width, MAX_EM_ROWS, "distinct rows for EM", "Use Newton-Raphson, which gives the same fit.")
        # A stand-in just above the threshold would pin the threshold, so rows that reach below it stay as observed.
        first_failure = sample.upper.min() if family.threshold else 0.0
        stays = ~sample.is_exact & (sample.lower < first_failure)
        blocks = [block for block in rows.blocks if block.kind == "entry"]
        if ((sample.lower > 0) | ~sample.is_right)[stays].any():
            blocks += [block for block in Rows.of_sample(sample.take(stays)).blocks if block.kind != "entry"]
        kept = Likelihood(family, Rows(tuple(blocks), rows.frame, np.zeros(1))) if blocks else None
        bounds, which = np.unique(
            np.log(np.column_stack([sample.lower, sample.upper])[~stays]), axis=0, return_inverse=True
        )
        count, exact = np.bincount(which.ravel(), sample.count[~stays]).astype(float), bounds[:, 0] == bounds[:, 1]
        lower, upper = bounds[~exact].T
        return cls(family, rows.frame, bounds[exact, 0], count[exact], lower, upper, count[~exact], kept)


@dataclass(frozen=True, eq=False)
class Completion:
    """The expected complete log-likelihood under one parameter point, as a function of the next."""

    layout: Layout
    time: Floats
    """The stand-ins, of shape (1, nodes). `row` says whose each is, and `share` how much of that row."""
    row: Ints
    share: Floats
    row_count: Floats
    cured: Floats
    """The share of each row that never fails."""
    latent: Latent | None
    count_mean: Floats
    count_variance: Floats

    @classmethod
    def at(cls, layout: Layout, point: Floats, with_latent: bool = True, nodes: int = NODES) -> Completion:
        family, (odds, weights) = layout.family, _rule(nodes)
        free = [value.item() for value in family.chart(layout.frame).free(list(point.T[:, :, None]))]
        # A mixture's quantile can leap from one population to the other, so each gets nodes of its own.
        parts = family.latent.parts(*free) if family.latent and family.latent.parts else [(0.0, family, free)]
        found = [_conditional_nodes(part, values, layout.lower, layout.upper, odds) for _, part, values in parts]
        log_mass = np.array([log_share + mass for (log_share, _, _), (_, mass) in zip(parts, found, strict=True)])
        never = never_fails(family, free)
        log_mass = np.vstack([log_mass, np.where(np.isinf(layout.upper), np.log(never), -np.inf)])
        outcomes = np.exp(log_mass - np.logaddexp.reduce(log_mass))
        exact, censored = len(layout.exact), len(layout.lower)
        time = np.concatenate([layout.exact, *(times.ravel() for times, _ in found)])
        row = np.append(np.arange(exact), exact + np.tile(np.repeat(np.arange(censored), len(weights)), len(parts)))
        share = np.append(np.ones(exact), outcomes[:-1, :, None] * weights)
        latent = family.latent if with_latent and family.latent and family.latent.exists(*free) else None
        mean, variance = latent.moments(time, *free) if latent else (0 * time, 0 * time)
        if len(parts) > 1:
            mean[exact:], variance[exact:] = np.repeat(np.arange(len(parts)), censored * len(weights)), 0.0
        real = np.isfinite(time) & (family.curve(time, *free).log_density > -1e299)
        row_count, cured = np.append(layout.exact_count, layout.count), np.append(np.zeros(exact), outcomes[-1])
        return cls(
            layout, time[real][None], row[real], share[real], row_count, cured, latent, mean[real], variance[real]
        )

    def __call__(self, points: Floats, members: Ints) -> tuple[Floats, Floats, Floats]:
        working = variables(points)
        free = self.layout.family.chart(self.layout.frame).free(working)
        total = weighted_sum(self._terms(free)[0], (self.share * self.row_count[self.row])[None])
        if self.cured.any():
            total = total + self._log_cured(free) * (self.cured @ self.row_count)
        return unpack(total + self.layout.kept.at(working, members) if self.layout.kept else total)

    def missing_information(self, point: Floats) -> Floats:
        """Louis: the variance of the complete-data score, given what was seen."""
        free = self.layout.family.chart(self.layout.frame).free(variables(point))
        terms, per_count = self._terms(free)
        score, weight = self._gradient(terms), self.share * self.row_count[self.row]
        means = np.array([np.bincount(self.row, self.share * part, len(self.row_count)) for part in score])
        if self.cured.any():
            cured_score = self._log_cured(free).gradient[:, 0]
            means = means + self.cured * cured_score
        deviation = score - means[:, self.row]
        missing = (deviation * weight) @ deviation.T
        if self.cured.any():
            missing += ((cured_score - means) * self.cured * self.row_count) @ (cured_score - means).T
        if per_count is not None:
            slope = self._gradient(per_count)
            missing += (slope * weight * self.count_variance) @ slope.T
        return missing

    def _terms(self, free: Sequence[Number]) -> tuple[Jet, Jet | None]:
        if self.latent is None:
            return self.layout.family.curve(self.time, *free).log_density, None
        fixed, per_count = self.latent.terms(self.time, *free)
        return fixed + per_count * self.count_mean, per_count

    def _log_cured(self, free: Sequence[Number]) -> Jet:
        return self.layout.family.curve(np.array([[_FOREVER]]), *free).log_sf

    def _gradient(self, terms: Jet) -> Floats:
        return (terms.gradient + np.zeros(self.time.shape))[:, 0]


def _rule(nodes: int) -> tuple[Floats, Floats]:
    """The tanh-sinh rule, over the log-odds of a conditional probability."""
    steps = np.linspace(-3.1, 3.1, nodes)
    odds = np.pi * np.sinh(steps)
    weights = np.cosh(steps) / np.cosh(odds / 2) ** 2
    return odds, weights / weights.sum()


def _conditional_nodes(
    family: Family, free: Sequence[float], lower: Floats, upper: Floats, rule: Floats
) -> tuple[Floats, Floats]:
    """Quantiles of each row's lifetime between its bounds, and the log of the chance that it fails there."""
    if not len(lower):
        return np.empty((0, len(rule))), np.empty(0)
    start, end = (family.curve(y.clip(-_FOREVER, _FOREVER)[:, None], *free) for y in (lower, upper))
    never = never_fails(family, free)
    from_zero, open_ended = np.isinf(lower)[:, None], np.isinf(upper)[:, None]
    below = np.where(from_zero, -np.inf, start.log_cdf)
    above = np.where(open_ended, np.log(never), end.log_sf)
    alive = np.where(from_zero, 0.0, start.log_sf)
    between = log_between(start, end, (upper - lower)[:, None])
    mass = np.where(
        open_ended, alive + np.log(-np.expm1(np.minimum(above - alive, 0.0))), np.where(from_zero, end.log_cdf, between)
    )
    odds = np.logaddexp(below, mass - softplus(-rule)) - np.logaddexp(above, mass - softplus(rule))
    return log_quantile(family, odds, free), mass[:, 0]
