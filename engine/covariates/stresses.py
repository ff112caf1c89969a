"""The relations between a stress and life, and which one a column's name suggests."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from engine.data.sample import Sample
from engine.reading.roles import names
from engine.reading.values import vocabulary as words
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text.phrases import quote

RELATIONS = {"arrhenius": "Arrhenius", "eyring": "Eyring", "inverse_power": "Inverse power", "linear": "Linear"}
THERMAL = ("arrhenius", "eyring")
SCALES = {"C": "°C", "F": "°F", "K": "K"}
_KELVIN_PER_EV = 11604.518
_SCALE_WORDS = {
    "C": {"c", "celsius", "degc", "degreesc", "centigrade"},
    "F": {"f", "fahrenheit", "degf", "degreesf"},
    "K": {"k", "kelvin", "degk"},
}
_HEAT = {"temp", "temperature", "temperatur", "temperatura", "sicaklik", "teplota", "degrees"}
_PLAIN = {"humidity", "rh"}


@dataclass(frozen=True)
class Stress:
    name: str
    relation: str
    scale: str = "C"
    """Of a temperature."""

    def __post_init__(self) -> None:
        if self.relation not in RELATIONS:
            raise DataError(f"There is no relation called {quote(self.relation)}. Choose from {', '.join(RELATIONS)}.")
        if self.scale not in SCALES:
            raise DataError(f"A temperature is in {', '.join(SCALES)}, not in {quote(self.scale)}.")

    def x(self, values: Floats) -> Floats:
        if self.relation in THERMAL:
            return _KELVIN_PER_EV / self._kelvin(values)
        if self.relation == "linear":
            return values
        if np.min(values) <= 0:
            raise DataError(
                f"The inverse power relation needs {quote(self.name)} above 0, not {np.min(values):g}. "
                "Correct it, or use the linear relation."
            )
        return np.log(values)

    def offset(self, values: Floats) -> Floats:
        return -np.log(self._kelvin(values)) if self.relation == "eyring" else np.zeros(np.shape(values))

    @property
    def effect(self) -> tuple[str, float]:
        """What engineers call the slope, and the sign that turns it into that."""
        if self.relation in THERMAL:
            return f"Activation energy of {self.name}, eV", 1.0
        return (f"Power of {self.name}", -1.0) if self.relation == "inverse_power" else (f"Slope of {self.name}", 1.0)

    def _kelvin(self, values: Floats) -> Floats:
        kelvin = {"C": values + 273.15, "F": (values + 459.67) / 1.8, "K": values}[self.scale]
        if np.min(kelvin) <= 0:
            raise DataError(
                f"{quote(self.name)} has {np.min(values):g} {SCALES[self.scale]}, which is not above absolute zero. "
                "Correct it, or check the temperature's scale."
            )
        return kelvin


def scale_of(name: str) -> str | None:
    """The temperature scale, if the name gives it."""
    parts = set(re.split(r"[\W_]+", name.lower())) | names.parts_of(name)
    return next((scale for scale, known in _SCALE_WORDS.items() if parts & known), None)


def is_temperature(name: str) -> bool:
    return names.has(name, _HEAT) or scale_of(name) is not None


def proposed_relation(name: str, values: Floats) -> str:
    if is_temperature(name):
        return "arrhenius"
    return "inverse_power" if np.nanmin(values) > 0 and not names.has(name, _PLAIN) else "linear"


def numeric_columns(sample: Sample) -> list[str]:
    return [name for name in sample.covariates if sample.covariates[name].dtype.kind in "fiu"]


def named_as_stress(columns: list[str]) -> list[str]:
    return [name for name in columns if names.has(name, words.STRESS) or is_temperature(name)]
