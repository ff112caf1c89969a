import re
import runpy
import shlex
from pathlib import Path

import pandas as pd
import pytest
from markupsafe import escape
from openpyxl import load_workbook
from streamlit.testing.v1 import AppTest

import engine
from engine.cli import main
from engine.results.parts import Column, Heading, Note, Section, Table
from engine.results.result import Result
from engine.support.errors import DataError
from tests import headless
from tests.known import EXAMPLES, INPUTS


def written(tmp_path, source, *flags):
    assert main(["report", str(source), "--output", str(tmp_path / "report.html"), *flags]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    return page[: page.index("<script>")]


def test_the_report_holds_the_whole_analysis(tmp_path):
    page = written(tmp_path, EXAMPLES / "toy_prices_progressive.csv", "--family", "weibull", "--seed", "7")
    for part in (
        "31 units: 20 failed, 11 withdrawn",
        "-52.3648",
        "95% small-sample profile limits",
        "Averaged over the models",
        "The restricted mean (RMST) up to",
        "The seed is 7",
        "Lifebench 0.",
    ):
        assert part in page
    assert page.count("<figure>") == 15


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("all_equal.csv", [], "shape of the Weibull cannot be determined"),
        ("wide_intervals.csv", [], "Turnbull"),
        ("one_early_failure.csv", [], "only one failure"),
        ("clean.csv", ["--family", "weibull_weibull"], "Weibull-Weibull"),
        ("tight_cluster.csv", ["--family", "weibull_cure"], "only where the search stopped"),
    ],
)
def test_awkward_data_still_get_a_report(tmp_path, name, flags, words):
    assert words in written(tmp_path, INPUTS / name, *flags)


def test_the_report_never_replaces_the_data(tmp_path):
    (tmp_path / "life.html").write_text("time\n1\n2\n4\n")
    assert main(["report", str(tmp_path / "life.html")]) == 1
    assert (tmp_path / "life.html").read_text() == "time\n1\n2\n4\n"


def test_a_note_stays_beside_its_own_table():
    first, second = (Table("t", pd.DataFrame({"x": [1.5]}), {"x": Column(name)}) for name in ("log time", "log hazard"))
    parts = [first, Heading("Cox"), Note("It raises the <hazard>"), second]
    page = Result("Answer", sections=[Section("all", "Regression", list, parts)]).to_html()
    places = [page.index(text) for text in ("<th>log time", "<h3>Cox", "raises the &lt;hazard&gt;", "<th>log hazard")]
    assert places == sorted(places)


def test_the_reports_options_reach_every_analysis_that_has_them():
    given = {"family": "lognormal", "confidence": 0.9, "b_life": 5, "side": "lower", "seed": 3, "replicates": 199}
    report = engine.analyse("report", EXAMPLES / "bearings.csv", families=["weibull", "gamma"], **given)
    fit = engine.analyse("fit", EXAMPLES / "bearings.csv", **given)
    groups = engine.analyse("groups", EXAMPLES / "bearings.csv", family="lognormal", confidence=0.9, b_life=5)
    assert report.tables["fit.life"].equals(fit.tables["life"])
    assert report.tables["fit.goodness_of_fit"].equals(fit.tables["goodness_of_fit"])
    assert report.tables["groups.lives"].equals(groups.tables["lives"])
    assert set(report.tables["compare.ranking"].index) == {"weibull", "gamma"}


QUICK = {"families": ["weibull", "lognormal"], "replicates": 19}


def first_page(result):
    page = result.to_html()
    return page[: page.index("<h2>Data</h2>")]


def test_the_first_page_has_the_users_words_the_answers_each_warning_once_and_the_rows_left_out():
    frame = pd.read_csv(EXAMPLES / "pumps.csv")
    report = engine.analyse("report", frame, exclude_rows=[9], title="<b>Q4</b>", notes="a  *b*\n{units}", **QUICK)
    page = first_page(report)
    assert "<h1>&lt;b&gt;Q4&lt;/b&gt;</h1>" in page
    assert ">a  *b*\n{units}</p>" in page
    assert "“Seal” matters most" in page
    assert page.count("Without row 9:") == 1
    assert "Excluded: row 9." in page
    assert page.count("<figure>") == 1
    pooled = next(warning for warning in report.warnings if warning.code == "pooled")
    assert str(escape(pooled.text)) in page
    assert report.to_html().count(str(escape(pooled.text))) == 1
    assert report.to_html().count("<figure>") == len(report.figures)


@pytest.mark.parametrize(
    ("file", "options", "figure"),
    [
        ("carbon_fibre.csv", {"sections": "fit", "family": "weibull"}, "fit.probability_plot"),
        ("bearings.csv", {"sections": ["data", "groups"]}, "groups.probability_plot"),
        ("bearings.csv", {"sections": ["data", "groups"], "wording": "deaths"}, "groups.kaplan_meier"),
        ("insulation.csv", {"stress": "celsius=arrhenius", "use": "celsius=70"}, "accelerated.life_against_stress_1"),
    ],
)
def test_the_main_figure_suits_the_data(file, options, figure):
    assert engine.analyse("report", EXAMPLES / file, replicates=19, **options).summary.figure.name == figure


def test_only_the_sections_asked_for_are_there():
    def titles(*sections):
        report = engine.analyse("report", EXAMPLES / "bearings.csv", sections=sections, family="weibull", **QUICK)
        return [section.title for section in report.sections], list(report.tables)

    assert titles("fit")[0] == ["Fit: Weibull"]
    assert titles("data", "appendix") == (["Data", "Appendix · Data"], ["data.rows"])
    assert titles("data.survival_table") == (["Data", "Appendix · Data"], ["data.survival_table"])
    with pytest.raises(DataError, match=r"no section called “bayes”.*“fit\.bayes”"):
        titles("bayes")
    with pytest.raises(DataError, match="needs an analysis"):
        titles("appendix")


@pytest.mark.parametrize("command", [["groups"], ["report", "--sections", "groups", "fit", "--notes", "=A1"]])
def test_the_workbook_has_numbers_as_numbers_and_text_as_text(command, tmp_path):
    file = tmp_path / "life.csv"
    pd.read_csv(EXAMPLES / "bearings.csv").replace({"A": "=1+1"}).to_csv(file, index=False)
    assert main([command[0], str(file), *command[1:], "--output", str(tmp_path / "all.xlsx")]) == 0
    book, groups = load_workbook(tmp_path / "all.xlsx"), engine.analyse("groups", file)
    assert groups.headline in " ".join(str(cell.value) for cell in book["Contents"]["B"])
    links = [cell.hyperlink.location for cell in book["Contents"]["A"] if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in book.sheetnames[1:]]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    heads, *rows = book.worksheets[1].values
    lives = {row[0]: row[heads.index("Estimate")] for row in rows}
    assert lives == pytest.approx(groups.tables["lives"]["estimate"].to_dict(), rel=1e-14)
    assert "=1+1" in lives


def report_menu_alone():
    from pages.shell.reporting import report_menu

    report_menu()


def test_the_menus_ticks_follow_the_data_and_reach_the_script_and_the_command(tmp_path, monkeypatch):
    settings = {"report.title": "-Q4 'EU'", "report.notes": "a\nb", "report.left_out": ["Compare"], "replicates": 199}
    app = AppTest.from_function(report_menu_alone, default_timeout=120)
    app.session_state["visit"] = headless.run("forecast", "bearings", settings | {"family": "weibull"}).session_state[
        "visit"
    ]

    def menu():
        app.session_state["report_code"] = True
        assert not app.run().exception
        return {box.label: box for box in app.checkbox}

    assert [label for label, box in menu().items() if not box.value] == ["Forecast", "Compare"]
    menu()["Groups"].uncheck()
    menu()
    assert app.session_state["visit"].settings["report.sections"] == {"loaded / groups": False}
    assert "does not repeat" not in headless.words(app.caption)
    script, command = (block.value for block in app.code)
    monkeypatch.chdir(tmp_path)
    Path(shlex.split(command)[2]).write_bytes((EXAMPLES / "bearings.csv").read_bytes())
    Path("script.py").write_text(script, encoding="utf-8")
    result = runpy.run_path("script.py")["result"]
    assert (result.title, result.notes) == ("-Q4 'EU'", "a\nb")
    assert main([*shlex.split(command)[1:], "--output", "again.html"]) == 0
    page = Path("again.html").read_text(encoding="utf-8")
    assert page == Path("report.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(Groups|Fit|Compare|Forecast)", page) == ["Fit"]
