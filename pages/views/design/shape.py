"""The assumed family and shape, for plans in which the scale follows from something else."""

from contextlib import suppress

import streamlit as st

import engine
from engine.analyses.common.pooling import pooled_stresses
from engine.analyses.design.common import SHAPE_NAMES
from engine.families import find_family
from engine.families.distributions import Distribution
from engine.results.steps import reused
from engine.support.errors import DataError
from pages.parts.controls import control
from pages.parts.text import plain
from pages.state import common, dataset
from pages.state.settings import Choice, Number

_ANY_SCALE = {"scale": 1.0, "rate": 1.0, "mu": 0.0}
_USUAL_SIGMA = 0.5


class ShapeForm:
    def __init__(self, name: str, shape: float) -> None:
        families = {key: common.family_name(key) for key in SHAPE_NAMES}
        self.family = Choice(f"{name}.family", "Family", "weibull", families)
        meaning = "It is taken as known, from earlier tests or from field data."
        self.shape = Number(f"{name}.shape", "Shape", shape, 0.02, 100.0, 0.1, parts=True, help=meaning)

    def read(self) -> Distribution:
        key = self.family.get()
        values = {name: _ANY_SCALE[name] for name in find_family(key).names if name in _ANY_SCALE}
        if name := SHAPE_NAMES[key]:
            values[name] = self._value(key)
        return engine.distribution(key, None, **values)

    def draw(self) -> None:
        left, right = st.columns(2, gap="xsmall")
        with left:
            key = control(self.family)
        if name := SHAPE_NAMES[key]:
            with right:
                control(self.shape.at(key), label=name.capitalize(), start=self._value(key))
            self._offer_the_fit(key, name)

    def _value(self, key: str) -> float:
        setting = self.shape.at(key)
        return _USUAL_SIGMA if SHAPE_NAMES[key] == "sigma" and not setting.is_set else setting.get()

    def _offer_the_fit(self, key: str, name: str) -> None:
        sample = dataset.working_sample()
        loaded = dataset.current()
        # Pooling over stresses flattens the shape.
        if sample is None or loaded is None or reused(pooled_stresses, sample):
            return
        with suppress(DataError):
            fit = reused(engine.fit, sample, key)
            if fit.status != "converged":
                return
            fitted = float(f"{fit.params[name]:.4g}")
            if fitted != self._value(key) and self.shape.accepts(fitted):
                label = plain(f"Use {fitted:g}, fitted to {loaded.name}")
                use = self.shape.at(key).set
                st.button(label, on_click=use, args=(fitted,), type="tertiary", icon=":material/input:")
