"""The nonparametric estimate of a sample's distribution, and the views of it that the plots draw."""

from __future__ import annotations

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from engine.data.sample import Sample
from engine.data.stack import Stack
from engine.nonparametric.product_limit import product_limit
from engine.nonparametric.truncated import under_truncation
from engine.nonparametric.turnbull import turnbull
from engine.support.arrays import Floats
from engine.text import cautions


@dataclass(frozen=True, eq=False)
class Empirical:
    """Survival drops to `survival[j]` somewhere in (start[j], time[j]]; for Kaplan-Meier the two are equal."""

    method: str
    start: Floats
    time: Floats
    survival: Floats
    cumulative_hazard: Floats
    log_variance: Floats | None
    """Greenwood's variance of log survival. It does not hold for Turnbull's estimate, or with weights."""
    origin: float
    end: float
    failures: int
    note: str = ""
    counts: tuple[Floats, Floats] | None = None
    """For Kaplan-Meier without weights: the units at risk, and those that failed, at each time."""
    ceiling: float = np.inf
    """Under right truncation the estimate is for the units that fail by this time."""

    @property
    def before(self) -> Floats:
        return np.concatenate([[1.0], self.survival])[:-1]

    @np.errstate(all="ignore")
    def band(self, level: float = 0.95) -> tuple[Floats, Floats] | None:
        """Pointwise limits on the log(-log) scale; NaN once the estimate has reached 0."""
        if self.log_variance is None:
            return None
        factor = np.exp(special.ndtri((1 + level) / 2) * np.sqrt(self.log_variance) / -np.log(self.survival))
        return self.survival**factor, self.survival ** (1 / factor)

    def plotting_positions(self) -> tuple[Floats, Floats]:
        """Times and the fractions failed by then: the middle of a jump, or the level after an interval."""
        survival = np.where(self.start == self.time, (self.before + self.survival) / 2, self.survival)
        inside = survival > 0
        return self.time[inside], 1.0 - survival[inside]

    def time_on_test(self) -> Floats:
        """The area under the survival curve up to each time, with a straight fall across each interval."""
        flat = (self.start - np.concatenate([[self.origin], self.time])[:-1]) * self.before
        return np.cumsum(flat + (self.time - self.start) * (self.before + self.survival) / 2)

    def scaled_time_on_test(self) -> tuple[Floats, Floats]:
        """Both axes are scaled to the last failure, so a constant hazard gives the diagonal under censoring too."""
        area, failed = self.time_on_test(), 1.0 - self.survival
        return np.concatenate([[0.0], failed / failed[-1]]), np.concatenate([[0.0], area / area[-1]])

    def binned(self) -> tuple[Floats, Floats, Floats]:
        """Bin edges with the density and the hazard in each bin, over the observed range."""
        edges = self._bin_edges()
        passed = np.searchsorted(self.time, edges, side="right")
        survival = np.concatenate([[1.0], self.survival])[passed]
        since = edges - np.concatenate([[self.origin], self.time])[passed]
        area = np.concatenate([[0.0], self.time_on_test()])[passed] + since * survival
        mass = -np.diff(survival)
        with np.errstate(all="ignore"):
            return edges, mass / np.diff(edges), mass / np.diff(area)

    def _bin_edges(self) -> Floats:
        bins = int(np.clip(2 * np.cbrt(self.failures) + 2, 3, 40))
        if not (self.start == self.time).all():
            # Edges may only stand where the estimate is known, which is outside every interval.
            chosen = np.searchsorted(self.time, np.linspace(self.origin, self.time[-1], bins + 1)[1:] * (1 - 1e-12))
            return np.concatenate([[self.origin], self.time[np.unique(chosen)]])
        if 1 < len(self.time) <= min(bins, 0.7 * self.failures):
            # A few rounded times: each one's failures belong to the step that ends at it.
            return np.append(max(self.origin, self.time[0] - np.diff(self.time).min()), self.time)

        final = min(int(np.searchsorted(-self.survival, -0.002)), len(self.time) - 1)
        last = self.time[final] if self.survival[-1] < 0.002 else self.end
        first = self.origin if self.time[0] - self.origin < last - self.time[0] else self.time[0] * (1 - 1e-12)
        knots = np.concatenate([[first], self.time[: final + 1], [last]])
        position = (knots - first) / (last - first)
        if len(self.time) > bins:
            # Halfway between bins of equal width and bins with equal shares of the failures.
            mid_step = 1 - (self.before + self.survival)[: final + 1] / 2
            failed = np.concatenate([[0.0], mid_step, [1 - self.survival[final]]])
            position = position + failed / failed[-1]
        edges = np.interp(np.linspace(0, position[-1], bins + 1), position, knots)
        if bins < len(self.time) < 0.7 * self.failures:
            # Rounded times: an edge between two of them gives each bar its fair share.
            between = (self.time[1:] + self.time[:-1]) / 2
            nearest = np.interp(edges[1:-1], between, np.arange(len(between))).round().astype(int)
            edges = np.unique([first, *between[nearest], last])
        return edges


_ESTIMATES: WeakKeyDictionary[Sample, Empirical] = WeakKeyDictionary()


def empirical(sample: Sample) -> Empirical:
    """Kaplan-Meier, or Turnbull's estimate where some failures are only known within bounds."""
    if sample not in _ESTIMATES:
        plain = _from_intervals if sample.has_intervals else _from_exact_times
        _ESTIMATES[sample] = (_from_truncated if sample.is_truncated_above else plain)(sample)
    return _ESTIMATES[sample]


@np.errstate(divide="ignore")
def _from_exact_times(sample: Sample) -> Empirical:
    steps = product_limit(Stack.of(sample))
    fell = steps.failed[0] > 0
    time, first = np.unique(steps.time[0, fell], return_index=True)
    failed = np.add.reduceat(steps.failed[0, fell], first)
    at_risk = steps.at_risk[0, fell][first]
    # Weights can leave a rounding error where nobody is left.
    at_risk = np.where(at_risk - failed < 1e-13 * at_risk, failed, at_risk)
    survival = np.cumprod(1.0 - failed / at_risk)
    kept = slice(np.count_nonzero(survival) + 1)
    greenwood = np.cumsum(failed / (at_risk * (at_risk - failed)))
    found = _assemble(
        sample,
        "Kaplan-Meier",
        time[kept],
        time[kept],
        survival[kept],
        np.cumsum(failed / at_risk)[kept],
        None if sample.is_weighted else greenwood[kept],
    )
    return found if sample.is_weighted else replace(found, counts=(at_risk[kept], failed[kept]))


@np.errstate(divide="ignore")
def _from_intervals(sample: Sample) -> Empirical:
    start, time, survival = turnbull(sample)
    return _assemble(sample, "Turnbull", start, time, survival, -np.log(survival), None)


@np.errstate(divide="ignore")
def _from_truncated(sample: Sample) -> Empirical:
    start, time, survival = under_truncation(sample)
    found = _assemble(sample, "Turnbull", start, time, survival, -np.log(survival), None)
    ceiling = float(sample.truncated_above.max())
    note = cautions.CONDITIONAL_ON_FAILING(time=ceiling)
    return replace(found, ceiling=ceiling, note=note if np.isfinite(ceiling) else "")


def _assemble(
    sample: Sample, method: str, start: Floats, time: Floats, survival: Floats, hazard: Floats, variance: Floats | None
) -> Empirical:
    origin = float(sample.entry.min())
    end = float(max(sample.lower.max(), time.max(initial=0.0)))
    note = ""
    if len(time) and survival[-1] == 0 and sample.entry.max() >= time[-1]:
        note = cautions.EMPTY_RISK_SET(time=time[-1], method=method)
    return Empirical(method, start, time, survival, hazard, variance, origin, end, sample.failures, note)
