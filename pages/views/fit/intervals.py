"""The Fit page's tab that sets the kinds of interval side by side."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from engine.fitting.fit import Fit, require_maximum
from engine.inference import quantities
from engine.inference.bootstrap import bootstrap
from engine.inference.intervals import METHODS, advice, interval_table, method_name, profile_root, two_sided
from engine.inference.profile import profile_curve
from engine.inference.quantities import Quantity
from engine.inference.small_samples import needs_widening
from engine.plots.uncertainty import profile_with_intervals
from engine.support.arrays import Floats, Progress
from engine.text.formats import number, within
from engine.text.phrases import sentence
from pages.parts import adequacy, show
from pages.parts.controls import control
from pages.parts.quantities import questions
from pages.parts.show import Column, Plot
from pages.parts.text import plain
from pages.parts.work import long_work
from pages.state import common, dataset, memory

_Profile = tuple[dict[str, pd.Series], tuple[Floats, Floats]]


def intervals_tab(fit: Fit, level: float) -> None:
    require_maximum(fit)
    lead, side = st.container(), common.SIDE.get()
    with st.container(horizontal=True):
        asked = questions(fit)
        replicates, seed = control(common.REPLICATES), control(common.SEED)
    wanted = []
    for quantity in asked:
        row = interval_table(fit, [quantity]).iloc[0]
        if row.notna().all():
            wanted.append(quantity)
        else:
            show.caution(f"{quantity.name} is {number(row.estimate)} under this fit, which leaves it no interval.")
    wanted += quantities.parameters(fit.family)

    def profile_each(progress: Progress) -> list[_Profile]:
        profiles = []
        for done, quantity in enumerate(wanted):
            progress(done / len(wanted))
            profiles.append(
                memory.remembered(
                    "profile", (fit.key, quantity.name, level, side), partial(_profile, fit, quantity, level, side), 40
                )
            )
        return profiles

    key = (fit.key, tuple(quantity.name for quantity in wanted), level, side)
    profiles = long_work("profiles", key, "Work out the profiles", profile_each, len(fit.sample.count) < 20_000)
    if profiles is None:
        return
    resamples = None
    with show.showing_data_errors():
        work = partial(bootstrap, fit, replicates, seed)
        resamples = long_work(
            "bootstrap", (fit.key, replicates, seed), "Run the bootstrap", work, adequacy.is_quick(fit)
        )

    tables, plots, root = [], [], profile_root(fit, two_sided(level, side))
    for quantity, (limits, curve) in zip(wanted, profiles, strict=True):
        others = [method for method in METHODS if method != "profile" and (resamples or not method.startswith("boot"))]
        rows = {method: interval_table(fit, [quantity], method, level, resamples, side).iloc[0] for method in others}
        table = pd.DataFrame(limits | rows).T
        names = [
            "Plain profile" if m == "profile" and len(limits) > 1 else sentence(method_name(fit, m))
            for m in table.index
        ]
        tables.append(table.assign(quantity=quantity.name, method=names))
        meaning = "The profile interval ends where the curve crosses the dashed line. An arrow runs off the plot."
        plots.append(Plot(plain(quantity.name), profile_with_intervals(quantity, curve, table, root), meaning))
    best, unit = tables[0].iloc[0], dataset.unit() * wanted[0].name.startswith("B")
    with lead:
        show.answer(
            (
                f"With {level:.0%} confidence, {wanted[0].name} lies {within(best.lower, best.upper, side, unit)} "
                f"by the {method_name(fit, 'adjusted')}."
            ),
            advice(fit),
        )
    if resamples:
        (show.caution if resamples.no_maximum > 0.05 * replicates else show.note)(resamples.note)
    show.plots(plots)
    columns = {"quantity": Column("Quantity", str), "method": Column("Method", str), "estimate": Column("Estimate")}
    show.table(
        pd.concat(tables), columns | {"lower": Column(f"Lower {level:.0%}"), "upper": Column(f"Upper {level:.0%}")}, 35
    )


def _profile(fit: Fit, quantity: Quantity, level: float, side: str) -> _Profile:
    methods = ["adjusted"] * needs_widening(fit.sample, len(fit.family.parameters)) + ["profile"]
    limits = {method: interval_table(fit, [quantity], method, level, side=side).iloc[0] for method in methods}
    both = (
        limits[methods[0]]
        if side == "both"
        else interval_table(fit, [quantity], methods[0], two_sided(level, side)).iloc[0]
    )
    with np.errstate(all="ignore"):
        free = quantity.domain.free(both[["lower", "upper"]].to_numpy(dtype=float))
    return limits, profile_curve(fit.likelihood, fit.estimates, quantity, free)
