"""The analysis "simulate": from Python, the command line and the page."""

import json
import pickle
import runpy
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

import engine
from engine import DataError, schemes, simulation
from engine.cli import main
from engine.simulation import runner
from engine.simulation.results import Results
from tests import headless
from tests.analyses.cases.simulation import SMALL_STUDY, run_the_study

STUDY = simulation.Study("weibull", [{"shape": 2, "scale": 5000}], [schemes.TypeII(10, 8), schemes.TypeII(20, 9)], 60)


@pytest.fixture
def file(tmp_path):
    (tmp_path / "study.json").write_text(STUDY.to_json())
    return str(tmp_path / "study.json")


def test_a_study_and_its_file_give_the_table_of_a_run_on_any_number_of_workers(file):
    expected = simulation.run(STUDY, workers=1).table()
    for source, workers in ((STUDY, 1), (file, 2)):
        result = engine.analyse("simulate", source, workers=workers)
        pd.testing.assert_frame_equal(result.tables["table"], expected, check_exact=True)
    assert pickle.loads(pickle.dumps(result)).to_text() == result.to_text()


def test_programs_get_the_released_names_and_people_the_estimators(file, tmp_path, capsys):
    command = ["simulate", file, "--workers", "1"]
    assert main([*command, "--json", "--output", str(tmp_path / "table.csv")]) == 0
    written = capsys.readouterr()
    assert written.err == f"2 cells of 60 replicates. Progress is kept in {file}.progress.\n"
    records = json.loads(written.out)["table"]
    assert [record["method"] for record in records[:2]] == ["Newton-Raphson", "Wald"]
    assert list(pd.read_csv(tmp_path / "table.csv")) == list(records[0])

    assert main([*command, "--output", str(tmp_path / "table.tex")]) == 0
    assert "MLE (Newton-Raphson)" in capsys.readouterr().out
    latex = (tmp_path / "table.tex").read_text()
    assert "Truth & Scheme & Parameter & Method & Mean & Bias & MSE & Bound & Median error & " in latex
    assert f"& scale & Newton-Raphson & {records[2]['mean']:.0f} (" in latex


def test_a_stopped_command_says_how_to_resume_and_repeats_no_block(file, capsys):
    first = runner.run_block(STUDY, STUDY.cells[0], 0)
    with mock.patch.object(runner, "run_block", side_effect=[first, KeyboardInterrupt]):
        assert main(["simulate", file, "--workers", "1"]) == 130
    assert capsys.readouterr().err.endswith("\nlifebench: stopped. Run the same command to resume.\n")
    with mock.patch.object(runner, "run_block", wraps=runner.run_block) as watched:
        assert main(["simulate", file, "--workers", "1"]) == 0
    assert watched.call_count == 1


@pytest.mark.parametrize(
    ("options", "message"), [({"cell": 2}, "from 0 to 1"), ({"parameter": "rate"}, "no parameter called")]
)
def test_a_wrong_option_is_refused_before_the_run(file, options, message):
    with pytest.raises(DataError, match=message):
        engine.analyse("simulate", file, **options)
    assert not Path(f"{file}.progress").exists()


def test_the_page_and_the_report_show_a_stopped_run_and_run_nothing():
    app = headless.run("simulation", None, SMALL_STUDY, report="simulate")
    assert "Sampling distributions" not in app.session_state["report"]
    app.session_state["visit"].results = Results(STUDY).with_next(runner.run_block(STUDY, STUDY.cells[0], 0))
    with mock.patch.object(runner, "run_block", side_effect=AssertionError):
        headless.change(app, {"study.cell": 1, "study.parameter": "rate"})
    assert "The form has changed" in headless.words(app.info)
    assert "1 of 2 cells are finished" in headless.words(app.markdown)
    assert "1 of 2 cells are finished" in app.session_state["report"]


def test_the_script_is_offered_before_a_run_and_gives_the_pages_answer(tmp_path, monkeypatch, capsys):
    app = headless.run("simulation", None, SMALL_STUDY, code=True, report="simulate")
    monkeypatch.chdir(tmp_path)
    name, content = app.session_state["file"]
    Path(name).write_bytes(content)
    Path("analysis.py").write_text(app.code[0].value, encoding="utf-8")
    result = runpy.run_path("analysis.py")["result"]
    assert "MLE (Newton-Raphson)" in capsys.readouterr().out
    run_the_study(app)
    assert result.headline in headless.words(app.markdown)
