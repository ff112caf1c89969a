from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import DataError, schemes
from engine.schemes.removals import PRESETS, notation, parse_removals, preset


@pytest.mark.parametrize(
    "text",
    [
        "(5, 0*3)",
        "5,0^3",
        "5 0×3",
        "R = [5; 0 x 3]",
        "(5, 0^{*3})",
        "5, 0^{3}",
        "5, 0, 0, 0",
        "5, (0)*3, 7*0",
        "\u06f5, \u06f0*\u06f3",
    ],
)
def test_notations(text):
    assert parse_removals(text) == (5, 0, 0, 0)


def test_a_bracket_repeats_as_a_whole():
    assert parse_removals("((1, 0)*2, 3)") == (1, 0, 1, 0, 3)


@pytest.mark.parametrize(
    "text", ["", "5, -1", "1.5", "*3", "5, *3", "(5, 0", "5)", "0*2*2", "0*999999999", "five", "9" * 5000]
)
def test_unreadable_removals_are_refused(text):
    with pytest.raises(DataError):
        parse_removals(text)


@settings(max_examples=400)
@given(st.text("0123456789,;*^×x(){}[] -.R=²") | st.text())
def test_any_text_gives_removals_or_a_data_error(text):
    with suppress(DataError):
        assert all(isinstance(removed, int) and removed >= 0 for removed in parse_removals(text))


@given(st.lists(st.integers(0, 3), min_size=1, max_size=30))
def test_notation_reads_back(removals):
    assert list(parse_removals(notation(removals))) == removals


def test_presets():
    assert [preset(name, 10, 4) for name in PRESETS] == [
        (6, 0, 0, 0),
        (0, 0, 0, 6),
        (2, 1, 2, 1),
        (3, 0, 3, 0),
        (0, 3, 0, 3),
    ]


@pytest.mark.parametrize(("n", "advice"), [(18, "Withdraw 2 fewer"), (23, "Withdraw 3 more")])
def test_a_scheme_that_does_not_add_up_says_by_how_much(n, advice):
    with pytest.raises(DataError, match=advice):
        schemes.Progressive("(5, 0*14)", n=n)
