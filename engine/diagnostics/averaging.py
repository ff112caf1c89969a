"""A B-life or a reliability under every plausible model, and one interval that allows for the choice among them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import scipy
from scipy import special

from engine.data.sample import Sample
from engine.diagnostics.cure_and_mixture import Alternative, alternatives_to_leader, far_better
from engine.diagnostics.ranking import Candidate, fit_candidates, rank
from engine.families.family import Family
from engine.families.parameters import REAL
from engine.families.signed_time import ZERO, signed_exp, signed_log
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.extrapolation import extrapolation_cautions, is_out_of_reach, is_reached, not_reached_caution
from engine.inference.intervals import best_method, mean_may_be_infinite
from engine.inference.profile import limits_at
from engine.inference.quantities import Quantity
from engine.inference.small_samples import profile_roots
from engine.inference.wald import free_estimate, normal_quantile
from engine.nonparametric.empirical import empirical
from engine.support.arrays import Floats, Progress, part_of
from engine.support.errors import DataError
from engine.support.lazy import lazy
from engine.text import cautions
from engine.text.vocabulary import Sentence

LEAST_WEIGHT = 0.01
_ROOTS = (1.0, 3.0)
_FAR = 1e4
_FEW_FAILURES = 50
_FEW_IN_TAIL = 5
_COLUMNS = ["estimate", "se", "lower", "upper"]
_KNOWN: WeakKeyDictionary[Fit, dict[Hashable, _Confidence]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Average:
    name: str
    models: pd.DataFrame
    """By family key: `name`, `weight`, and each model's own estimate, se and limits."""
    overall: pd.Series
    """A B-life that is not reached has an infinite estimate and upper limit, and a lower limit within the data."""
    cautions: Sequence[str]


def model_average(
    sample: Sample,
    families: Iterable[str | Family] | None = None,
    b_lives: Iterable[float] = (),
    times: Iterable[float] = (),
    level: float = 0.95,
    *,
    criterion: str = "aic",
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Average B-lives and reliabilities over several families, weighted by an information criterion.

    Where several families are given and a cure or mixture form is far better than them all, it joins them.

    Parameters
    ----------
    sample
        The lifetimes.
    families
        Family keys or `Family` objects. The default is the usual fourteen, and "all" is the whole catalogue.
    b_lives
        Percentages failed. [10] gives the row "B10".
    times
        Times for the reliability. [500] gives the row "R(500)".
    level
        The confidence level.
    criterion
        The criterion that gives the weights: "aic", "aicc", "bic" or "hqic".
    progress
        Called with the share of the work that is done.

    Returns
    -------
    DataFrame
        `estimate`, `se`, `lower` and `upper` for each quantity. A B-life that the data do not reach has an infinite
        estimate. `.attrs["weights"]` has each model's share, and `.attrs["cautions"]` says when an interval may
        mislead.

    Examples
    --------
    >>> sample = engine.Sample.exact([16, 34, 53, 75, 93, 120])
    >>> engine.model_average(sample, ["weibull", "lognormal"], b_lives=[50])["estimate"].round().to_dict()
    {'B50': 58.0}
    """
    candidates = fit_candidates(sample, families)
    if len(candidates) > 1:
        leader = plausible_fits(candidates, criterion)[0][0]
        candidates = with_alternative(candidates, far_better(alternatives_to_leader(leader, candidates)))
    found = averages(candidates, b_lives, times, level, criterion, progress)
    table = pd.DataFrame([average.overall for average in found], [average.name for average in found], _COLUMNS)
    table.attrs["weights"] = {fit.family.key: weight for fit, weight in plausible_fits(candidates, criterion)}
    table.attrs["cautions"] = sorted({caution for average in found for caution in average.cautions})
    return table


def with_alternative(candidates: Sequence[Candidate], better: Alternative | None) -> list[Candidate]:
    """The models to average over. One that was chosen alone stays alone."""
    if better is None or len(candidates) == 1:
        return list(candidates)
    return [*candidates, Candidate(better.fit.family, better.fit, better.fit.message, {})]


def plausible_fits(candidates: Sequence[Candidate], criterion: str = "aic") -> list[tuple[Fit, float]]:
    """Those with a weight of 1% or more, best first, with the weights scaled to add up to 1."""
    fits = {candidate.family.key: candidate.fit for candidate in candidates if candidate.fit}
    weights = rank(candidates, criterion)["weight"].dropna()
    if weights.empty:
        raise DataError(f"No model has a maximum, so there is nothing to average. {candidates[0].message}")
    weights = weights[weights >= LEAST_WEIGHT]
    return [(fits[key], float(weight)) for key, weight in (weights / weights.sum()).items()]


def averages(
    candidates: Sequence[Candidate],
    b_lives: Iterable[float],
    times: Iterable[float],
    level: float = 0.95,
    criterion: str = "aic",
    progress: Progress | None = None,
    unit: str = "",
) -> list[Average]:
    """Fletcher and Turek's tail-area method: a limit is where the weighted one-sided profile p-values reach α/2."""
    normal_quantile(level)
    b_lives = list(np.atleast_1d(np.array(b_lives)))
    times = list(np.atleast_1d(np.array(times)))
    fits, weights = zip(*plausible_fits(candidates, criterion), strict=True)
    asked = [quantities.requested(fit.family, b_lives, times) for fit in fits]
    keys = _keys(b_lives, times)
    found = []
    for place, own in enumerate(zip(*asked, strict=True)):
        average = average_of(fits, weights, own, level, part_of(progress, place, len(asked[0])), keys[place])
        if place < len(b_lives):
            found.append(_checked_life(average, fits[0], float(b_lives[place]), unit))
        else:
            found.append(_checked_reliability(average, fits[0], float(times[place - len(b_lives)]), unit))
    return found


def are_limits_known(fits: Iterable[Fit], b_lives: Iterable[float], times: Iterable[float], level: float) -> bool:
    """Whether `averages` has each of these models' own limits already, and so has only to weigh them."""
    keys, z = _keys(b_lives, times), normal_quantile(level)
    return all((key, z) in _KNOWN.get(fit, {}) for fit in fits for key in keys)


def _keys(b_lives: Iterable[float], times: Iterable[float]) -> list[Hashable]:
    return [*(("life", float(percent)) for percent in b_lives), *(("time", float(time)) for time in times)]


def average_of(
    fits: Sequence[Fit],
    weights: Sequence[float],
    own: Sequence[Quantity],
    level: float,
    progress: Progress | None,
    key: Hashable = None,
) -> Average:
    """The average of one quantity, of which `own` has each model's form. It comes with no cautions.

    With a `key` that identifies the quantity, each model's limits are kept for when only the weights change.
    """
    z = normal_quantile(level)
    curves = []
    for done, (fit, quantity) in enumerate(zip(fits, own, strict=True)):
        if progress:
            progress(done / len(fits))
        known = _KNOWN.setdefault(fit, {}) if key else {}
        if (key, z) not in known:
            known[key, z] = _Confidence.of(fit, quantity, z)
        curves.append(known[key, z])
    return _average(own[0], fits, np.array(weights), curves, z)


def _checked_life(average: Average, leader: Fit, percent: float, unit: str) -> Average:
    sample = leader.sample
    estimate, _, lower, _ = average.overall
    if is_reached(leader, percent) and not is_out_of_reach(sample, estimate):
        far = extrapolation_cautions(leader, [percent], unit=unit)
        return replace(average, cautions=far or _coverage_cautions(average, leader, estimate))
    overall = pd.Series([np.inf, np.nan, min(lower, empirical(sample).end), np.inf], _COLUMNS)
    return replace(average, overall=overall, cautions=[not_reached_caution(sample, percent, unit)])


def _checked_reliability(average: Average, leader: Fit, time: float, unit: str) -> Average:
    far = extrapolation_cautions(leader, times=[time], unit=unit)
    return replace(average, cautions=far or _coverage_cautions(average, leader, time))


def _coverage_cautions(average: Average, leader: Fit, time: float) -> list[Sentence]:
    """Where the sweep finds that the interval for a quantity at this age can cover under 92%."""
    sample = leader.sample
    if sample.failures < _FEW_FAILURES:
        return [cautions.ROUGH_AVERAGE(count=_FEW_FAILURES)] if len(average.models) > 1 else []
    failures = sample.count * ~sample.is_right
    before, after = failures[sample.lower <= time].sum(), failures[sample.upper >= time].sum()
    if min(before, after) < _FEW_IN_TAIL:
        return [cautions.AVERAGE_IN_TAIL(name=average.name, count=_FEW_IN_TAIL)]
    return []


@dataclass(frozen=True, eq=False)
class _Confidence:
    """One model's limits for a quantity, on its free scale, at several normal quantiles."""

    roots: Floats
    values: Floats
    error: float
    unit: float | None
    """For a life that can be negative, whose free scale is time itself: the time in which `values` are counted."""

    @classmethod
    def of(cls, fit: Fit, quantity: Quantity, z: float) -> _Confidence:
        centre, error = (part.item() for part in free_estimate(fit.estimates, quantity))
        roots = np.sort([z, *(root for root in _ROOTS if abs(root - z) > 0.2)])
        if best_method(fit) == "adjusted":
            drops = profile_roots(fit.sample, len(fit.family.parameters), roots)
            lower, upper = limits_at(fit.likelihood, fit.estimates, quantity, drops[None])[0].T
        else:
            lower, upper = centre - roots * error, centre + roots * error
        if quantity.name == "mean":
            levels = 2 * special.ndtr(roots) - 1
            upper = np.where([mean_may_be_infinite(fit, level) for level in levels], np.inf, upper)
        values = np.concatenate([lower[::-1], [centre], upper])
        unit = abs(centre) + error if quantity.domain is REAL else None
        values = np.where(np.isnan(values), centre, values) / (unit or 1.0)
        return cls(np.concatenate([-roots[::-1], [0.0], roots]), values, error, unit)

    def at(self, root: float) -> float:
        """Here and below, such a life is on the scale that it shares with the others: the extended log time."""
        value = self.values[np.abs(self.roots - root).argmin()]
        return float(signed_log(value * self.unit) if self.unit else value)

    def share_below(self, values: Floats) -> Floats:
        if self.unit:
            values = signed_exp(values) / self.unit
        curve = self._roots_by_value
        if curve is None:
            return 1.0 * (values >= self.values[0].clip(-_FAR, _FAR))
        first, last = curve.x[0], curve.x[-1]
        inner = special.ndtr(curve(values.clip(first, last)))
        return np.where(values < first, 0.0, np.where(values > last, 1.0, inner))

    @lazy
    def _roots_by_value(self) -> scipy.interpolate.PchipInterpolator | None:
        """None if all the limits are the same."""
        known, first = np.unique(self.values.clip(-_FAR, _FAR), return_index=True)
        roots = self.roots[first]
        if self.values[0] <= -_FAR:
            roots[0] = self.roots[self.values <= -_FAR][-1]
        return scipy.interpolate.PchipInterpolator(known, roots) if len(known) > 1 else None


@np.errstate(all="ignore")
def _average(
    quantity: Quantity, fits: Sequence[Fit], weights: Floats, curves: Sequence[_Confidence], z: float
) -> Average:
    wanted = np.array([0.0, -z, z])
    signed = any(curve.unit for curve in curves)
    own = np.array([[curve.at(root) for root in wanted] for curve in curves])
    # The answer lies among the models' own limits, and each pass narrows it two-hundredfold.
    low, high = own.clip(-2 * _FAR, 2 * _FAR).min(axis=0), own.clip(-2 * _FAR, 2 * _FAR).max(axis=0)
    for _ in range(6 if signed else 5):
        grid = np.linspace(low, high, 201)
        shares = sum(
            weight * curve.share_below(grid) * (bool(curve.unit) | (not signed) | (grid > ZERO))
            for weight, curve in zip(weights, curves, strict=True)
        )
        passed = np.count_nonzero(shares < special.ndtr(wanted), axis=0).clip(1, 200)
        low, high = grid[passed - 1, range(3)], grid[passed, range(3)]
    ends = np.where(np.abs(high) > 0.99 * _FAR, high * np.inf, high)
    errors, keys = np.array([curve.error for curve in curves]), [fit.family.key for fit in fits]
    if signed:
        # Estimates that can lie on both sides of 0 are compared in time itself.
        on_line = np.array([bool(curve.unit) for curve in curves])
        figures, overall = np.where(on_line[:, None], signed_exp(own), np.exp(own)), signed_exp(ends)
        own_errors = errors * np.where(on_line, 1.0, figures[:, 0])
        error = np.sqrt(weights @ (own_errors**2 + (figures[:, 0] - overall[0]) ** 2))
    else:
        figures, overall = quantity.natural(own), quantity.natural(ends)
        own_errors = quantity.domain.slope(own[:, 0]) * errors
        error = quantity.domain.slope(ends[0]) * np.sqrt(weights @ (errors**2 + (own[:, 0] - ends[0]) ** 2))
    models = pd.DataFrame(figures, keys, ["estimate", "lower", "upper"])
    models = models.assign(name=[fit.family.name for fit in fits], weight=weights, se=own_errors)
    return Average(quantity.name, models, pd.Series([overall[0], error, *overall[1:]], _COLUMNS), ())
