"""EM's E-step, for a batch of samples: each censored row becomes weighted quadrature nodes for its lifetime."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.calculus.functions import softplus
from engine.calculus.jet import Jet, Number, unpack, variables, weighted_sum
from engine.families.family import Family, Latent
from engine.families.moments import FOREVER, never_fails
from engine.families.quantiles import log_quantile
from engine.fitting.likelihood import Likelihood, log_between
from engine.fitting.newton import columns
from engine.fitting.rows import CONDITIONS, Block, Rows
from engine.support.arrays import Floats, Ints

NODES = 37


@dataclass(frozen=True, eq=False)
class ExpectedLikelihood:
    """The expected complete log-likelihood under one point for each sample, as a function of the next.

    The arrays have a row for each sample. The exact times come first, then `nodes` times for each censored row.
    """

    family: Family
    kept: Rows
    """Terms that need no filling in."""
    time: Floats
    weight: Floats
    nodes: int
    cured: Floats
    """The units of each censored row that never fail."""
    latent: Latent | None
    count_mean: Floats
    count_variance: Floats

    @classmethod
    def at(
        cls, likelihood: Likelihood, points: Floats, with_latent: bool = True, nodes: int = NODES
    ) -> ExpectedLikelihood:
        family = likelihood.family
        free = likelihood.chart.free(columns(points))
        exact, (lower, upper, count), kept = _split_rows(likelihood.rows, family.has_threshold)
        odds, weights = _tanh_sinh_rule(nodes)
        # A mixture's quantile can leap from one population to the other, so each gets nodes of its own.
        parts = family.parts(free)
        found = [_conditional_nodes(part, values, lower, upper, odds) for _, part, values in parts]
        masses = [log_share + mass for (log_share, _, _), (_, mass) in zip(parts, found, strict=True)]
        log_cured = np.where(np.isinf(upper), np.log(never_fails(family, free)), -np.inf)
        log_mass = np.stack([*masses, log_cured], axis=2)
        # Each row's units are shared among the populations, with the cured last.
        shares = np.exp(log_mass - np.logaddexp.reduce(log_mass, axis=2, keepdims=True))
        units = np.nan_to_num(shares) * count[..., None]

        size = len(points)
        time = np.hstack([exact.times[0], np.stack([times for times, _ in found], axis=2).reshape(size, -1)])
        weight = np.hstack([exact.weight, (units[..., :-1, None] * weights).reshape(size, -1)])
        real = (weight > 0) & np.isfinite(time) & (family.curve(time, *free).log_density > -1e299)
        # Nodes that carry no weight move to the heaviest one, where every term is finite.
        heaviest = np.take_along_axis(time, (weight * real).argmax(axis=1)[:, None], axis=1)
        time = np.where(real, time, heaviest)
        latent = family.latent if with_latent and family.latent and np.all(family.latent.exists(*free)) else None
        mean, variance = latent.moments(time, *free) if latent else (0 * time, 0 * time)
        if len(parts) > 1:
            first = exact.weight.shape[1]
            mean[:, first:] = np.tile(np.repeat([0, 1], nodes), count.shape[1])
            variance[:, first:] = 0.0
        return cls(family, kept, time, weight * real, nodes * len(parts), units[..., -1], latent, mean, variance)

    def __call__(self, points: Floats, members: Ints) -> tuple[Floats, Floats, Floats]:
        working = variables(points)
        free = self.family.chart(self.kept.frame.take(members)).free(working)
        total = weighted_sum(self._terms(free, members)[0], self.weight[members])
        if self.cured.any():
            total = total + self._log_cured(free) * self.cured[members].sum(axis=1, keepdims=True)
        if self.kept.blocks:
            total = total + Likelihood(self.family, self.kept).at(working, members)
        return unpack(total)

    def missing_information(self, points: Floats) -> Floats:
        """Louis: the variance of the complete-data score, given what was seen."""
        free = self.family.chart(self.kept.frame).free(variables(points))
        terms, per_count = self._terms(free, slice(None))
        size, rows = self.cured.shape
        first = self.time.shape[1] - rows * self.nodes
        score = self._gradient(terms)[..., first:].reshape(len(free), size, rows, self.nodes)
        weight = self.weight[:, first:].reshape(size, rows, self.nodes)
        if self.cured.any():
            cured_score = self._log_cured(free).gradient[..., None] + np.zeros((size, rows, 1))
            score = np.concatenate([score, cured_score], axis=3)
            weight = np.dstack([weight, self.cured])
        deviation = score - (np.vecdot(score, weight) / weight.sum(axis=2).clip(min=1e-300))[..., None]
        missing = np.einsum("ibrk,jbrk->bij", deviation * weight, deviation)
        if per_count is not None:
            slope = self._gradient(per_count)
            missing += np.einsum("ibk,jbk->bij", slope * self.weight * self.count_variance, slope)
        return missing

    def _terms(self, free: Sequence[Number], members: Ints | slice) -> tuple[Jet, Jet | None]:
        if self.latent is None:
            return self.family.curve(self.time[members], *free).log_density, None
        fixed, per_count = self.latent.terms(self.time[members], *free)
        return fixed + per_count * self.count_mean[members], per_count

    def _log_cured(self, free: Sequence[Number]) -> Jet:
        return self.family.curve(np.array([[FOREVER]]), *free).log_sf

    def _gradient(self, terms: Jet) -> Floats:
        return terms.gradient + np.zeros(self.time.shape)


def _split_rows(rows: Rows, threshold: bool) -> tuple[Block, list[Floats], Rows]:
    """The exact rows; the lower and upper log bounds and the counts of those to fill in; and the rest."""
    nothing = np.empty((len(rows.jacobian), 0))
    exact = Block("exact", nothing, (nothing,))
    censored: list[tuple[Floats, Floats, Floats]] = [(nothing, nothing, nothing)]
    kept: list[Block] = []
    for block in (part for whole in rows.blocks for part in whole.apart()):
        if block.kind == "exact":
            exact = block
            continue
        if block.kind in CONDITIONS:
            kept.append(block)
            continue
        lower = block.times[0] - (np.inf if block.kind == "left" else 0.0)
        upper = block.times[-1] + (np.inf if block.kind == "right" else 0.0)
        # A node just above the threshold would pin the threshold, so rows that reach below it stay as observed.
        stays = (lower < rows.frame.earliest) & threshold
        if stays.any():
            kept.append(Block(block.kind, block.weight * stays, block.times))
        censored.append((lower, upper, block.weight * ~stays))
    return (
        exact,
        [np.hstack(column) for column in zip(*censored, strict=True)],
        Rows(tuple(kept), rows.frame, 0 * rows.jacobian),
    )


def _tanh_sinh_rule(nodes: int) -> tuple[Floats, Floats]:
    """The tanh-sinh rule, over the log-odds of a conditional probability."""
    steps = np.linspace(-3.1, 3.1, nodes)
    odds = np.pi * np.sinh(steps)
    weights = np.cosh(steps) / np.cosh(odds / 2) ** 2
    return odds, weights / weights.sum()


def _conditional_nodes(
    family: Family, free: Sequence[Floats], lower: Floats, upper: Floats, rule: Floats
) -> tuple[Floats, Floats]:
    """Quantiles of each row's lifetime between its bounds, and the log of the chance that it fails there."""
    if not lower.size:
        return np.empty((*lower.shape, len(rule))), lower
    start, end = (family.curve(y.clip(-FOREVER, FOREVER), *free) for y in (lower, upper))
    from_zero, open_ended = np.isinf(lower), np.isinf(upper)
    below: Floats = np.where(from_zero, -np.inf, start.log_cdf)
    never: Floats = np.log(never_fails(family, free))
    above: Floats = np.where(open_ended, never, end.log_sf)
    beyond = start.log_sf + np.log(-np.expm1(np.minimum(above - start.log_sf, 0.0)))
    mass: Floats = np.where(
        open_ended, beyond, np.where(from_zero, end.log_cdf, log_between(start, end, upper - lower))
    )
    failed = np.logaddexp(below[..., None], mass[..., None] - softplus(-rule))
    odds = failed - np.logaddexp(above[..., None], mass[..., None] - softplus(rule))
    return log_quantile(family, odds, [np.expand_dims(value, -1) for value in free]), mass
