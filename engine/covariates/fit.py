"""Fit a family with covariates, and look at the result from any condition."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from engine.covariates.acceleration import Clock, equivalent
from engine.covariates.likelihood import CovariateLikelihood
from engine.covariates.resampling import redrawn
from engine.covariates.with_covariates import require_scale, sloped
from engine.data.sample import Sample
from engine.families import find_family
from engine.families.distributions import Distribution, Seed
from engine.families.family import Family
from engine.fitting.determinacy import require_determined
from engine.fitting.estimates import Estimates
from engine.fitting.fit import Fit
from engine.fitting.newton import Ascent, maximize
from engine.fitting.rows import Rows
from engine.fitting.search import has_one_maximum, is_artefact, ordinary_starts, reach, search_of
from engine.inference.bootstrap import Bootstrap, generator
from engine.schemes.removals import whole
from engine.support.arrays import Floats, Progress
from engine.support.errors import DataError
from engine.support.limits import MAX_REPLICATES
from engine.text.phrases import counted, quote_all

_FEW_ROWS = 2000
_FARTHEST = 300.0
_NO_MAXIMUM = (
    "The likelihood has no maximum. Either the family tends to a simpler one, or a covariate separates the failures "
    "from the survivors or orders them perfectly. Try the Weibull or the lognormal, or merge levels."
)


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
        return self.model.mixing @ self.estimates.peaks.point[0, self.family.law_size :]

    @property
    def params(self) -> dict[str, float]:
        return self.estimates.distribution().params

    def at(self, x: Floats, offset: float = 0.0) -> CovariateFit:
        """The same fit, with the family's parameters taken at another condition."""
        model, point, size = self.model, self.estimates.peaks.point.copy(), self.family.law_size
        shift, frame = self._shift(x, offset), model.rows.frame
        if model.base.whole_line:
            mu, *rest = self.distribution.free
            point[:, :size] = model.base.chart(frame).working([mu + shift, *rest])
        else:
            frame = frame.moved(shift)
        moved = replace(model, rows=replace(model.rows, frame=frame), origin=x, origin_offset=offset)
        with np.errstate(all="ignore"):
            value, _, hessian = moved(point, np.zeros(1, dtype=int))
        return _result(moved, replace(self.estimates.peaks, point=point, value=value, information=-hessian))

    def distribution_at(self, x: Floats, offset: float = 0.0) -> Distribution:
        base, shift = self.model.base, self._shift(x, offset)
        if base.whole_line:
            mu, *rest = self.distribution.free
            return Distribution(base, (mu + shift, *rest))
        working = list(self.estimates.peaks.point[:, : self.family.law_size].T[:, :, None])
        free = base.chart(self.model.rows.frame.moved(shift)).free(working)
        return Distribution(base, tuple(float(np.ravel(value)[0]) for value in free))

    def residuals(self) -> tuple[Sample, Distribution]:
        """Every unit moved to one condition, and the model there. On the whole line that is the longest-lived."""
        model, exponents = self.model, self.model.exponents(self.slopes)
        if not model.base.whole_line:
            return equivalent(self.sample, model.clock, exponents), self.distribution
        longest = exponents.argmax()
        return (
            equivalent(self.sample, model.clock, exponents - exponents[longest], True),
            self.distribution_at(model.clock.x[longest], model.clock.offset[longest]),
        )

    def resampled(self, replicates: int, seed: Seed, progress: Progress | None) -> Bootstrap:
        """Each level is redrawn under its own censoring."""
        if self.status != "converged":
            raise DataError(f"This needs a fit with a maximum. {self.message}")
        replicates = whole(replicates, "The number of replicates", 19, MAX_REPLICATES)
        wording, draws = redrawn(self.sample, self.model.clock, self.distribution_at, replicates, generator(seed))
        peaks = list(self._refits(draws, lambda done: progress(done / replicates) if progress else None))
        if not peaks:
            raise DataError("None of the redrawn samples could be fitted: there are too few failures for a bootstrap.")
        joined = Ascent(*(np.concatenate([getattr(peak, part.name) for peak in peaks]) for part in fields(Ascent)))
        return Bootstrap(self.estimates, replace(self.estimates, peaks=joined), replicates, wording)

    def _refits(self, draws: Iterator[tuple[Sample, Clock]], report: Callable[[int], object]) -> Iterator[Ascent]:
        for done, (sample, clock) in enumerate(draws):
            report(done)
            if sample.failures:
                model = replace(self.model, sample=sample, clock=clock)
                yield maximize(model, self.estimates.peaks.point, reach(self.family))

    def _shift(self, x: Floats, offset: float) -> float:
        shift = float((x - self.model.origin) @ self.slopes + offset - self.model.origin_offset)
        if not (self.model.base.whole_line or abs(shift) < _FARTHEST):
            raise DataError("That condition is so far from the data that life there is beyond any number. Check it.")
        return shift


def fit_with(sample: Sample, clock: Clock, family: str | Family) -> CovariateFit:
    """At the mean of the covariates."""
    base = find_family(family)
    base = find_family(base, max(sample.n, 2)) if base.sized_by_sample else base
    require_scale(base)
    if base.whole_line and (clock.starts is not None or clock.offset.any()):
        raise DataError(
            f"The {base.prose_name} is shifted in time, not stretched, so it cannot take step stress or Eyring's "
            "relation. Choose a family of positive times, such as the Weibull."
        )
    require_determined(sample, base)
    with np.errstate(all="ignore"):
        return _result(*_search(sample, clock, base))


def _search(sample: Sample, clock: Clock, base: Family) -> tuple[CovariateLikelihood, Ascent]:
    whitening, few = _whitening(clock), _few_rows(sample, clock)
    if has_one_maximum(base):
        model, slopes = _model(*few, base, whitening, _rough_slopes(*few, base, whitening), clock)
        peak = maximize(model, np.append(ordinary_starts(base)[0], slopes)[None], reach(model.family))
        if few[0] is sample:
            return model, peak
        start = peak.point if peak.converged[0] else np.append(ordinary_starts(base)[0], slopes)[None]
        model = replace(model, sample=sample, clock=clock)
        return model, maximize(model, start, reach(model.family))
    # The full search for the family runs on the residuals, first of a lognormal fit and then of its own.
    found, slopes = [], fit_with(sample, clock, "lognormal").slopes
    for _ in range(2):
        model, working = _model(sample, clock, base, whitening, slopes, clock)
        residuals = equivalent(sample, clock, model.exponents(slopes))
        starts = np.vstack([search_of(residuals).summit(base).peak.point, ordinary_starts(base)[:2]])
        runs = maximize(model, np.hstack([starts, np.tile(working, (len(starts), 1))]), reach(model.family))
        sound = ~is_artefact(model, runs.point, np.zeros(len(starts), dtype=int))
        score = np.where(sound, runs.value + 1e-4 * runs.converged, -np.inf)
        peak = runs.take(np.array([score.argmax()]))
        found.append((score.max(), model, replace(peak, converged=peak.converged & sound.any())))
        slopes = model.mixing @ peak.point[0, len(base.parameters) :]
    return max(found, key=lambda entry: entry[0])[1:]


def _model(
    sample: Sample, clock: Clock, base: Family, whitening: Floats, slopes: Floats, whole: Clock
) -> tuple[CovariateLikelihood, Floats]:
    """With its chart placed on the residuals for these slopes, which it gives back as working values."""
    origin, offset = whole.x.mean(axis=0), float(whole.offset.mean())
    residuals = equivalent(sample, clock, (clock.x - origin) @ slopes + clock.offset - offset, base.whole_line)
    rows = Rows.of_sample(residuals)
    spread = rows.frame.log_spread.item()
    mixing = whitening * np.exp(rows.frame.centre.item() + min(spread, 0.0) if base.whole_line else spread)
    working = np.linalg.solve(mixing, slopes)
    family = sloped(base, clock.terms, mixing, working)
    return CovariateLikelihood(family, rows, base, sample, clock, mixing, origin, offset), working


def _result(model: CovariateLikelihood, peak: Ascent) -> CovariateFit:
    sample, regular = model.sample, bool(peak.converged[0])
    variance = model.score_variance(peak.point) if regular and sample.is_weighted else None
    estimates, size = Estimates(model.family, model.rows.frame, peak, variance), len(model.family.parameters)
    few = (
        f"Caution: {size} parameters rest on only {counted(sample.failures, 'failure')}, so the estimates and their "
        "intervals are rough."
    )
    message = few * (sample.failures < 4 * size) if regular else _NO_MAXIMUM
    loglik = float(peak.value[0]) / sample.weight_scale
    return CovariateFit(sample, estimates, loglik, "converged" if regular else "boundary", message, "newton", model)


def _whitening(clock: Clock) -> Floats:
    """Uncorrelated columns keep collinearity from stalling the search, or being taken for separation."""
    centred = clock.x - clock.x.mean(axis=0)
    product = centred.T @ centred / len(centred)
    size = np.sqrt(product.diagonal())
    if not (size > 0).all() or (len(size) and np.linalg.eigvalsh(product / np.outer(size, size))[0] < 1e-13):
        raise DataError(
            f"The effects of {quote_all(clock.terms)} cannot be told apart: one is constant, or follows from the "
            "others. Leave one out."
        )
    return np.triu(np.linalg.inv(np.linalg.cholesky(product / np.outer(size, size))).T) / size[:, None]


def _rough_slopes(sample: Sample, clock: Clock, base: Family, whitening: Floats) -> Floats:
    if base.whole_line or clock.starts is not None:
        return np.zeros(len(whitening))
    seen = sample.last_seen
    z, y = (clock.x[seen > 0] - clock.x[seen > 0].mean(axis=0)) @ whitening, np.log(seen[seen > 0])
    return whitening @ np.linalg.lstsq(z, y - clock.offset[seen > 0], rcond=1e-3)[0]


def _few_rows(sample: Sample, clock: Clock) -> tuple[Sample, Clock]:
    """An even spread of the failures and of the survivors, counted up to the whole, for a cheap start."""
    if len(sample.count) <= 4 * _FEW_ROWS:
        return sample, clock
    parts = [np.flatnonzero(rows) for rows in (sample.is_right, ~sample.is_right)]
    strides = [1 + len(rows) // _FEW_ROWS for rows in parts]
    kept = [rows[::stride] for rows, stride in zip(parts, strides, strict=True)]
    rows = np.concatenate(kept)
    few = sample.take(rows)
    return replace(few, count=few.count * np.repeat(strides, list(map(len, kept)))), clock.take(rows)
