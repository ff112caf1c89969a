from streamlit.testing.v1 import AppTest

from engine.examples import EXAMPLES
from pages.parts.examples import TOPICS
from tests.headless import click, words
from tests.known import ROOT


def test_every_example_is_listed_under_one_question():
    assert sorted(key for topic in TOPICS for key in topic.examples) == sorted(EXAMPLES)


def test_an_example_offers_the_page_that_answers_its_question():
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).run()
    click(app, "Insulation (simulated)")
    click(app, "How long will it last in real use? Open Accelerated test")
    assert app.title[0].value == "Accelerated test"
    assert "At 70 °C, 10% of units fail by" in words(app.markdown)
