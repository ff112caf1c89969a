"""One server for a room."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from websockets.exceptions import InvalidStatus

from tests.browser.server import serving, streamlit_run
from tests.browser.visitor import arriving, example_lesson, own_lesson

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address")


def landing_page(url, name=None):
    with arriving(url, name) as visitor:
        visitor.go()
        return visitor.text()


def assert_the_answer_comes_before_its_checks(url):
    with arriving(url) as visitor:
        visitor.go()
        visitor.upload("own.csv", b"hours\n16\n34\n53\n75\n93\n120\n")
        visitor.go("fit")
        sent = visitor.text()
        assert sent.index("10% of units fail by") < sent.index("are still running") < sent.index("no evidence against")
        visitor.run()
        assert "are still running" not in visitor.text()


@pytest.mark.slow
def test_visitors_at_once_each_get_their_own_answers_and_other_names_are_refused():
    flags = ["--no-browser", "--host", "127.0.0.2", "--base-path", "class", "--allow-host", "room.example", "--port"]
    with serving([sys.executable, "-m", "engine.cli", *flags], at="http://127.0.0.2:{}/class") as url:
        with ThreadPoolExecutor(6) as room:
            list(room.map(lambda lesson: lesson(url), [*map(own_lesson, range(4)), example_lesson, example_lesson]))
        assert_the_answer_comes_before_its_checks(url)
        assert "One column of times is enough" in landing_page(url, "room.example")
        with pytest.raises(InvalidStatus):
            landing_page(url, "other.example")


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("address", "words"), [("127.0.0.1", "was reached as room.example"), ("127.0.0.2", "One column")]
)
@pytest.mark.slow
def test_streamlit_run_answers_to_other_names_only_where_it_was_told_to_listen(address, words):
    *command, port_flag = streamlit_run()
    with serving([*command, f"--server.address={address}", port_flag], at=f"http://{address}:{{}}") as url:
        assert words in landing_page(url, "room.example")
