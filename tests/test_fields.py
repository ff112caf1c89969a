"""Sentences follow the reader's field, and give times with their unit."""

import re

import pytest

import engine
from engine.text.formats import timed
from engine.text.rewording import Field
from tests import headless


@pytest.mark.parametrize(
    ("key", "text", "said"),
    [
        ("deaths", "12 units: 5 failed, 7 still running", "12 patients: 5 died, 7 still alive"),
        ("events", "Units that fail. A failure.", "Patients that have the event. An event."),
        ("animals", "a unit fails", "an animal dies"),
        ("deaths", "“failed” is in this unit of time.", "“failed” is in this unit of time."),
        ("deaths", "In Unit 2, one unit failed.", "In Unit 2, one patient died."),
        ("products", "5 units failed", "5 units failed"),
    ],
)
def test_our_words_change_and_the_users_do_not(key, text, said):
    assert Field(key, ["Unit 2"]).say(text) == said


@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("months,died,id", "deaths"),
        ("weeks,relapse,patient", "events"),
        ("days,dead,mouse", "animals"),
        ("cycles,dead,cell", "products"),
        ("hours,failed,serial", "products"),
    ],
)
def test_the_field_is_guessed_from_the_columns(header, field):
    rows = [f"{5 + 3 * step},{int(step % 3 > 0)},n{step}" for step in range(9)]
    event = header.split(",")[1]
    assert engine.read_with_notes("\n".join([header, *rows]).encode(), event=event, failed=1).field == field


@pytest.mark.parametrize(
    ("unit", "written"), [("hours", "3 hours"), ("km", "3 km"), ("time", "3"), ("Life", "3"), ("Lifetimes", "3")]
)
def test_only_a_real_unit_follows_a_time(unit, written):
    assert timed("3", unit) == written


@pytest.mark.parametrize("page", ["data", "fit", "compare", "groups"])
def test_patients_are_not_units(page):
    app = headless.run(page, "lung")
    text = re.sub("“[^”]*”", "", headless.words([*app.markdown, *app.warning, *app.caption]))
    assert re.search(r"\d days" if page in ("fit", "compare") else "patient", text)
    assert not re.findall(r"\bunits\b|still running|\bfail(?:ed|ures?)?\b", text)


def test_the_visitor_has_the_last_word():
    assert "of units fail" in headless.words(headless.run("fit", "lung", {"wording": "products"}).markdown)
