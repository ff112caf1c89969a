import pandas as pd
import pytest

import engine
from engine.cli import main
from engine.results.parts import Column, Heading, Note, Section, Table
from engine.results.result import Result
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
    assert page.count("<figure>") == 14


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
