"""A test that is run to estimate life: what to expect of one censoring scheme, and how it compares with others."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd

from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Data
from engine.analyses.design import checks, searches
from engine.analyses.design.common import has_few_failures, lab_sheet_parts, model_phrase, outlook_of, precision_phrase
from engine.analyses.design.options import DesignOptions
from engine.plots import design as plots
from engine.results.parts import Card, Caution, Column, Figure, Note, Part, Section, Table, decimals, digits
from engine.results.result import Result
from engine.schemes.outlook import Outlook
from engine.schemes.scheme import Trial
from engine.support.errors import DataError
from engine.text.formats import age, number, percent, whole_number


def analyse_design(_: Data, options: DesignOptions) -> Result:
    scheme = options.scheme
    outlook = outlook_of(scheme, options.model)
    cautions = []
    if has_few_failures(outlook):
        text = "With so few failures the real uncertainty is larger than this figure. Check the plan by simulation."
        cautions.append(Caution("few_failures", text))
    errors = {"life": options.life_off, "spread": options.spread_off}
    sections = [
        Section("run", "", _run, options),
        Section("outlook", "", _expected_figures, outlook, options),
        Section("assumptions", "", list, [Note(f"The planning model is the {model_phrase(options.model)}.")]),
        *checks.check_sections(scheme, options.model, options.b_life, options.seed, errors),
        Section("comparison", "Comparison of schemes", _comparison, options),
        Section("best_removals", "Best removals", searches.removals_parts, options),
        Section("best_times", "Best inspection times", searches.inspection_parts, options),
        Section("sample_size", "Sample size", searches.sample_size_parts, options),
        Section("lab_sheet", "Lab sheet", lab_sheet_parts, scheme),
    ]
    expected = _expectation(outlook, options)
    if options.lifetimes:
        details = f"{scheme.describe()} Under the planning model, expect {expected}."
        return Result(_outcome(one_run(options)), details, cautions, sections)
    return Result(f"Expect {expected}.", scheme.describe(), cautions, sections)


def one_run(options: DesignOptions) -> Trial:
    """The run that is plotted: of the given lifetimes if there are any, and otherwise of simulated ones."""
    if options.lifetimes:
        return options.scheme.run(options.lifetimes, options.seed)
    return options.scheme.simulate(options.model, options.seed)


def _outcome(trial: Trial) -> str:
    units = len(trial.lifetimes)
    censored = int((trial.lower < trial.upper).sum())
    return f"The scheme censors {whole_number(censored)} of your {whole_number(units)} lifetimes."


def _expectation(outlook: Outlook, options: DesignOptions) -> str:
    count = f"{outlook.failures:,.1f}".removesuffix(".0")
    failures = "1 failure" if count == "1" else f"{count} failures"
    if math.isfinite(outlook.duration):
        duration = f"a duration of {age(outlook.duration, options.unit, 3)}"
    else:
        duration = "an infinite mean duration"
    return f"{failures}, {duration}, and {precision_phrase(options.life, outlook.life_factor(options.b_life))}"


def _run(options: DesignOptions) -> Iterator[Part]:
    yield Figure(
        "run",
        "Your lifetimes under the scheme" if options.lifetimes else "One simulated run of the test",
        partial(plots.trial_timeline, one_run(options), options.unit),
        "Each line is a unit. The seed decides what is random, such as which units are withdrawn.",
    )


def _figures_of(outlook: Outlook, options: DesignOptions) -> dict[str, float]:
    return {
        "units": outlook.units,
        "failures": outlook.failures,
        "duration": outlook.duration,
        "duration_sd": outlook.duration_sd,
        "cost": outlook.cost(options.costs),
        "efficiency": outlook.efficiency,
        "log_life_se": outlook.log_life_se(options.b_life),
    }


def _expected_figures(outlook: Outlook, options: DesignOptions) -> Iterator[Part]:
    figures = _figures_of(outlook, options)
    figures["life_efficiency"] = outlook.life_efficiency(options.b_life)
    figures["factor"] = outlook.life_factor(options.b_life)
    cards = [
        Card(
            "Duration",
            number(outlook.duration, 4),
            f"± {number(outlook.duration_sd, 3)}",
            "The expected time until the test ends, ± its standard deviation.",
        ),
        Card(
            "Failures", number(outlook.failures, 3), f"of {outlook.units:,} units", "The expected number of failures."
        ),
        Card("Cost", number(figures["cost"], 4), "expected", "Set the prices under “B-life and costs”."),
        Card(
            "Efficiency",
            percent(outlook.efficiency),
            f"{percent(figures['life_efficiency'])} for {options.life}",
            "The D-efficiency for all the parameters together, and below it the efficiency for the B-life. Both are "
            "relative to running the same units until all have failed.",
        ),
    ]
    yield Table("outlook", pd.DataFrame([figures]), {}, cards=cards)

    life = float(options.model.ppf(options.b_life / 100))
    values = pd.Series(options.model.params | {options.life: life})
    errors = pd.Series(outlook.se | {options.life: life * figures["log_life_se"]})
    table = pd.DataFrame({"value": values, "se": errors, "relative_se": errors / values.abs()})
    columns = {
        "value": Column("Planning value"),
        "se": Column("Expected standard error", digits(4), "It comes from the expected Fisher information."),
        "relative_se": Column("Relative standard error", percent),
    }
    yield Table("standard_errors", table, columns, Column("Quantity", str))
    yield Note("These figures are calculated from the planning model, not simulated. The errors are large-sample ones.")


def _comparison(options: DesignOptions) -> Iterator[Part]:
    rows = []
    for scheme in dict.fromkeys([*options.pinned, options.scheme]):
        try:
            outlook = outlook_of(scheme, options.model)
        except DataError as reason:
            yield Caution("plan_left_out", f"{scheme.label()} is left out. {reason}")
            continue
        label = scheme.label() if scheme in options.pinned else f"{scheme.label()} (current)"
        errors = {f"se_{name}": error for name, error in outlook.se.items()}
        rows.append({"scheme": label, **_figures_of(outlook, options), **errors})
    table = pd.DataFrame(rows)
    points = {row.scheme: (row.duration, row.duration_sd, row.log_life_se) for row in table.itertuples()}
    yield Figure(
        "comparison",
        "Duration against precision",
        partial(plots.duration_against_error, points, options.unit, options.life),
        "A scheme is better the lower and the farther left it lies. All are judged under the current planning model.",
    )
    columns = {
        "scheme": Column("Scheme", str),
        "duration": Column("Duration", digits(4)),
        "log_life_se": Column(f"{options.life} relative SE", percent, "The standard error of its logarithm."),
        "efficiency": Column("Efficiency", percent, "The D-efficiency, relative to a complete test of the same units."),
        "cost": Column("Cost", digits(4)),
        "duration_sd": Column("SD of duration", digits(4)),
        "units": Column("n", whole_number),
        "failures": Column("Failures", decimals(1)),
        **{f"se_{name}": Column(f"SE {name}", digits(4)) for name in options.model.family.names},
    }
    yield Table("comparison", table, columns)


DESIGN = Analysis(
    "design",
    "Design to estimate life",
    "Work out the duration, cost and precision of a censored life test.",
    DesignOptions,
    analyse_design,
    reads=None,
    extras={
        **checks.EXTRAS,
        "comparison": "the scheme beside the pinned ones",
        "best_removals": "the optimal progressive removals, or the cheapest plan",
        "best_times": "the optimal inspection times",
        "sample_size": "the units needed for the required precision",
        "lab_sheet": "the plan as steps for the lab",
    },
)
