"""Prism's survival table has a column for each group."""

import pytest

import engine
from engine import Question, read_sample, read_with_notes
from tests.known import ROOT
from tests.reading.answers import readings

PRISM = ROOT / "tests" / "fixtures" / "rows" / "prism.csv"


def test_each_column_is_a_group():
    reading = read_with_notes(PRISM)
    assert (reading.sample.n, reading.sample.failures, list(reading.groups)) == (20, 14, ["Control", "Treated"])
    assert list(engine.fit(reading.sample, "weibull").params.values()) == pytest.approx([2.876, 21.419], rel=2e-4)


def test_a_row_can_hold_two_groups_and_an_empty_one_is_asked_about():
    content = b"Days,A,B\n" + b"5,1,\n6,0,\n7,,1\n8,,0\n" * 2 + b"9,1,0\n4,,\n"
    with pytest.raises(Question, match="row 11"):
        read_sample(content)
    groups = read_with_notes(content, missing="drop").groups
    assert {name: (one.n, one.failures) for name, one in groups.items()} == {"A": (5, 3), "B": (5, 2)}


def test_a_column_that_is_named_as_the_status_is_read_alone():
    assert read_sample(PRISM, event="Control", missing="drop").n == 10


def test_failed_and_suspended_are_not_groups():
    reading = read_with_notes(b"Hours,Failed,Suspended\n5,1,\n6,,1\n7,1,\n8,,1\n9,1,\n", event=False)
    assert (reading.sample.n, dict(reading.groups)) == (5, {})


def test_columns_of_ones_and_blanks_are_asked_about():
    content = b"Hours,Worn out,Still good\n5,1,\n6,,1\n7,1,\n8,,1\n9,1,\n"
    assert {sample.failures for sample in readings(content)} >= {3, 5}
