"""Draws of the parameters from their posterior, for prediction."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from engine.calculus.jet import unpack, variables
from engine.fitting.corners import is_at_corner
from engine.fitting.degeneracy import is_artefact
from engine.fitting.fit import Fit
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import columns
from engine.fitting.search import has_one_maximum, search_of
from engine.fitting.starts import working_bounds
from engine.inference.priors import Priors
from engine.inference.small_samples import is_ended_by_failures
from engine.support.arrays import Floats

_TAIL_DF = 4.0
_MOST_ROUNDS = 6
_TRIAL_DRAWS = 1024
_SPREAD_WIDTH = 2.0


@np.errstate(all="ignore")
def parameter_draws(fit: Fit, size: int, rng: np.random.Generator) -> list[Floats]:
    """Free values, each of shape (size, 1), by adaptive importance sampling of a posterior.

    The prior is `posterior`'s default. Where failures end the test, that of a two-parameter family is made flat in the
    location and log spread of log time, which gives all but exact Weibull and lognormal prediction intervals.
    """
    estimate = fit.estimates.solution
    search = search_of(fit.sample)
    likelihood = Likelihood(fit.family, search.coarse)
    priors = Priors.of(fit.family, None)
    # Pooling the rows of a large sample leaves a small score at the estimate, which is taken out again.
    score_error = np.zeros(estimate.point.shape[1])
    if search.is_pooled:
        _, score, _ = likelihood(estimate.point, np.zeros(1, dtype=int))
        score_error = np.where(is_at_corner(estimate)[0], 0.0, score[0])

    def log_posterior(points: Floats) -> Floats:
        members = np.zeros(len(points), dtype=int)
        value = likelihood.values(points, members) - ((points - estimate.point) * score_error).sum(axis=1)
        value += np.ravel(sum(priors.terms(likelihood.chart, columns(points))))
        if has_one_maximum(fit.family) and points.shape[1] == 2:
            value += _prior_on_spread(likelihood, points, estimate.point, is_ended_by_failures(fit.sample))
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
    """Fit a Student t proposal to the posterior in a few rounds, and then resample its draws systematically."""
    estimate = fit.estimates.solution
    centre = estimate.point[0]
    covariance = fit.estimates.covariance[0].copy()
    if (at_corner := is_at_corner(estimate)[0]).any():
        centre = np.where(at_corner, np.minimum(centre, np.log(fit.sample.n)), centre)
        covariance += np.diag(1.0 * at_corner)
    for trial in range(_MOST_ROUNDS):
        points, weights = _importance_sample(centre, covariance, _TRIAL_DRAWS, rng, log_posterior)
        effective = 1 / (weights @ weights)
        blend = effective / (effective + 5 * len(centre))
        centre = blend * (weights @ points) + (1 - blend) * centre
        covariance = blend * ((points - centre).T * weights) @ (points - centre) + (1 - blend) * covariance
        if trial and effective > 0.3 * _TRIAL_DRAWS:
            break
    points, weights = _importance_sample(centre, covariance, 2 * size, rng, log_posterior)
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(size) + 0.5) / size).clip(max=len(points) - 1)
    return fit.estimates.chart.free(columns(points[chosen]))


def _importance_sample(
    centre: Floats, covariance: Floats, size: int, rng: np.random.Generator, log_density: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """The centre and antithetic pairs of Student t draws, with their normalised importance weights."""
    variance, axes = np.linalg.eigh(covariance)
    noise = rng.standard_normal((size // 2, len(centre))) * np.sqrt(_TAIL_DF / rng.chisquare(_TAIL_DF, (size // 2, 1)))
    noise = np.vstack([np.zeros_like(centre), noise, -noise])
    points = centre + noise * np.sqrt(variance.clip(1e-24, 25.0)) @ axes.T
    log_weights = log_density(points) + (_TAIL_DF + len(centre)) / 2 * np.log1p(np.vecdot(noise, noise) / _TAIL_DF)
    return points, special.softmax(log_weights.clip(min=-1e300))


def _prior_on_spread(likelihood: Likelihood, points: Floats, estimate: Floats, flat: bool) -> Floats:
    """What is added to the default prior, as a log density.

    It keeps the spread within some tenfolds of the fit's, since a likelihood can stay level as the spread grows.
    """
    free = likelihood.chart.free(variables(np.vstack([estimate, points])))
    curve = likelihood.family.curve(likelihood.rows.frame.centre, *free)
    _, by_odds, _ = unpack(curve.log_odds)
    log_slope, by_slope, _ = unpack(curve.log_density - curve.log_cdf - curve.log_sf)
    # Late entry lets the hazard spent before it grow without limit, and the slope of the odds does not show that.
    log_sf = unpack(curve.log_sf)[0]
    log_shape = log_slope + np.log(np.nan_to_num(np.expm1(log_sf) / log_sf, nan=1.0))
    density = -0.5 * ((log_shape - log_shape[0]) / _SPREAD_WIDTH) ** 2
    if flat:
        jacobian = np.log(np.abs(by_odds[:, 0] * by_slope[:, 1] - by_odds[:, 1] * by_slope[:, 0])) - log_slope
        density += (jacobian - jacobian[0]).clip(max=3.0)
    return density[1:]
