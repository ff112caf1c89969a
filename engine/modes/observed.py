"""Failures by mode as they were observed, for the estimates that need no model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.data.sample import Sample
from engine.modes.competing_risks import UNKNOWN, mode_labels, require_usable
from engine.modes.gray import group_codes
from engine.modes.incidence import aalen_johansen
from engine.support.arrays import Floats
from engine.text.phrases import natural_order


@dataclass(frozen=True, eq=False)
class ObservedModes:
    sample: Sample
    labels: NDArray[Any]
    """Each row's mode, or UNKNOWN; empty for a unit that is still running."""
    names: list[str]
    """A group has those of the whole sample, whether or not they occur in it."""

    def incidence(self, mode: str, times: Floats, level: float) -> pd.DataFrame:
        """By time, the Aalen-Johansen `estimate`, `se`, `lower` and `upper`."""
        return aalen_johansen(self.sample, self.labels == mode, times, level)

    def failures(self) -> pd.Series:
        """Their number, by mode."""
        return pd.Series({mode: int(self.sample.count[self.labels == mode].sum()) for mode in self.names})

    def table(self, time: float, level: float) -> pd.DataFrame:
        """By mode: all its `failures`, and its incidence at this time."""
        rows = [self.incidence(mode, np.array([time]), level) for mode in self.names]
        table = pd.concat(rows).set_axis(self.names)
        table.insert(0, "failures", self.failures())
        return table

    def split(self, column: str) -> dict[str, ObservedModes]:
        """By the values of a column."""
        codes, groups = group_codes(self.sample, column)
        return {
            group: ObservedModes(self.sample.take(codes == place), self.labels[codes == place], self.names)
            for place, group in enumerate(groups)
        }


def observed_modes(sample: Sample, column: str | None, merge: Mapping[str, str] | None = None) -> ObservedModes:
    """It refuses the same data as `fit_modes`, but fits nothing."""
    labels = mode_labels(sample, column, merge)
    names = sorted(set(labels) - {"", UNKNOWN}, key=natural_order)
    require_usable(sample, names)
    return ObservedModes(sample, labels, names)
