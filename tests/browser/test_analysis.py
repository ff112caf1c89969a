"""An analyst's journeys through Data, Fit and Compare."""

import pytest

from tests.known import EXAMPLES, INPUTS


def test_uploaded_fibres_rank_as_a_tie_ahead_of_the_lognormal(dashboard):
    dashboard.upload(EXAMPLES / "carbon_fibre.csv")
    assert "63 units: 63 failed" in dashboard.text()
    assert dashboard.plots() == 4

    dashboard.go("Compare")
    assert "Use the inverse Weibull: it is a conventional model" in dashboard.text()
    assert "The Burr III and the inverse Weibull tie for the lead." in dashboard.text()
    ranking = [[row[0], f"{float(row[1]):.4f}"] for row in dashboard.rows()]
    assert ranking[:2] == [["Burr III", "502.4946"], ["Inverse Weibull", "502.4983"]]
    assert ["Lognormal", "507.2042"] in ranking[2:]
    assert dashboard.plots() == 8


@pytest.mark.slow
def test_a_model_is_taken_off_the_plots_and_the_leader_opens_on_fit(dashboard):
    dashboard.upload(EXAMPLES / "carbon_fibre.csv")
    dashboard.go("Compare")
    chosen = dashboard.page.get_by_test_id("stMultiSelect")
    assert "Burr III" in chosen.inner_text()
    dashboard.page.get_by_test_id("stDataFrame").first.click(position={"x": 16, "y": 52})
    chosen.filter(has_text="Burr III").wait_for(state="detached")
    dashboard.settle()
    assert "Burr III" not in dashboard.page.get_by_test_id("stPlotlyChart").first.text_content()
    dashboard.tab("Probability plots")
    assert dashboard.plots() == 1
    dashboard.tab("Overview")

    dashboard.click("Open the leader on Fit")
    assert "By the Burr III model" in dashboard.text()
    assert "depends on the unit of time" in dashboard.text()
    assert dashboard.plots() == 7


@pytest.mark.slow
def test_data_and_choices_survive_moving_between_pages_and_stay_out_of_a_new_session(dashboard):
    dashboard.upload(INPUTS / "clean.csv")
    dashboard.go("Fit")
    dashboard.select("Model", "Exponential")
    dashboard.fill("Reliability: at time", 154.8)
    dashboard.go("Compare")
    dashboard.go("Data")
    assert "10 units: 5 failed, 5 still running" in dashboard.text()
    dashboard.go("Fit")
    # Five failures in 774 hours: the mean life is 154.8, where the reliability is 1/e.
    assert "By the exponential model" in dashboard.text()
    assert "0.3679" in dashboard.text()
    dashboard.open("/fit")
    assert "No data are loaded" in dashboard.text()


@pytest.mark.slow
def test_data_that_determine_nothing_get_a_reason(dashboard):
    dashboard.upload(INPUTS / "all_equal.csv")
    dashboard.go("Fit")
    assert "The shape of the Weibull cannot be determined" in dashboard.text()
    dashboard.go("Compare")
    assert dashboard.rows()[0][-1] == "converged"
    assert dashboard.rows()[-1][-1] == "failed"


@pytest.mark.slow
def test_groups_are_tested_and_can_be_fitted_alone(dashboard, tmp_path):
    hostile = "<b>*a*</b> :red[x]"
    rows = [f"{time},1,{hostile}" for time in range(1, 9)] + [f"{time},1,b" for time in range(21, 26)]
    (tmp_path / "groups.csv").write_text("\n".join(["time,event,group", *rows]))
    dashboard.upload(tmp_path / "groups.csv")
    dashboard.click("Compare the groups")
    assert f"“b” lasts longer than “{hostile}”" in dashboard.text()
    assert [row[0] for row in dashboard.rows(2)] == ["Log-rank", "Wilcoxon"]
    dashboard.go("Data")
    dashboard.select("Group", "b")
    dashboard.go("Fit")
    dashboard.select("Model", "Exponential")
    assert "23.000" in dashboard.text()
