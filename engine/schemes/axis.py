"""A planning model laid out on quadrature nodes, over which every figure of a design is a sum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.calculus.functions import log1mexp, softplus
from engine.calculus.jet import Jet, variables
from engine.calculus.quadrature import panel_rule
from engine.families.curves import Curve
from engine.families.distributions import Distribution
from engine.families.moments import knots
from engine.support.arrays import Floats, Ints
from engine.support.errors import DataError
from engine.support.lazy import lazy


@dataclass(frozen=True, eq=False)
class Axis:
    """Derivatives are in the free parameters. Arrays run over the nodes."""

    dist: Distribution
    time: Floats
    hazard: Floats
    """The cumulative hazard H."""
    time_step: Floats
    hazard_step: Floats
    curve: Curve
    first: float
    last: float

    @classmethod
    def of(cls, dist: Distribution, units: int, breaks: Sequence[float] = ()) -> Axis:
        """Fine enough for the order statistics of so many units, with a panel edge at each break."""
        # The k-th failure has a spread of about 1/√k in log H.
        crowded = np.arange(1.0, np.sqrt(units) + 1, 0.75) ** 2 / (units + 2 * np.sqrt(units) + 2)
        hazards = np.concatenate(
            [np.exp(np.arange(np.log(1e-12 / units), 5.3, 0.35)), -np.log1p(-crowded), -np.log(crowded)]
        )
        time, y, weight, ends = (_nodes_in_time if dist.family.whole_line else _nodes)(dist, units, hazards, breaks)
        curve = curve_with_derivatives(dist, y)
        hazard = softplus(curve.log_odds.value[0])
        hazard_step = np.where(hazard < 700, weight * np.exp(curve.log_hazard.value[0]), 0.0)
        return cls(dist, time, hazard, weight * time.clip(min=0.0), hazard_step, curve, *ends)

    @property
    def survival(self) -> Floats:
        return np.exp(-self.hazard)

    @property
    def failed(self) -> Floats:
        return -np.expm1(-self.hazard)

    @lazy
    def products(self) -> Floats:
        """∇log h ∇log hᵀ dH at each node."""
        products = outer_products(self.curve.log_hazard) * self.hazard_step[:, None, None]
        at_the_start = products[self.hazard < 1e-10].sum(axis=0)
        if (at_the_start.diagonal() > 1e-2 * np.tensordot(self.survival, products, 1).diagonal()).any():
            raise DataError(
                "This model is not regular where failures begin, so expected information does not describe its "
                "estimates. Plan with a larger shape, or with a family that has no threshold."
            )
        return products

    def information(self, at_risk: Floats) -> Floats:
        """∫ ∇log h ∇log hᵀ · (units at risk) dH, for one curve of units at risk or a stack of them."""
        return np.tensordot(at_risk, self.products, 1)

    def binomial(self, units: int, failures: Ints) -> Floats:
        """The chance that exactly so many of the units' lifetimes are over, of shape (failures, nodes)."""
        return failures_among(failures[:, None], units, self.hazard)

    def duration_moment(self, running: Floats, order: int, fewest: Floats | float) -> Floats:
        """E[duration^order] from the chance that the test is still running, whose last phase has `fewest` units."""
        total = self.first**order + running @ (order * self.time ** (order - 1) * self.time_step)
        if self.dist.family.tail_weight is None:
            return total
        weight = order * float(self.dist.family.tail_weight(*self.dist.free))
        if not 0 < weight < np.inf:
            return total
        # A power tail goes on past the last node; what is left of it is known in closed form.
        decay = fewest / weight
        rest = (
            running[..., -1]
            * self.time[-1] ** order
            * (self.time[-1] / self.last) ** (order * (decay - 1))
            / (decay - 1)
        )
        return np.where(decay > 1 + 1e-12, total + np.nan_to_num(rest), np.inf)


def _nodes(dist: Distribution, units: int, hazards: Floats, breaks: Sequence[float]) -> tuple[Floats, ...]:
    """Times, log times, weights in log time, and the two times between which the test's duration is summed."""
    edges = np.log(dist.time_at_hazard(hazards))
    edges = edges[np.isfinite(edges)]
    usual = knots(dist.family, dist.free)
    top = np.inf if dist.cured else edges.max(initial=-np.inf)
    extra = np.log([time for time in breaks if 0 < time < np.inf])
    edges = np.unique(np.concatenate([edges, usual[usual < top], extra]).clip(-300, 300))
    if len(edges) < 20 or units * _share_out_of_range(dist) > 1e-5:
        raise DataError("This planning model's lifetimes are too extreme to plan with. Check its parameters.")
    y, weight = (part.ravel() for part in panel_rule(edges[:-1], edges[1:]))
    return np.exp(y), y, weight, np.exp(edges[[0, -1]])


def _nodes_in_time(dist: Distribution, units: int, hazards: Floats, breaks: Sequence[float]) -> tuple[Floats, ...]:
    """The same for a family on the whole line, where panels must be laid in time itself to cross 0."""
    tail = dist.ppf((1 - dist.cured) * special.expit(np.arange(-4.0, 30.0 + np.log(units), 0.5)))
    edges = np.concatenate([dist.time_at_hazard(hazards), tail, [0.0], breaks])
    edges = np.unique(edges[np.abs(edges) < 1e130])
    if len(edges) < 20:
        raise DataError("This planning model's lifetimes are too extreme to plan with. Check its parameters.")
    time, step = (part.ravel() for part in panel_rule(edges[:-1], edges[1:]))
    return time, dist.family.log_time(time), step / np.abs(time), np.array([0.0, edges[-1]])


def _share_out_of_range(dist: Distribution) -> float:
    """Of the lifetimes that lie where no node can, too near 0 or too long for floating point."""
    return float(dist.cdf(np.exp(-300.0)) + dist.sf(np.exp(300.0)) - dist.cured)


def curve_with_derivatives(dist: Distribution, log_times: Floats) -> Curve:
    return dist.family.curve(log_times[None], *variables(np.array([dist.free])))


def gradients(term: Jet) -> Floats:
    """Of shape (nodes, p). Where a term is not finite there is no probability, and so no information."""
    gradient = (term.gradient + np.zeros(term.value.shape))[:, 0].T
    return np.where(np.abs(gradient) < 1e100, gradient, 0.0)


def outer_products(term: Jet) -> Floats:
    gradient = gradients(term)
    return gradient[:, :, None] * gradient[:, None, :]


def failures_among(failures: Ints, units: Ints | int, hazard: Floats) -> Floats:
    """The binomial chance that exactly so many of the units have failed by this cumulative hazard."""
    ways = special.gammaln(units + 1) - special.gammaln(failures + 1) - special.gammaln(units - failures + 1)
    hazard = np.clip(hazard, 1e-300, 1e100)
    return np.where(failures >= 0, np.exp(ways + failures * log1mexp(-hazard) - (units - failures) * hazard), 0.0)


def fewer_than(failures: Ints | int, units: Ints | int, hazard: Floats) -> Floats:
    """The chance that fewer than so many of the units have failed by this cumulative hazard."""
    return np.where(
        failures > units, 1.0, special.betainc(np.maximum(units - failures + 1, 1), failures, np.exp(-hazard))
    )


def until_failure(failures: Ints | int, units: Ints | int, hazard: Floats) -> tuple[Floats, Floats]:
    """The expected units at risk, and the chance of still running, in a test that stops at that failure."""
    return units * np.exp(-hazard) * fewer_than(failures, units - 1, hazard), fewer_than(failures, units, hazard)
