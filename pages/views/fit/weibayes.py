"""The Fit page when nothing has failed: bounds from an assumed Weibull shape."""

import streamlit as st

from engine.data.sample import Sample
from engine.export import scripts
from engine.inference.weibayes import bounds_by_shape
from engine.plots.weibayes import bound_against_shape
from engine.text.formats import age, number, probability, tidy
from pages.parts import code, show
from pages.parts.controls import control
from pages.parts.show import Column, Plot
from pages.state import common, dataset

_USUAL_SHAPES = (0.5, 1.0, 1.5, 2.0, 3.0, 5.0)


def without_failures(sample: Sample) -> None:
    lead, usual = st.container(), tidy(float(sample.lower.max()))
    with st.container(horizontal=True):
        shape, level = control(common.ASSUMED_SHAPE), control(common.LEVEL, width=110)
        percent, time = control(common.B_LIFE), control(common.TIME, start=usual, step=usual / 10)
    times = [time] if time else []
    table = bounds_by_shape(sample, sorted({*_USUAL_SHAPES, shape}), [percent], times, level)
    _, life, *reliability = table.columns
    with lead:
        also = "".join(f", and {name} at least {probability(table[name][shape])}" for name in reliability)
        show.answer(
            f"Nothing has failed. If lifetimes are Weibull with shape {shape:g}, then with {level:.0%} confidence "
            f"{life} is at least {age(table[life][shape], dataset.unit())}{also}.",
            "With no failure the data cannot choose a model or estimate a life, and give no upper bound. "
            "Take the shape from earlier tests of the same failure mode.",
        )
    show.plots([sensitivity(sample, shape, level), *(sensitivity(sample, shape, level, time) for time in times)])
    show.table(
        table.reset_index(),
        {"shape": Column("Assumed shape", "{:g}".format)}
        | {name: Column(f"{name}, at least", probability if name in reliability else number) for name in table},
    )
    code.show_code(lambda: scripts.for_bounds(code.loading(), shape, level, [percent], times), code.data_file())


def sensitivity(sample: Sample, shape: float, level: float, time: float | None = None) -> Plot:
    return Plot(
        f"How the bound on {'reliability' if time else 'life'} depends on the shape",
        bound_against_shape(sample, dataset.unit(), shape, common.B_LIFE.get(), time, level),
        "The data do not check the shape that you assume. The steeper this curve, the more that matters.",
    )
