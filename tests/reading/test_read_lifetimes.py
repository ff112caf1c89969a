import pickle
from math import inf
from pathlib import Path

import numpy as np
import pytest

from engine.data.sample import Plan, Sample
from engine.reading.lifetimes import read_sample, read_with_notes
from engine.reading.questions import Question
from engine.reading.writing import sample_to_csv
from engine.support.errors import DataError

INPUTS = Path(__file__).parents[1] / "fixtures" / "inputs"
TEN_UNITS = sorted([(t, t) for t in (12.5, 31, 58, 73.5, 104.75)] + [(t, inf) for t in (44.25, 90, 120, 120, 120)])


def units(source, **options):
    sample = read_sample(source.encode() if isinstance(source, str) else source, **options)
    return sorted(
        map(tuple, np.repeat(np.column_stack([sample.lower, sample.upper]), sample.count.astype(int), axis=0))
    )


@pytest.mark.parametrize(
    "name",
    [
        "clean.csv",
        "status_1_2.csv",
        "censored_flag.csv",
        "failed_suspended.tsv",
        "plus_marks.txt",
        "turkish_excel.csv",
        "persian_digits.csv",
        "counts.csv",
        "lower_upper.csv",
        "dates.csv",
    ],
)
def test_the_same_ten_units(name):
    assert units(INPUTS / name) == TEN_UNITS


def test_readings_are_stated():
    assert "In “status”, “2” means failed; “1” means still running." in read_with_notes(INPUTS / "status_1_2.csv").notes
    assert "Not used: “Unit”." in read_with_notes(INPUTS / "failed_suspended.tsv").notes
    assert read_with_notes(INPUTS / "dates.csv").unit == "days"


def test_inspections():
    assert units(INPUTS / "inspections.csv") == (
        [(0, 6)] * 3 + [(6, 12)] * 7 + [(12, 18)] * 9 + [(18, 24)] * 5 + [(24, inf)] * 16
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("negative_time.csv", "Row 3 has the negative time -2"),
        ("text_in_time.csv", "Row 4 has “see note”"),
        ("zero_failure_time.csv", "Row 2 failed at time 0"),
        ("cens_unclear.csv", "“cens” .* failed='1'"),
    ],
)
def test_faulty_files(name, message):
    with pytest.raises(DataError, match=message):
        read_sample(INPUTS / name)


@pytest.mark.parametrize(
    "text",
    [
        "TIME,Failed?\n5,Yes\n8,no",
        "time,isCensored\n5,0\n8,1.0",
        "time,alive\n5,F\n8,T",
        "time,remark\n5,Failure\n8,right-censored",
        "id,km,status\n1,5,dead\n2,8,alive",
        "5,1\n8,0",
        "time,status (0=dead)\n5,0\n8,1",
        "time,event,censored\n5,1,0\n8,0,1",
        "0\t8\n1\t5",
        "5, 8*",
        "time\n5\n>8",
        "left,right\n5,5\n8,NA",
        "removed,installed,failed\n6 Jan 2024,1 Jan 2024,1\n9 Jan 2024,1 Jan 2024,0",
        "start,end,event\n20240130,20240204,1\n20240130,20240207,0",
    ],
)
def test_one_failure_and_one_survivor(text):
    assert units(text) == [(5, 5), (8, inf)]


def test_failures_before_a_time():
    expected = [(0, 0.5), (2, inf)]
    assert units("<0.5, 2+") == expected
    assert units("lower,upper\n,0.5\n2,") == expected
    assert units("time,event\n0.5,1\n2,0", inspected_once=True) == expected


@pytest.mark.parametrize(
    ("text", "option", "first_answer"),
    [
        ("time,cens\n5,1\n8,0", "failed", [(5, 5), (8, inf)]),
        ("time,not_failed\n5,1\n8,0", "failed", [(5, 5), (8, inf)]),
        ("time,status\n5,0\n8,1\n9,2", "failed", [(5, inf), (8, 8), (9, 9)]),
        ("time,event\n5,x\n8,", "failed", [(5, inf), (8, 8)]),
        ("time,event,censored\n5,1,0\n8,0,0", "event", [(5, 5), (8, inf)]),
        ("lower,upper,event\n5,6,1\n8,9,0", "running_at", [(5, 6), (9, inf)]),
        ("time,type\n5,F\n8,S\n9,I", "event", None),
        ("time,cause\n5,0\n8,1\n9,2\n9,3", "failed", [(5, inf), (8, 8), (9, 9), (9, 9)]),
        ("time,sample_count\n5,3\n8,1", "count", [(5, 5)] * 3 + [(8, 8)]),
        ("time,n\n5,3\n8,1", "count", [(5, 5)] * 3 + [(8, 8)]),
        ("a,b\n5,7\n8,9", "time", [(5, 5), (8, 8)]),
        ("start,stop\n2,7\n1,9", "start", [(5, 5), (8, 8)]),
        ("time,event\n0,1\n8,0", "zero_failures", [(0, 8), (8, inf)]),
        ("time,event\n5,1\nNA,1\n8,0\n9,", "missing", [(5, 5), (8, inf)]),
        ("start,end\n2024-01-01,2024-01-09\n2024-01-04,", "observed_until", [(5, inf), (8, 8)]),
    ],
)
def test_questions_and_their_first_answer(text, option, first_answer):
    with pytest.raises(Question) as asked:
        units(text)
    assert asked.value.option == option
    assert str(pickle.loads(pickle.dumps(asked.value))) == str(asked.value)
    assert first_answer is None or units(text, **asked.value.choices[0].settings) == first_answer


def test_flags_under_an_unknown_name_are_not_ignored():
    text = "time,kaputt\n5,1\n8,0"
    with pytest.raises(Question, match="kaputt"):
        units(text)
    assert units(text, event=False) == [(5, 5), (8, 8)]
    assert units(text, event="kaputt", failed=True) == [(5, 5), (8, inf)]


def test_rows_left_out_are_reported_and_later_rows_keep_their_numbers():
    content = b"time,event\n0,1\n,1\n4,1\n"
    notes = " ".join(read_with_notes(content, missing="drop", zero_failures="drop").notes)
    assert "Left out row 2" in notes
    assert "Left out row 3" in notes
    with pytest.raises(DataError, match="Row 5 has the negative"):
        read_sample(content + b"-1,1", missing="drop", zero_failures="drop")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,event\n5+,1\n8,0", {}, "Row 2 .* status says otherwise"),
        ("time,event\n5,1\n8,0", {"failed": "F"}, "No row has “F”"),
        ("time,event\n5,1\n8,0", {"time": "hours"}, "no column called “hours”"),
        ("time,event\n5,1\n8,0", {"time": "time", "count": "time"}, "both time and count"),
        ("time,event\n5,1\n8,0", {"colour": 1}, "no option “colour”"),
        ("time,count\n5,\n8,", {}, "Every row lacks a value in “count”"),
        ("time,event,removed\n5,1,2\n8,0,3", {}, "every row must be one failure"),
        ("start,end\n2024-01-05,2024-01-01", {}, "Row 2 .* before its start"),
        ('# scheme: {"kind": 3}\ntime\n5', {}, "scheme comment"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(DataError, match=message):
        units(text, **options)


def test_entry_and_groups():
    content = b"time,event,entry,batch\n5,1,2,10\n8,0,0,9\n6,1,1,9\n7,1,0,10"
    groups = read_with_notes(content).groups
    assert list(groups) == ["9", "10"]
    assert groups["9"].entry.tolist() == [0, 1]
    assert read_sample(content, level="10").lower.tolist() == [5, 7]


def test_removals_give_a_progressive_sample():
    text = "time,removed\n1.5,2\n3,0\n4,1\n"
    sample = read_sample(text.encode())
    assert (sample.n, sample.scheme) == (6, Plan("progressive", {"removals": (2, 0, 1)}))
    assert sample_to_csv(sample) == text


def test_a_scheme_is_written_and_read_back():
    sample = Sample.right_censored([1.234, 5], [1, 0], [1, 3]).with_scheme(Plan("type1", {"n": 4, "checks": (2, 5.0)}))
    text = sample_to_csv(sample)
    assert text.splitlines()[1:] == ["time,event,count", "1.234,1,1", "5,0,3"]
    assert read_sample(text.encode()).digest == sample.digest
