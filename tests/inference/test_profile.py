import numpy as np
import pytest
from scipy import optimize, stats

import engine
from engine import Sample
from tests import known
from tests.families.definitions import DEFINITIONS
from tests.fitting.test_em import regular_fit
from tests.known import EXAMPLES

PROGRESSIVE = known.REFERENCE["examples/toy_prices_progressive.csv"]
DROP = stats.chi2.ppf(0.95, 1) / 2


@pytest.mark.parametrize("key", PROGRESSIVE)
def test_limits_match_the_reference(key):
    table = engine.confidence_intervals(engine.fit(known.progressive_toys(), key), method="profile")
    assert table[["lower", "upper"]].to_numpy() == pytest.approx(np.array(PROGRESSIVE[key]["profile_95"]), rel=1e-5)


@pytest.mark.parametrize("name", ["clean.csv", "few_failures.csv", "one_early_failure.csv"])
def test_limits_for_b10_reliability_and_mean_sit_on_a_profile_worked_out_with_scipy(name):
    sample = engine.read_sample(known.INPUTS / name)
    fit = engine.fit(sample, "weibull")
    table = engine.confidence_intervals(fit, b_lives=[10], times=[100], mean=True)
    scales = {
        "B10": lambda value, shape: value / (-np.log(0.9)) ** (1 / shape),
        "R(100)": lambda value, shape: 100 / (-np.log(value)) ** (1 / shape),
        "mean": lambda value, shape: value / stats.weibull_min.mean(shape),
    }
    for quantity, scale in scales.items():
        for value in table.loc[quantity, ["lower", "upper"]]:

            def loss(log_shape, value=value, scale=scale):
                dist = stats.weibull_min(np.exp(log_shape), scale=scale(value, np.exp(log_shape)))
                return -sample.count @ np.where(sample.is_exact, dist.logpdf(sample.lower), dist.logsf(sample.lower))

            best = optimize.minimize_scalar(loss, bounds=(-4, 2.5), options={"xatol": 1e-9})
            assert fit.loglik + best.fun == pytest.approx(DROP, abs=1e-4), quantity


def test_a_limit_is_open_where_the_profile_never_drops_enough():
    """As alpha grows the Dagum becomes the inverse Weibull, which fits the toy prices almost as well."""
    fit = engine.fit(known.complete("toy_prices.csv"), "dagum")
    assert fit.loglik - engine.fit(fit.sample, "inverse_weibull").loglik < DROP
    table = engine.confidence_intervals(fit)
    assert (table["upper"]["alpha"], table["lower"]["scale"]) == (np.inf, 0)
    assert 0 < table["lower"]["beta"] < fit.params["beta"]


def test_a_limit_reaches_past_a_valley_to_a_second_ridge():
    """As alpha vanishes the Dagum becomes a power law up to the largest price, whose fit has a closed form."""
    fit = engine.fit(known.complete("toy_prices.csv"), "dagum")
    prices = fit.sample.lower
    shape = 1 / np.log(prices.max() / prices).mean()
    assert fit.loglik - np.log(shape * prices ** (shape - 1) / prices.max() ** shape).sum() < DROP
    assert engine.confidence_intervals(fit)["lower"]["alpha"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("key", DEFINITIONS)
def test_every_family_has_every_interval(key):
    fit = regular_fit(key)
    for method in ("profile", "boot_p", "boot_t") if len(fit.params) < 3 else ("profile", "boot_p"):
        table = engine.confidence_intervals(fit, method, seed=0, b_lives=[10], replicates=39)
        life = table.loc["B10"]
        assert (table["lower"] < table["upper"]).all()
        assert life.estimate / 3 < life.lower < life.estimate < life.upper < 3 * life.estimate


def test_a_boundary_fit_has_no_limits():
    fit = engine.fit(Sample.exact([1, 2, 4, 8, 30]), "weibull_cure")
    for method in ("wald", "profile", "boot_t"):
        assert engine.confidence_intervals(fit, method)[["lower", "upper"]].isna().all(axis=None)


def test_the_mean_of_a_weibull_of_known_scale_stops_at_the_gamma_functions_minimum():
    sample = engine.read_sample(EXAMPLES / "bearings.csv")
    limits = engine.confidence_intervals(engine.fit(sample, "weibull", fixed={"scale": 5000}), mean=True)
    assert limits["lower"]["mean"] == pytest.approx(5000 * 0.8856031944, rel=1e-6)


@pytest.mark.parametrize(("times", "level"), [([40, 89, 220], 0.99), ([21, 46, 86, 89, 161], 0.999)])
def test_a_limit_lies_on_the_higher_of_two_branches(times, level):
    """At so large a Birnbaum-Saunders shape, the likelihood has two local maxima in the scale."""
    fit = engine.fit(Sample.exact(times), "birnbaum_saunders")
    shape = engine.confidence_intervals(fit, "profile", level)["upper"]["shape"]
    scales = np.geomspace(0.1, 1e5, 20_000)[:, None]
    best = stats.fatiguelife.logpdf(times, shape, scale=scales).sum(axis=1).max()
    assert 2 * (fit.loglik - best) == pytest.approx(stats.chi2.ppf(level, 1), abs=1e-3)


def test_a_low_limit_of_a_long_life_is_found_where_the_wald_limit_is_far_off():
    failures, running = np.array([10.0, 54.0, 200.0]), 203.0
    fit = engine.fit(Sample.intervals([*failures, running], [*failures, np.inf]), "birnbaum_saunders")
    life = engine.confidence_intervals(fit, "profile", 0.99, b_lives=[90])["lower"]["B90"]
    shapes = np.geomspace(0.05, 100, 20_000)
    laws = stats.fatiguelife(shapes, scale=life / stats.fatiguelife.ppf(0.9, shapes))
    best = (laws.logpdf(failures[:, None]).sum(axis=0) + laws.logsf(running)).max()
    assert 2 * (fit.loglik - best) == pytest.approx(stats.chi2.ppf(0.99, 1), abs=1e-3)
