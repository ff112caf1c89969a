"""Each page's "Show the code" runs, and gives the figure that the page shows."""

import runpy

import pandas as pd
import pytest

from engine.examples import EXAMPLES
from engine.export import scripts
from engine.regression.examples import EXAMPLES as REGRESSION_EXAMPLES
from engine.regression.side_by_side import teaching_study
from engine.regression.time_series import simulated_series
from pages.parts.text import plain
from tests import headless

TOYS = "toy_prices_progressive"


@pytest.mark.parametrize(
    ("page", "example", "state", "printed"),
    [
        ("data", "lung", {"group": "female"}, "90 units: 53 failed"),
        ("fit", TOYS, {}, "-52.3648"),
        ("fit", TOYS, {"fit.tab": "Intervals", "replicates": 199}, "0.809730"),
        (
            "fit",
            TOYS,
            {"fit.tab": "Bayes", "fit.draws": 500, "fit.own_prior": {"weibull / shape": True, "weibull / scale": True}},
            "4.58",
        ),
        ("fit", TOYS, {"fit.tab": "Prediction", "family": "burr3", "fit.prediction": "plug_in"}, "2.6848"),
        ("fit", TOYS, {"fit.tab": "Newton-Raphson and EM"}, "0.19553"),
        ("compare", "carbon_fibre", {}, "502.494"),
        ("design", None, {"design.tab": "Best removals", "design.n": 15, "design.m": 5}, "(0, 10, 0, 0, 0)"),
        (
            "design",
            None,
            {"design.tab": "How many units?", "design.kind": "adaptive", "design.family": "iw_binomial"},
            "theta",
        ),
        ("distributions", None, {}, "rising"),
        ("simulation", None, {}, "Newton-Raphson"),
        ("regression", None, {"regression.methods": ["km_weights"]}, "ECOG score"),
        ("tables", None, {}, "0.001802"),
        ("tables", None, {"tables.tab": "Structural zeros"}, " 1 [["),
    ],
)
def test_the_script_runs(page, example, state, printed, tmp_path, monkeypatch, capsys):
    app = headless.run(page, example, state, code=True)
    (tmp_path / "data.csv").write_bytes(EXAMPLES[example or "lung"].content())
    (tmp_path / "lung.csv").write_bytes(REGRESSION_EXAMPLES["lung"].content())
    (tmp_path / "analysis.py").write_text(app.code[0].value.replace("run(study)", "run(study, 1)"), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    runpy.run_path("analysis.py")
    assert printed in capsys.readouterr().out


def test_the_series_script_gives_the_pages_mean(tmp_path, monkeypatch):
    app = headless.run("regression", None, {"regression.tab": "Censored time series"}, code=True)
    values, censored, _ = simulated_series(400, 0.7, 0.4, 1)
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"recorded": values, "censored": censored.astype(int)}).to_csv("series.csv", index=False)
    (tmp_path / "analysis.py").write_text(app.code[0].value, encoding="utf-8")
    mean = runpy.run_path("analysis.py")["result"].estimates.loc["mean", "imputation"]
    assert any(plain(f"mean is {mean:.4g}") in text.value for text in app.markdown)


@pytest.mark.parametrize("censored", [0, 0.4])
def test_the_teaching_script_gives_the_pages_bias(censored, tmp_path):
    (tmp_path / "analysis.py").write_text(scripts.for_teaching(30, censored, 4, 7), encoding="utf-8")
    errors = runpy.run_path(str(tmp_path / "analysis.py"))["errors"]
    shown = teaching_study(30, censored, 4, 7).query("term == 'slope'").set_index("method")
    assert errors.mean().to_dict() == pytest.approx(shown["bias"].to_dict(), abs=1e-4)
