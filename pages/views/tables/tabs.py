"""The Tables page's three analyses."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from engine.export import scripts
from engine.plots import tables as plots
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.tables import findings
from engine.tables.ignorable import ignorable
from engine.tables.quasi import quasi_independence
from engine.tables.reading import CountTable
from engine.tables.sensitivity import Target, all_models
from engine.text.phrases import counted
from pages.parts import code, show
from pages.parts.controls import control
from pages.parts.show import Column, Plot
from pages.parts.text import plain
from pages.parts.work import long_work
from pages.state import memory
from pages.state.settings import LOADED, Choice, Choices, Flag, is_place

FOLLOW = Choice("tables.follow", "Follow", "A probability", ["A probability", "An odds ratio"], width=170)
CELL = Choice("tables.cell", "Cell", 0, valid=is_place, width=150, scope="counts", parts=True)
DIAGONAL = Flag("tables.diagonal", "The diagonal is impossible", False, scope="counts")
IMPOSSIBLE = Choices("tables.impossible", "Other impossible cells", [], valid=is_place, scope="counts")


def ignorable_tab(table: CountTable) -> None:
    data = table.margins()
    fits = memory.remembered(
        "ignorable", _key(table), lambda: {"Newton-Raphson": ignorable(data), "EM": ignorable(data, "em")}
    )
    fit = fits["Newton-Raphson"]
    show.answer(*findings.independence(fit))
    _blank_cells(table)
    show.plots(
        [
            Plot("Cell probabilities", plots.probabilities(table, fit), "Each with its standard error."),
            Plot("How each method gets there", plots.iterations(fits), "Both start from equal probabilities."),
        ]
    )
    st.caption(
        " ".join(
            f"{name} {'took' if one.converged else 'had not arrived after'} {counted(one.iterations, 'step')}."
            for name, one in fits.items()
        )
    )
    st.markdown(
        "**The completed table**", help="Each partly classified case is shared among the cells that it could be in."
    )
    _grid(table, fit.completed)
    cells = pd.MultiIndex.from_product([table.row_labels, table.column_labels], names=["row", "column"]).to_frame(
        index=False
    )
    columns = {"row": Column(table.row_name, str), "column": Column(table.column_name, str)}
    for name, one in fits.items():
        cells[name], cells[f"se {name}"] = one.probabilities.ravel(), one.se.ravel()
        columns |= {name: Column(name, show.decimals(6)), f"se {name}": Column(f"SE by {name}", show.decimals(6))}
    cells["complete"] = data.counts.ravel() / data.counts.sum()
    show.table(cells, columns | {"complete": Column("Complete cases alone", show.decimals(6))}, 9)
    code.show_code(partial(scripts.for_tables, table))


def missingness_tab(table: CountTable) -> None:
    data = table.margins()
    if data.total == data.counts.sum():
        raise DataError(
            "Every case is fully classified, so there is no missingness to model. Fill in the last row or column."
        )
    lead = st.container()
    target, title = _target(table)
    if (
        models := long_work("missingness", _key(table), "Fit the nine models", partial(all_models, data), at_once=True)
    ) is None:
        return
    if not models.fits:
        raise DataError(next(iter(models.refusals.values())))
    figures, bounds = (
        memory.remembered("sensitivity", (_key(table), target), lambda: models.table(target)),
        target.bounds(data),
    )
    with lead:
        show.answer(*findings.sensitivity(figures, bounds, title))
        _blank_cells(table)
    meaning = (
        "a says what a missing row depends on, and b a missing column. The lines are 95% intervals under each model."
    )
    show.plot(
        Plot(
            "Sensitivity to the missingness model",
            plots.sensitivity(figures, bounds, title, bool(target.against)),
            meaning,
        )
    )
    st.markdown(
        "**Does each missingness model fit?** That is not a test of whether the variables are independent, "
        "which the first tab makes."
    )
    phrases = {"const": "nothing", "row": "the row", "column": "the column"}
    show.table(
        figures.assign(
            a=figures["a"].map(phrases),
            b=figures["b"].map(phrases),
            boundary=np.where(figures["boundary"], "boundary", "interior"),
        ),
        {
            "a": Column("Missing row: on", str, "What it depends on whether the row is missing: a."),
            "b": Column("Missing column: on", str, "The same for the column: b."),
            "g2": Column("G²", show.decimals(4)),
            "x2": Column("X²", show.decimals(4)),
            "df": Column("df", str),
            "p_value": Column(
                "p-value", show.digits(3), "Small counts against the model. With 0 df the data cannot check it."
            ),
            "aic": Column("AIC", show.decimals(2)),
            "boundary": Column(
                "Solution", str, "At a boundary some category is estimated never to go missing, and p-values are rough."
            ),
            "g": Column("g", show.digits(4), "Above 1, the row and the column tend to go missing together."),
            "g_lower": Column("g lower", show.digits(3)),
            "g_upper": Column("g upper", show.digits(3)),
            "estimate": Column("Followed", show.digits(4)),
        },
    )
    for reason in models.refusals.values():
        st.caption(plain(reason))
    code.show_code(partial(scripts.for_tables, table))


def _target(table: CountTable) -> tuple[Target, str]:
    def pick(label: str, labels: tuple[str, ...], without: int | None = None) -> int:
        places = {place: text for place, text in enumerate(labels) if place != without}
        return int(control(CELL.at(LOADED, label), places, label=label))

    rows, columns = table.row_labels, table.column_labels
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = control(FOLLOW)
        row, column = pick("Row", rows), pick("Column", columns)
        if kind == "A probability":
            return Target(row, column), f"P({rows[row]}, {columns[column]})"
        return Target(
            row, column, (pick("Against row", rows, row), pick("Against column", columns, column))
        ), "The odds ratio"


def structural_tab(table: CountTable) -> None:
    lead, counts = st.container(), table.counts.copy()
    left, right = st.columns([1, 2], vertical_alignment="bottom")
    with left:
        if control(DIAGONAL):
            np.fill_diagonal(counts, np.nan)
    cells = dict(enumerate(f"{row}, {column}" for row in table.row_labels for column in table.column_labels))
    with right:
        marked = control(IMPOSSIBLE, cells, placeholder="Choose, or blank them in the grid")
    counts.ravel()[marked] = np.nan
    fit = memory.remembered("quasi", (counts.shape, counts.tobytes()), lambda: quasi_independence(counts))
    with lead:
        show.answer(*findings.quasi(fit))
    if left_out := table.row_only.sum() + table.column_only.sum() + table.neither:
        show.caution(f"The {left_out:,.0f} partly classified cases are not used here.")
    show.plot(
        Plot(
            "Pearson residuals",
            plots.residuals(table, fit.residuals),
            "Orange is more than expected, blue fewer. Beyond ±2 stands out.",
        )
    )
    for remark in findings.pattern(fit, table):
        st.markdown(f"- {plain(remark)}")
    st.markdown("**Expected counts**")
    _grid(table, fit.expected)
    code.show_code(partial(scripts.for_tables, table, counts))


def _key(table: CountTable) -> tuple[object, ...]:
    return table.grid.shape, table.grid.tobytes()


def _blank_cells(table: CountTable) -> None:
    if blank := np.isnan(table.counts).sum():
        show.caution(f"{blank} blank cells count as 0 here. If they are impossible, use the Structural zeros tab.")


def _grid(table: CountTable, values: Floats) -> None:
    frame = pd.DataFrame(values).rename(columns=str).assign(label=table.row_labels)
    columns = {str(place): Column(label, show.decimals(3)) for place, label in enumerate(table.column_labels)}
    show.table(frame, {"label": Column(table.row_name, str), **columns}, 10)


TABS = {
    "Partly classified counts": ignorable_tab,
    "Why are they missing?": missingness_tab,
    "Structural zeros": structural_tab,
}
TAB = Choice("tables.tab", "", "Partly classified counts", list(TABS))
