"""Cell probabilities and the test of independence, when some cases are only partly classified."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from engine.analyses.core.analysis import Analysis
from engine.analyses.core.options import Options
from engine.analyses.tables.common import SIGNIFICANCE, blank_cells, margins_of, small_expected_counts, two_way_table
from engine.analyses.tables.data import COUNTS, Counts
from engine.plots import tables as plots
from engine.results.parts import Column, Figure, Note, Part, Section, Table, decimals
from engine.results.result import Result
from engine.results.steps import Deferred, reused
from engine.tables.ignorable import Ignorable, ignorable
from engine.tables.reading import CountTable
from engine.text.formats import number, p_equals, whole_number
from engine.text.phrases import counted, joined

_ALGORITHMS = {"newton": "Newton-Raphson", "em": "EM"}


def analyse_contingency(data: Counts, _: Options) -> Result:
    table = data.table
    margins = margins_of(table)
    fits = {method: reused(ignorable, margins, method) for method in _ALGORITHMS}
    fit = fits["newton"]
    complete = margins.counts
    expected = np.outer(complete.sum(axis=1), complete.sum(axis=0)) / complete.sum()
    cautions = [*blank_cells(table), *small_expected_counts(expected)]
    sections = [Section("plots", "", _plots, table, fits), Section("tables", "", _tables, table, fits)]
    return Result(*_answer(fit), cautions, sections, fields=Deferred(partial(_tests, fit)))


def _answer(fit: Ignorable) -> tuple[str, str]:
    test, complete = fit.independence, fit.complete_cases
    headline = "The data give no evidence that the two variables are associated."
    if test.p_value < SIGNIFICANCE:
        headline = "The two variables are associated."
    return headline, joined(
        f"Using all {whole_number(fit.margins.total)} cases, the likelihood ratio for independence is "
        f"{number(test.statistic, 4)} on {test.df} df ({p_equals(test.p_value)}).",
        f"The {whole_number(fit.margins.counts.sum())} complete cases alone give Pearson's "
        f"X² = {number(complete.statistic, 4)} ({p_equals(complete.p_value)}).",
        "The analysis assumes that values are missing at random (MAR): whether a value is missing does not depend on "
        "that value.",
    )


def _tests(fit: Ignorable) -> dict[str, Any]:
    tests = {"independence": fit.independence, "complete_cases": fit.complete_cases}
    return {name: {"statistic": test.statistic, "df": test.df, "p_value": test.p_value} for name, test in tests.items()}


def _plots(table: CountTable, fits: Mapping[str, Ignorable]) -> Iterator[Part]:
    named = {_ALGORITHMS[method]: fit for method, fit in fits.items()}
    yield Figure(
        "probabilities",
        "Cell probabilities",
        partial(plots.probabilities, table, fits["newton"]),
        "Each estimate is shown with its standard error.",
    )
    yield Figure(
        "convergence",
        "Convergence of the two algorithms",
        partial(plots.iterations, named),
        "Both start from equal probabilities.",
    )
    yield Note(joined(*(_convergence(name, fit) for name, fit in named.items())))


def _convergence(algorithm: str, fit: Ignorable) -> str:
    outcome = "converged in" if fit.converged else "had not converged after"
    return f"{algorithm} {outcome} {counted(fit.iterations, 'iteration')}."


def _tables(table: CountTable, fits: Mapping[str, Ignorable]) -> Iterator[Part]:
    cells = pd.DataFrame(product(table.row_labels, table.column_labels), columns=["row", "column"])
    columns = {"row": Column(table.row_name, str), "column": Column(table.column_name, str)}
    for method, fit in fits.items():
        cells[method] = fit.probabilities.ravel()
        cells[f"{method}_se"] = fit.se.ravel()
        columns[method] = Column(f"MLE ({_ALGORITHMS[method]})", decimals(6))
        columns[f"{method}_se"] = Column(f"SE ({_ALGORITHMS[method]})", decimals(6))
    complete = fits["newton"].margins.counts
    cells["complete_cases"] = complete.ravel() / complete.sum()
    columns["complete_cases"] = Column("Complete cases alone", decimals(6))
    yield Table("cells", cells, columns, title="Estimates of the cell probabilities", visible_rows=9)
    yield two_way_table("completed", "The completed table", table, fits["newton"].completed)
    yield Note("Each partly classified case is shared among the cells that it could be in.")


CONTINGENCY = Analysis(
    "contingency",
    "Partly classified counts",
    "Estimate a two-way table's probabilities and test independence, using the partly classified cases too.",
    Options,
    analyse_contingency,
    reads=COUNTS,
)
