"""What `regress` gives for Cox's model and the AFT models, against R, lifelines and closed forms."""

import pickle

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, WeibullAFTFitter
from lifelines.datasets import load_rossi, load_stanford_heart_transplants
from lifelines.utils import concordance_index
from scipy import stats

from engine import DataError, Question, regress
from engine.cox.errors import SeparationError
from engine.regression.cross_check import cross_check
from tests.known import INPUTS
from tests.regression.coxph_answers import COXPH

ROSSI = load_rossi().assign(
    arm=np.resize(["drug", "placebo", "sham"], 432), site=np.arange(432) // 8, w=np.arange(432) % 4 + 1.0
)
UNTIED = ROSSI.assign(week=ROSSI.week + ROSSI.index / 1e3)
HEART = load_stanford_heart_transplants()


def on_rossi(method="cox", covariates=("age", "arm"), frame=ROSSI, **keywords):
    return regress(frame, "week", "arrest", covariates, method, **keywords)


def close(expected):
    return pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("case", COXPH.values(), ids=COXPH)
def test_against_coxph(outside, case):
    fit = regress(
        outside / "survival" / case["file"], case["time"], "event", case["covariates"], "cox", **case["keywords"]
    )
    own = fit.model.fit
    assert list(fit.coef) == close(case["coef"])
    assert list(fit.intervals()["se"]) == close(case["se_robust" if "cluster" in case["keywords"] else "se_model"])
    assert np.sqrt(own.model_covariance.diagonal()) / fit.design.scale == close(case["se_model"])
    assert np.sqrt(own.robust_covariance.diagonal()) / fit.design.scale == close(case["se_robust"])
    assert [own.null_loglik, own.loglik, own.score_statistic, fit.concordance, fit.concordance_se] == close(case["fit"])
    test = fit.proportional_hazards(by="term")
    assert list(test.index) == [*case["covariates"], "global"]
    assert close(np.array([case["chi2_km"], case["df"], case["p_km"]])) == test.to_numpy().T
    assert list(fit.proportional_hazards("term", "identity")["statistic"]) == close(case["chi2_identity"])
    assert "repeated_ids" not in [warning.code for warning in fit.warnings]


def test_predicted_survival_against_survfit(outside):
    fit = regress(outside / "survival" / "lung.csv", "time", "event", ["age", "sex", "ecog"], "cox")
    unit, times = {"age": 60, "sex": 2, "ecog": 1}, [180, 365, 730]
    table = fit.survival_intervals(unit, times)
    assert list(table["estimate"]) == list(fit.survival(unit, times)) == close([0.8037871, 0.53546842, 0.21300686])
    assert list(table["se"]) == close([0.031196687, 0.051401525, 0.053336181])
    assert ((table["lower"] < table["estimate"]) & (table["estimate"] < table["upper"])).all()


def test_a_violation_that_the_older_approximation_misses():
    fit = regress(INPUTS / "claims" / "ph_test.csv", "time", "status", ["x", "g"], "cox")
    assert list(fit.proportional_hazards(by="term")["p_value"]) == pytest.approx([0.0121, 0.0009, 0.0028], abs=5e-5)
    released = fit.proportional_hazards()
    assert (list(released.index), list(released.columns)) == (["x", "g"], ["statistic", "p_value"])


def test_strata_references_and_interactions_against_lifelines():
    fit = on_rossi(strata=["wexp", "mar"], reference={"arm": "placebo"}, interactions=[("age", "arm")])
    coded = ROSSI[["week", "arrest", "wexp", "mar", "age"]].assign(drug=ROSSI.arm == "drug", sham=ROSSI.arm == "sham")
    coded = coded.assign(age_drug=coded.age * coded.drug, age_sham=coded.age * coded.sham)
    peer = CoxPHFitter().fit(coded, "week", "arrest", strata=["wexp", "mar"], fit_options={"precision": 1e-12})
    effects = fit.effects()
    assert list(effects.index) == ["age", "arm: drug", "arm: sham", "age × arm: drug", "age × arm: sham"]
    expected = peer.summary[["exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%", "p"]]
    assert effects.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-3)
    # lifelines' baseline is Breslow's, so it differs a little at ties.
    unit = coded[(coded.wexp == 0) & (coded.mar == 0) & coded.sham].head(1)
    survival = fit.survival({"age": unit.age.item(), "arm": "sham", "wexp": 0, "mar": 0}, [20, 52])
    assert survival == pytest.approx(peer.predict_survival_function(unit, [20, 52]).to_numpy().ravel(), abs=4e-3)
    assert list(fit.proportional_hazards(by="term")["df"]) == [1, 2, 2, 5]
    residuals = fit.schoenfeld_residuals().groupby("term", sort=False)["residual"]
    assert list(residuals.mean()) == pytest.approx(list(peer.params_), rel=1e-3)


@pytest.mark.parametrize(("method", "fitter"), [("cox", CoxPHFitter), ("weibull_aft", WeibullAFTFitter)])
def test_a_factor_is_tested_as_a_whole(method, fitter):
    coded = pd.get_dummies(ROSSI[["week", "arrest", "age", "arm"]], drop_first=True, dtype=float)
    full, reduced = (fitter().fit(frame, "week", "arrest") for frame in (coded, coded.iloc[:, :3]))
    statistic = 2 * (full.log_likelihood_ - reduced.log_likelihood_)
    fit = on_rossi(method)
    assert list(fit.term_tests().loc["arm"]) == pytest.approx([statistic, 2, stats.chi2.sf(statistic, 2)], rel=1e-3)
    assert list(fit.effects()["ratio"]) == pytest.approx(list(full.summary["exp(coef)"][:3]), rel=1e-3)
    predictor = fit.fitted.round(10) * (-1 if method == "cox" else 1)
    assert fit.concordance == close(concordance_index(ROSSI.week, predictor, ROSSI.arrest))


@pytest.mark.parametrize("method", ["cox", "lognormal_aft"])
@pytest.mark.parametrize("cluster", [None, "site"])
def test_tests_of_terms_do_not_depend_on_the_reference(method, cluster):
    first, second = (
        on_rossi(method, reference={"arm": level}, interactions=[("age", "arm")], cluster=cluster).term_tests()
        for level in ("drug", "sham")
    )
    pd.testing.assert_frame_equal(first, second, rtol=1e-4)
    assert first["df"].to_dict() == {"age": 3, "arm": 4, "age × arm": 2}
    assert first.attrs["test"] == ("Wald" if cluster else "likelihood ratio")


def test_clustered_errors_of_a_normal_line_have_a_closed_form():
    frame = ROSSI.assign(arrest=1)
    x, y = np.column_stack([np.ones(432), frame.age]), np.log(frame.week.to_numpy())
    projection = np.linalg.pinv(x)
    influence = pd.DataFrame((projection * (y - x @ projection @ y)).T).groupby(frame.site).sum()
    fit = on_rossi("lognormal_aft", ["age"], frame, cluster="site", failed=1)
    assert list(fit.intervals()["se"]) == pytest.approx(np.linalg.norm(influence, axis=0), rel=1e-5)
    assert fit.term_tests()["p_value"].item() == close(fit.effects()["p_value"].item())


def test_naming_the_cluster_accounts_for_repeated_ids():
    twice = pd.concat([ROSSI, ROSSI]).reset_index(names="id")
    with pytest.raises(Question):
        on_rossi(frame=twice)
    warned = on_rossi(frame=twice, subject="id", rows="clustered")
    assert [warning.code for warning in warned.warnings] == ["repeated_ids"]
    assert warned.warnings[0] in warned.notes
    once = on_rossi(frame=ROSSI.reset_index(names="id"), cluster="id", ties="breslow")
    for keywords in ({}, {"subject": "id"}, {"rows": "clustered"}):
        fit = on_rossi(frame=twice, cluster="id", ties="breslow", **keywords)
        assert not fit.warnings
        pd.testing.assert_frame_equal(fit.effects(), once.effects())


def test_few_clusters_and_large_weights_get_warnings():
    fit = on_rossi(cluster="fin", weight="w")
    assert [warning.code for warning in fit.warnings] == ["few_clusters", "weighted_test"]
    assert np.isnan(fit.term_tests()["p_value"]["arm"])


def test_an_unused_column_is_noted_but_a_plain_count_is_still_asked_about():
    assert any("does not use “w”" in note for note in on_rossi().notes)
    with pytest.raises(Question, match="“n”"):
        on_rossi(frame=ROSSI.rename(columns={"w": "n"}), cluster="site")


def test_rows_without_a_stratum_or_cluster_are_left_out():
    frame = ROSSI.assign(site=ROSSI.site.where(ROSSI.index > 1), mar=ROSSI.mar.where(ROSSI.index != 5))
    fit = on_rossi(frame=frame, cluster="site", strata="mar")
    assert any("3 of 432 rows are left out" in note for note in fit.notes)
    expected = on_rossi(frame=frame.dropna(), cluster="site", strata="mar").effects()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).effects(), expected)


def test_cox_takes_a_billion_units():
    counted = on_rossi(frame=ROSSI.assign(count=10**7), ties="breslow")
    assert list(counted.coef) == close(list(on_rossi(ties="breslow").coef))


@pytest.mark.parametrize("method", ["cox", "weibull_aft"])
@pytest.mark.parametrize("level", ["a", "z"])
def test_a_level_without_failures_is_named(method, level):
    frame = ROSSI.assign(arm=ROSSI.arm.mask((ROSSI.arrest == 0) & (ROSSI.index < 40), level))
    with pytest.raises(SeparationError, match=f"level “{level}” of “arm” has no failures"):
        on_rossi(method, frame=frame)


@pytest.mark.parametrize("method", ["weibull_aft", "lognormal_aft", "loglogistic_aft"])
def test_separation_in_an_aft_model_names_the_term(method):
    early = ROSSI.index < 30
    frame = pd.DataFrame(
        {
            "lower": ROSSI.week.mask(early, 0),
            "upper": np.where(early | (ROSSI.arrest == 1), ROSSI.week, np.inf),
            "age": ROSSI.age,
            "batch": early.astype(int),
        }
    )
    with pytest.raises(SeparationError, match="separation: “batch”"):
        regress(frame, covariates=["age", "batch"], method=method)
    with pytest.raises(SeparationError, match="separation: “x”"):
        on_rossi(method, ["age", "x"], ROSSI.assign(x=np.log(ROSSI.week)))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"strata": "arm"}, "both a covariate and the strata"),
        ({"strata": "week"}, "part of the response"),
        ({"cluster": "clinic"}, "no column called “clinic”"),
        ({"method": "weibull_aft", "strata": "mar"}, "cannot use strata"),
        ({"method": "ksv", "cluster": "site"}, "cannot use clusters"),
        ({"reference": {"arm": "none"}}, "no level “none”"),
        ({"reference": {"fin": 1}}, "not a covariate"),
        ({"interactions": [("age", "fin")]}, "Add “fin”"),
        ({"interactions": ("age", "arm")}, "two different covariates"),
        ({"ties": "exact"}, "efron, breslow"),
        ({"entry": "prio"}, "Row .* entered at"),
        ({"weight": "w", "frame": ROSSI.assign(w=ROSSI.w - 2)}, "has the weight -1"),
    ],
)
def test_faults_are_named(keywords, message):
    with pytest.raises(DataError, match=message):
        on_rossi(**keywords)


@pytest.mark.parametrize(
    ("method", "keywords"),
    [
        ("cox", {"strata": "mar", "weight": "w", "cluster": "site", "frame": UNTIED}),
        ("cox", {"frame": ROSSI.assign(count=ROSSI.w)}),
        ("weibull_aft", {"weight": "w"}),
        ("lognormal_aft", {"cluster": "site"}),
        ("loglogistic_aft", {"rounded": "up"}),
        ("weibull_aft", {"entry": "entry", "frame": ROSSI.assign(entry=ROSSI.week * ROSSI.fin / 4)}),
    ],
)
def test_lifelines_agrees_in_the_cross_check(method, keywords):
    check = cross_check(on_rossi(method, **keywords))
    assert check.agrees
    assert check.loglik == close(check.lifelines_loglik)
    assert list(check.table["se"]) == pytest.approx(list(check.table["lifelines_se"]), rel=2e-3)


def test_the_cross_check_of_start_stop_rows():
    fit = regress(HEART, "stop", "event", ["age", "transplant"], "cox", entry="start", cluster="id", strata="surgery")
    check = cross_check(fit)
    assert (check.fitter, check.agrees) == ("CoxTimeVaryingFitter", True)
    assert check.loglik == close(check.lifelines_loglik)
    assert list(check.table["se"]) == pytest.approx(list(check.table["lifelines_se"]), rel=1e-4)
    assert "model-based" in check.notes[0]


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"ties": "breslow"}, "Efron"),
        ({"method": "ksv"}, "no such"),
        ({"method": "weibull_aft", "log_time": False}, "raw"),
    ],
)
def test_the_cross_check_says_why_it_cannot_refit(keywords, reason):
    check = cross_check(on_rossi(**keywords))
    assert reason in check.reason
    assert (check.table, check.agrees) == (None, False)
