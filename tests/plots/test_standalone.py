import json

import numpy as np
import pytest
from scipy import stats

import engine
from engine import Sample
from engine.families import FAMILIES
from engine.plots import style
from engine.plots.models import ModelPlots
from tests import headless, known

LIFE = Sample.right_censored([120, 250, 310, 480, 700, 900, 400, 1000, 1000], [1, 1, 1, 1, 1, 1, 0, 0, 0])


def labels(axis):
    return [axis["ticktext"][place] for place in np.argsort(axis["tickvals"])]


def box(figure):
    return next(note.text for note in figure.layout.annotations if note.name == "parameter box").split("<br>")


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (90, 1100, ["100", "200", "500", "1,000"]),
        (0.04, 0.6, ["0.05", "0.1", "0.2", "0.5"]),
        (95, 155, ["100", "110", "120", "130", "140", "150"]),
        (5, 2e6, ["10", "100", "1,000", "10,000", "100,000", "1,000,000"]),
        (9e-6, 1.1e-4, ["0.00001", "0.00002", "0.00005", "0.0001"]),
        (9e11, 6e12, ["10<sup>12</sup>", "2×10<sup>12</sup>", "5×10<sup>12</sup>"]),
    ],
)
def test_a_log_axis_is_labelled_in_full(low, high, expected):
    assert labels(style.log_axis("hours", low, high)) == expected


def test_the_weibull_plot_is_probability_paper_with_its_parameters_and_suspensions():
    figure = ModelPlots([engine.fit(LIFE, "weibull")], "hours").probability_paper(reach=0.001)
    axis = figure.layout.yaxis
    assert {"0.1", "0.2", "0.5", "1", "2", "5", "10", "20", "63.2", "90", "99"} <= set(axis.ticktext)
    assert 100 * stats.gumbel_l.cdf(axis.tickvals) == pytest.approx(list(map(float, axis.ticktext)), rel=1e-3)
    assert figure.layout.shapes[0].y0 == 0
    censored = stats.CensoredData([120, 250, 310, 480, 700, 900], right=[400, 1000, 1000])
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    assert box(figure) == [
        "<b>Weibull (MLE)</b>",
        f"shape β = {shape:.3f}",
        f"scale η = {scale:.1f}",
        "6 failures, 3 suspensions",
        "95% confidence, two-sided",
    ]
    assert list(next(trace.x for trace in figure.data if trace.name == "Suspensions")) == [400, 1000]


def test_a_one_sided_band_runs_from_the_curve_to_an_end_of_the_90_percent_band():
    fits = [engine.fit(LIFE, "weibull")]
    lower, upper = np.split(ModelPlots(fits, "hours", 0.9).survival().data[1].y, 2)
    _, band, curve = ModelPlots(fits, "hours", side="lower").survival().data
    assert band.y == pytest.approx(np.append(lower, curve.y[::-1]))
    assert ModelPlots(fits, "hours", side="upper").survival().data[1].y == pytest.approx(np.append(curve.y, upper))


def test_the_distribution_function_lies_over_the_empirical_one():
    fit = engine.fit(Sample.exact([1.0, 2.0, 4.0, 5.0]), "exponential")
    steps, _, curve = ModelPlots([fit], "hours").distribution_function().data
    assert np.unique(steps.y) == pytest.approx([0, 0.25, 0.5, 0.75, 1])
    assert curve.y == pytest.approx(stats.expon.cdf(curve.x, scale=3))


def test_models_that_share_a_plot_differ_and_keep_their_looks():
    families = list(FAMILIES.values())
    for chosen in (families[::8], families[::3][:8]):
        lines = style.family_lines(chosen).values()
        assert len({line["color"] for line in lines}) == len({line["dash"] for line in lines}) == len(chosen)
    fits = [engine.fit(known.lung(), key) for key in ("weibull", "gamma", "lognormal", "gompertz")]
    plots = ModelPlots(fits, "days")
    curves, points = plots.survival().data[1:], plots.qq().data[1:]
    assert [curve.line.color for curve in curves] == [trace.marker.color for trace in points]
    assert len({trace.marker.symbol for trace in points}) == 4


def test_an_edited_title_stays_text():
    titles = {"loaded / data / plot timeline 1": "<b>Mine</b> $x$"}
    app = headless.run("data", "lung", {"figure_title": titles})
    shown = [json.loads(chart.proto.spec)["layout"]["title"]["text"] for chart in app.get("plotly_chart")]
    assert "&lt;b&gt;Mine&lt;/b&gt; &#36;x&#36;" in shown
