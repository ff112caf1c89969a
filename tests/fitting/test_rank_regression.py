import numpy as np
import pytest
from scipy import stats

import engine
from engine import DataError, Sample

SIX = Sample.exact([93, 34, 16, 120, 53, 75])
SUSPENDED = Sample.right_censored([5100, 9500, 15000, 22000, 40000], [1, 0, 1, 0, 1])


def test_the_six_unit_example_of_reliawiki():
    on_y, on_x = (engine.rank_regression(SIX, on=on) for on in "yx")
    assert on_y.median_ranks == pytest.approx([0.1091, 0.2645, 0.4214, 0.5786, 0.7355, 0.8909], abs=1e-4)
    assert on_y.params == pytest.approx({"shape": 1.4301, "scale": 76.318}, rel=1e-4)
    assert on_x.params == pytest.approx({"shape": 1.4428, "scale": 76.0811}, rel=1e-4)
    assert on_x.correlation == on_y.correlation == pytest.approx(0.9956, abs=5e-5)


def test_johnsons_orders_by_hand():
    # 1, then 1 + (6 - 1)/(1 + 3), then 2.25 + (6 - 2.25)/(1 + 1).
    points = engine.rank_regression(SUSPENDED, ranks="benard").points
    assert list(points["time"]) == [5100, 15000, 40000]
    assert list(points["order"]) == pytest.approx([1, 2.25, 4.125])
    assert list(points["median_rank"]) == pytest.approx([0.7 / 5.4, 1.95 / 5.4, 3.825 / 5.4])


def test_tied_failures_take_successive_places_ahead_of_a_suspension():
    line = engine.rank_regression(Sample.right_censored([9, 5, 5, 1], [1, 0, 1, 0], counts=[1, 1, 2, 1]))
    assert line.orders == pytest.approx([1.2, 2.4, 4.2])


@pytest.mark.parametrize("on", ["x", "y"])
@pytest.mark.parametrize(
    ("key", "law", "scale"),
    [
        ("weibull", stats.gumbel_l, np.log),
        ("lognormal", stats.norm, np.log),
        ("loglogistic", stats.logistic, np.log),
        ("inverse_weibull", stats.gumbel_r, np.log),
        ("normal", stats.norm, np.array),
        ("logistic", stats.logistic, np.array),
        ("sev", stats.gumbel_l, np.array),
        ("lev", stats.gumbel_r, np.array),
    ],
)
def test_each_paper_gives_the_least_squares_line(key, law, scale, on):
    if key not in engine.FAMILIES:
        pytest.skip(f"{key} is not in the catalogue")
    times, orders = [5100, 15000, 40000], np.array([1, 2.25, 4.125])
    x, y = scale(times), law.ppf(stats.beta.median(orders, 6 - orders))
    line = stats.linregress(y, x) if on == "x" else stats.linregress(x, y)
    heights = (x - line.intercept) / line.slope if on == "x" else line.intercept + line.slope * x
    found = engine.rank_regression(SUSPENDED, key, on=on)
    assert found.distribution.cdf(times) == pytest.approx(law.cdf(heights))
    assert found.correlation == pytest.approx(line.rvalue)


def test_the_exponential_line_passes_through_the_origin():
    t, hazard = np.array([1.0, 3.0]), -np.log(1 - np.array([0.7, 1.7]) / 2.4)
    rates = [engine.rank_regression(Sample.exact(t), "exponential", on, "benard").params["rate"] for on in "xy"]
    assert rates == pytest.approx([hazard @ hazard / (t @ hazard), t @ hazard / 10])


def test_a_billion_suspensions_cost_nothing():
    line = engine.rank_regression(Sample.right_censored([1, 2, 3], [1, 1, 0], counts=[1, 1, 10**9]))
    assert line.orders == pytest.approx([1, 2], rel=1e-12)
    assert line.median_ranks[0] == pytest.approx(np.log(2) / 1e9, rel=1e-6)


@pytest.mark.parametrize(
    ("sample", "options", "words"),
    [
        (Sample.intervals([1, 2, 3], [1, 2, 4]), {}, "interval-censored"),
        (Sample.right_censored([2, 3], [1, 1], entry=[1, 0]), {}, "delayed entry"),
        (Sample.right_censored([2, 3], [1, 1], truncated_above=5), {}, "right truncation"),
        (Sample.right_censored([2, 3], [1, 1], weights=[1, 2]), {}, "sampling weights"),
        (Sample.right_censored([2, 3], [1, 0]), {}, "two failures"),
        (Sample.exact([2, 2]), {}, "one time 2"),
        (Sample.right_censored([2, 3], [1, 1], counts=[1, 10**9]), {}, "limit"),
        (SIX, {"family": "gamma"}, "no probability paper for the gamma"),
        (SIX, {"on": "z"}, "'x' for time"),
        (SIX, {"ranks": "mean"}, "benard"),
        ([1, 2], {}, "sample must be a Sample, not a list"),
    ],
)
def test_refusals(sample, options, words):
    with pytest.raises(DataError, match=words):
        engine.rank_regression(sample, **options)
