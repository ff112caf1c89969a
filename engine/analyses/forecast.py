"""Forecast: how many more will fail, and when?"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from engine.analyses.common.mode_models import ModeOptions, fitted_modes
from engine.analyses.common.model import fitted
from engine.analyses.core import shared
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.model_options import FamilyKey
from engine.analyses.core.options import Flag, Number, Several, option
from engine.data.sample import Sample
from engine.fitting.fit import Fit
from engine.forecast import checks
from engine.forecast.failures import MOST_PERIODS, forecast_failures, usual_period
from engine.modes.competing_risks import BEST
from engine.plots import forecast as plots
from engine.results.parts import (
    Column,
    Figure,
    Note,
    Paragraph,
    Part,
    Section,
    Table,
    cautions_of,
    decimals,
    limit_columns,
)
from engine.results.result import Result
from engine.results.steps import reused
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text.formats import amount, as_given, confidence, timed, whole_number
from engine.text.phrases import counted, joined, sentence
from engine.text.vocabulary import PRODUCTS


@dataclass(frozen=True, kw_only=True)
class ForecastOptions(ModeOptions):
    family: str | None = option(
        FamilyKey("Model", None, also=[BEST], help="The Weibull unless given; by mode, the best of the usual ones.")
    )
    fix: Mapping[str, float] = option(shared.FIX)
    by_modes: bool = option(
        Flag("By {mode}", False, help="Use a model for each {mode}, as on the Failure modes page.", per_data=True)
    )
    period: float | None = option(
        Number(
            "Length of a period",
            None,
            0.0,
            exclusive=True,
            help="It is about a twelfth of the data's span unless given.",
            per_data=True,
        )
    )
    periods: int = option(Number("Periods", 12, 1, MOST_PERIODS, whole=True))
    shipments: tuple[int, ...] = option(
        Several(
            "New {units} in each period",
            (),
            Number("Count", None, 0, whole=True),
            last_wins=True,
            help="One number for every period, or a list for the first few. They are at risk from the period's start.",
        )
    )
    warranty: float | None = option(
        Number("{Warranty}", None, 0.0, may_be_infinite=True, help="No later {failure} counts.", per_data=True)
    )
    cost: float | None = option(Number("Cost of a {claim}", None, 0.0, per_data=True))
    hide: int = option(
        Number(
            "Periods to hold out",
            3,
            1,
            MOST_PERIODS,
            whole=True,
            help="The back-test of dated data refits the model without them.",
            saved_as="forecast.hidden",
            per_data=True,
        )
    )
    confidence: float = option(shared.CONFIDENCE)
    seed: int = option(shared.SEED)


@dataclass(frozen=True)
class _Model:
    """Fits the chosen model to the sample, or to an earlier part of it."""

    mode_column: str | None
    by_modes: bool
    family: str | None
    fix: Mapping[str, float]
    modes: ModeOptions

    def __call__(self, sample: Sample) -> Fit:
        if self.by_modes:
            return fitted_modes(sample, self.mode_column, self.family or BEST, self.modes).system
        return fitted(sample, self.family or "weibull", self.fix)


@dataclass(frozen=True)
class _Horizon:
    """Forecasts the chosen periods under any fit."""

    ends: list[float]
    shipments: list[int] | None
    warranty: float | None
    level: float
    seed: int

    def __call__(self, fit: Fit) -> pd.DataFrame:
        return forecast_failures(fit, self.ends, self.shipments, self.level, self.seed, warranty=self.warranty)


def analyse_forecast(data: Lifetimes, options: ForecastOptions) -> Result:
    modes = ModeOptions(mode_family=options.mode_family, merge=options.merge)
    if options.by_modes and options.fix:
        raise DataError("Parameters cannot be fixed in a forecast by mode. Leave out one of the two.")
    if modes.changed() and not options.by_modes:
        raise DataError("Merged modes, and a family for one mode, only apply to a forecast by mode. Add by_modes.")
    model = _Model(data.reading.roles.mode or None, options.by_modes, options.family, options.fix, modes)
    period = options.period or usual_period(data.sample, data.unit)
    ends = [float(f"{period * (place + 1):.12g}") for place in range(options.periods)]
    horizon = _Horizon(ends, _each_period(options), options.warranty or None, options.confidence, options.seed)
    fit = model(data.sample)
    table = reused(_forecast, horizon, fit)
    sections = [
        Section("plots", "", _plots, table, data, options.confidence),
        Section("forecast", "", _by_period, table, data, options),
        Section("other_families", "Under other families", _other_families, fit, horizon),
    ]
    if has_back_test(data):
        sections.append(
            Section("back_test", "Back-test: would it have been right?", _back_test, data, model, period, options)
        )
    return Result(*_answer(table, fit, data, options), cautions_of(table.attrs["cautions"], data.words), sections)


def has_back_test(data: Lifetimes) -> bool:
    return data.reading.since_start is not None and data.level is None


def _each_period(options: ForecastOptions) -> list[int] | None:
    if len(options.shipments) <= 1:
        return list(options.shipments) or None
    return [*options.shipments, *[0] * options.periods][: options.periods]


def _forecast(horizon: _Horizon, fit: Fit) -> pd.DataFrame:
    return horizon(fit)


def _answer(table: pd.DataFrame, fit: Fit, data: Lifetimes, options: ForecastOptions) -> tuple[str, str]:
    last, unit, words = table.iloc[-1], data.unit, data.words
    spares = whole_number(last["spares"])
    enough = f"{spares} spares are enough" if words == PRODUCTS else f"there will be at most {spares}"
    details = [
        (
            f"A {confidence(options.confidence)} prediction interval is {whole_number(last['lower'])} to "
            f"{whole_number(last['upper'])}, allowing for chance and for the fit's error, provided that the "
            f"{fit.family.prose_name} is right."
        ),
        f"With the same confidence, {enough}.",
    ]
    if options.cost:
        expected, lower, upper = (amount(options.cost * last[key]) for key in ("expected", "lower", "upper"))
        details.append(f"The {words.claim}s would cost {expected} ({lower} to {upper}).")
    oldest, end = table.attrs["oldest"], fit.sample.last_seen.max()
    if oldest > 1.05 * end:
        details.append(
            f"The forecast follows {words.units} to the age of {timed(f'{oldest:,g}', unit)}, and the data end at "
            f"{timed(f'{end:,g}', unit)}."
        )
    span = as_given(table.index[-1]) if unit == "time" else f"{as_given(table.index[-1])} {unit}"
    among = words.count_units(table.attrs["units"])
    return f"Expect {amount(last['expected'])} more {words.failures} among {among} in the next {span}.", joined(
        *details
    )


def _plots(table: pd.DataFrame, data: Lifetimes, level: float) -> Iterator[Part]:
    words = data.words
    yield Figure(
        "to_date",
        words.fill("{Failures} to date"),
        partial(plots.to_date, table, data.unit, level, words),
        words.fill("{A_unit} that {fails} is not replaced."),
    )
    yield Figure(
        "by_period",
        words.fill("{Failures} in each period"),
        partial(plots.by_period, table, data.unit, level, words),
        "Each interval is for its period alone.",
    )
    if data.reading.roles.shipped:
        about_chart = [words.say(note) for note in data.reading.notes if "Nevada chart" in note]
        yield Note(joined(*about_chart, "You can change this on the Data page."))


def _by_period(table: pd.DataFrame, data: Lifetimes, options: ForecastOptions) -> Iterator[Part]:
    words, level = data.words, options.confidence
    bound = f"The one-sided {confidence(level)} upper bound on the {words.failures} to date."
    columns = {
        "in_period": Column("In the period", amount),
        "in_period_lower": Column("from", whole_number),
        "in_period_upper": Column("to", whole_number),
        "expected": Column("To date", amount),
        **limit_columns(level, whole_number),
        "spares": Column(sentence(words.spares), whole_number, bound),
        "cost": Column("Cost", amount, "The expected cost to date."),
    }
    if options.cost:
        table = table.assign(cost=table["expected"] * options.cost)
    yield Table("forecast", table, columns, Column("Period ends", as_given), visible_rows=12)


def _other_families(fit: Fit, horizon: _Horizon) -> Iterator[Part]:
    table = reused(checks.under_other_families, fit, horizon)
    if len(table) > 1:
        low, high = table["expected"].idxmin(), table["expected"].idxmax()
        disagree = table["lower"].max() > table["upper"].min()
        yield Paragraph(
            joined(
                f"Across these families the total runs from {amount(table['expected'][low])} ({low}) to "
                f"{amount(table['expected'][high])} ({high}).",
                "The choice of family matters more than chance does." if disagree else "",
            )
        )
    columns = {
        "delta": Column("Δ", decimals(2), "The AIC behind the best. Under 2 is close, and over 10 is decisive."),
        "expected": Column("Expected in all", amount),
        **limit_columns(horizon.level, whole_number),
    }
    yield Table("other_families", table, columns, Column("Family", str))


def _back_test(data: Lifetimes, model: _Model, period: float, options: ForecastOptions) -> Iterator[Part]:
    words, level = data.words, options.confidence
    ends = period * np.arange(1.0, options.hide + 1)
    tested = reused(_tested, data, ends, model, level, options.seed)
    last = tested.iloc[-1]
    place = "inside" if last["lower"] <= last["actual"] <= last["upper"] else "outside"
    yield Paragraph(
        f"From the data before the last {counted(len(tested), 'period')}, the forecast was "
        f"{amount(last['expected'])} {words.failures}. There were {whole_number(last['actual'])}, {place} its interval "
        f"of {whole_number(last['lower'])} to {whole_number(last['upper'])}."
    )
    draw = partial(plots.to_date, tested, data.unit, level, words)
    yield Figure("back_test", "Back-test", draw, "The model was refitted without the periods that were held out.")
    columns = {
        "expected": Column("Expected", amount),
        **limit_columns(level, whole_number),
        "actual": Column("Actual", whole_number),
    }
    yield Table("back_test", tested[list(columns)], columns, Column("Held-out period ends", as_given))


def _tested(data: Lifetimes, ends: Floats, model: _Model, level: float, seed: int) -> pd.DataFrame:
    assert data.reading.since_start is not None
    return checks.back_test(data.sample, data.reading.since_start, ends, model, level, seed)


FORECAST = Analysis(
    "forecast",
    "Forecast",
    "Forecast the failures still to come, as for warranty returns.",
    ForecastOptions,
    analyse_forecast,
)
ANALYSES = (FORECAST,)
