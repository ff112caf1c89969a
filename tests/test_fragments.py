"""A fragment leaves the rest of a page alone only where that is certain to be unchanged."""

from dataclasses import replace
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import pytest

from engine.results.parts import Card, Column, Figure, Note, Paragraph, Table, digits
from engine.results.steps import caching
from pages.parts.fragments import are_same


def table(value=1.0, shown_digits=4):
    return Table("life", pd.DataFrame({"b10": [value, None]}), {"b10": Column("B10", digits(shown_digits))})


def plot(height):
    return go.Figure(go.Bar(y=[height]))


def figure(height=1, title="Bars"):
    return Figure("bars", title, partial(plot, height))


@pytest.mark.parametrize(
    "change",
    [
        lambda parts: parts[:-1],
        lambda parts: [Paragraph("Text"), *parts[1:]],
        lambda parts: [Note("Other text"), *parts[1:]],
        lambda parts: [parts[0], table(1 + 1e-15), parts[2]],
        lambda parts: [parts[0], table(shown_digits=5), parts[2]],
        lambda parts: [parts[0], replace(table(), cards=[Card("B10", "1")]), parts[2]],
        lambda parts: [parts[0], replace(table(), display=table().frame), parts[2]],
        lambda parts: [*parts[:2], figure(2)],
        lambda parts: [*parts[:2], figure(title="Other bars")],
    ],
)
def test_parts_that_are_built_again_are_the_same_unless_anything_in_them_differs(change):
    with caching():
        drawn, again = ([Note("Text"), table(), figure()] for _ in range(2))
        assert are_same(drawn, again)
        assert not are_same(drawn, change(again))
