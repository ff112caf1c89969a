"""The Regression page's tabs for a table of covariates."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from engine.export import scripts
from engine.plots import regression as plots
from engine.regression.aft import AFT_FAMILIES
from engine.regression.design import Design
from engine.regression.least_squares import Options
from engine.regression.regress import CENSORING_FAMILIES, METHODS, Regression
from engine.regression.side_by_side import Comparison, compare_methods, summary
from engine.support.arrays import Progress
from engine.support.errors import DataError
from engine.text.formats import tidy
from pages.parts import code, show
from pages.parts.controls import control
from pages.parts.show import Column, Plot
from pages.parts.text import plain
from pages.parts.work import long_work
from pages.state import common, memory
from pages.state.settings import Choice, Choices, Flag, Number
from pages.views.regression.inputs import CATEGORICAL, Chosen, chosen_design, chosen_table

_QUICK_ROWS = 1000
_MOST_FORESTS = 12
_NAMES = {key: method.name for key, method in METHODS.items()}

VIEW = Choice("regression.view", "", "Coefficients")
FITTED = Choices("regression.methods", "Methods", list(METHODS), _NAMES)
RESAMPLES = Choice("regression.resamples", "Resamples", 199, [99, 199, 999], width=140)
CENSORING = Choice(
    "regression.censoring_family",
    "Censoring, for parametric weights",
    CENSORING_FAMILIES[0],
    {key: common.family_name(key) for key in CENSORING_FAMILIES},
)
NEIGHBOURS = Number("regression.neighbours", "Neighbours, k", 5, 1, 1000)
OUTLIVED = Flag("regression.outlived_only", "Only neighbours that outlived it", False)
METHOD = Choice("regression.method", "Method", "buckley_james", _NAMES, width=280)
AGAINST = Choice("regression.against", "Against", "", width=280)
AT_VALUE = Number("regression.value", "Value", 0.0, step=1.0, width=180, scope="data", parts=True)
AT_LEVEL = Choice("regression.level", "Level", "", width=180, scope="data", parts=True)
DRAWN = Choices("regression.drawn", "Methods to draw", [], _NAMES)


def method_name(key: str) -> str:
    return METHODS[key].name


def covariates_tab() -> None:
    chosen = chosen_table()
    inputs, lead = st.container(), st.container()
    with st.expander("Methods and options"):
        methods, options = _options(chosen)
        with st.container(horizontal=True):
            level = control(common.LEVEL)
            replicates = control(RESAMPLES)
            seed = control(common.SEED)
    with inputs:
        if (found := chosen_design(chosen)) is None:
            return
    design, columns = found
    methods, set_aside = _usable(design, methods)
    key = (chosen.identity, repr(columns), tuple(methods), options)
    size = len(design.rows) if set(methods) <= AFT_FAMILIES.keys() else design.units
    quick, whole_key = size <= _QUICK_ROWS, (key, level, replicates, seed)
    with lead:
        finished = memory.recalled("regression intervals", whole_key)
        # Cox's model has to load lifelines, which takes over a second, so it comes with the intervals.
        waits = quick and VIEW.get() == "Coefficients"
        first = partial(_first_fits, design, methods, options, waits)
        comparison = finished[0] if finished else None
        comparison = comparison or long_work(
            "regressions", (key, waits), "Fit the methods", first, size <= 20 * _QUICK_ROWS
        )
        if comparison is None:
            return
        if not comparison.fits:
            raise DataError(next(iter(comparison.refusals.values()), "Choose at least one method."))
        look = partial(comparison.first_look, level)
        table = finished[1] if finished else memory.remembered("regression first look", (key, waits, level), look)
        show.answer(*summary(comparison, table, level))
        show.note(" ".join([*design.notes, set_aside]))
        waiting = st.container()
    views: dict[str, Callable[..., None]] = {
        "Coefficients": partial(_coefficients, table, level),
        "What each method did": _treatment,
        "Checks": partial(_checks, key),
        "Predicted survival": partial(_prediction, chosen),
    }
    show.tabs(VIEW, views, comparison)
    if file := chosen.file:
        asked = columns, list(comparison.fits), options, level, replicates, seed
        code.show_code(lambda: scripts.for_regression(file[0], *asked), file)
    # With AFT models alone, the first look may be the whole answer.
    if not finished and (set(methods) - AFT_FAMILIES.keys() or (table["limits"] != "Profile").any()):
        rest = partial(_finish, comparison, design, methods, options, (level, replicates, seed))
        with waiting:
            if long_work("regression intervals", whole_key, "Work out the intervals", rest, quick) is not None:
                st.rerun()


def _usable(design: Design, methods: list[str]) -> tuple[list[str], str]:
    """The methods that can take these rows, and why the others cannot."""
    if not design.complications or set(methods) <= AFT_FAMILIES.keys():
        return methods, ""
    reason = f"Only the AFT methods can use {design.complications}."
    if not (usable := [key for key in methods if key in AFT_FAMILIES]):
        raise DataError(f"{reason} Add one under Methods and options.")
    return usable, reason


def _first_fits(
    design: Design, methods: list[str], options: Options, cox_waits: bool, progress: Progress
) -> Comparison:
    found = compare_methods(design, [key for key in methods if key != "cox" or not cox_waits], options, progress)
    return found if found.fits else compare_methods(design, methods, options, progress)


def _finish(
    first: Comparison,
    design: Design,
    methods: list[str],
    options: Options,
    asked: tuple[float, int, int],
    progress: Progress,
) -> tuple[Comparison, pd.DataFrame]:
    late = compare_methods(design, [key for key in methods if key not in {*first.fits, *first.refusals}], options)
    whole = Comparison({**first.fits, **late.fits}, {**first.refusals, **late.refusals})
    return whole, whole.with_intervals(*asked, progress)


def _options(chosen: Chosen) -> tuple[list[str], Options]:
    methods = control(FITTED)
    first, second, third, fourth = st.columns(4, vertical_alignment="bottom")
    with first:
        control(
            CATEGORICAL.at(chosen.key), [name for name in chosen.table.columns if chosen.table.kind(name) == "number"]
        )
    with second:
        family = control(CENSORING)
    with third:
        neighbours = control(NEIGHBOURS)
    with fourth:
        outlived = control(OUTLIVED)
    return [key for key in METHODS if key in methods], Options(family, neighbours, outlived)


def _coefficients(table: pd.DataFrame, level: float, comparison: Comparison) -> None:
    design, cox = next(iter(comparison.fits.values())).design, table["method"] == "cox"
    meaning = "Grey methods mishandle censoring, and are shown as a warning. The lines are confidence intervals."
    if not cox.all():
        forests = (
            Plot(plain(term), plots.forest(table[~cox & (table["term"] == term)], f"Change in {design.label}"), meaning)
            for term in design.terms[:_MOST_FORESTS] or design.index()
        )
        show.plots(list(forests))
    for key, reason in comparison.refusals.items():
        show.caution(f"{method_name(key)}: {reason}")
    notes = pd.Series(
        {method_name(key): fit.solution.note for key, fit in comparison.fits.items() if fit.solution.note}, dtype=str
    )
    for note, names in notes.groupby(notes, sort=False):
        show.note(f"{', '.join(names.index)}: {note}")
    resampled = (
        "Profile-likelihood limits for the AFT models, Wald limits for Cox's, and otherwise percentiles from "
        "resampling units."
    )
    columns = {
        "name": Column("Method", str),
        "term": Column("Term", str),
        "estimate": Column("Estimate"),
        "se": Column("Std. error", show.digits(3)),
        "lower": Column(f"Lower {level:.0%}", show.digits(4), resampled),
        "upper": Column(f"Upper {level:.0%}", show.digits(4), resampled),
        "limits": Column("Limits", str),
        "failed": Column("No fit", str, "The number of resamples that gave no fit."),
    }
    named = table.assign(name=table["method"].map(method_name))
    if not cox.all():
        resampling = any(fit.model is None for fit in comparison.fits.values())
        show.table(named[~cox].drop(columns=["failed"] * (not resampling), errors="ignore"), columns, 10)
    if cox.any():
        show.heading("Cox's model")
        show.note(f"These are log hazard ratios, so they are shown apart. {METHODS['cox'].lesson}")
        show.table(named[cox].drop(columns=["name", "failed"], errors="ignore"), columns)


def _one_method(comparison: Comparison) -> Regression:
    keys = [key for key in comparison.fits if key != "cox"]
    if not keys:
        raise DataError("Cox's model has no fitted response. Add another method under Methods and options.")
    return comparison.fits[control(METHOD, {key: method_name(key) for key in keys})]


def _treatment(comparison: Comparison) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        fit = _one_method(comparison)
        terms = fit.design.terms
        if not terms:
            raise DataError("Choose a covariate to plot the response against.")
        term = terms.index(control(AGAINST, terms))
        show.downloads(fit.transformed, "transformed", "Transformed data")
    st.markdown(METHODS[fit.method].lesson)
    show.plot(
        Plot(
            f"What {method_name(fit.method)} did to the data",
            plots.treatment(fit, term),
            "A larger dot has more weight, and an interval is drawn at its middle. At most 400 rows are drawn.",
        )
    )


def _checks(key: object, comparison: Comparison) -> None:
    if cox := comparison.fits.get("cox"):
        test = memory.remembered("proportional hazards", key, cox.proportional_hazards)
        doubtful = ", ".join(f"“{term}”" for term in test.index[test["p_value"] < 0.05])
        st.markdown(
            "**Cox's proportional-hazards test.** "
            + plain(
                f"The effect of {doubtful} seems to change with time."
                if doubtful
                else "No effect clearly changes with time."
            )
        )
        columns = {
            "term": Column("Term", str),
            "statistic": Column("χ² on 1 df", show.decimals(3)),
            "p_value": Column("p-value", show.digits(3)),
        }
        show.table(test.reset_index(names="term"), columns)
    fit = _one_method(comparison)
    show.plots(
        [
            Plot(
                "Residuals against fitted",
                plots.residuals(fit),
                "Look for a curve or a funnel. A censored residual is only a lower bound.",
            ),
            Plot(
                "Residual Q-Q plot",
                plots.residual_quantiles(fit),
                "From the residuals' Kaplan-Meier or Turnbull curve, so censored rows count.",
            ),
        ]
    )


def _prediction(chosen: Chosen, comparison: Comparison) -> None:
    fits, values = comparison.fits, {}
    covariates = next(iter(fits.values())).design.covariates
    with st.container(horizontal=True):
        for covariate in covariates:
            part, label, typical = (chosen.key, covariate.name), plain(covariate.name), covariate.typical
            if isinstance(typical, str):
                values[covariate.name] = control(AT_LEVEL.at(*part), covariate.levels, start=typical, label=label)
            else:
                values[covariate.name] = control(AT_VALUE.at(*part), start=tidy(typical, 12), label=label)
    for covariate in covariates:
        low, high = covariate.span
        if not covariate.levels and not low <= values[covariate.name] <= high:
            show.caution(
                f"“{covariate.name}” only runs from {low:g} to {high:g} in the data, so this is extrapolation."
            )
    usual = [key for key in ("ignore_censoring", "buckley_james", "weibull_aft", "cox") if key in fits] or list(fits)[
        :3
    ]
    if keys := control(DRAWN, {key: method_name(key) for key in fits}, start=usual):
        meaning = "Methods that assume no law for the errors shift the residuals' Kaplan-Meier curve."
        show.plot(
            Plot("Predicted survival", plots.predicted_survival({key: fits[key] for key in keys}, values), meaning)
        )
