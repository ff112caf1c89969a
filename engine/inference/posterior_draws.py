"""Parameter values that the data leave plausible, drawn for prediction."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from engine.calculus.jet import unpack, variables
from engine.fitting.corners import is_at_corner
from engine.fitting.degeneracy import is_artefact
from engine.fitting.fit import Fit
from engine.fitting.likelihood import Likelihood
from engine.fitting.search import has_one_maximum, search_of
from engine.fitting.starts import working_bounds
from engine.inference.priors import Priors
from engine.inference.small_samples import is_ended_by_failures
from engine.support.arrays import Floats

_TAIL_DF, _MOST_ROUNDS, _TRIAL_DRAWS = 4.0, 6, 1024
_SPREAD_WIDTH = 2.0


@np.errstate(all="ignore")
def parameter_draws(fit: Fit, size: int, rng: np.random.Generator) -> list[Floats]:
    """Free values, each of shape (size, 1), by adaptive importance sampling of a posterior.

    The prior is `posterior`'s default. Where failures end the test, that of a two-parameter family is made flat in the
    location and log spread of log time, which gives all but exact Weibull and lognormal prediction intervals.
    """
    peak, search = fit.estimates.solution, search_of(fit.sample)
    likelihood, priors = Likelihood(fit.family, search.coarse), Priors.of(fit.family, None)
    # Pooling the rows of a large sample tilts its likelihood a little.
    tilt = (
        0.0
        if search.coarse is search.rows
        else np.where(is_at_corner(peak)[0], 0.0, likelihood(peak.point, np.zeros(1, dtype=int))[1][0])
    )

    def log_posterior(points: Floats) -> Floats:
        members = np.zeros(len(points), dtype=int)
        value = likelihood.values(points, members) - ((points - peak.point) * tilt).sum(axis=1)
        value += np.ravel(sum(priors.terms(likelihood.chart, list(points.T[:, :, None]))))
        if has_one_maximum(fit.family) and points.shape[1] == 2:
            value += _prior_on_spread(likelihood, points, peak.point, is_ended_by_failures(fit.sample))
        usable = np.isfinite(value) & (np.abs(points) < working_bounds(fit.family)).all(axis=1)
        return np.where(usable & ~is_artefact(likelihood, points, members), value, -np.inf)

    return _by_importance(fit, log_posterior, size, rng)


@np.errstate(all="ignore")
def posterior_draws(fit: Fit, size: int, rng: np.random.Generator) -> list[Floats]:
    """The same for a composite fit, with a wide normal prior about its estimate."""

    def log_posterior(points: Floats) -> Floats:
        prior = -0.5 * (((points - fit.estimates.solution.point) / _SPREAD_WIDTH) ** 2).sum(axis=1)
        return np.nan_to_num(fit.likelihood.values(points, np.zeros(len(points), dtype=int)) + prior, nan=-np.inf)

    return _by_importance(fit, log_posterior, size, rng)


def _by_importance(
    fit: Fit, log_posterior: Callable[[Floats], Floats], size: int, rng: np.random.Generator
) -> list[Floats]:
    peak = fit.estimates.solution
    centre, covariance = peak.point[0], fit.estimates.covariance[0].copy()
    if (at_corner := is_at_corner(peak)[0]).any():
        centre = np.where(at_corner, np.minimum(centre, np.log(fit.sample.n)), centre)
        covariance += np.diag(1.0 * at_corner)
    for trial in range(_MOST_ROUNDS):
        points, weights = _weighted(centre, covariance, _TRIAL_DRAWS, rng, log_posterior)
        effective = 1 / (weights @ weights)
        trust = effective / (effective + 5 * len(centre))
        centre = trust * (weights @ points) + (1 - trust) * centre
        covariance = trust * ((points - centre).T * weights) @ (points - centre) + (1 - trust) * covariance
        if trial and effective > 0.3 * _TRIAL_DRAWS:
            break
    points, weights = _weighted(centre, covariance, 2 * size, rng, log_posterior)
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(size) + 0.5) / size).clip(max=len(points) - 1)
    return fit.estimates.chart.free(list(points[chosen].T[:, :, None]))


def _weighted(
    centre: Floats, covariance: Floats, size: int, rng: np.random.Generator, log_density: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    variance, axes = np.linalg.eigh(covariance)
    noise = rng.standard_normal((size // 2, len(centre))) * np.sqrt(_TAIL_DF / rng.chisquare(_TAIL_DF, (size // 2, 1)))
    noise = np.vstack([np.zeros_like(centre), noise, -noise])
    points = centre + noise * np.sqrt(variance.clip(1e-24, 25.0)) @ axes.T
    log_weights = log_density(points) + (_TAIL_DF + len(centre)) / 2 * np.log1p(np.vecdot(noise, noise) / _TAIL_DF)
    return points, special.softmax(log_weights.clip(min=-1e300))


def _prior_on_spread(likelihood: Likelihood, points: Floats, peak: Floats, flat: bool) -> Floats:
    """What is added to the default prior, as a log density.

    It keeps the spread within some tenfolds of the fit's, since a likelihood can stay level as the spread grows.
    """
    free = likelihood.chart.free(variables(np.vstack([peak, points])))
    curve = likelihood.family.curve(likelihood.rows.frame.centre, *free)
    by_odds, (log_slope, by_slope, _) = (
        unpack(curve.log_odds)[1],
        unpack(curve.log_density - curve.log_cdf - curve.log_sf),
    )
    # Late entry lets the hazard spent before it grow without limit, and the slope of the odds does not show that.
    log_sf = unpack(curve.log_sf)[0]
    log_shape = log_slope + np.log(np.nan_to_num(np.expm1(log_sf) / log_sf, nan=1.0))
    density = -0.5 * ((log_shape - log_shape[0]) / _SPREAD_WIDTH) ** 2
    if flat:
        jacobian = np.log(np.abs(by_odds[:, 0] * by_slope[:, 1] - by_odds[:, 1] * by_slope[:, 0])) - log_slope
        density += (jacobian - jacobian[0]).clip(max=3.0)
    return density[1:]
