"""The rows of a table as bounds on lifetimes, before they are checked to make a sample."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from engine.reading.questions import Choice
from engine.reading.roles.status import Coding
from engine.support.arrays import Floats, Ints, Mask
from engine.text.vocabulary import Sentence


@dataclass(frozen=True)
class Records:
    """A row of the table can give several. NaN marks a missing value, and a lower bound of −inf is open.

    Times may be negative here, as a regression's response may be.
    """

    source: Ints
    """The place in the table of each record's row."""
    lower: Floats
    upper: Floats
    extras: dict[str, Floats] = field(default_factory=dict)
    """Any of `Sample.intervals`' counts, entry, truncated_above and weights."""
    notes: tuple[str, ...] = ()
    coding: Coding | None = None
    warnings: tuple[Sentence, ...] = ()
    alternatives: tuple[Choice, ...] = ()
    """Other ways to read the rows, which would remove a warning."""

    @property
    def counts(self) -> Floats:
        """The number of units in each record."""
        return self.extras.get("counts", np.ones(len(self.source)))

    @property
    def incomplete(self) -> Mask:
        """Where a record lacks a value."""
        found = np.isnan(self.lower) | np.isnan(self.upper)
        for values in self.extras.values():
            found |= np.isnan(values)
        return found

    def take(self, chosen: Mask | Ints) -> Records:
        """The chosen records, with all the notes."""
        extras = {name: values[chosen] for name, values in self.extras.items()}
        return replace(
            self, source=self.source[chosen], lower=self.lower[chosen], upper=self.upper[chosen], extras=extras
        )

    def adding(self, note: str = "", **extras: Floats) -> Records:
        """With a further note, if there is one, and further counts, weights or truncation times."""
        notes = (*self.notes, note) if note else self.notes
        return replace(self, extras=self.extras | extras, notes=notes)

    @property
    def last_seen(self) -> Floats:
        """The upper bound, or the lower one for a unit that is still running."""
        return np.where(np.isinf(self.upper), self.lower, self.upper)
