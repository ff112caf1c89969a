"""The three planning analyses, as Python and the command line use them."""

import json
import math
import pickle

import pytest

import engine
from engine import schemes
from engine.analyses.registry import analyses
from engine.cli import main


def codes(result):
    return [warning.code for warning in result.warnings]


def test_an_exponential_type_ii_test_by_hand():
    result = engine.analyse("design", model="exponential:0.5", scheme=schemes.TypeII(4, 2), cost_of_time=6)
    outlook = result.tables["outlook"].iloc[0]
    duration = 2 * (1 / 4 + 1 / 3)
    assert outlook["duration"] == pytest.approx(duration)
    assert outlook["cost"] == pytest.approx(4 * 10 + 2 * 5 + 6 * duration)
    assert result.tables["standard_errors"]["relative_se"].tolist() == pytest.approx([2**-0.5] * 2)
    assert result.headline == "Expect 2 failures, a duration of 1.17, and B10 known within a factor of 4.00."
    assert codes(result) == ["few_failures"]


def test_the_sample_size_of_a_complete_exponential_test_by_hand():
    result = engine.analyse("design", model="exponential:1", scheme=schemes.TypeII(5, 5), include="sample_size")
    assert result.tables["sample_size"]["units"].item() == math.ceil((1.959964 / math.log(1.2)) ** 2)


def test_a_pinned_scheme_that_cannot_end_is_left_out_with_a_warning():
    cure = engine.distribution("gompertz", shape=-1.0, rate=1.0)
    keywords = {"scheme": schemes.TypeI(50, 2), "pinned": schemes.TypeII(50, 20), "include": "comparison"}
    result = engine.analyse("design", model=cure, **keywords)
    assert codes(result) == ["plan_left_out"]
    assert len(result.tables["comparison"]) == 1


def test_the_demonstration_command_solves_for_the_units(capsys):
    assert main(["demonstration", "--model", "weibull:2,1", "--at", "100", "--time", "150", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["plan"][0]["units"] == math.ceil(math.log(0.05) / (1.5**2 * math.log(0.9)))


@pytest.mark.parametrize(("time", "warned"), [(1000, []), (4000, ["few_failures"]), (100, ["few_failures"])])
def test_a_demonstration_far_from_the_required_life_depends_on_the_shape(time, warned):
    assert codes(engine.analyse("demonstration", at=1000, time=time)) == warned


def test_the_default_accelerated_plan_is_meeker_and_escobars():
    result = engine.analyse("accelerated-plan")
    optimum = result.tables["plans"].loc["optimum"]
    assert (optimum["levels"], optimum["units"]) == ((95, 120), (212, 88))
    assert optimum["log_life_se"] == pytest.approx(0.380, abs=5e-4)
    assert codes(result) == []


def test_ones_own_accelerated_plan_is_held_to_the_limits():
    result = engine.analyse("accelerated-plan", plan="own", own_levels=[60, 130], own_units=[20, 20])
    assert result.headline.startswith("Put 20 at 60 °C and 20 at 130 °C.")
    assert codes(result) == ["few_failures", "outside_limits", "outside_limits"]


def test_acceleration_adds_little_if_most_units_fail_in_use():
    assert codes(engine.analyse("accelerated-plan", percent_failed=90)) == ["little_acceleration"]


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("design", {"model": "weibull:2"}, "one number for each parameter"),
        ("design", {"scheme": "type2"}, "JSON such as"),
        ("demonstration", {"n": 3, "time": 5}, "Give either"),
        ("demonstration", {"reliability": 90}, "between 0 and 1"),
        ("accelerated-plan", {"highest": 40}, "accelerates nothing"),
        ("accelerated-plan", {"own_levels": 90}, "a list of numbers"),
    ],
)
def test_bad_options_say_what_is_wanted(name, keywords, message):
    with pytest.raises(engine.DataError, match=message):
        engine.analyse(name, **keywords)


@pytest.mark.parametrize(
    ("name", "keywords"),
    [("design", {"scheme": schemes.TypeII(8, 3)}), ("demonstration", {}), ("accelerated-plan", {"n": 30})],
)
def test_a_result_with_every_section_pickles(name, keywords):
    result = engine.analyse(name, include=list(analyses()[name].extras), **keywords)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_json() == result.to_json()
    assert list(copy.figures) == list(result.figures)
