"""Compare's recommendation and its grid of plots, and Fit's parameters, shape and percentiles."""

import numpy as np
import pytest
from scipy import stats

import engine
from engine import Sample
from engine.analyses.compare import options as compare_options
from tests import headless
from tests.known import EXAMPLES, ROOT

FIBRES = EXAMPLES / "carbon_fibre.csv"


def weibull_lives(shape, count=60):
    return stats.weibull_min(shape, scale=100).ppf((np.arange(count) + 0.5) / count)


def fit_of(sample, **options):
    return engine.analyse("fit", sample, replicates=19, **options)


def test_the_recommended_model_is_quoted_with_its_own_test():
    result = engine.analyse("compare", FIBRES, families=["burr3", "inverse_weibull"], replicates=99)
    own = engine.goodness_of_fit(engine.fit(engine.read_sample(FIBRES), "inverse_weibull"), 99, seed=1)
    assert result.headline.startswith("Use the inverse Weibull: ")
    assert result.headline.endswith(f"(p = {own['p_value']['ad']:.3f}).")


def test_a_conventional_model_that_fails_its_test_is_not_recommended(monkeypatch):
    sample = engine.read_sample(FIBRES)
    monkeypatch.setattr(compare_options, "recommended", lambda *_: engine.fit(sample, "weibull"))
    result = engine.analyse("compare", sample, families=["burr3", "weibull"], replicates=99)
    assert result.headline.startswith("Use the Burr III: it has the lowest AIC")


def test_nothing_is_recommended_without_a_rival_or_a_test():
    lives = weibull_lives(2)
    alone = engine.analyse("compare", Sample.exact(lives), families=["weibull"], replicates=19)
    assert alone.headline.startswith("The Weibull is the only model")
    weighted = Sample.right_censored(lives, np.ones(60), weights=np.tile([1.0, 2.0], 30))
    untested = engine.analyse("compare", weighted, families=["weibull", "exponential"], replicates=19)
    assert untested.headline == "The Weibull leads clearly."
    assert "could not be tested" in untested.details


def test_each_panel_of_the_grid_is_its_familys_probability_paper():
    lives, failed = weibull_lives(2), (np.arange(60) + 0.5) / 60
    options = {"families": ["weibull", "normal"], "replicates": 19, "include": "probability_plots"}
    grid = engine.analyse("compare", Sample.exact(lives), **options).figures["probability_plots"]
    shape, _, scale = stats.weibull_min.fit(lives, floc=0)
    weibull_points, _, normal_points, _ = grid.data
    assert weibull_points["y"] == pytest.approx(np.log(stats.weibull_min(shape, scale=scale).ppf(failed)), rel=1e-4)
    assert normal_points["y"] == pytest.approx(stats.norm(lives.mean(), lives.std()).ppf(failed), abs=1e-3)


@pytest.mark.parametrize(
    ("shape", "options", "said"),
    [
        (0.6, {}, "is below 1, so by this model the failure rate falls with age (early failures)."),
        (1.1, {}, "does not rule out a constant failure rate (random failures)."),
        (2.0, {}, "is above 1, so by this model the failure rate rises with age (wear-out)."),
        (2.0, {"side": "upper"}, "does not rule out a constant failure rate (random failures)."),
        (2.0, {"wording": "deaths"}, "the death rate rises over time."),
        (2.0, {"family": "loglogistic"}, "the failure rate first rises and then falls."),
        (0.6, {"fix": {"shape": 2}}, "at 2 assumes that the failure rate rises with age (wear-out)."),
        (2.0, {"family": "exponential"}, "assumes that the failure rate is constant (random failures)."),
    ],
)
def test_the_shape_is_read_only_as_far_as_its_interval_allows(shape, options, said):
    assert fit_of(Sample.exact(weibull_lives(shape)), **options).details.endswith(said)


def test_percentiles_match_scipy_and_have_the_limits_shown_elsewhere():
    lives = weibull_lives(2)
    tables = fit_of(Sample.exact(lives), b_life=2, include="percentiles").tables
    table = tables["percentiles"]
    shape, _, scale = stats.weibull_min.fit(lives, floc=0)
    expected = stats.weibull_min(shape, scale=scale).ppf(table["percent"] / 100)
    assert table["estimate"].to_numpy() == pytest.approx(expected, rel=1e-4)
    assert table.loc["B2", ["lower", "upper"]].tolist() == tables["life"].loc["B2", ["lower", "upper"]].tolist()
    assert table["remark"][["B0.1", "B50"]].tolist() == ["Before the first failure", ""]


def test_a_percentile_that_is_not_reached_has_no_numbers():
    result = fit_of(ROOT / "tests" / "fixtures" / "claims" / "far_b10.csv", include="percentiles")
    table = result.tables["percentiles"]
    assert table.loc["B10":, ["estimate", "lower", "upper"]].isna().all(axis=None)
    assert set(table.loc["B10":, "remark"]) == {"Not reached"}
    assert table["lower"]["B0.1"] < table["estimate"]["B0.1"] < 1500


def test_fit_opens_on_the_parameters_and_leaves_the_percentiles_to_their_tab():
    app = headless.run("fit", "bearings", {"replicates": 199})
    labels = [metric.label.replace("\\", "") for metric in app.metric[:3]]
    assert labels == ["Shape β", "Scale η (characteristic life), hours", "Mean life (MTTF), hours"]
    assert not any("percent" in grid.value for grid in app.dataframe)
    assert "percent" in headless.change(app, {"fit.tab": "Percentiles"}).dataframe[0].value
