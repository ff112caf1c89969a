"""The model that Regression opens on: its choice, its table, its headline and its warnings."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, LogLogisticAFTFitter, LogNormalAFTFitter, WeibullAFTFitter
from lifelines.datasets import load_lung
from scipy import stats

import engine
from engine.analyses.core import scripts
from engine.analyses.registry import analyses
from engine.analyses.regression.terms import effect_text
from engine.cli import main
from engine.examples import EXAMPLES
from engine.nonparametric.rank_tests import holm
from engine.regression.examples import EXAMPLES as TABLES

LUNG = load_lung()[["time", "status", "sex", "age", "ph.ecog"]].rename(columns={"status": "died", "ph.ecog": "ecog"})
LUNG = LUNG.query("ecog < 3").astype({"ecog": int})


def regression(source, **options):
    return engine.analyse("regression", source, **options)


def codes(result):
    return [warning.code for warning in result.warnings]


def two_arms(lives):
    return pd.DataFrame({"time": np.ravel(lives, "F"), "died": 1, "arm": ["A", "B"] * len(lives[0])})


def test_patients_get_coxs_model_with_the_reference_level_as_a_row():
    result = regression(LUNG, covariates=["age", "ecog"], reference={"ecog": 1})
    coded = LUNG[["time", "died", "age"]].assign(zero=LUNG["ecog"] == 0, two=LUNG["ecog"] == 2)
    peer = CoxPHFitter().fit(coded, "time", "died")
    rows = result.tables["effects"]
    assert rows["level"].tolist() == ["", "1", "0", "2"]
    assert rows["estimate"][1] == 1
    expected = peer.summary[["exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%", "p"]].to_numpy()
    assert rows.drop(1)[["estimate", "lower", "upper", "p_value"]].to_numpy() == pytest.approx(expected, rel=1e-3)
    by_level = LUNG.groupby("ecog")["died"].agg(["size", "sum"]).loc[[1, 0, 2]]
    assert rows[["n", "events"]][1:].to_numpy().tolist() == by_level.to_numpy().tolist()
    without = CoxPHFitter().fit(coded[["time", "died", "age"]], "time", "died")
    statistic = 2 * (peer.log_likelihood_ - without.log_likelihood_)
    assert result.tables["term_tests"].loc["ecog", ["statistic", "df"]].tolist() == pytest.approx([statistic, 2])
    assert json.loads(result.to_json())["concordance"] == pytest.approx(peer.concordance_index_)
    assert result.headline.startswith("By Cox's model, “ecog”, over its 3 levels, is associated with the hazard")


def test_products_get_the_aft_model_with_the_lowest_aic():
    frame = LUNG[["time", "died", "sex"]]
    peers = {"weibull": WeibullAFTFitter, "lognormal": LogNormalAFTFitter, "loglogistic": LogLogisticAFTFitter}
    fits = {key: peer().fit(frame, "time", "died") for key, peer in peers.items()}
    best = min(fits, key=lambda key: fits[key].AIC_)
    result = regression(frame, wording="products")
    assert json.loads(result.to_json())["model"] == f"{best}_aft"
    assert result.tables["effects"]["estimate"][0] == pytest.approx(np.exp(fits[best].params_.iloc[0]), rel=1e-3)
    assert "“sex” = 2, compared with 1, is associated with a longer life (time ratio" in result.headline
    assert "lowest AIC" in result.details


def test_intervals_get_an_aft_model_and_a_negative_response_gets_differences():
    intervals = regression(EXAMPLES["diabetes"].content(), wording="events")
    assert "AFT model" in intervals.headline
    assert "Cox's model cannot use these rows" in intervals.details
    line = regression(TABLES["line"].content(), time="y", event="observed", include=["prediction", "residuals"])
    assert "each rise of 1 in “x” is associated with a higher “y” (difference" in line.headline
    assert len(line.figures) == 4


def test_without_censoring_a_linear_model_has_the_slope_and_the_t_test_of_least_squares():
    frame = pd.DataFrame({"y": [-3, -1.5, 0.2, 0.4, 2, 4.5], "x": [1, 3, 2, 5, 4, 7]})
    result, peer = regression(frame, time="y", model="lognormal_aft"), stats.linregress(frame["x"], frame["y"])
    assert result.tables["effects"]["estimate"][0] == pytest.approx(peer.slope)
    assert result.tables["term_tests"]["p_adjusted"]["x"] == pytest.approx(peer.pvalue, rel=1e-4)


def test_one_significant_term_among_many_is_not_claimed():
    noise = pd.DataFrame(np.random.default_rng(0).random((len(LUNG), 4)), LUNG.index, list("abcd"))
    assert "each rise of 1 in “age” is associated" in regression(load_lung(), covariates="age", event="status").headline
    result = regression(load_lung().join(noise), event="status", covariates=["age", *noise])
    assert result.tables["term_tests"]["p_value"].min() < 0.1
    assert "no clear evidence that any covariate" in result.headline


def test_holms_correction_by_hand():
    assert holm(np.array([0.04, np.nan, 0.01, 0.03])) == pytest.approx([0.06, np.nan, 0.03, 0.06], nan_ok=True)


def test_a_ratio_near_one_keeps_the_digits_that_tell_it_from_one():
    assert effect_text(1.00042, 1.00011, 1.00073, True) == ["1.00042", "1.00011", "1.00073"]


def test_an_interaction_leads_and_no_main_effect_is_quoted():
    rng = np.random.default_rng(0)
    frame = two_arms(rng.exponential(size=(2, 100))).assign(dose=rng.normal(size=200))
    frame["time"] *= np.exp(frame["dose"] * (frame["arm"] == "B"))
    result = regression(frame, covariates=["dose", "arm"], interactions="dose:arm")
    assert "the association of “dose” with the hazard depends on “arm”" in result.headline
    assert "hazard ratio" not in result.headline
    assert "The main effects of “dose” and “arm” hold only" in result.details


def test_a_failed_check_changes_the_headline():
    rng = np.random.default_rng(0)
    crossing = regression(two_arms([rng.weibull(0.7, 100), rng.weibull(3, 100)]))
    assert codes(crossing) == ["assumption_rejected"]
    assert crossing.headline.startswith("The test rejects proportional hazards.")
    mixed = regression(two_arms(rng.weibull(5, (2, 100)) * rng.choice([1, 10], (2, 100))), model="aft")
    assert codes(mixed) == ["poor_fit"]
    assert "which fits poorly" in mixed.headline


def test_the_scale_of_sampling_weights_does_not_reject_proportional_hazards():
    result = regression(LUNG.assign(w=100.0), covariates=["age", "sex"], weight="w")
    assert codes(result) == ["weighted_test"]


@pytest.mark.parametrize(("deaths", "is_warned"), [(19, True), (20, False)])
def test_too_few_failures_for_each_coefficient(deaths, is_warned):
    frame = LUNG.query("died == 1").head(deaths)
    assert ("few_failures" in codes(regression(frame, event="died", covariates=["age", "sex"]))) == is_warned


def test_the_predicted_curves_are_lifelines():
    frame = LUNG[["time", "died", "age", "sex"]]
    curves = regression(frame, curves_by="sex", at={"age": 70}, include="prediction").figures["predicted_survival"].data
    assert [curve.name for curve in curves] == ["sex = 1", "sex = 2"]
    cases = pd.DataFrame({"age": 70, "sex": [1, 2]})
    expected = CoxPHFitter().fit(frame, "time", "died").predict_survival_function(cases, curves[0].x[1:]).to_numpy()
    # lifelines' baseline hazard takes ties by Breslow's rule.
    assert np.transpose([curve.y[1:] for curve in curves]) == pytest.approx(expected, abs=0.003)


def test_a_command_carries_an_interaction_of_names_with_a_colon(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    LUNG.rename(columns={"age": "age: years"}).to_csv("lung.csv", index=False)
    request = analyses()["regression"].request("lung.csv", {"interactions": [("age: years", "sex"), ("sex", "ecog")]})
    assert main([*shlex.split(scripts.command(request))[1:], "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out)["term_tests"])[3:] == ["age: years × sex", "sex × ecog"]
