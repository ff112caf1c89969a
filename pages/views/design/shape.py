"""The assumed family and shape, for plans in which the scale follows from something else."""

from contextlib import suppress

import streamlit as st

import engine
from engine.families.distributions import Distribution
from engine.support.errors import DataError
from pages.parts.controls import control
from pages.parts.pooling import pooled_stresses
from pages.parts.text import plain
from pages.state import common, dataset
from pages.state.settings import Choice, Number, Text

_SHAPES: dict[str, tuple[str | None, dict[str, float]]] = {
    "weibull": ("shape", {"scale": 1.0}),
    "lognormal": ("sigma", {"mu": 0.0}),
    "loglogistic": ("shape", {"scale": 1.0}),
    "gamma": ("shape", {"rate": 1.0}),
    "exponential": (None, {"rate": 1.0}),
}


class ShapeForm:
    def __init__(self, name: str, shape: float, unit: str) -> None:
        self.family = Choice(f"{name}.family", "Family", "weibull", {key: common.family_name(key) for key in _SHAPES})
        meaning = "Taken as known, from earlier tests or the field."
        self.shape = Number(f"{name}.shape", "Shape", shape, 0.02, 100.0, 0.1, parts=True, help=meaning)
        self.unit = Text(f"{name}.unit", "Unit of time", unit)

    def draw(self) -> Distribution:
        left, right = st.columns(2, gap="xsmall")
        with left:
            key = control(self.family)
        name, scale = _SHAPES[key]
        if name is None:
            return engine.distribution(key, None, **scale)
        with right:
            start = self.shape.default if name == "shape" else 0.5
            value = control(self.shape.at(key), label=name.capitalize(), start=start)
        self._offer_the_fit(key, name, value)
        return engine.distribution(key, None, **{name: value}, **scale)

    def _offer_the_fit(self, key: str, name: str, value: float) -> None:
        sample, loaded = dataset.working_sample(), dataset.current()
        # Pooling over stresses flattens the shape.
        if sample is None or loaded is None or pooled_stresses(sample):
            return
        with suppress(DataError):
            if (fit := engine.fit(sample, key)).status == "converged":
                fitted = float(f"{fit.params[name]:.4g}")
                if fitted != value and self.shape.accepts(fitted):
                    label = plain(f"Use {fitted:g}, fitted to {loaded.name}")
                    st.button(
                        label, on_click=self.shape.at(key).set, args=(fitted,), type="tertiary", icon=":material/input:"
                    )


def in_words(dist: Distribution) -> str:
    name = _SHAPES[dist.family.key][0]
    return dist.family.prose_name + (f" with {name} {dist.params[name]:g}" if name else "")
