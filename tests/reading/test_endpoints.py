"""Which columns belong together. The fits are those of R's survreg or a separate SciPy likelihood."""

import pickle

import numpy as np
import pandas as pd
import pytest

import engine
from engine import DataError, Question, read_sample, read_with_notes
from tests.known import ROOT

ROWS = ROOT / "tests" / "fixtures" / "rows"


def choices(source, **options):
    with pytest.raises(Question) as asked:
        read_sample(source, **options)
    return asked.value.choices


def summary(sample):
    return [sample.n, sample.failures, *engine.fit(sample, "weibull").params.values()]


@pytest.mark.parametrize(
    ("name", "expected"),
    {"death_or_followup": (24, 20, 1.473, 940.17), "adtte": (16, 14, 1.249, 169.87)}.items(),
)
def test_layouts_that_need_no_question(name, expected):
    assert summary(read_sample(ROWS / f"{name}.csv")) == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "wrong_time": (24, 18, 1.017, 100.43),
        "text_named_t": (24, 14, 0.7371, 858.89),
        "endpoint_pair": (24, 19, 1.491, 48.085),
        "entry_exit": (23, 11, 9.623, 1024.9),
        "runouts": (20, 16, 0.5619, 3.4794e6),
    }.items(),
)
def test_the_first_answer_is_the_right_one(name, expected):
    path = ROWS / f"{name}.csv"
    assert summary(read_sample(path, **choices(path)[0].settings)) == pytest.approx(expected, rel=5e-4)


def test_each_endpoint_is_offered_with_its_own_status():
    path = ROWS / "endpoint_pair.csv"
    pairs = [{"time": f"{endpoint}_MONTHS", "event": f"{endpoint}_STATUS"} for endpoint in ("OS", "PFS")]
    assert [choice.settings for choice in choices(path)] == pairs
    assert [read_with_notes(path, time=pair["time"]).roles.event for pair in pairs] == ["OS_STATUS", "PFS_STATUS"]


@pytest.mark.parametrize("header", ["rtime,recur,dtime,death", "RFS,Recurrence,OS,Death", "pfs_days,pfs,os_days,died"])
def test_a_named_time_is_not_given_the_status_of_another(header):
    content = f"{header}\n5,1,9,0\n7,0,7,1\n4,1,12,1".encode()
    time, status = header.split(",")[:2]
    assert choices(content, time=time)[0].settings["event"] == status


def test_row_numbers_and_ids_are_never_offered():
    rng = np.random.default_rng(0)
    labels = {"rownames": rng.permutation(30) * 7, "pid": rng.permutation(30) * 9, "seq": rng.permutation(30) + 101}
    frame = pd.DataFrame(labels | {"a": rng.uniform(1, 9, 30), "b": rng.uniform(1, 9, 30)})
    assert {choice.settings["time"] for choice in choices(frame)} == {"a", "b"}


def test_an_answer_names_the_rows_that_it_leaves_out():
    with pytest.raises(Question, match="Row 11 entered at 876") as asked:
        read_sample(ROWS / "entry_exit.csv")
    best = asked.value.choices[0]
    assert best.settings["exclude_rows"] == [11]
    assert best.answer.endswith("Leave out row 11")


@pytest.mark.parametrize(
    ("name", "cell", "faulty"),
    [("endpoint_pair", b",42,", b",see note,"), ("text_named_t", b"10345,10845", b"10845,10345")],
)
def test_one_faulty_cell_does_not_hide_the_right_answer(name, cell, faulty):
    content = (ROWS / f"{name}.csv").read_bytes()
    right = choices(content)[0].settings
    assert choices(content.replace(cell, faulty, 1))[0].settings == {**right, "exclude_rows": [2]}


def test_a_faulty_row_is_still_refused_where_nothing_is_asked():
    with pytest.raises(DataError, match=r"^Row 11 entered at 876") as refused:
        read_sample(ROWS / "entry_exit.csv", time="exit", entry="entry", failed=1)
    assert str(pickle.loads(pickle.dumps(refused.value))) == str(refused.value)


def test_a_question_says_how_to_choose_the_columns():
    with pytest.raises(Question, match=r"Or choose the columns yourself, with time= and event=.*\.$"):
        read_sample(ROWS / "wrong_time.csv")


def test_every_positive_cdisc_code_is_censored():
    reading = read_with_notes(b"AVAL,AVALU,CNSR,TRTDUR\n5,DAYS,0,3\n8,DAYS,1,4\n9,DAYS,2,9")
    assert (reading.sample.upper.tolist(), reading.unit) == ([5, np.inf, np.inf], "days")


def test_a_death_counts_although_the_follow_up_stopped_before_it():
    sample = read_sample(b"days_to_death,days_to_last_followup,vital_status\n50,20,Dead\n,70,Alive\n30,,Dead")
    assert (sample.lower.tolist(), sample.failures) == ([50, 70, 30], 2)


def test_run_outs_can_be_declared_denied_and_taken_back():
    path = ROWS / "runouts.csv"
    declared = read_with_notes(path, run_out=1e7)
    assert declared.sample.failures == 16
    assert read_sample(path, **declared.alternatives[0].settings).failures == 20
    assert read_sample(path, event=False).failures == 20
    with pytest.raises(DataError, match="run_out must be a time above 0"):
        read_sample(path, run_out=-5)


@pytest.mark.parametrize("times", ["100 200 200 300 300 300", "12 47 86 86", "13 58 1000"])
def test_ordinary_ties_are_no_run_outs(times):
    assert read_sample("\n".join(["hours", *times.split()]).encode()).failures == len(times.split())


def test_a_mode_column_with_no_word_for_survivors_is_asked_about():
    path = ROWS / "modes_in_use.csv"
    assert [read_sample(path, **choice.settings).failures for choice in choices(path)[:2]] == [75, 120]
    content = b"hours,mode\n5,Seal\n8,Heil\n9,Shaft"
    assert ["seal", "shaft"] in [choice.settings["failed"] for choice in choices(content)]


@pytest.mark.parametrize("name", ["modes_named_active", "modes_named_ic"])
def test_a_mode_may_be_named_like_a_status(name):
    sample = read_sample(ROWS / f"{name}.csv")
    assert (sample.n, sample.failures, sample.has_intervals) == (120, 75, False)
