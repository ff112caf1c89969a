"""The Fit page's tab that sets five kinds of interval side by side."""

from functools import partial

import pandas as pd
import streamlit as st

from engine.arrays import Floats, Progress
from engine.fitting.fit import Fit, require_maximum
from engine.inference import quantities
from engine.inference.bootstrap import bootstrap
from engine.inference.intervals import METHODS, advice, before_first_failure, interval_table
from engine.inference.profile import profile_curve, profile_limits
from engine.inference.quantities import Quantity
from engine.plots.uncertainty import profile_with_intervals
from engine.wording import between, number
from pages.widgets import adequacy, calculator, choices, memory, shell, show
from pages.widgets.show import Column, Plot
from pages.widgets.text import plain

_Profile = tuple[Floats, tuple[Floats, Floats]]


def intervals_tab(fit: Fit, level: float) -> None:
    require_maximum(fit)
    lead = st.container()
    with st.container(horizontal=True):
        asked = calculator.questions(fit)
        replicates, seed = choices.replicates(), choices.seed()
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
                    "profile", (fit.key, quantity.name, level), partial(_profile, fit, quantity, level), 40
                )
            )
        return profiles

    key = (fit.key, tuple(quantity.name for quantity in wanted), level)
    profiles = memory.long_work("profiles", key, "Work out the profiles", profile_each, len(fit.sample.count) < 20_000)
    if profiles is None:
        return
    resamples = None
    with shell.showing_data_errors():
        work = partial(bootstrap, fit, replicates, seed)
        resamples = memory.long_work(
            "bootstrap", (fit.key, replicates, seed), "Run the bootstrap", work, adequacy.is_quick(fit)
        )

    tables, plots = [], []
    for quantity, (limits, curve) in zip(wanted, profiles, strict=True):
        methods = [method for method in METHODS if resamples or not method.startswith("boot")]
        table = pd.concat(
            [interval_table(fit, [quantity], "wald" if m == "profile" else m, level, resamples) for m in methods]
        )
        table.index = methods
        table.loc["profile", ["lower", "upper"]] = limits
        tables.append(table.assign(quantity=quantity.name, method=[METHODS[method] for method in methods]))
        meaning = "The profile interval ends where the curve crosses the dashed line. An arrow runs off the plot."
        plots.append(Plot(plain(quantity.name), profile_with_intervals(quantity, curve, table, level), meaning))
    with lead:
        show.answer(
            f"With {level:.0%} confidence, {wanted[0].name} lies {between(*profiles[0][0])} by the profile.",
            advice(fit),
        )
    if resamples:
        (show.caution if resamples.no_maximum > 0.05 * replicates else st.caption)(resamples.note)
    show.plots(plots)
    columns = {"quantity": Column("Quantity", str), "method": Column("Method", str), "estimate": Column("Estimate")}
    show.table(
        pd.concat(tables), columns | {"lower": Column(f"Lower {level:.0%}"), "upper": Column(f"Upper {level:.0%}")}, 35
    )


def _profile(fit: Fit, quantity: Quantity, level: float) -> _Profile:
    free = profile_limits(fit.likelihood, fit.estimates, quantity, level)[0]
    limits = before_first_failure(fit, quantity, quantity.natural(free))
    if fit.family.threshold and limits[1] < quantity.natural(free[1]):
        free[1] = quantity.domain.free(limits[1])
    return limits, profile_curve(fit.likelihood, fit.estimates, quantity, free)
