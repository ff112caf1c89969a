"""Each quick way gives what the plain way does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import engine
from engine import schemes
from engine.calculus.eigen import eigh
from engine.calculus.jet import unpack, variables
from engine.calculus.piecewise import at_many
from engine.calculus.trace import differentiate
from engine.families import find_family
from engine.fitting import early_stopping
from engine.fitting.condensing import condensed
from engine.fitting.likelihood import Likelihood
from engine.fitting.rows import Rows
from engine.fitting.starts import ordinary_starts
from engine.inference import bootstrap, profile, profile_guesses, quantities
from engine.inference.profile_points import Profile
from tests.known import complete, lung, mixed

WEIBULL = engine.distribution("weibull", shape=1.5, scale=100)


@pytest.mark.parametrize("key", engine.FAMILIES)
def test_traced_derivatives_are_those_of_jets(key):
    family = find_family(key)
    likelihood = Likelihood(family, Rows.of_sample(mixed(complete("guinea_pigs.csv").lower)))
    points = ordinary_starts(family)[:1] + np.random.default_rng(0).uniform(-0.2, 0.2, (6, len(family.parameters)))
    members = np.zeros(len(points), dtype=int)
    with np.errstate(all="ignore"):
        plain = unpack(likelihood.at(variables(points), members))
        traced = differentiate(lambda working: likelihood.at(working, members), points)
    sound = np.isfinite(traced[2]).all(axis=(1, 2))
    assert sound.any()
    for ours, theirs in zip(traced, plain, strict=True):
        assert ours[sound] == pytest.approx(theirs[sound], rel=1e-8, abs=1e-8)


@given(st.integers(1, 4), st.integers(0, 1000), st.sampled_from([1, 1e-4, 0]))
def test_rotations_find_lapacks_eigenvalues(size, seed, weakest):
    roots = np.random.default_rng(seed).normal(size=(500, size, size))
    matrices = (roots * np.array([1, -1, weakest, 1])[:size]) @ roots.swapaxes(1, 2)
    matrices[0], matrices[1] = 0.0, np.eye(size)
    values, vectors = eigh(matrices)
    assert np.abs(np.sort(values) - np.linalg.eigvalsh(matrices)).max() < 1e-10
    assert np.abs((vectors * values[:, None]) @ vectors.swapaxes(1, 2) - matrices).max() < 1e-8


@given(st.integers(0, 1000), st.sampled_from([schemes.Random(400, 150.0), schemes.Random(400, 8.0)]))
def test_condensed_rows_keep_six_moments(seed, scheme):
    rows = Rows.of_stack(scheme.draw(WEIBULL, 3, seed=seed))
    few = condensed(rows, 7)
    assert few.width < 35
    for whole, part in zip(rows.blocks, few.blocks, strict=True):
        for power in range(6):
            moments = [(block.weight * (block.times[0] + 20) ** power).sum(axis=1) for block in (whole, part)]
            assert moments[1] == pytest.approx(moments[0], rel=1e-11)


@pytest.mark.parametrize("shape", [0.3, 2.5, 400])
def test_many_quantiles_at_once_are_scipys(shape):
    shares = stats.logistic.cdf(np.linspace(-25, 14, 5000))
    ours = engine.distribution("gen_gamma", mu=0, sigma=shape**-0.5, q=shape**-0.5).ppf(shares)
    assert ours == pytest.approx(stats.gamma.ppf(shares, shape) / shape, rel=1e-9)


def test_a_very_large_sample_has_the_maximum_of_all_its_rows():
    times = np.random.default_rng(0).gamma(2.5, 40, 80_000)
    gap = np.log(times.mean()) - np.log(times).mean()
    shape = optimize.brentq(lambda k: np.log(k) - stats.loggamma.mean(k) - gap, 1, 5, xtol=1e-14)
    fit = engine.fit(engine.Sample.exact(times), "gamma")
    assert fit.params == pytest.approx({"shape": shape, "rate": shape / times.mean()}, rel=1e-9)
    assert fit.loglik == pytest.approx(stats.gamma.logpdf(times, shape, scale=times.mean() / shape).sum(), abs=1e-6)


@pytest.mark.parametrize("key", ["exponential", "weibull", "lognormal", "gamma", "gompertz", "gen_gamma", "burr3"])
def test_first_guesses_and_early_stopping_move_no_profile_limit(key, monkeypatch):
    def limits():
        fit = engine.fit(engine.Sample.intervals(lung().lower, lung().upper), key)
        return engine.confidence_intervals(fit, "profile", b_lives=[10], times=[500])[["lower", "upper"]].to_numpy()

    quick = limits()
    monkeypatch.setattr(profile_guesses, "_MAX_STEPS", 0)
    monkeypatch.setattr(early_stopping, "is_too_slow", lambda value, *_: np.zeros(len(value), dtype=bool))
    assert quick == pytest.approx(limits(), rel=1e-6)


def test_the_first_guesses_at_an_exponentials_limits_solve_its_likelihood_equation():
    """With d failures, the log-likelihood falls by d (e^u - 1 - u) where the log of the rate is u above its MLE."""
    fit = engine.fit(lung(), "exponential")
    rate = quantities.parameters(fit.family)[0]
    sought = profile._limits_sought(fit.estimates, rate, np.array([[1.96]]))
    maxima = fit.estimates.solution.take(sought.member)
    guesses = profile_guesses.guessed_start(Profile(fit.likelihood, rate), sought, maxima)
    u = sought.side * guesses.proposal
    assert 165 * (np.expm1(u) - u) == pytest.approx(1.96**2 / 2, rel=1e-4)


def test_one_set_of_refits_serves_the_test_and_the_intervals(monkeypatch):
    def fresh():
        return engine.fit(engine.Sample.exact(complete("carbon_fibre.csv").lower + np.linspace(0, 1e-3, 63)), "weibull")

    alone, fit = engine.confidence_intervals(fresh(), "boot_t", seed=5, replicates=199), fresh()
    engine.goodness_of_fit(fit, 199, seed=5)
    monkeypatch.setattr(bootstrap, "fit_stack", lambda *_: pytest.fail("It refitted."))
    assert engine.confidence_intervals(fit, "boot_t", seed=5, replicates=199).equals(alone)


def test_threads_do_not_change_a_result(monkeypatch):
    tables = []
    for threads in ("1", "2"):
        monkeypatch.setenv("LIFEBENCH_THREADS", threads)
        fit = engine.fit(engine.Sample.intervals(lung().lower, lung().upper), "weibull")
        tables.append(engine.goodness_of_fit(fit, 1999, seed=1))
    assert tables[0].equals(tables[1])


@given(st.integers(0, 1000), st.sampled_from([2, 9]))
@settings(max_examples=5)
def test_cubics_give_a_function_with_a_kink_and_an_infinite_end(seed, decimals):
    points, asked = np.sort(np.random.default_rng(seed).uniform(0, 3, 300_001)).round(decimals), []

    def function(x):
        asked.append(x.size)
        return np.exp(-x), np.log(np.maximum(x - 0.2, 0) + np.abs(x - 1.2345) * (x > 0.1))

    found = at_many(function, points)
    assert sum(asked) < len(points)
    with np.errstate(divide="ignore"):
        for ours, theirs in zip(found, function(points), strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=1e-13)


def test_the_distances_of_a_very_large_sample_are_scipys():
    times = np.random.default_rng(1).gamma(2.5, 40, 250_000)
    row = engine.compare(sample := engine.Sample.exact(times), ["gamma"]).iloc[0]
    fitted = engine.fit(sample, "gamma").params
    law = stats.gamma(fitted["shape"], scale=1 / fitted["rate"])
    assert row["ks"] == pytest.approx(stats.kstest(times, law.cdf).statistic, rel=1e-8)
    assert row["cvm"] == pytest.approx(stats.cramervonmises(times, law.cdf).statistic, rel=1e-7)
