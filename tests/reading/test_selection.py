"""Filters, exclusions and an added file, against the rows that one would pick by hand."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest

import engine
from engine import DataError, Question
from tests.known import ROOT

FILES = ROOT / "tests" / "fixtures" / "rows"
PUMPS = b"""hours,status,site,load,built
10,2,North,1.0,2024-01-05
20,1,north,2.0,2024-01-20
30,2,South,2.0,2024-02-01
40,1,,3.5,2024-02-29
50,1,West,NA,2024-03-01
"""


def lives(source, **keywords):
    """Each row's time, which is negative if the unit was still running."""
    sample = engine.read_sample(source, **keywords)
    return np.where(sample.is_right, -sample.lower, sample.upper).tolist()


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"SITE": "NORTH"}, [10, -20]),
        ({"site": ["South", "West"]}, [30, -50]),
        ({"site": None}, [-40]),
        ({"load": 2}, [-20, 30]),
        ({"load": "3.50"}, [-40]),
        ({"load": np.nan}, [-50]),
        ({"load": {"min": 2}}, [-20, 30, -40]),
        ({"load": np.array([1, 2]), "site": "north"}, [10, -20]),
        ({"built": {"min": "2024-01-20", "max": datetime.date(2024, 2, 29)}}, [-20, 30, -40]),
        ({"built": pd.Timestamp("2024-02-01")}, [30]),
        # Alone, a status of 1 would mean failed.
        ({"site": "West"}, [-50]),
    ],
)
def test_a_filter_keeps_the_rows_that_match(where, expected):
    assert lives(PUMPS, where=where) == expected
    saved = json.loads(json.dumps(engine.read_with_notes(PUMPS, where=where).selection.keywords(), allow_nan=False))
    assert lives(PUMPS, **saved) == expected


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"where": {"place": "x"}}, "The columns are “hours”"),
        ({"where": {"site": "East"}}, "No row has “East” in “site”.*“South”"),
        ({"where": {"site": {"min": 1}}}, "neither numbers nor dates"),
        ({"where": {"load": {"from": 1}}}, "Write a range"),
        ({"where": {"built": {"min": 3}}}, "must be a date"),
        ({"where": {"site": []}}, "lists no value"),
        ({"where": {"site": "West", "load": 1}}, "No row is left"),
        ({"exclude_rows": [1, 10**30]}, "no rows 1 and .* from row 2 to row 6"),
        ({"exclude_rows": range(2, 7)}, "Every row is excluded"),
    ],
)
def test_a_wrong_choice_is_refused_by_name(keywords, message):
    with pytest.raises(DataError, match=message):
        engine.read_sample(PUMPS, **keywords)


def test_the_whole_file_decides_the_status_and_the_groups():
    assert lives(PUMPS, exclude_rows=[2, 4]) == lives(PUMPS, exclude_rows=[2, 4], failed=2) == [-20, -40, -50]
    modes = b"hours,failure mode,group\n5,seal,A\n6,none,B\n7,none,B\n8,shaft,A\n9,seal,A\n"
    assert lives(modes, where={"group": "A"}) == [5, 8, 9]
    assert lives(modes.replace(b"none", b""), where={"group": "B"}, failed=["seal", "shaft"]) == [-6, -7]
    assert list(engine.read_with_notes(modes, where={"group": "B"}).groups) == ["B"]
    with pytest.raises(Question, match="Which means"):
        engine.read_sample(b"hours,status,site\n5,0,a\n6,1,a\n7,2,b\n8,3,b\n", where={"site": "a"})


@pytest.mark.parametrize("row", [b"oops,1", b"-5,1", b"25,x", b",1", b"0,1"])
def test_an_excluded_row_may_hold_anything(row):
    content = b"hours,status\n10,1\n20,0\n" + row + b"\n30,1\n40,0\n"
    with pytest.raises(DataError):
        engine.read_sample(content)
    assert lives(content, exclude_rows=[4]) == [10, -20, 30, -40]


def test_an_answer_that_chooses_rows_keeps_the_earlier_choice():
    frame = pd.read_csv(FILES / "stacked_endpoints.csv")
    frame["site"] = np.where(frame.iloc[:, 0] > 2, "a", "b")
    keywords = {"where": {"site": "a"}}
    with pytest.raises(Question) as asked:
        engine.read_sample(frame, **keywords)
    answered = engine.read_sample(frame, **keywords | asked.value.choices[0].settings)
    assert answered.n == (frame.site == "a").sum() / 2


def test_leaving_out_a_row_changes_no_other_row():
    def units(content, **keywords):
        sample = engine.read_sample(content, **keywords)
        return list(zip(sample.file_rows, sample.lower, sample.upper, sample.count, strict=True))

    chart = b"cohort,shipped,p1,p2,p3\nA,100,3,1,2\nB,200,,4,1\nC,300,,,5\n"
    life_table = b"time,at risk,failures\n1,100,5\n2,90,4\n3,80,3\n"
    inspections = b"hours,failures\n100,3\n200,4\n300,5\n"
    rounded = b"hours\n10\n15\n20\n"
    for content, keywords in (
        (chart, {"shipped": "shipped"}),
        (life_table, {}),
        (inspections, {"since_previous": True}),
        (rounded, {"rounded": "up"}),
    ):
        others = [unit for unit in units(content, **keywords) if unit[0] != 3]
        assert units(content, exclude_rows=[3], **keywords) == others
    with pytest.raises(DataError, match="depends on its neighbours"):
        engine.read_sample(life_table.replace(b"90", b"x"), exclude_rows=[3])


def test_a_scheme_does_not_outlive_an_exclusion():
    progressive = b"time,removed\n1,2\n2,0\n3,4\n"
    written = engine.sample_to_csv(engine.read_sample(progressive)).encode()
    for content in (progressive, written):
        assert engine.read_sample(content).scheme is not None
        assert engine.read_sample(content, exclude_rows=[3]).scheme is None


def test_a_regression_uses_the_chosen_rows():
    frame = pd.read_csv(FILES / "field_before.csv")
    by_hand = frame[(frame.Region == "APAC") & (frame.Mileage < 999_999)]
    arguments = "Mileage", "Status", ["Supplier"], "weibull_aft"
    chosen = engine.regress(FILES / "field_before.csv", *arguments, where={"Region": "APAC"}, exclude_rows=[9])
    assert chosen.coef.to_numpy() == pytest.approx(engine.regress(by_hand, *arguments).coef.to_numpy())


FIRST = b"hours,status,built\n1.5,1,01/13/2024\n2.5,0,02/01/2024\n"


def test_an_added_file_may_have_another_order_format_and_coding():
    second = b"BUILT;Status;Hours;remark\n13/01/2024;2;1.003,5;x\n02/01/2024;1;4,25;y\n"
    reading = engine.read_with_notes(FIRST, add_file=second)
    assert lives(FIRST, add_file=second) == [1.5, -2.5, 1003.5, -4.25]
    assert reading.sample.file_rows.tolist() == [2, 3, 1002, 1003]
    days = reading.sample.covariates["built"].astype("datetime64[D]").astype(str).tolist()
    assert days == ["2024-01-13", "2024-02-01", "2024-01-13", "2024-01-02"]
    assert {name: group.n for name, group in reading.groups.items()} == {"data": 2, "added.csv": 2}
    assert lives(FIRST, add_file=second, exclude_rows=[2, 1003]) == [-2.5, 1003.5]
    assert lives(FIRST, add_file=pd.DataFrame({"hours": [7.125, 8], "status": ["F", "S"]})) == [1.5, -2.5, 7.125, -8]
    assert lives(FIRST, add_file=b"hours,status\n7,1\n8,0\noops,1\n", exclude_rows=[1004]) == [1.5, -2.5, 7, -8]


@pytest.mark.parametrize(
    ("second", "message", "expected"),
    [
        (b"hours,censored\n7,1\n8,0\n", "no column called “status”", [-7, 8]),
        (b"life,status\n7,1\n8,0\n", "no column called “hours”", [7, -8]),
        (b"hours,status\n7,A\n8,B\n", "Which means", [7, -8]),
        (b"hours;status\n7,125;1\n8;0\n", "decimal sign", [7.125, -8]),
    ],
)
def test_a_doubt_about_an_added_file_is_asked(second, message, expected):
    with pytest.raises(Question, match=f"In “added.csv”.*{message}") as asked:
        engine.read_sample(FIRST, add_file=second)
    assert lives(FIRST, add_file=second, **asked.value.choices[0].settings)[2:] == expected


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (FIRST, b"hours,status,count\n7,1,5\n8,0,3\n", "“count” .*which the first file lacks"),
        (FIRST, b"hours\n7\n8\n", "no column called “status”"),
        (b"hours\n7\n8\n", FIRST, "“status” .*which the first file lacks"),
        (b"life\n7 h\n8 h\n", b"life\n7 days\n8 days\n", "Use one unit in both"),
        (b"time,at risk,failures\n1,100,5\n2,90,4\n", b"time,at risk,failures\n3,50,5\n", "depends on its neighbours"),
    ],
)
def test_a_file_that_does_not_match_is_refused(first, second, message):
    with pytest.raises(DataError, match=message):
        engine.read_sample(first, add_file=second)
