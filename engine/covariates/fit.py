"""Fit a family with covariates, and look at the result from any condition."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from engine.covariates.acceleration import CovariateDesign, equivalent
from engine.covariates.likelihood import CovariateLikelihood
from engine.covariates.resampling import bootstrap_samples
from engine.covariates.step_search import search_along_ridge
from engine.covariates.with_covariates import require_scale, with_covariates
from engine.data.sample import Sample
from engine.families import find_family
from engine.families.distributions import Distribution, Seed
from engine.families.family import Family
from engine.fitting.degeneracy import is_admissible, is_artefact
from engine.fitting.determinacy import require_determined
from engine.fitting.estimates import Estimates
from engine.fitting.fit import Fit
from engine.fitting.newton import Solution, maximize
from engine.fitting.rows import Rows
from engine.fitting.search import has_one_maximum, search_of
from engine.fitting.starts import ordinary_starts, working_bounds
from engine.inference.bootstrap import Bootstrap, generator
from engine.schemes.removals import whole
from engine.support.arrays import Floats, Progress
from engine.support.errors import DataError
from engine.support.limits import MAX_REPLICATES
from engine.text import cautions
from engine.text.phrases import quote_all

_THINNED_ROWS = 2000
_FARTHEST = 300.0


@dataclass(frozen=True, eq=False, repr=False)
class CovariateFit(Fit):
    """The model at one condition. Its intervals allow for the error in the slopes."""

    model: CovariateLikelihood

    @property
    def likelihood(self) -> CovariateLikelihood:
        return self.model

    @property
    def distribution(self) -> Distribution:
        return Distribution(self.model.base, self.estimates.distribution().free[: self.family.law_size])

    @property
    def slopes(self) -> Floats:
        return self.model.mixing @ self.estimates.solution.point[0, self.family.law_size :]

    @property
    def params(self) -> dict[str, float]:
        return self.estimates.distribution().params

    def at(self, x: Floats, offset: float = 0.0) -> CovariateFit:
        """The same fit, with the family's parameters taken at another condition."""
        model = self.model
        point = self.estimates.solution.point.copy()
        size = self.family.law_size
        shift = self._shift(x, offset)
        frame = model.rows.frame
        if model.base.whole_line:
            mu, *rest = self.distribution.free
            point[:, :size] = model.base.chart(frame).working([mu + shift, *rest])
        else:
            frame = frame.moved(shift)
        moved = replace(model, rows=replace(model.rows, frame=frame), origin=x, origin_offset=offset)
        with np.errstate(all="ignore"):
            value, _, hessian = moved(point, np.zeros(1, dtype=int))
        return _result(moved, replace(self.estimates.solution, point=point, value=value, information=-hessian))

    def distribution_at(self, x: Floats, offset: float = 0.0) -> Distribution:
        base = self.model.base
        shift = self._shift(x, offset)
        if base.whole_line:
            mu, *rest = self.distribution.free
            return Distribution(base, (mu + shift, *rest))
        working = list(self.estimates.solution.point[:, : self.family.law_size].T[:, :, None])
        free = self.model.base_chart(self.model.rows.frame.moved(shift)).free(working)
        return Distribution(base, tuple(float(np.ravel(value)[0]) for value in free))

    def residuals(self) -> tuple[Sample, Distribution]:
        """Every unit moved to one condition, and the model there. On the whole line that is the longest-lived."""
        model = self.model
        exponents = self.model.exponents(self.slopes)
        if not model.base.whole_line:
            return equivalent(self.sample, model.design, exponents), self.distribution
        longest = exponents.argmax()
        return (
            equivalent(self.sample, model.design, exponents - exponents[longest], True),
            self.distribution_at(model.design.x[longest], model.design.offset[longest]),
        )

    def resampled(self, replicates: int, seed: Seed, progress: Progress | None) -> Bootstrap:
        """Each level is redrawn under its own censoring."""
        if self.status != "converged":
            raise DataError(f"This needs a fit with a maximum. {self.message}")
        replicates = whole(replicates, "The number of replicates", 19, MAX_REPLICATES)
        wording, draws = bootstrap_samples(
            self.sample, self.model.design, self.distribution_at, replicates, generator(seed)
        )
        refits = list(self._refits(draws, lambda done: progress(done / replicates) if progress else None))
        if not refits:
            raise DataError("None of the redrawn samples could be fitted: there are too few failures for a bootstrap.")
        columns = (np.concatenate([getattr(refit, field.name) for refit in refits]) for field in fields(Solution))
        joined = Solution(*columns)
        return Bootstrap(self.estimates, replace(self.estimates, solution=joined), replicates, wording)

    def _refits(
        self, draws: Iterator[tuple[Sample, CovariateDesign]], report: Callable[[int], object]
    ) -> Iterator[Solution]:
        for done, (sample, design) in enumerate(draws):
            report(done)
            if sample.failures:
                model = replace(self.model, sample=sample, design=design)
                yield maximize(model, self.estimates.solution.point, working_bounds(self.family))

    def _shift(self, x: Floats, offset: float) -> float:
        shift = float((x - self.model.origin) @ self.slopes + offset - self.model.origin_offset)
        if not (self.model.base.whole_line or abs(shift) < _FARTHEST):
            raise DataError("That condition is so far from the data that life there is beyond any number. Check it.")
        return shift


def fit_with(sample: Sample, design: CovariateDesign, family: str | Family) -> CovariateFit:
    """At the mean of the covariates."""
    base = find_family(family)
    base = find_family(base, max(sample.n, 2)) if base.sized_by_sample else base
    require_scale(base)
    if base.whole_line and (design.starts is not None or design.offset.any()):
        raise DataError(
            f"The {base.prose_name} is shifted in time, not stretched, so it cannot take step stress or Eyring's "
            "relation. Choose a family of positive times, such as the Weibull."
        )
    require_determined(sample, base)
    with np.errstate(all="ignore"):
        return _result(*_search(sample, design, base))


def _search(sample: Sample, design: CovariateDesign, base: Family) -> tuple[CovariateLikelihood, Solution]:
    search = _single_start if has_one_maximum(base) else _multistart
    return search(sample, design, base, _whitening(design))


def _single_start(
    sample: Sample, design: CovariateDesign, base: Family, whitening: Floats
) -> tuple[CovariateLikelihood, Solution]:
    """One Newton run from the least-squares slopes, or under step stress a scan of the slopes.

    A large sample is first fitted on some of its rows.
    """
    thin_sample, thin_design = _thinned(sample, design)
    slopes = _rough_slopes(thin_sample, thin_design, base, whitening)
    model, working_slopes = _model(thin_sample, thin_design, base, whitening, slopes, design)
    start = np.append(ordinary_starts(base)[0], working_slopes)[None]
    if model.has_long_ridge:
        model, solution = search_along_ridge(model)
    else:
        solution = maximize(model, start, working_bounds(model.family))
    if thin_sample is sample:
        return model, solution
    model = replace(model, sample=sample, design=design)
    return model, maximize(model, solution.point if solution.converged[0] else start, working_bounds(model.family))


def _multistart(
    sample: Sample, design: CovariateDesign, base: Family, whitening: Floats
) -> tuple[CovariateLikelihood, Solution]:
    """Start from the family's full search on the residuals: first of a lognormal fit, and then of its own."""
    slopes = fit_with(sample, design, "lognormal").slopes
    rounds = []
    for _ in range(2):
        model, working_slopes = _model(sample, design, base, whitening, slopes, design)
        residuals = equivalent(sample, design, model.exponents(slopes))
        own_starts = np.vstack([search_of(residuals).maxima(base).solution.point, ordinary_starts(base)[:2]])
        starts = np.hstack([own_starts, np.tile(working_slopes, (len(own_starts), 1))])
        runs = maximize(model, starts, working_bounds(model.family))
        members = np.zeros(len(starts), dtype=int)
        admissible = ~is_artefact(model, runs.point, members) | is_admissible(model, runs, members, sample.n)
        merit = np.where(admissible, runs.value + 1e-4 * runs.converged, -np.inf)
        best = runs.take(np.array([merit.argmax()]))
        rounds.append((merit.max(), model, replace(best, converged=best.converged & admissible.any())))
        slopes = model.mixing @ best.point[0, len(base.parameters) :]
    _, model, solution = max(rounds, key=lambda entry: entry[0])
    return model, solution


def _model(
    sample: Sample, design: CovariateDesign, base: Family, whitening: Floats, slopes: Floats, whole: CovariateDesign
) -> tuple[CovariateLikelihood, Floats]:
    """The likelihood, with its working scale suited to the residuals for these slopes; and the slopes on that scale."""
    origin = whole.x.mean(axis=0)
    offset = float(whole.offset.mean())
    residuals = equivalent(sample, design, (design.x - origin) @ slopes + design.offset - offset, base.whole_line)
    rows = Rows.of_sample(residuals)
    spread = rows.frame.log_spread.item()
    mixing = whitening * np.exp(rows.frame.centre.item() + min(spread, 0.0) if base.whole_line else spread)
    working = np.linalg.solve(mixing, slopes)
    family = with_covariates(base, design.terms, mixing, working)
    return CovariateLikelihood(family, rows, base, sample, design, mixing, origin, offset), working


def _result(model: CovariateLikelihood, solution: Solution) -> CovariateFit:
    sample = model.sample
    converged = bool(solution.converged[0])
    variance = model.score_variance(solution.point) if converged and sample.is_weighted else None
    estimates = Estimates(model.family, model.rows.frame, solution, variance)
    size = len(model.family.parameters)
    message = ""
    if not converged:
        message = cautions.NO_COVARIATE_MAXIMUM()
    elif sample.failures < 4 * size:
        message = cautions.ROUGH_COVARIATE_FIT(size=size, counted=cautions.failures_counted(sample.failures))
    loglik = float(solution.value[0]) / sample.weight_scale
    return CovariateFit(sample, estimates, loglik, "converged" if converged else "boundary", message, "newton", model)


def _whitening(design: CovariateDesign) -> Floats:
    """Uncorrelated columns keep collinearity from stalling the search, or being taken for separation."""
    centred = design.x - design.x.mean(axis=0)
    product = centred.T @ centred / len(centred)
    size = np.sqrt(product.diagonal())
    if not (size > 0).all() or (len(size) and np.linalg.eigvalsh(product / np.outer(size, size))[0] < 1e-13):
        raise DataError(
            f"The effects of {quote_all(design.terms)} cannot be told apart: one is constant, or follows from the "
            "others. Leave one out."
        )
    return np.triu(np.linalg.inv(np.linalg.cholesky(product / np.outer(size, size))).T) / size[:, None]


def _rough_slopes(sample: Sample, design: CovariateDesign, base: Family, whitening: Floats) -> Floats:
    if base.whole_line or design.starts is not None:
        return np.zeros(len(whitening))
    seen = sample.last_seen
    z = (design.x[seen > 0] - design.x[seen > 0].mean(axis=0)) @ whitening
    y = np.log(seen[seen > 0])
    return whitening @ np.linalg.lstsq(z, y - design.offset[seen > 0], rcond=1e-3)[0]


def _thinned(sample: Sample, design: CovariateDesign) -> tuple[Sample, CovariateDesign]:
    """An even spread of the failures and of the survivors, counted up to the whole, for a cheap start."""
    if len(sample.count) <= 4 * _THINNED_ROWS:
        return sample, design
    parts = [np.flatnonzero(rows) for rows in (sample.is_right, ~sample.is_right)]
    strides = [1 + len(rows) // _THINNED_ROWS for rows in parts]
    kept = [rows[::stride] for rows, stride in zip(parts, strides, strict=True)]
    rows = np.concatenate(kept)
    few = sample.take(rows)
    return replace(few, count=few.count * np.repeat(strides, list(map(len, kept)))), design.take(rows)
