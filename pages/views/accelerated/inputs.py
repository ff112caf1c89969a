"""The Accelerated test page's choices: which stresses, by which relations, and the condition of use."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import streamlit as st

from engine.analyses.accelerated import ACCELERATED
from engine.covariates.accelerated import label_of, stress_values
from engine.covariates.stresses import (
    THERMAL,
    named_as_stress,
    numeric_columns,
    proposed_relation,
    scale_of,
)
from engine.data.sample import Sample
from engine.examples import EXAMPLES
from engine.support.errors import DataError
from engine.support.limits import MAX_GROUPS
from engine.text.phrases import quote
from pages.parts.controls import control
from pages.parts.families import choose_family
from pages.parts.text import plain
from pages.state import common, dataset
from pages.state.accelerated import FAMILY, RELATION, SCALE, STRESSES, USE
from pages.state.forms import Form
from pages.state.settings import LOADED, Choices, Text

STEPPED = "stress"
LEFT_OUT = Choices("accelerated.left_out", "Leave out levels", [], width=260, scope="data")
STEPS = Text(
    "accelerated.steps",
    "Steps: the time at which each starts, and its stress",
    "",
    height=130,
    scope="data",
    help="One step on each line, the first starting at 0. Every unit went through the same steps.",
)


def draw_controls(sample: Sample) -> bool:
    """Returns whether there is a stress yet."""
    columns = numeric_columns(sample)
    first_row = st.container(horizontal=True, vertical_alignment="bottom")
    top = first_row.container(horizontal=True, vertical_alignment="bottom")
    bottom = st.container(horizontal=True, vertical_alignment="bottom")
    with first_row.popover("Step stress", icon=":material/check:" if STEPS.get().strip() else None):
        control(STEPS, placeholder="0, 2\n250, 3\n350, 4")
    if columns and not STEPS.get().strip():
        with top:
            control(STRESSES, columns, start=named_as_stress(columns)[:2], max_selections=2)
    if not (tested := _tested(sample)):
        return False
    with bottom:
        choose_family(FAMILY)
        for name, values in tested.items():
            label = f"Relation for {plain(name)}" if len(tested) > 1 else RELATION.label
            control(RELATION.at(LOADED, name), label=label, start=proposed_relation(name, values))
        if thermal := [name for name in tested if RELATION.at(LOADED, name).get() in THERMAL]:
            if SCALE.get() is None and (named := scale_of(thermal[0])):
                SCALE.set(named)
            control(SCALE, placeholder="Choose")
        if levels := _levels(sample, list(tested)):
            control(LEFT_OUT, list(levels), placeholder="None")
    with top:
        loaded = dataset.current()
        usual = EXAMPLES[loaded.example].use if loaded and loaded.example in EXAMPLES else {}
        for name, values in tested.items():
            control(
                USE.at(LOADED, name),
                label=f"{plain(name)} in use",
                start=usual.get(name, float(values.min())),
                step=1.0,
            )
        control(common.B_LIFE, width=170)
        control(common.TIME, width=170, placeholder="None")
    with bottom:
        control(common.LEVEL, width=100)
        control(common.SIDE, width=150)
    return True


def _stresses() -> dict[str, str]:
    return {name: RELATION.at(LOADED, name).get() for name in _tested(dataset.lifetimes().sample)}


def _use() -> dict[str, float]:
    return {name: USE.at(LOADED, name).get() for name in _stresses()}


def _temperature() -> str | None:
    thermal = [name for name, relation in _stresses().items() if relation in THERMAL]
    if thermal and SCALE.get() is None:
        raise DataError(f"Is {quote(thermal[0])} in °C, °F or K? Choose under “Temperature in”.")
    return SCALE.get() if thermal else None


def _left_out() -> list[list[float]]:
    stresses = list(_stresses())
    levels = _levels(dataset.lifetimes().sample, stresses) if stresses else {}
    return [level for label, level in levels.items() if label in LEFT_OUT.get()]


def _tested(sample: Sample) -> dict[str, Any]:
    if steps := _steps():
        return {STEPPED: np.array(steps[STEPPED])}
    names = [name for name in STRESSES.get() if name in sample.covariates][:2]
    return dict(zip(names, stress_values(sample, names).T, strict=True)) if names else {}


def _levels(sample: Sample, names: list[str]) -> dict[str, list[float]]:
    found = np.empty((0, 1)) if _steps() else np.unique(stress_values(sample, names), axis=0)
    return {label_of(level): level for level in found.tolist()} if len(found) <= MAX_GROUPS else {}


def _steps() -> dict[str, list[float]]:
    rows = []
    for line in filter(str.strip, STEPS.get().splitlines()):
        try:
            start, stress = map(float, re.split(r"[\s,;]+", line.strip()))
        except ValueError:
            raise DataError(f"Each step needs two numbers, its start and its stress, not {quote(line)}.") from None
        if not np.isfinite(start + stress):
            raise DataError(f"A step's start and stress must be finite, not {quote(line)}.")
        rows.append((start, stress))
    return {"start": [row[0] for row in rows], STEPPED: [row[1] for row in rows]} if rows else {}


FORM = Form(
    ACCELERATED, stress=_stresses, use=_use, temperature=_temperature, without=_left_out, steps=lambda: _steps() or None
)
