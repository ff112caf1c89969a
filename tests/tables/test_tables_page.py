import runpy
import shlex
from pathlib import Path
from unittest import mock

import pytest

from engine import tables
from engine.cli import main
from tests import headless
from tests.headless import labelled, words


def test_an_empty_cell_gives_no_odds_ratio():
    counts = tables.read_counts(b"x,a,b,NA\nr,20,6,4\ns,0,15,3\nNA,2,3,1")
    state = {"tables.tab": "Why are they missing?", "tables.follow": "An odds ratio"}
    app = headless.run("tables", None, state, counts=counts)
    assert "has no finite, positive estimate" in words(app.markdown)
    assert '"markers"' not in app.get("plotly_chart")[0].proto.spec


def test_an_empty_grid_is_an_invitation_and_no_error():
    app = headless.run("tables")
    labelled(app.button, "Start typing").click().run()
    assert "Type the counts" in words(app.info)
    assert not app.error


def test_a_probability_of_zero_is_an_estimate():
    counts = tables.read_counts(b"x,a,b,NA\nr,0,6,4\ns,20,15,3\nNA,2,3,1")
    app = headless.run("tables", None, {"tables.tab": "Why are they missing?"}, counts=counts)
    assert "runs from 0 to" in words(app.markdown)


@pytest.mark.parametrize(
    ("tab", "analysis", "printed"),
    [
        ("Partly classified counts", "contingency", "0.001802"),
        ("Structural zeros", "quasi-independence", "on 1 df"),
    ],
)
def test_the_script_and_the_report_give_the_pages_answer(tab, analysis, printed, tmp_path, monkeypatch, capsys):
    app = headless.run("tables", None, {"tables.tab": tab}, code=True, report=analysis)
    monkeypatch.chdir(tmp_path)
    name, content = app.session_state["file"]
    Path(name).write_bytes(content)
    Path("analysis.py").write_text(app.code[0].value, encoding="utf-8")
    runpy.run_path("analysis.py")
    assert printed in capsys.readouterr().out
    assert main(shlex.split(app.code[1].value)[1:]) == 0
    assert printed in capsys.readouterr().out
    assert printed in words(app.markdown)
    assert printed in app.session_state["report"]


def test_drawing_the_page_again_fits_nothing_again():
    app = headless.run("tables", None, {"tables.tab": "Why are they missing?"})
    with mock.patch("engine.tables.sensitivity.missingness", side_effect=AssertionError):
        headless.change(app, {"tables.follow": "An odds ratio"})
    assert "The odds ratio runs from" in words(app.markdown)
