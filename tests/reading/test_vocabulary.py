"""The reader's sentences take any vocabulary, and the user's own text is never reworded."""

import pickle
import re
from pathlib import Path

import pytest

from engine import DataError, read_with_notes
from engine.text.vocabulary import PRODUCTS, VOCABULARIES

DEATHS = VOCABULARIES["deaths"]
FIXTURES = Path(__file__).parents[1] / "fixtures"
PRODUCT_WORDS = re.compile(r"(?i)\bunits?\b(?! of measurement)|fail|running")

LAYOUTS = {
    "no status": ("days\n3\n5\n8", {}),
    "status": ("days,event\n3,1\n5,0\n8,1", {}),
    "one status value": ("days,event\n3,1\n5,1", {}),
    "four kinds": ("lower,upper,status\n3,3,Left\n5,5,Exact\n5,8,Interval\n9,9,Right", {}),
    "marks": ("days\n<3\n5+\n8", {}),
    "modes": ("days,status,cause\n3,0,Stroke\n5,1,\n8,0,Cancer", {}),
    "bounds": ("lower,upper\n,3\n2,5\n8,", {}),
    "survivor with two times": ("lower,upper,status\n1,3,F\n2,5,S", {"running_at": "upper"}),
    "counts": ("days,event,count\n3,1,2\n5,0,0\n8,0,4", {}),
    "weights": ("days,event,sampling weight\n3,1,2.5\n5,0,0\n8,0,4", {}),
    "truncation": ("days,event,entry,right truncation\n3,1,1,9\n5,0,2,9", {"entry": "entry"}),
    "progressive": ("days,removed\n3,2\n5,0\n8,1", {}),
    "life table": ("days,deaths,withdrawn\n3,2,1\n5,3,4", {}),
    "at risk": ("days,deaths,at risk\n3,2,10\n5,3,7", {"since_previous": True}),
    "inspected once": ("days,event\n3,1\n5,0", {"inspected_once": True}),
    "two lists": ("a,b\n3,4\n5,9", {"time": "a", "running": "b"}),
    "follow-up": ("a,b\n3,4\n,9", {"time": "a", "last_seen": "b"}),
    "dates": ("start,end\n2024-01-01,2024-02-01\n2024-01-05,", {"observed_until": "2024-06-30"}),
    "found": ("start,ok,found\n0,3,5\n0,4,9", {"start": "start", "end": "found", "last_seen": "ok"}),
    "rounded": ("days\n3\n5\n8", {"rounded": "up"}),
    "zero dropped": ("days\n0\n5\n8", {"zero_failures": "drop"}),
    "zero censored": ("days\n0\n5\n8", {"zero_failures": 1}),
    "Nevada chart": ("month,shipped,Feb,Mar\nJan,100,1,2\nFeb,100,,3", {}),
}


def sentences(reading):
    return [*reading.notes, *reading.understood, *(choice.answer for choice in reading.alternatives)]


def product_words_in(reading, words):
    unquoted = [re.sub("“.*?”", "", words.say(text)) for text in sentences(reading)]
    return [text for text in unquoted if PRODUCT_WORDS.search(text)]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_layout_speaks_of_products_in_another_vocabulary(layout):
    text, options = LAYOUTS[layout]
    reading = read_with_notes(text.encode(), **options)
    assert product_words_in(reading, PRODUCTS)
    for key in VOCABULARIES.keys() - {PRODUCTS.key}:
        assert product_words_in(reading, VOCABULARIES[key]) == []


def test_no_fixture_speaks_of_products_to_patients():
    read = 0
    for path in FIXTURES.rglob("*.csv"):
        try:
            reading = read_with_notes(path)
        except DataError:
            continue
        read += 1
        assert product_words_in(reading, DEATHS) == [], path
    assert read > 30


def test_a_file_of_patients_is_described_in_their_words():
    reading = read_with_notes(b"patient,days,died,count,age\na,3,1,2,61\nb,5,0,1,70\nc,8,1,1,55")
    words = VOCABULARIES[reading.field]
    assert list(map(words.say, reading.notes)) == [
        "Lifetimes are in “days”.",
        "In “died”, “1” means died; “0” means still alive.",
        "“count” is the number of patients in each row.",
        "Covariates: “age”.",
        "Not used: “patient”.",
    ]
    assert list(map(words.say, reading.understood)) == ["2 died at 3", "1 still alive at 5", "1 died at 8"]


@pytest.mark.parametrize("own", ["Heart failure", "{units}", "{0} units {", "{failed.__class__}"])
def test_the_users_text_is_unchanged(own):
    as_value = read_with_notes(f"days,status\n3,{own}\n5,well\n8,{own}".encode(), failed=own)
    assert f"In “status”, “{own}” means died; “well” means still alive." in map(DEATHS.say, as_value.notes)

    as_survivor = read_with_notes(f"days,status\n3,{own}\n5,gone".encode(), failed="gone")
    assert [DEATHS.say(choice.answer) for choice in as_survivor.alternatives] == [f"No, “{own}” means died"]

    content = f"days,{own}\n3,2\n5,7".encode()
    as_count = read_with_notes(content, header=1, time="days", count=own, event=False)
    assert f"“{own}” is the number of patients in each row." in map(DEATHS.say, as_count.notes)

    as_covariate = read_with_notes(content, header=1, time="days", covariates=[own])
    assert f"Covariates: “{own}”." in map(DEATHS.say, as_covariate.notes)


def test_nested_sentences_keep_their_templates_when_pickled():
    reading = read_with_notes(b"days,deaths,withdrawn\n3,2,1\n5,3,4")
    first = pickle.loads(pickle.dumps(reading.understood))[0]
    assert first == "2 failed at 3; 1 still running at 3"
    assert DEATHS.say(first) == "2 died at 3; 1 still alive at 3"
