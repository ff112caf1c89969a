"""Typed formulas against the same text in mpmath, and against the catalogue."""

from functools import cache

import numpy as np
import pytest
from mpmath import mp

import engine
from benchmarks.typed import FORMS, typed_form
from engine import Sample, define_family
from engine.calculus.jet import variables
from engine.examples import EXAMPLES
from tests.families.definitions import DEFINITIONS

G = "(1 - exp(-a*t))"
OTHERS = {
    "lindley": (("(1 + a*t/(1 + a)) * exp(-a*t)", "S"), lambda t, a: 1 - (1 + a * t / (1 + a)) * mp.exp(-a * t)),
    "chen": (("1 - exp(a * (1 - exp(t^b)))",), lambda t, a, b: 1 - mp.exp(a * (1 - mp.exp(t**b)))),
    "odds": (("a * t^b / (1 + a * t^b)",), lambda t, a, b: a * t**b / (1 + a * t**b)),
    "linear hazard": (("a*t + b*t^2/2", "H"), lambda t, a, b: 1 - mp.exp(-a * t - b * t**2 / 2)),
    "half normal": (("erf(a * t)",), lambda t, a: mp.erf(a * t)),
    "sine": ((f"sin(pi/2 * {G})",), lambda t, a: mp.sin(mp.pi / 2 * (1 - mp.exp(-a * t)))),
    "half Cauchy": (("2/pi * atan(t/a)",), lambda t, a: 2 / mp.pi * mp.atan(t / a)),
    "Kumaraswamy": ((f"1 - (1 - {G}^b)^c",), lambda t, a, b, c: 1 - (1 - (1 - mp.exp(-a * t)) ** b) ** c),
    "transmuted": (
        (f"(1 + b)*{G} - b*{G}^2", "F", {"a": "positive", "b": (-1, 1)}),
        lambda t, a, b: (1 + b) * (1 - mp.exp(-a * t)) - b * (1 - mp.exp(-a * t)) ** 2,
    ),
    "logarithmic": (
        ("log(1 - b*exp(-a*t)) / log(1 - b)", "S", {"a": "positive", "b": "below one"}),
        lambda t, a, b: 1 - mp.log(1 - b * mp.exp(-a * t)) / mp.log(1 - b),
    ),
}


def cases():
    for key in FORMS:
        cdf, points = DEFINITIONS[key]
        yield from (pytest.param(typed_form(key), cdf, point, id=key) for point in points)
    for name, (arguments, cdf) in OTHERS.items():
        family = define_family(*arguments)
        yield pytest.param(family, cdf, (1.7, 0.6, 2.5)[: len(family.names)], id=name)


@pytest.mark.parametrize(("family", "cdf", "point"), list(cases()))
def test_both_tails_keep_their_digits(family, cdf, point):
    dist = engine.distribution(family, **dict(zip(family.names, point, strict=True)))
    odds = np.array([-100, -40, -17, -15, -3, 0.2, 3, 15, 17, 40, 150])
    if "sin" in family.key:
        # The cosine in its density has no digits left beyond this.
        odds = odds[odds < 20]
    times = dist.time_at_odds(odds)
    with mp.workdps(260):
        exact = [mp.mpf(value) for value in point]
        below = [cdf(mp.mpf(t), *exact) for t in times]
        step = mp.mpf(10) ** -40
        density = [(cdf(t * (1 + step), *exact) - p) / (t * step) for t, p in zip(times, below, strict=True)]
        expected = np.array([[mp.log(p), mp.log(1 - p), mp.log(f)] for p, f in zip(below, density, strict=True)], float)
    assert expected[:, 0] - expected[:, 1] == pytest.approx(odds, abs=1e-6)
    assert np.column_stack([dist.logcdf(times), dist.logsf(times), dist.logpdf(times)]) == pytest.approx(
        expected, abs=1e-7
    )
    assert np.log(dist.hazard(times)) == pytest.approx(expected[:, 2] - expected[:, 1], abs=1e-7)


@pytest.mark.parametrize(("family", "cdf", "point"), list(cases()))
@np.errstate(all="ignore")
def test_derivatives_match_differences(family, cdf, point):
    dist = engine.distribution(family, **dict(zip(family.names, point, strict=True)))
    y, steps = np.log(dist.time_at_odds([[-25, -2, 0.3, 4, 25]])), 1e-5 * np.eye(len(point))
    at, up, down = (family.curve(y, *variables(np.array(dist.free) + move)) for move in (0 * steps, steps, -steps))
    for part in ("log_cdf", "log_sf", "log_density"):
        jet, above, below = (getattr(curve, part) for curve in (at, up, down))
        assert jet.gradient[:, 0] == pytest.approx((above.value - below.value) / 2e-5, rel=1e-4, abs=1e-5)
        assert jet.hessian[:, :, 0] == pytest.approx((above.gradient - below.gradient) / 2e-5, rel=1e-3, abs=1e-4)


def test_tails_far_beyond_the_range_of_a_float():
    dist = engine.distribution(define_family("(1 - exp(-a*t^2))^b"), a=1, b=3)
    assert dist.logsf(100) == pytest.approx(np.log(3) - 1e4, rel=1e-14)
    assert dist.logcdf(1e-250) == pytest.approx(6 * np.log(1e-250), rel=1e-14)


def test_moments_are_infinite_where_they_should_be():
    lomax = define_family("(1 + t/s)^-k", "S")
    assert engine.distribution(lomax, s=3, k=2).mean() == pytest.approx(3)
    assert engine.distribution(lomax, s=3, k=2).var() == np.inf
    assert engine.distribution(lomax, s=3, k=1).mean() == np.inf
    lindley = engine.distribution(define_family(*OTHERS["lindley"][0]), a=2)
    assert lindley.stats()[:2] == pytest.approx((4 / 6, 14 / 36))
    assert lindley.hazard_shape() == "rising"


@cache
def scaled(key, factor):
    sample = EXAMPLES[key].read().sample
    return Sample.intervals(sample.lower * factor, sample.upper * factor, sample.count, sample.entry * factor)


@pytest.mark.slow
@pytest.mark.parametrize("key", FORMS)
def test_typed_forms_reach_the_built_in_maxima(key):
    family = typed_form(key)
    assert family.has_scale == engine.FAMILIES[key].has_scale
    for example in EXAMPLES:
        for factor in (1, 1e4, 1e-4):
            ours, theirs = (engine.fit(scaled(example, factor), which) for which in (family, key))
            assert ours.status == theirs.status, (example, factor)
            # With no maximum, these two creep towards their limits, and a typed form's search stops sooner.
            if not (theirs.status == "boundary" and key in ("iw_poisson", "birnbaum_saunders")):
                assert ours.loglik == pytest.approx(theirs.loglik, abs=1e-4), (example, factor)


@np.errstate(all="ignore")
def test_rounding_far_along_a_ridge_cannot_pass_for_a_better_fit():
    fit = engine.fit(scaled("lung", 1), define_family("1 - (1 - (1 - exp(-(t/s)^k))^a)^b"))
    far = np.array([[39.186, -35.13, -36.152, -0.323], [24.963, -31.151, 6.395, -1.028]])
    assert np.isnan(fit.likelihood.values(far, np.zeros(2, dtype=int))).all()
