"""Failure modes (competing risks): what ends the units' lives, and what if it were fixed?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from engine.analyses.common.mode_models import ModeOptions, fitted_modes, mode_names
from engine.analyses.core import shared
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.model_options import FamilyKey
from engine.analyses.core.options import Name, Number, Several, option, require_among
from engine.data.sample import Sample
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.intervals import best_method, interval_table
from engine.modes.competing_risks import BEST, Modes
from engine.plots import modes as plots
from engine.results.parts import Column, Figure, Note, Part, Section, Table, cautions_of, digits, limit_columns
from engine.results.result import Result
from engine.results.steps import reused
from engine.text.formats import age, as_given, confidence, number, percent, probability, tidy, timed, whole_number
from engine.text.phrases import joined, quote, quote_all, sentence
from engine.text.vocabulary import Words

_INDEPENDENCE = "Removing one assumes that the {modes} act independently, which these data cannot test."


@dataclass(frozen=True, kw_only=True)
class ModesOptions(ModeOptions):
    family: str = option(
        FamilyKey(
            "Family for every mode",
            BEST,
            also=[BEST],
            help="“best” ranks the usual ones for each.",
            saved_as="modes.common_family",
            per_data=True,
        )
    )
    age: float | None = option(
        Number("Age of interest", None, 0.0, exclusive=True, help="It is late in the data unless given.", per_data=True)
    )
    remove: tuple[str, ...] = option(
        Several(
            "{Modes} to remove",
            (),
            Name("Mode", None),
            one_by_one=True,
            help="The leading one unless given.",
            per_data=True,
        )
    )
    b_life: float = option(shared.B_LIFE)
    confidence: float = option(shared.CONFIDENCE)


def analyse_modes(data: Lifetimes, options: ModesOptions) -> Result:
    modes = fitted_modes(data.sample, data.reading.roles.mode or None, options.family, options)
    require_among(options.remove, modes.alone, "mode")
    if options.remove:
        modes.without(*options.remove)
    time = usual_age(data.sample) if options.age is None else options.age
    words = data.words
    sections = [
        Section("plots", "", _plots, modes, data, time, options),
        Section("system", words.fill("What if one {mode} were removed?"), _system, modes, time, options, words),
        Section("modes", words.fill("The {modes}"), _each_mode, modes, data, time, options),
    ]
    return Result(*_answer(modes, data, time, options), cautions_of(modes.notes, words), sections)


def usual_age(sample: Sample) -> float:
    """A round age by which most of the failures had come."""
    failures = sample.upper[~sample.is_right]
    return tidy(float(np.quantile(failures, 0.75))) if len(failures) else 1.0


def _leading(modes: Modes, time: float) -> str:
    return str(modes.incidence([time]).iloc[0].idxmax())


def _answer(modes: Modes, data: Lifetimes, time: float, options: ModesOptions) -> tuple[str, str]:
    words, leader = data.words, _leading(modes, time)
    incidence = modes.incidence([time]).iloc[0]
    share = incidence[leader] / max(incidence.sum(), 1e-300)
    table = reused(_with_and_without, modes, [leader], time, options.b_life, options.confidence)
    life, life_without, reliability, reliability_without = (row for _, row in table.iterrows())
    details = [
        (
            f"Without it, {words.reliability} at that age would rise from {probability(reliability.estimate, 3)} to "
            f"{probability(reliability_without.estimate, 3)} ({confidence(options.confidence)} limits "
            f"{probability(reliability_without.lower, 3)} to {probability(reliability_without.upper, 3)}), and "
            f"B{options.b_life:.12g} from {number(life.estimate, 4)} to {age(life_without.estimate, data.unit)}."
        )
    ]
    if time > modes.sample.lower.max():
        details.append("That age is beyond the data, so this rests on the models alone.")
    seen = pd.Series({name: modes.observed_incidence(name, [time])["estimate"].item() for name in modes.fits}).dropna()
    if len(seen) and seen.max() > seen.get(leader, np.inf):
        details.append(f"That is by the models. With no model, {quote(seen.idxmax())} is ahead at that age.")
    return (
        (
            f"By the age of {timed(as_given(time), data.unit)}, {quote(leader)} matters most: it causes "
            f"{share:.0%} of the {words.failures}."
        ),
        joined(*details, words.fill(_INDEPENDENCE)),
    )


def _limits(fit: Fit, level: float, b_lives: list[float], times: list[float]) -> pd.DataFrame:
    wanted = quantities.requested(fit.family, b_lives, times)
    return interval_table(fit, wanted, best_method(fit), level).drop(columns="se")


def _with_and_without(modes: Modes, removed: Sequence[str], time: float, b_life: float, level: float) -> pd.DataFrame:
    """The system's B-life as it is and without the removed modes, and then its reliability likewise."""
    now = _limits(modes.system, level, [b_life], [time]).add_suffix(", as it is", axis=0)
    without = _limits(modes.without(*removed), level, [b_life], [time])
    without = without.add_suffix(f", without {quote_all(removed)}", axis=0)
    return pd.concat([now, without]).iloc[[0, 2, 1, 3]]


def _plots(modes: Modes, data: Lifetimes, time: float, options: ModesOptions) -> Iterator[Part]:
    unit, words = data.unit, data.words
    yield Figure(
        "probability_plot",
        words.fill("Each {mode}, and all together"),
        partial(plots.modes_on_paper, modes, unit, options.b_life / 100, words),
        "Each is drawn as if it acted alone. Together they follow whichever line is the higher.",
    )
    yield Figure(
        "cumulative_incidence",
        "Cumulative incidence",
        partial(plots.stacked_incidence, modes, unit, time, options.confidence, words),
        words.fill(
            "The shaded layers are the model's fraction that {failed} by each {mode}. The steps are the Aalen-Johansen "
            "estimate, which assumes no model, with dotted limits. {Failures} of unknown {mode} are not in the steps."
        ),
    )
    yield Figure(
        "hazard_shares",
        "Share of the hazard",
        partial(plots.hazard_shares, modes, unit, time),
        words.fill("Of the {units} that {fail} at each age, this is the share that each {mode} takes."),
    )


def _life_or_probability(value: float) -> str:
    return probability(value) if 0 < value < 1 else number(value)


def _system(modes: Modes, time: float, options: ModesOptions, words: Words) -> Iterator[Part]:
    removed = list(options.remove) or [_leading(modes, time)]
    table = reused(_with_and_without, modes, removed, time, options.b_life, options.confidence)
    columns = {
        "estimate": Column("Estimate", _life_or_probability),
        **limit_columns(options.confidence, _life_or_probability),
    }
    yield Table("system", table, columns, Column("Quantity", str))
    yield Note(words.fill(_INDEPENDENCE))


def _each_mode(modes: Modes, data: Lifetimes, time: float, options: ModesOptions) -> Iterator[Part]:
    words, life = data.words, f"B{options.b_life:.12g}"
    columns = {
        "failures": Column(sentence(words.failures), whole_number),
        "family": Column("Family", str),
        "parameters": Column("Parameters", str),
        "estimate": Column(f"{life} alone", digits(4)),
        **limit_columns(options.confidence, digits(4)),
        "incidence": Column("Incidence", percent, "The model's cumulative incidence at your age."),
        "observed": Column("Observed", percent, "The same by the Aalen-Johansen estimate."),
        "observed_lower": Column("from", percent),
        "observed_upper": Column("to", percent),
    }
    table = reused(_by_mode, modes, time, options.b_life, options.confidence)
    yield Table("modes", table, columns, Column(sentence(words.mode), str))
    yield Note(f"Each {life} is as if that one acted alone. The incidence is by {timed(as_given(time), data.unit)}.")


def _by_mode(modes: Modes, time: float, b_life: float, level: float) -> pd.DataFrame:
    incidence = modes.incidence([time]).iloc[0]
    rows = {}
    for name, fit in modes.fits.items():
        dist = modes.distributions[name]
        observed = modes.observed_incidence(name, [time], level).iloc[0]
        rows[name] = {
            "failures": modes.failures[name],
            "family": dist.family.name,
            "parameters": ", ".join(f"{key} {number(value, 4, grouped=False)}" for key, value in dist.params.items()),
            **_limits(fit, level, [b_life], []).iloc[0],
            "incidence": incidence[name],
            "observed": observed["estimate"],
            "observed_lower": observed["lower"],
            "observed_upper": observed["upper"],
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _has_modes(data: Lifetimes) -> bool:
    column = data.reading.roles.mode
    return bool(column and len(mode_names(data.sample, column)) > 1)


MODES = Analysis(
    "modes",
    "Failure modes",
    "Fit a model for each failure mode (competing risks).",
    ModesOptions,
    analyse_modes,
    is_called_for=_has_modes,
)
ANALYSES = (MODES,)
