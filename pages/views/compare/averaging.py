"""The Compare page's view of the visitor's own quantity under every plausible model."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from engine.diagnostics.averaging import averages, plausible_fits
from engine.diagnostics.ranking import Candidate
from engine.fitting.fit import Fit
from engine.fitting.search import has_one_maximum
from engine.plots.uncertainty import under_each_model
from engine.text.formats import number, probability, timed
from pages.parts import show
from pages.parts.controls import control
from pages.parts.quantities import ask_time
from pages.parts.show import Plot
from pages.parts.text import plain
from pages.parts.work import long_work
from pages.state import common, dataset
from pages.state.settings import Choice

_QUICK_ROWS, _QUICK_AWKWARD = 2000, 5
QUANTITY = Choice("compare.quantity", "What do you need to know?", "B-life", ["B-life", "Reliability"], look="segments")


def asked() -> tuple[float, float | None]:
    """The B-life, and the time if the question is a reliability."""
    return common.B_LIFE.get(), (common.TIME.get() or None) if QUANTITY.get() == "Reliability" else None


def controls(fit: Fit) -> tuple[float, float | None, float]:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if control(QUANTITY) == "B-life":
            control(common.B_LIFE)
        else:
            ask_time(fit)
        return *asked(), control(common.LEVEL, width=140)


def averaged(
    candidates: Sequence[Candidate], criterion: str, fit: Fit, percent: float, time: float | None, level: float
) -> None:
    work = partial(averages, candidates, [] if time else [percent], [time] if time else [], level, criterion)
    key = (fit.sample.digest, tuple(c.family.key for c in candidates), criterion, percent, time, level)
    awkward = sum(not has_one_maximum(own.family) for own, _ in plausible_fits(candidates, criterion))
    quick = (len(fit.sample.count) <= _QUICK_ROWS and awkward <= _QUICK_AWKWARD) or fit.sample.failures > 2500
    if (found := long_work("average", key, "Average over the models", work, quick)) is None:
        return
    average, write = found[0], partial(probability if time else number, digits=4)
    estimate, _, lower, upper = average.overall
    unit = "" if time else dataset.unit()
    st.markdown(
        plain(
            f"Averaged over the models, {average.name} is {timed(write(estimate), unit)}, and with {level:.0%} "
            f"confidence between {write(lower)} and {timed(write(upper), unit)}."
        )
    )
    meaning = average.caution or (
        "Each model with a weight of 1% or more, with its own profile interval. The average's interval allows for "
        "not knowing which of them is right, but not for a truth that is unlike them all."
    )
    show.plot(
        Plot(
            f"{average.name} under each plausible model",
            under_each_model(average, unit),
            meaning,
        )
    )
