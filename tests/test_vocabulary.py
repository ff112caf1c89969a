"""Sentences follow the reader's field, and give times with their unit."""

import pickle
import re

import pytest

import engine
from engine.text.formats import number, p_equals, timed
from engine.text.vocabulary import VOCABULARIES, Sentence, paragraph
from tests import headless


@pytest.mark.parametrize(
    ("key", "said"),
    [
        ("products", "Units in Unit 2 {failed}: a unit fails"),
        ("deaths", "Patients in Unit 2 {failed}: a patient dies"),
        ("events", "Patients in Unit 2 {failed}: a patient has the event"),
        ("animals", "Animals in Unit 2 {failed}: an animal dies"),
    ],
)
def test_our_words_change_and_the_users_do_not(key, said):
    sentence = Sentence("{Units} in {name}: {a_unit} {fails}", name="Unit 2 {failed}")
    assert VOCABULARIES[key].say(sentence) == said
    assert VOCABULARIES[key].say(pickle.loads(pickle.dumps(paragraph([sentence, ""])))) == said
    assert VOCABULARIES[key].say("5 units failed") == "5 units failed"


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (number(314_770, 4), "314,800"),
        (number(186_013, 3), "186,000"),
        (number(0.012345, 3), "0.0123"),
        (number(999.96, 4), "1,000"),
        (number(3e71, 2), "3.0e+71"),
        (p_equals(3.54e-10), "p < 0.001"),
        (p_equals(0.001), "p = 0.001"),
        (p_equals(0.4), "p = 0.400"),
    ],
)
def test_numbers_read_as_the_manual_has_them(written, expected):
    assert written == expected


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
