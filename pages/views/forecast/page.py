"""The Forecast page."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import engine
from engine.data.sample import Sample
from engine.export import scripts
from engine.export.sections import Section, forecast_section
from engine.families import find_family
from engine.fitting.fit import Fit
from engine.forecast import checks, findings
from engine.forecast.failures import MOST_PERIODS, usual_period
from engine.plots import field as plots
from engine.reading.lifetimes import Reading
from engine.support.errors import DataError
from engine.text.phrases import quote
from pages.parts import code, show
from pages.parts.controls import control
from pages.parts.families import choose_family
from pages.parts.sample import offer_example, require_sample
from pages.parts.show import Column, Plot
from pages.parts.text import plain
from pages.state import common, dataset, memory
from pages.state import modes as model
from pages.state.settings import Flag, Number, Text

PERIOD = Number("forecast.period", "Length of a period", 1.0, 1e-300, width=160, scope="data")
PERIODS = Number("forecast.periods", "Periods", 12, 1, MOST_PERIODS, width=130)
BY_MODES = Flag("forecast.by_modes", "By failure mode", False, scope="data", help="With the models on Failure modes.")
SHIPMENTS = Text(
    "forecast.shipments",
    "New units in each period",
    "",
    scope="data",
    help="One number for every period, or a list for the first few. They are at risk from their period's start.",
)
WARRANTY = Number(
    "forecast.warranty", "Warranty length", None, 0.0, width=160, scope="data", help="No later failure counts."
)
COST = Number("forecast.cost", "Cost of a claim", None, 0.0, width=160, scope="data")
HIDDEN = Number("forecast.hidden", "Periods to hide", 3, 1, MOST_PERIODS, width=160, scope="data")


def draw() -> None:
    sample, loaded = require_sample("returns")
    assert loaded.reading is not None
    lead, reading, unit = st.container(), loaded.reading, dataset.unit()
    _controls(reading, sample)
    if not (sample.is_right.any() or SHIPMENTS.get().strip()):
        with lead:
            st.info(
                f"No unit in **{plain(loaded.name)}** is still running. Give new units below.", icon=":material/info:"
            )
            offer_example("returns")
        return
    keywords, refit, level = _keywords(), _fitter(reading, sample), common.LEVEL.get()

    def forecast(fit: Fit) -> pd.DataFrame:
        return engine.forecast_failures(fit, **keywords)

    with lead, st.spinner("Forecasting"):
        fit = model.fitted(sample, str(reading.roles.mode)).system if _by_modes(reading) else refit(sample)
        asked = (dataset.tag(), sample.digest, fit.family.key, repr(keywords))
        table = memory.remembered("forecast", asked, lambda: forecast(fit))
        show.answer(*findings.about_forecast(table, fit, unit, level, COST.get()))
        show.caution(" ".join(table.attrs["cautions"]))
    show.plots(
        [
            Plot("Failures to date", plots.to_date(table, unit, level), "A failed unit is not replaced."),
            Plot(
                "Failures in each period", plots.by_period(table, unit, level), "Each interval is for its period alone."
            ),
        ]
    )
    if reading.roles.shipped:
        st.caption(plain(" ".join(note for note in reading.notes if "Nevada chart" in note) + " Data can change that."))
    _by_period(table, level)
    show.heading("Under other families")
    with st.spinner("Trying other families"):
        _other_families(
            memory.remembered("other forecasts", asked, partial(checks.under_other_families, fit, forecast)), level
        )
    if reading.since_start is not None and sample is reading.sample:
        show.heading("Would it have been right?")
        ends = PERIOD.get() * np.arange(
            1.0, control(HIDDEN, start=checks.usual_hidden(reading.since_start, PERIOD.get())) + 1
        )
        with show.showing_data_errors(), st.spinner("Testing"):
            work = partial(checks.back_test, sample, reading.since_start, ends, refit, level, common.SEED.get())
            tested = memory.remembered("back-test", (asked, len(ends)), work)
            st.markdown(plain(findings.about_back_test(tested)))
            show.plot(
                Plot(
                    "Back-test",
                    plots.to_date(tested, unit, level),
                    "The model was refitted without the hidden periods.",
                )
            )
    by_modes = model.keywords(sample, str(reading.roles.mode)) if _by_modes(reading) else None
    code.show_code(lambda: scripts.for_forecast(code.loading(), by_modes or fit.family, keywords), code.data_file())


def section(reading: Reading, sample: Sample, unit: str) -> Callable[[], Section] | None:
    """For the report, once the page has been opened."""
    try:
        keywords, refit, cost = _keywords(), _fitter(reading, sample), COST.get()
    except DataError:
        return None
    dated = reading.since_start if sample is reading.sample else None
    return (
        partial(forecast_section, sample, refit, unit, keywords, cost, dated, HIDDEN.get()) if PERIOD.is_set else None
    )


def _controls(reading: Reading, sample: Sample) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if not (reading.roles.mode and control(BY_MODES)):
            choose_family()
        usual = usual_period(sample, dataset.unit())
        control(PERIOD, start=usual, step=usual)
        control(PERIODS)
        control(common.LEVEL, width=100)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        control(SHIPMENTS, placeholder="None")
        control(WARRANTY, placeholder="None")
        control(COST, placeholder="None")
        control(common.SEED)


def _by_modes(reading: Reading) -> bool:
    return bool(reading.roles.mode and BY_MODES.get())


def _fitter(reading: Reading, sample: Sample) -> Callable[[Sample], Fit]:
    if _by_modes(reading):
        keywords = model.keywords(sample, str(reading.roles.mode))
        return lambda part: engine.fit_modes(part, **keywords).system
    return partial(engine.fit, family=common.with_held(find_family(common.FAMILY.get())))


def _keywords() -> dict[str, Any]:
    """For `forecast_failures`."""
    count, text = PERIODS.get(), SHIPMENTS.get().strip()
    if re.search(r"\d,\d{3}(?!\d)", text):
        raise DataError("Write the new units without thousands separators, and put a space between periods: 1200 1500.")
    if not re.fullmatch(r"(\d{1,12}([\s,;]+|$))*", text):
        raise DataError(f"The new units must be whole numbers, not {quote(text)}.")
    new = [int(number) for number in re.findall(r"\d+", text)]
    keywords = {
        "periods": [float(f"{PERIOD.get() * (place + 1):.12g}") for place in range(count)],
        "shipments": (new + [0] * count)[:count] if len(new) > 1 else new[0] if new else None,
        "warranty": WARRANTY.get() or None,
        "level": common.LEVEL.get(),
        "seed": common.SEED.get(),
    }
    return {name: value for name, value in keywords.items() if value is not None}


def _limits(level: float, prefix: str = "") -> dict[str, Column]:
    return {f"{prefix}{end}": Column(f"{end.capitalize()} {level:.0%}", "{:,.0f}".format) for end in ("lower", "upper")}


def _by_period(table: pd.DataFrame, level: float) -> None:
    columns = {
        "period": Column("Period ends", "{:g}".format),
        "in_period": Column("In the period", findings.amount),
        "in_period_lower": Column("from", "{:,.0f}".format),
        "in_period_upper": Column("to", "{:,.0f}".format),
        "expected": Column("To date", findings.amount),
        **_limits(level),
        "spares": Column("Spares", "{:,.0f}".format, f"Enough for all failures to date, with {level:.0%} confidence."),
        "cost": Column("Cost", findings.amount, "Expected, to date."),
    }
    costs = {"cost": table["expected"] * COST.get()} if COST.get() else {}
    show.table(table.reset_index().assign(**{key: cost.to_numpy() for key, cost in costs.items()}), columns, 12)


def _other_families(table: pd.DataFrame, level: float) -> None:
    st.markdown(plain(findings.about_other_families(table)))
    behind = Column("Δ", show.decimals(2), "AIC behind the best. Under 2 is close; over 10 is decisive.")
    columns = {"family": Column("Family", str), "delta": behind, "expected": Column("Expected in all", findings.amount)}
    show.table(table.reset_index(names="family"), columns | _limits(level))
