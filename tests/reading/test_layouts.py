"""Files as other tools and people write them. The fits are those of R's survreg or a separate SciPy likelihood."""

import pickle
from math import inf

import numpy as np
import pytest

import engine
from engine import DataError, Question, read_sample, read_with_notes
from engine.analyses.common.pooling import pooled_columns
from engine.analyses.core.data import LifetimeChoices, Lifetimes
from engine.examples import example
from tests.known import LAYOUTS
from tests.reading.answers import readings


def weibull(sample):
    return list(engine.fit(sample, "weibull").params.values())


def rows(text, **options):
    sample = read_sample(text.encode(), **options)
    return sorted(zip(sample.lower, sample.upper, sample.count, strict=True))


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "bounds_with_indicator.csv": (0.5585, 23820),
        "last_inspected.csv": (1.1511, 303.66),
        "xl_xr_c.csv": (1.3476, 10.861),
        "x_c_n.csv": (1.3571, 13.356),
        "scaled_bound_names.csv": (2.7479, 4.8062),
        "star_bounds.csv": (1.9139, 853.02),
        "two_lists.csv": (1.7146, 724.91),
        "failure_modes_only.csv": (5.7304, 650.53),
        "right_truncation.csv": (2.57815, 4.94131),
    }.items(),
)
def test_files_that_settle_their_own_reading(name, expected):
    assert weibull(read_sample(LAYOUTS / name)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "nondetects.csv": (0.7939, 1.4005),
        "dates_and_hours.csv": (1.2775, 4714.0),
        "fractional_weights.csv": (2.4823, 11.357),
    }.items(),
)
def test_one_question_offers_the_right_reading_and_shows_what_each_gives(name, expected):
    with pytest.raises(Question) as asked:
        read_sample(LAYOUTS / name)
    offered = [(choice, read_sample(LAYOUTS / name, **choice.settings)) for choice in asked.value.choices]
    assert all(sample.describe() in choice.outcome for choice, sample in offered)
    assert any(weibull(sample) == pytest.approx(expected, rel=1e-4) for _, sample in offered)


@pytest.mark.parametrize(
    ("name", "units", "failures", "expected"),
    [
        ("CircuitPack06", 9986, 165, (0.389863, 2.16552e8)),
        ("Berkson200", 200, 200, (0.919168, 553.207)),
        ("PhotoDetector", 28, 7, (6.04601, 4.67253)),
        ("TurbineWheel", 432, 106, (2.17578, 46.7772)),
        ("AlloyC", 84, 84, (73.3725, 85.5036)),
        ("HeatExchanger", 300, 11, (1.34552, 23.6199)),
        ("ConnectionStrength", 20, 20, (4.10956, 1413.59)),
    ],
)
def test_published_files_as_they_were_saved(outside, name, units, failures, expected):
    sample = read_sample(outside / "as_saved" / f"{name}.csv")
    assert (sample.n, sample.failures) == (units, failures)
    assert weibull(sample) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("saved", "tidy"), [("DeviceA", "device_a"), ("DeviceG", "device_g")])
def test_saved_and_tidied_copies_agree(outside, saved, tidy):
    assert read_sample(outside / "as_saved" / f"{saved}.csv").digest == read_sample(outside / f"{tidy}.csv").digest


def test_published_nondetects(outside):
    fit = engine.fit(read_sample(outside / "manganese.csv", below="nondetect"), "lognormal")
    assert list(fit.params.values()) == pytest.approx([2.215905, 1.356291], rel=1e-6)
    mean = engine.confidence_intervals(fit, mean=True).loc["mean", ["estimate", "lower", "upper"]]
    assert list(mean) == pytest.approx([23.00399, 12.37629, 69.87694], rel=1e-5)


def test_a_single_inspection_is_on_offer(outside):
    fits = [weibull(sample) for sample in readings(outside / "turbine_wheel.csv", depth=1)]
    assert any(fit == pytest.approx([2.17578, 46.77723], rel=1e-5) for fit in fits)


FOUR_KINDS = [(0, 3, 1), (5, 5, 1), (5, 8, 1), (12, inf, 1)]


@pytest.mark.parametrize(
    "text",
    [
        "time,time2,event\n3,NA,2\n5,NA,1\n5,8,3\n12,NA,0",
        "time1,time2,status\n3,1,2\n5,1,1\n5,8,3\n12,1,0",
        "left,right\n0,3\n5,5\n5,8\n12,-1",
        "left,right\n-Inf,3\n5,5\n5,8\n12,Inf",
        "Start\tEnd\n*\t3\n5\t5\n5\t8\n12\t*",
        "lo,hi,type\n3,3,left-censored\n5,,exact\n5,8,interval\n12,12,right censored",
        "lo,hi,censoring\n3,3,L\n5,5,E\n5,8,I\n12,12,R",
        "lower,upper,censored\n,3,1\n5,5,0\n5,8,1\n12,,1",
        "lower,upper,cens\n,3,7\n5,5,8\n5,8,9\n12,,6",
        "Number in State,Last Inspected,State F or S,State End Time\n1,0,F,3\n1,5,F,5\n1,5,F,8\n1,10,S,12",
    ],
)
def test_the_usual_codes_for_the_four_kinds_of_row(text):
    assert rows(text) == FOUR_KINDS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("hours,failures\n5,2\n8,4", [(5, 5, 2), (8, 8, 4)]),
        ("time,n.risk,n.event,n.censor\n5,10,2,1\n8,7,3,0", [(5, 5, 2), (5, inf, 1), (8, 8, 3), (8, inf, 4)]),
        ("Failures,Suspensions\n5,8\n6,", [(5, 5, 1), (6, 6, 1), (8, inf, 1)]),
        ("cycles,cause\n5,Bond\n8,Suspended\n9,Wire", [(5, 5, 1), (8, inf, 1), (9, 9, 1)]),
        ("qualifier,result\n<,0.5\n,2.5", [(0, 0.5, 1), (2.5, 2.5, 1)]),
        ("install date,removal date,failed\n45000,45005,1\n45010,45018,0", [(5, 5, 1), (8, inf, 1)]),
        ("installed,failed on,last seen\n2024-01-01,2024-01-06,\n2024-01-01,,2024-01-09", [(5, 5, 1), (8, inf, 1)]),
        ("time,status,failure mode\n5,0,Crack\n8,1,", [(5, 5, 1), (8, inf, 1)]),
        ("time,status,remark\n5,0,failed\n8,1,suspended", [(5, 5, 1), (8, inf, 1)]),
        ("cycle count,failed\n5,1\n8,0", [(5, 5, 1), (8, inf, 1)]),
        ("time,event,weight\n5,1,71.5\n8,0,88.2", [(5, 5, 1), (8, inf, 1)]),
        ("time,status,eye\n5,1,left\n8,0,left\n9,1,right", [(5, 5, 1), (8, inf, 1), (9, 9, 1)]),
    ],
)
def test_other_layouts_that_need_no_question(text, expected):
    assert rows(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lower,upper,status\n5,8,exact\n9,,right", "Row 2 has “exact” .* contradict"),
        ("lower,upper,status\n5,8,interval\n9,Inf,failed", "Row 3 has “failed” .* contradict"),
        ("time,status\n5,interval\n9,right", "Row 2 .* needs two times"),
        ("time,truncated_above\n5,9\n7,6", "Row 3 is right-truncated at 6"),
        ("time,at risk,failures\n5,10,4\n7,8,1", "Row 2 .* too few"),
        ("time,status\n5,1\n7,#REF!\n8,0", "Row 3 has “#REF!”"),
        ((LAYOUTS / "error_in_first_row.csv").read_text(), "Row 2 has “#DIV/0!”"),
    ],
)
def test_a_contradicted_reading_is_never_returned(text, message):
    with pytest.raises(DataError, match=message):
        rows(text)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("hours,inspected,failures\n5,10,2\n8,12,6", [(0, 5, 2), (0, 8, 6), (5, inf, 8), (8, inf, 6)]),
        ("failure_time,censor_time\n5,9\n12,8", [(5, 5, 1), (8, inf, 1)]),
        ("time,failure mode\n5,Crack\n8,", [(5, 5, 1), (8, inf, 1)]),
        ("time,failure mode\n5,Crack\n8,End of test", [(5, 5, 1), (8, inf, 1)]),
        ("Zinc,Censored\n3,1\n3,1\n8,0\n9,0", [(0, 3, 1), (0, 3, 1), (8, 8, 1), (9, 9, 1)]),
        ("time,State\n5,CA\n8,NY\n9,TX", [(5, 5, 1), (8, 8, 1), (9, 9, 1)]),
        ("alku,loppu,kpl\n0,5,3\n5,8,7\n8,,2", [(0, 5, 3), (5, 8, 7), (8, inf, 2)]),
    ],
)
def test_a_doubtful_file_is_asked_about_with_the_right_answer_on_offer(text, wanted):
    with pytest.raises(Question):
        rows(text)
    assert wanted in [sorted(zip(s.lower, s.upper, s.count, strict=True)) for s in readings(text.encode())]


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Hundreds of Hours", "hundreds of hours"),
        ("Cycles (x1000)", "thousands of cycles"),
        ("Life (1000 km)", "thousands of km"),
        ("Millions of Operations", "millions of operations"),
        ("hours_100", "hours_100"),
    ],
)
def test_a_multiplier_stays_in_the_unit(name, unit):
    reading = read_with_notes(f"{name},status\n4,F\n9,S".encode())
    assert (reading.unit, reading.sample.lower.tolist()) == (unit, [4, 9])


def test_a_bare_status_flips_in_one_step_and_back():
    content = b"time,status\n5,1\n8,0\n9,0"
    (flip,) = read_with_notes(content).alternatives
    flipped = read_with_notes(content, **flip.settings)
    assert flipped.sample.failures == 2
    assert read_sample(content, **flipped.alternatives[0].settings).failures == 1


def test_other_columns_stay_with_their_rows():
    content = b"id,hours,mode,count,celsius,lot\na,5,Crack,2,40,x\nb,6,Wear,0,50,x\nc,8,Suspended,3,60,y\nd,9,Wear,1,,y"
    reading = read_with_notes(content)
    sample = pickle.loads(pickle.dumps(reading.sample))
    np.testing.assert_array_equal(sample.covariates["celsius"], [40, 60, np.nan])
    assert sample.covariates["mode"].tolist() == ["Crack", "Suspended", "Wear"]
    assert reading.groups["y"].covariates["id"].tolist() == ["c", "d"]
    assert reading.columns.keys() == {"id", "hours", "mode", "count", "celsius", "lot"}
    assert reading.understood == ("2 failed at 5", "no units", "3 still running at 8", "1 failed at 9")
    assert pooled(reading) == ["celsius", "mode"]


def pooled(reading):
    return [column.name for column in pooled_columns(Lifetimes.of(reading, "", {}, LifetimeChoices()))]


def test_one_fit_to_groups_that_differ_is_doubted_until_a_group_is_chosen():
    """R's survdiff gives the two sexes of the lung data p = 0.00131."""
    lung = example("lung")
    whole = engine.analyse("fit", lung.content(), **lung.roles)
    (warning,) = (caution for caution in whole.cautions if caution.code == "pooled")
    assert "“sex” (log-rank p = 0.001)" in warning.text
    women = engine.analyse("fit", lung.content(), **lung.roles, level="female")
    assert "pooled" not in [caution.code for caution in women.cautions]
    side_by_side = engine.analyse("data", lung.content(), **lung.roles)
    assert "pooled" not in [caution.code for caution in side_by_side.cautions]


def test_pooling_is_doubted_where_survival_differs_and_seldom_otherwise():
    rng = np.random.default_rng(0)

    def doubted(ratio):
        maker = rng.integers(3, size=90)
        lines = (f"{t},m{m}" for t, m in zip(rng.exponential(ratio**maker), maker, strict=True))
        return bool(pooled(read_with_notes("\n".join(["time,maker", *lines]).encode())))

    assert doubted(3.0)
    assert sum(doubted(1.0) for _ in range(60)) <= 3
