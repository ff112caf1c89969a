"""The choice of rows in every output, and the warning about an outlier."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import engine
from engine.analyses.core import scripts
from engine.analyses.registry import analyses
from engine.cli import main
from engine.saving.workspace import Workspace
from pages.state.workspace import opened, to_save
from tests import headless
from tests.known import ROOT

FILES = ROOT / "tests" / "fixtures" / "rows"
BEFORE, AFTER = FILES / "field_before.csv", FILES / "field_after.csv"


def outliers(name, source, **keywords):
    return [caution for caution in engine.analyse(name, source, **keywords).cautions if caution.code == "outlier"]


def test_the_slip_is_named_with_what_it_does():
    [warning] = outliers("fit", BEFORE)
    assert warning.rows == (9,)
    assert "B10 is 17,360 miles with it, and 21,540 without it" in warning.text
    assert not outliers("fit", BEFORE, exclude_rows=[9])
    assert not outliers("fit", AFTER)


@pytest.mark.parametrize("name", ["compare", "groups", "modes", "forecast"])
def test_other_analyses_name_the_slip(name):
    assert [warning.rows for warning in outliers(name, BEFORE)] == [(9,)]


def test_an_accelerated_test_judges_a_row_within_its_stress_level():
    quantiles = np.sqrt(-np.log1p(-np.arange(0.5, 20) / 20))
    frame = pd.DataFrame({"hours": np.outer([10_000, 1000, 100], quantiles).ravel(), "volts": np.repeat([1, 2, 4], 20)})
    frame.loc[50, "hours"] *= 100
    found = outliers("accelerated", frame, stress={"volts": "inverse_power"}, use={"volts": 0.5})
    assert [warning.rows for warning in found] == [(51,)]


@pytest.mark.parametrize("function", [engine.fit_groups, engine.fit_modes])
def test_a_filter_on_a_sample_is_refused_and_not_ignored(function):
    with pytest.raises(engine.DataError, match="read already"):
        function(engine.read_sample(BEFORE), where={"Region": "EU"})


@pytest.mark.parametrize(
    ("time", "failed", "rows"), [(0.01, 1, [(41,)]), (1e5, 0, [(41,)]), (0.01, 0, []), (260, 1, [])]
)
def test_an_early_failure_and_a_late_suspension_are_outliers(time, failed, rows):
    quantiles = 100 * np.sqrt(-np.log1p(-np.arange(0.5, 40) / 40))
    frame = pd.DataFrame({"hours": [*quantiles, time], "failed": [1] * 40 + [failed]})
    assert [warning.rows for warning in outliers("fit", frame)] == rows


def test_the_headline_json_script_and_command_state_the_choice(monkeypatch, capsys):
    monkeypatch.chdir(FILES)
    where = {"Region": ["EU", "US"], "Build date": {"min": pd.Timestamp("2023-06-01")}}
    request = analyses()["groups"].request(BEFORE, {"where": where, "exclude_rows": np.array([9]), "add_file": AFTER})
    result = request.result()
    assert result.headline.startswith("For “Region” = “EU” or “US” and “Build date” ≥ 2023-06-01 only, without row 9: ")
    frames = [pd.read_csv(path).query("Region != 'APAC' and `Build date` >= '2023-06-01'") for path in (BEFORE, AFTER)]
    assert result.tables["lives"]["units"].to_dict() == {BEFORE.name: len(frames[0]), AFTER.name: len(frames[1])}

    names = {}
    exec(scripts.script(request), names)
    assert names["result"].headline == result.headline
    capsys.readouterr()
    command = scripts.command(request)
    assert "--where Region=EU --where Region=US --where 'Build date>=2023-06-01' --exclude-rows 9" in command
    assert main([*shlex.split(command)[1:], "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["headline"] == result.headline
    assert printed["data"]["exclude_rows"] == [9]


def test_a_point_stands_for_its_tied_rows_and_keeps_ids_out_of_a_report():
    content = b"serial no,hours,status\nK1,5,1\nKappa,7,1\nK3,7,0\nK4,7,1\nK5,9,1\n"
    figure = engine.analyse("fit", content).figures["probability_paper"]
    assert figure.data[-1].hovertext == ("Row 2", "Rows 3 and 5", "Row 6")
    assert "Kappa" not in figure.to_json()


def test_the_data_page_offers_to_exclude_a_bad_row_and_to_bring_it_back():
    app = headless.run("data", b"hours,status\n10,1\n20,0\noops,1\n30,1\n")
    headless.click(app, "Exclude row 4")
    assert "3 units" in headless.words(app.markdown)
    headless.labelled(app.button, "Row 4 excluded").click().run()
    assert "Row 4 has “oops”" in headless.words(app.error)


def test_a_workspace_holds_the_choice_and_the_added_file_but_opens_no_path():
    visit = headless.run("data", b"hours,site\n1,a\n2,b\n3,a\n").session_state["visit"]
    saved = json.loads(to_save(visit).to_json())
    saved["data"]["options"] = {"where": {"site": "a"}, "exclude_rows": [2], "add_file": str(AFTER)}
    assert "no data" in str(opened(json.dumps(saved)).dataset.problem)

    saved["data"]["added_gzip_base64"] = saved["data"]["gzip_base64"]
    again = opened(Workspace.from_json(json.dumps(saved)).to_json())
    assert again.dataset.reading.sample.file_rows.tolist() == [4, 1002, 1004]
