import io
import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.analyses.regression import fits
from engine.regression.examples import EXAMPLES
from engine.regression.time_series import simulated_series
from tests import headless
from tests.headless import labelled, words

COMPARE = {"regression.tab": "Compare methods"}
QUICK = COMPARE | {"regression.methods": ["km_weights"]}


def noise(rows, **columns):
    rng = np.random.default_rng(0)
    table = {"id": np.arange(rows), "time": rng.exponential(size=rows), **columns, "x": rng.random(rows)}
    return pd.DataFrame(table).to_csv(index=False).encode()


def test_the_methods_are_compared_only_in_their_tab_and_reported_only_on_request(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(fits, "comparison_of")
        app = headless.run("regression", "lung", report="regression")
    assert "By Cox's model" in words(app.markdown)
    headless.change(app, QUICK)
    assert "By Kaplan-Meier weights" in words(app.markdown)
    for is_wanted in (False, True, False):
        report = headless.change(app, {"regression.report_methods": is_wanted}).session_state["report"]
        assert "Hazard ratio (95% CI)" in report
        assert ("By Kaplan-Meier weights" in report) == is_wanted


def test_recurrent_start_stop_rows_ask_for_a_cluster_and_the_page_takes_it():
    rng = np.random.default_rng(0)
    ends = rng.exponential(10, (50, 2)).cumsum(axis=1)
    frame = pd.DataFrame({"id": np.repeat(range(50), 2), "entry": np.c_[np.zeros(50), ends[:, 0]].ravel()})
    frame = frame.assign(time=ends.ravel(), event=1, dose=np.repeat(rng.random(50), 2))
    app = headless.run("regression", frame.to_csv(index=False).encode())
    assert labelled(app.multiselect, "Covariates").value == ["dose"]
    assert "100 rows from 50 units" in words(app.markdown)
    assert "choose “id” as the cluster" in words(app.warning)
    labelled(app.selectbox, "Cluster").set_value("id").run()
    assert "robust to clustering by “id”" in words(app.caption)
    assert "as the cluster" not in words(app.warning)


def test_start_and_stop_are_explained_on_the_data_page_before_they_are_modelled():
    app = headless.run("regression", b"id,start,stop,event,x\n1,0,5,0,1\n1,5,9,1,2\n2,0,4,1,3\n3,0,7,0,2\n")
    assert "The Data page has a question" in words(app.info)
    assert "regression.table" not in app.session_state["visit"].settings
    labelled(app.selectbox, "Table").set_value("rossi").run()
    assert "432 subjects" in words(headless.rerun(app).markdown)


def test_the_filter_and_the_exclusions_hold():
    app = headless.run("regression", "lung")
    loaded = app.session_state["visit"].dataset
    options = {**loaded.options, "where": {"days": {"min": 100}}, "exclude_rows": [2]}
    app.session_state["visit"].dataset = replace(loaded, options=options)
    rows = pd.read_csv(io.BytesIO(loaded.content)).iloc[1:].query("days >= 100")
    assert f"There are {len(rows)} patients and {rows['died'].sum()} deaths" in words(headless.rerun(app).markdown)
    assert "without row 2" in words(app.markdown)


def test_a_stratum_is_no_covariate_and_an_aft_model_has_no_strata():
    app = headless.run("regression", None, {"regression.model_view": "Predicted survival"})
    labelled(app.selectbox, "Strata").set_value("sex").run()
    assert labelled(app.multiselect, "Covariates").value == ["age", "ECOG score"]
    assert "sex = male" in app.get("plotly_chart")[1].proto.spec
    labelled(app.selectbox, "Model").set_value("weibull_aft").run()
    assert labelled(app.multiselect, "Covariates").value == ["age", "sex", "ECOG score"]
    assert not app.error


def test_bounds_are_never_proposed_as_a_response_and_its_covariate():
    app = headless.run("regression", "diabetes", QUICK)
    assert labelled(app.selectbox, "Table").value == "loaded"
    assert labelled(app.selectbox, "Response").value == "(between the bounds)"
    assert labelled(app.multiselect, "Covariates").options == ["sex"]
    assert "These methods cannot use left-censored rows and intervals" in words(app.error)


@pytest.mark.parametrize("view", ["Coefficients", "What each method did", "Checks", "Predicted survival"])
def test_intervals_are_fitted_by_the_aft_methods(view):
    app = headless.run("regression", "diabetes", COMPARE | {"regression.view": view})
    assert "95% CI" in words(app.markdown)
    assert "Some methods are left out" in words(app.caption)
    assert not app.error


def test_a_file_that_cannot_be_used_is_explained():
    app = headless.run("regression", b"hours,failed\n3,1\n5,0\n8,1\n")
    assert labelled(app.selectbox, "Table").value == "lung"
    assert "no column that could be a covariate" in words(app.info)


def test_a_large_table_has_its_uncertainty_before_any_resampling():
    app = headless.run("regression", noise(2500), COMPARE | {"regression.methods": ["km_weights", "weibull_aft"]})
    assert "95% CI" in words(app.markdown)
    assert set(app.dataframe[0].value["limits"].dropna()) == {"Wald"}
    labelled(app.button, "Work out the intervals").click().run()
    assert set(app.dataframe[0].value["limits"]) == {"Bootstrap", "Profile"}


def test_no_effect_is_claimed_before_there_are_intervals():
    app = headless.run("regression", noise(1500), QUICK)
    assert "cannot tell an effect from chance" in words(app.markdown)
    assert labelled(app.multiselect, "Covariates").value == ["x"]


def test_another_status_keeps_the_covariates():
    app = headless.run("regression", "lung", QUICK)
    labelled(app.selectbox, "Status").set_value("").run()
    assert labelled(app.multiselect, "Covariates").value == ["sex"]


def test_an_answer_about_the_status_can_be_changed():
    app = headless.run("regression", noise(40, status=["red", "red", "red", "blue"] * 10), QUICK)
    labelled(app.button, "blue means failed").click().run()
    assert "30 of them censored" in words(app.markdown)
    labelled(app.button, "Change which status means failed").click().run()
    labelled(app.button, "red means failed").click().run()
    assert "10 of them censored" in words(app.markdown)


def test_a_prediction_beyond_the_data_is_flagged():
    app = headless.run("regression", None, QUICK | {"regression.view": "Predicted survival"})
    assert "extrapolation" not in words(app.warning)
    labelled(app.number_input, "age").set_value(120.0).run()
    assert "only runs from 39 to 82" in words(app.warning)


def test_the_series_is_not_its_flag_or_its_steps():
    values, censored, _ = simulated_series(100, 0.5, 0.2, 0)
    table = pd.DataFrame({"step": range(100), "censored": censored.astype(int), "value": values})
    state = {"regression.tab": "Censored time series", "series.source": "The loaded table"}
    app = headless.run("regression", table.to_csv(index=False).encode(), state)
    assert labelled(app.selectbox, "Values, in order of time").value == "value"


def test_the_sidebars_group_gives_what_a_file_of_its_rows_gives():
    frame = pd.read_csv(io.BytesIO(EXAMPLES["lung"].content())).rename(columns={"sex": "group"})
    own_rows = frame[frame["group"] == "female"].drop(columns="group")
    alone = headless.run("regression", own_rows.to_csv(index=False).encode(), QUICK)
    app = headless.run("regression", frame.to_csv(index=False).encode(), QUICK | {"group": "female"}, code=True)
    assert "For “group” = “female” only:" in words(app.markdown)
    assert "data.csv" in words(app.sidebar.markdown)
    assert labelled(app.multiselect, "Covariates").value == ["age", "ECOG score", "weight loss"]
    assert "--level female" in app.code[1].value
    pd.testing.assert_frame_equal(app.dataframe[0].value, alone.dataframe[0].value)

    labelled(app.sidebar.selectbox, "Group").set_value("").run()
    assert "only:" not in words(app.markdown)
    assert "group" in labelled(app.multiselect, "Covariates").options


def test_a_group_column_that_was_a_covariate_is_set_aside_within_one_group():
    app = headless.run("regression", "lung", QUICK)
    labelled(app.sidebar.selectbox, "Group").set_value("male").run()
    assert "There are 138 patients, 26 of them censored" in words(app.markdown)
    labelled(app.sidebar.selectbox, "Group").set_value("").run()
    assert labelled(app.multiselect, "Covariates").value == ["sex"]


def test_a_series_uses_the_sidebars_group():
    values, _, _ = simulated_series(200, 0.5, 0.0, 0)
    frame = pd.DataFrame({"group": ["north", "south"] * 100, "value": np.nan_to_num(values, nan=10)})
    state = {"regression.tab": "Censored time series", "series.source": "The loaded table"}
    app = headless.run("regression", frame.to_csv(index=False).encode(), state | {"group": "south"})
    alone = headless.run("regression", frame[1::2].to_csv(index=False).encode(), state)
    assert "For “group” = “south” only:" in words(app.markdown)
    pd.testing.assert_frame_equal(app.dataframe[0].value, alone.dataframe[0].value)


@pytest.mark.parametrize(
    ("table", "counted"), [("lung", "227 patients"), ("rossi", "432 subjects"), ("line", "60 units")]
)
def test_each_example_has_its_own_words_in_its_script_too(table, counted, tmp_path, monkeypatch, capsys):
    app = headless.run("regression", None, {"regression.table": table}, code=True)
    assert counted in words(app.markdown)
    monkeypatch.chdir(tmp_path)
    (tmp_path / f"{table}.csv").write_bytes(EXAMPLES[table].content())
    (tmp_path / "analysis.py").write_text(app.code[0].value, encoding="utf-8")
    runpy.run_path("analysis.py")
    assert counted in capsys.readouterr().out
