"""The form that describes a simulation study."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import streamlit as st

from engine.reading.values.typed_numbers import typed_numbers
from engine.schemes.removals import PRESETS as PATTERNS
from engine.schemes.scheme import Scheme
from engine.simulation.presets import GRID_KINDS, PRESETS, WITH_REMOVALS, WITH_TIME, Preset, scheme_grid
from engine.simulation.study import BAYESIAN, ESTIMATORS, INTERVALS, Prior, Study
from engine.support.errors import DataError
from engine.support.limits import MAX_REPLICATES
from engine.text.phrases import quote
from pages.parts import show
from pages.parts.controls import control
from pages.parts.families import choose_family
from pages.parts.scheme_controls import SCHEME_TITLES
from pages.state.option_settings import is_family
from pages.state.settings import Choice, Choices, Number, Text
from pages.state.visit import visit

_DEFAULT = "default"
_FIRST = PRESETS["burr3"]

FAMILY = Choice("study.family", "Family", _FIRST.family, valid=is_family)
TRUTHS = Text("study.truths", "True values", "", height=170, help="One set on each line.", parts=True)
KIND = Choice("study.kind", "Scheme", _FIRST.kind, {kind: SCHEME_TITLES[kind] for kind in GRID_KINDS})
SIZES = Text("study.sizes", "Sizes: n, m", "", height=125, help="One on each line. n alone is a complete sample.")
REMOVALS = Choices("study.patterns", "Removals", [], PATTERNS)
TIMES = Text("study.times", "Time limits, T", "")
FURTHER = Choices("study.further", "Further schemes", [])
ESTIMATED_BY = Choices("study.estimators", "Estimators", [], ESTIMATORS)
INTERVALS_BY = Choices("study.intervals", "Intervals", [], INTERVALS)
PRIORS = Choices("study.priors", "Gamma priors: a, b", [_DEFAULT], help="For every positive parameter.")
NUMBERS = {
    "replicates": Number("study.replicates", "Replicates", 1000, 2, MAX_REPLICATES, 100),
    "seed": Number("study.seed", "Seed", 1, 0, 2**53 - 1),
    "level": Number("study.level", "Confidence level", 0.95, 0.001, 0.9999, 0.01),
    "resamples": Number("study.resamples", "Bootstrap resamples", 199, 19, MAX_REPLICATES, 50),
    "draws": Number("study.draws", "Draws in each of 4 chains", 400, 20, 5000, 100),
}
"""By the study's own names for them."""


def start_with(preset: Preset) -> None:
    _fill(preset.study(), [])
    KIND.set(preset.kind)
    SIZES.set(_lines(preset.sizes))
    REMOVALS.set(list(preset.patterns))
    TIMES.set(_lines([preset.times]))


def study_form() -> Study:
    if not FAMILY.is_set:
        start_with(_FIRST)
    left, middle, right = st.columns(3, border=True)
    with left:
        family = choose_family(FAMILY)
        truths = control(
            TRUTHS.at(family.key), start=_lines([family.example]), label=f"{TRUTHS.label}: {', '.join(family.names)}"
        )
        st.file_uploader("Or open a saved study", ["json"], key="study_file", max_upload_size=2, on_change=_open_file)
    with middle:
        kind = control(KIND)
        sizes = control(SIZES, label="Sizes: n" if kind == "type1" else SIZES.label)
        patterns = control(REMOVALS) if kind in WITH_REMOVALS else []
        times = control(TIMES, placeholder="0.9, 1.5") if kind in WITH_TIME else ""
        listed = {scheme.label(): scheme for scheme in (*visit().study_schemes, *visit().pinned)}
        further = control(FURTHER, list(listed), placeholder="Pin some on Design")
    with right:
        estimators, intervals = control(ESTIMATED_BY), control(INTERVALS_BY)
        if set(BAYESIAN) & {*estimators, *intervals}:
            control(
                PRIORS, list(dict.fromkeys([_DEFAULT, "0, 0", "1, 1", "2, 2", *PRIORS.get()])), accept_new_options=True
            )
        with st.container(horizontal=True):
            control(NUMBERS["replicates"])
            control(NUMBERS["seed"])
        with st.expander("More"):
            for name in ("level", "resamples", "draws"):
                control(NUMBERS[name])

    if wrong := [row for row in _rows(truths) if len(row) != len(family.names)]:
        raise DataError(f"Each line of true values needs {len(family.names)} numbers, but one has {len(wrong[0])}.")
    if kind in WITH_TIME and _rows(sizes) and not _rows(times):
        raise DataError(f"The {SCHEME_TITLES[kind]} scheme needs at least one time limit, T.")
    grid = scheme_grid(kind, _rows(sizes), patterns, [time for row in _rows(times) for time in row])
    return Study(
        family.key,
        [dict(zip(family.names, row, strict=True)) for row in _rows(truths)],
        [*grid, *(listed[label] for label in further)],
        estimators=estimators,
        intervals=intervals,
        priors=[_prior(text) for text in PRIORS.get()],
        **{name: setting.get() for name, setting in NUMBERS.items()},
    )


def _fill(study: Study, listed: Sequence[Scheme]) -> None:
    family = study.cells[0].truth.family
    for name, setting in NUMBERS.items():
        setting.set(getattr(study, name))
    FAMILY.set(family.key)
    TRUTHS.at(family.key).set(_lines([truth[name] for name in family.names] for truth in study.truths))
    ESTIMATED_BY.set(list(study.estimators))
    INTERVALS_BY.set(list(study.intervals))
    PRIORS.set([_DEFAULT if prior is None else _lines([prior]) for prior in study.priors])
    visit().study_schemes = list(listed)
    FURTHER.set(list(dict.fromkeys(scheme.label() for scheme in listed)))


@show.showing_data_errors()
def _open_file() -> None:
    if file := st.session_state["study_file"]:
        study = Study.from_json(file.getvalue())
        _fill(study, study.schemes)
        SIZES.set("")


def _lines(rows: Iterable[Sequence[float]]) -> str:
    return "\n".join(", ".join(f"{value:.15g}" for value in row) for row in rows)


def _rows(text: str) -> list[list[Any]]:
    rows = map(typed_numbers, re.split(r"[\n;]|\)\s*,?\s*\(", text))
    return [[int(value) if value.is_integer() else value for value in row] for row in rows if row]


def _prior(text: str) -> Prior:
    values = [value for row in _rows(text) for value in row] if text != _DEFAULT else None
    if values is not None and len(values) != 2:
        raise DataError(f"The prior {quote(text)} needs two numbers, a and b, as in 1, 1.")
    return None if values is None else (values[0], values[1])
