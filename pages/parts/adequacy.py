"""The bootstrap tests of fit, shared by Fit and Compare."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from engine.diagnostics.goodness import LABELS, Adequacy, Envelope, adequacy
from engine.fitting.fit import Fit
from engine.inference.bootstrap import seconds_for_a_refit
from engine.schemes.replay import replay_of
from engine.support.arrays import Progress, part_of
from engine.support.errors import DataError
from pages.parts import show
from pages.parts.controls import control
from pages.parts.show import Column
from pages.parts.text import plain
from pages.parts.work import long_work
from pages.state import common, memory


def is_quick(fit: Fit) -> bool:
    """Whether a bootstrap takes about a second at most, and so may start unasked."""
    return seconds_for_a_refit(fit.family, _rows_redrawn(fit)) * common.REPLICATES.get() <= 0.65


def _rows_redrawn(fit: Fit) -> int:
    try:
        return memory.remembered("replay width", fit.key[0], lambda: replay_of(fit.sample).width)
    except DataError:
        return 0


def settings() -> None:
    with st.container(horizontal=True):
        control(common.REPLICATES)
        control(common.SEED)


def headline(fit: Fit, question: str = "", unasked: bool = False) -> None:
    replicates, seed = common.REPLICATES.get(), common.SEED.get()
    try:
        result = long_work(
            "adequacy",
            _key(fit),
            f"Test whether the {fit.family.prose_name} is adequate",
            partial(adequacy, fit, replicates, seed),
            unasked or is_quick(fit),
        )
    except DataError as reason:
        st.caption(plain(f"{question}{reason}"))
        return
    if result:
        finding, details = result.verdict()
        show.answer(question + finding, f"{details} {result.note} Seed {seed}.")


def doubt(fit: Fit) -> None:
    """Beside a fit's figures, since the test itself is far down the page."""
    if (result := recalled(fit)) and result.rejects:
        show.caution(
            f"The {fit.family.prose_name} fails the test of fit on Overview, so these figures may mislead. "
            "Compare shows whether another does better."
        )


def envelope(fit: Fit) -> Envelope | None:
    return result.envelope if (result := recalled(fit)) else None


def statistics(fit: Fit) -> None:
    if result := recalled(fit):
        show.table(
            result.table.rename(LABELS).reset_index(names="name"),
            {
                "name": Column("Test", str),
                "statistic": Column("Statistic", show.decimals(4)),
                "p_value": Column("p-value", show.digits(3)),
            },
        )


def p_value_table(fits: Sequence[Fit]) -> None:
    replicates, seed = common.REPLICATES.get(), common.SEED.get()

    def test_each(progress: Progress) -> pd.DataFrame:
        rows = []
        for done, fit in enumerate(fits):
            try:
                table = adequacy(fit, replicates, seed, part_of(progress, done, len(fits))).table
                rows.append({"name": fit.family.name, **table["p_value"], "no_maximum": table.attrs["no_maximum"]})
            except DataError as reason:
                rows.append({"name": fit.family.name, "reason": str(reason)})
        return pd.DataFrame(rows)

    table = long_work("p-values", frozenset(map(_key, fits)), "Test every model", test_each, at_once=False)
    if table is not None:
        tests = {
            key: Column(label, show.digits(3), "Below 0.05 counts against the model.") for key, label in LABELS.items()
        }
        lost = Column("Refits with no maximum", "{:,.0f}".format)
        show.table(table, {"name": Column("Model", str), **tests, "no_maximum": lost, "reason": Column("No test", str)})


def _key(fit: Fit) -> tuple[object, ...]:
    return (fit.key, common.REPLICATES.get(), common.SEED.get())


def recalled(fit: Fit) -> Adequacy | None:
    return memory.recalled("adequacy", _key(fit))
