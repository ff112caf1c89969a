"""The page's three analyses, each in a tab."""

from collections.abc import Callable
from itertools import product
from typing import Any

import streamlit as st

from engine.analyses.core.analysis import Analysis
from engine.analyses.tables import CONTINGENCY, MISSINGNESS, QUASI_INDEPENDENCE
from engine.analyses.tables.data import Counts, Labels
from engine.analyses.tables.missingness import first_other
from engine.results.steps import reused
from engine.support.errors import DataError
from engine.tables.reading import CountTable
from engine.tables.writing import to_csv
from pages.parts.controls import control
from pages.parts.results import show_result
from pages.state.forms import Form
from pages.state.settings import LOADED, Choice, Choices, Flag, is_place
from pages.state.visit import visit

_PROBABILITY, _ODDS_RATIO = "A probability", "An odds ratio"

QUANTITY = Choice("tables.follow", "Estimate", _PROBABILITY, [_PROBABILITY, _ODDS_RATIO], width=170)
PLACE = Choice("tables.cell", "Cell", 0, valid=is_place, width=150, scope="counts", parts=True)
"""Each part is named by its control's label, and holds the position of a row or a column."""
DIAGONAL = Flag("tables.diagonal", "The diagonal is impossible", False, scope="counts")
IMPOSSIBLE = Choices("tables.impossible", "Other impossible cells", [], valid=is_place, scope="counts")


def _table() -> CountTable:
    table = visit().counts
    if table is None:
        raise DataError("There are no counts yet. Enter some on the Contingency tables page.")
    return table


def _form(analysis: Analysis, **composed: Callable[[], Any]) -> Form:
    return Form(
        analysis, lambda: reused(Counts.of_grid, _table()), lambda: to_csv(_table()), of_loaded_data=False, **composed
    )


def _place(name: str, labels: tuple[str, ...], other_than: int | None = None) -> int:
    """As its control shows it: the first on offer, unless the setting holds another that is."""
    place: int = PLACE.at(LOADED, name).get()
    if place < len(labels) and place != other_than:
        return place
    return 0 if other_than is None else first_other(other_than)


def _cell() -> Labels:
    rows, columns = _table().row_labels, _table().column_labels
    return rows[_place("Row", rows)], columns[_place("Column", columns)]


def _against() -> Labels | None:
    if QUANTITY.get() != _ODDS_RATIO:
        return None
    rows, columns = _table().row_labels, _table().column_labels
    row = _place("Against row", rows, other_than=_place("Row", rows))
    column = _place("Against column", columns, other_than=_place("Column", columns))
    return rows[row], columns[column]


def _all_cells() -> list[Labels]:
    return list(product(_table().row_labels, _table().column_labels))


def _impossible() -> list[Labels]:
    cells = _all_cells()
    return [cells[place] for place in IMPOSSIBLE.get() if place < len(cells)]


CONTINGENCY_FORM = _form(CONTINGENCY)
MISSINGNESS_FORM = _form(MISSINGNESS, cell=_cell, odds_ratio=lambda: QUANTITY.get() == _ODDS_RATIO, against=_against)
QUASI_INDEPENDENCE_FORM = _form(QUASI_INDEPENDENCE, without_diagonal=DIAGONAL.get, impossible=_impossible)


def _contingency_tab() -> None:
    show_result(CONTINGENCY_FORM)


def _missingness_tab() -> None:
    lead = st.container()
    rows, columns = _table().row_labels, _table().column_labels
    with st.container(horizontal=True, vertical_alignment="bottom"):
        quantity = control(QUANTITY)
        row = _choose_place("Row", rows)
        column = _choose_place("Column", columns)
        if quantity == _ODDS_RATIO:
            _choose_place("Against row", rows, other_than=row)
            _choose_place("Against column", columns, other_than=column)
    show_result(MISSINGNESS_FORM, lead)


def _choose_place(name: str, labels: tuple[str, ...], other_than: int | None = None) -> int:
    offered = {place: label for place, label in enumerate(labels) if place != other_than}
    return int(control(PLACE.at(LOADED, name), offered, label=name))


def _quasi_independence_tab() -> None:
    lead = st.container()
    left, right = st.columns([1, 2], vertical_alignment="bottom")
    with left:
        control(DIAGONAL)
    with right:
        cells = {place: f"{row}, {column}" for place, (row, column) in enumerate(_all_cells())}
        control(IMPOSSIBLE, cells, placeholder="Choose them here, or leave them blank in the grid")
    show_result(QUASI_INDEPENDENCE_FORM, lead)


TABS = {
    "Partly classified counts": _contingency_tab,
    "Why are they missing?": _missingness_tab,
    "Structural zeros": _quasi_independence_tab,
}
TAB = Choice("tables.tab", "", "Partly classified counts", list(TABS))
