"""Confidence limits for the best replacement age and its saving.

The best age is not a smooth function of the parameters: it jumps between local minima of the cost, and to infinity
where no age pays. So the boundary of the likelihood region is first searched along rays from the estimate. Each
profile limit is then followed from the boundary point that is the most extreme for it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from engine.calculus.jet import Jet, Number, combine, value_of
from engine.families.parameters import REAL
from engine.fitting.degeneracy import is_artefact
from engine.fitting.fit import Fit
from engine.fitting.newton import columns
from engine.fitting.search import has_one_maximum
from engine.inference import weibayes
from engine.inference.cost_rates import LEAST_SAVING, CostRates
from engine.inference.intervals import best_method, profile_root
from engine.inference.profile_bracketing import Limits, Start, find_limits
from engine.inference.profile_points import Profile
from engine.inference.profile_starts import restart_points
from engine.inference.quantities import Quantity
from engine.support.arrays import Floats, Mask

_RAYS = 32
"""For each parameter after the first."""
_LONGEST_RAY = 20.0
"""As a multiple of the ray's length to the Wald ellipsoid."""
_BISECTIONS = 10
_STEP = 0.01
"""For derivatives by differences, in standard errors."""
_SIDES = np.array([-1.0, 1.0])
_Function = Callable[[Sequence[Floats]], Floats]
"""From (batch, 1) free parameters to a value for each member of the batch."""


@np.errstate(all="ignore")
def replacement_limits(fit: Fit, ratio: float, minimal_repair: bool, level: float) -> tuple[Floats, Floats]:
    """The lower and upper limits for the best age, and those for the saving, by the method that the pages show."""

    def best(free: Sequence[Floats]) -> tuple[Floats, Floats]:
        return CostRates(fit.family, free, ratio, minimal_repair).best()

    if weibayes.has_known_shape(fit):
        log_ages, savings = best([np.zeros((1, 1))])
        return np.exp(log_ages + weibayes.scale_limits(fit, level)[:, 0]), np.repeat(savings, 2)

    method = best_method(fit)
    z = profile_root(fit, level, method)
    if method == "log_wald":
        points = _ellipsoid_points(fit, z, [lambda free: best(free)[0], lambda free: best(free)[1]])
    else:
        z *= _design_factor(fit)
        points = _region_points(fit, z)
    log_ages, savings = best(fit.estimates.chart.free(columns(points)))
    age_limits = np.array([log_ages.min(), log_ages.max()])
    saving_limits = np.array([savings.min(), savings.max()])
    if method != "log_wald":
        pays = saving_limits >= LEAST_SAVING
        # On this scale a saving that fades away is still steep enough to follow.
        shifted = _followed(fit, lambda free: _shifted_log(best(free)[1]), points, _shifted_log(savings), z, pays)
        saving_limits = (np.exp(shifted) - LEAST_SAVING).clip(0.0, 1.0)
        pays = saving_limits >= LEAST_SAVING
        age_limits = _followed(fit, lambda free: best(free)[0], points, log_ages, z, pays[::-1], ends_at_a_jump=True)
    if saving_limits[0] < LEAST_SAVING or np.isinf(age_limits[1]):
        age_limits[1] = np.inf
        saving_limits[0] = 0.0
    return np.exp(age_limits), saving_limits


def _shifted_log(saving: Floats) -> Floats:
    return np.log(saving + LEAST_SAVING)


def _design_factor(fit: Fit) -> float:
    """Under sampling weights, the largest ratio of a parameter's sandwich standard error to its usual one."""
    estimates = fit.estimates
    if estimates.score_variance is None:
        return 1.0
    usual = np.linalg.inv(estimates.solution.information[0])
    return float(np.sqrt(np.max(np.diag(estimates.covariance[0]) / np.diag(usual))))


def _directions(covariance: Floats) -> Floats:
    """Steps of one standard error, spread around the ellipsoid. They are the same each time."""
    size = len(covariance)
    if size == 1:
        unit = _SIDES[:, None]
    elif size == 2:
        angles = np.linspace(0.0, 2 * np.pi, _RAYS, endpoint=False)
        unit = np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        unit = np.random.default_rng(0).normal(size=(_RAYS * (size - 1), size))
        unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(covariance)
    return (unit * np.sqrt(variances.clip(min=0.0))) @ axes.T


def _ellipsoid_points(fit: Fit, z: float, functions: Sequence[_Function]) -> Floats:
    """Working points on the Wald ellipsoid: all around it, and where each function's linear part is most extreme."""
    estimates = fit.estimates
    covariance = estimates.covariance[0]
    steps = [_directions(covariance)]
    for function in functions:
        gradient = _by_differences(fit, function).free(estimates.free_jets).gradient.ravel()
        step = covariance @ gradient / np.sqrt(gradient @ covariance @ gradient)
        if np.isfinite(step).all():
            steps.append(np.outer(_SIDES, step))
    return estimates.solution.point + z * np.vstack(steps)


def _region_points(fit: Fit, z: float) -> Floats:
    """Working points at which the likelihood root is below z: the estimate first, and most others on the boundary."""
    likelihood, estimates = fit.likelihood, fit.estimates
    centre, maximum = estimates.solution.point, estimates.solution.value[0]

    def is_inside(points: Floats) -> Mask:
        members = np.zeros(len(points), dtype=int)
        drop = maximum - likelihood.values(points, members)
        return (drop < z**2 / 2) & (drop > -1e-3) & ~is_artefact(likelihood, points, members)

    steps = z * _directions(np.linalg.inv(estimates.solution.information[0]))
    # The bisection is on a length's share of itself plus 1, so that it starts at the Wald ellipsoid.
    inner = np.zeros((len(steps), 1))
    outer = np.full_like(inner, _LONGEST_RAY / (_LONGEST_RAY + 1))
    for _ in range(_BISECTIONS):
        middle = (inner + outer) / 2
        inside = is_inside(centre + steps * middle / (1 - middle))[:, None]
        inner, outer = np.where(inside, middle, inner), np.where(inside, outer, middle)
    points = [centre, centre + steps * inner / (1 - inner)]
    if not has_one_maximum(fit.family):
        others = restart_points(likelihood, estimates)[0]
        points.append(others[is_inside(others)])
    return np.vstack(points)


def _followed(
    fit: Fit,
    function: _Function,
    points: Floats,
    values: Floats,
    z: float,
    wanted: Mask,
    ends_at_a_jump: bool = False,
) -> Floats:
    """The least and the greatest of the function's `values`, moved out to the profile limits that are `wanted`."""
    extreme = np.array([values.argmin(), values.argmax()])
    found = values[extreme]
    sought = np.flatnonzero(wanted & np.isfinite(found))
    if not len(sought):
        return found
    side = _SIDES[sought]
    distance = np.abs(found[sought] - values[0]).clip(1e-3, 1.0)
    limits = Limits(
        member=np.zeros(len(sought), dtype=int),
        side=side,
        z=np.full(len(sought), z),
        estimate=found[sought] - side * distance,
        se=distance / z,
        max_loglik=np.repeat(fit.estimates.solution.value, len(sought)),
    )
    profile = Profile(fit.likelihood, _by_differences(fit, function))
    reached, last_points = find_limits(profile, limits, Start.inside(limits, points[extreme[sought]], distance))
    # A downward search for the age that met no limit has stopped where the age jumps to infinity.
    stopped_at = limits.distance_of(profile.quantity_at(last_points, limits.member))
    reached = np.where(np.isinf(reached) & (side < 0) & ends_at_a_jump, stopped_at, reached)
    found[sought] = limits.quantity_at(np.fmax(reached, distance))
    return found


def _by_differences(fit: Fit, function: _Function) -> Quantity:
    """A function of plain (batch, 1) parameters as a quantity, with derivatives by central differences."""
    estimates = fit.estimates
    size = len(fit.family.parameters)
    # Each parameter's standard error with the others fixed, which is the scale on which the distribution changes.
    jacobian = np.array([jet.gradient.reshape(size) for jet in estimates.free_jets])
    inverse = np.linalg.pinv(jacobian)
    steps = _STEP / np.sqrt(np.diag(inverse.T @ estimates.solution.information[0] @ inverse))
    pairs = list(combinations(range(size), 2))
    axes = np.eye(size)
    forward = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
    offsets = np.vstack([np.zeros(size), forward, -forward]) * steps

    def free(parameters: Sequence[Number]) -> Number:
        centre = np.hstack(np.broadcast_arrays(*map(value_of, parameters)))
        if not any(isinstance(parameter, Jet) for parameter in parameters):
            return function(columns(centre))[:, None]
        values = function(columns((offsets[:, None] + centre).reshape(-1, size))).reshape(len(offsets), -1, 1)
        ahead, behind = np.split(values[1:], 2)
        bends = ahead + behind - 2 * values[0]
        first = (ahead - behind)[:size] / (2 * steps[:, None, None])
        second = np.zeros((size, size, *values[0].shape))
        second[range(size), range(size)] = bends[:size]
        for (i, j), bend in zip(pairs, bends[size:], strict=True):
            second[i, j] = second[j, i] = (bend - bends[i] - bends[j]) / 2
        return combine(values[0], parameters, first, second / np.outer(steps, steps)[..., None, None])

    return Quantity("replacement", REAL, free)
