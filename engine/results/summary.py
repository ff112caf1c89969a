"""The first page of a report, which repeats what a reader needs most from its sections."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.results.parts import Caution, Figure, Finding, Heading, Note, Part
from engine.text.phrases import counted


@dataclass(frozen=True, eq=False)
class Summary:
    """The sections still hold each of these parts, so Python and JSON find them there."""

    source: str
    """The name of the data, if there are any."""
    scope: str
    """The filter and the exclusions, if all the answers share them. It is said once, ahead of the answers."""
    answers: Sequence[tuple[str, Finding]]
    """Each under the title of its analysis."""
    warnings: Mapping[Caution, Sequence[str]]
    """The most serious first, each with the titles of the analyses that raised it."""
    figure: Figure | None

    def remainder(self, parts: Sequence[Part]) -> list[Part]:
        """A section's parts without the summary's figure, and with one note in place of the summary's warnings."""
        moved = [part for part in parts if isinstance(part, Caution) and part in self.warnings]
        kept: list[Part] = []
        for place, part in enumerate(parts):
            if part is self.figure:
                is_last = place + 1 == len(parts) or isinstance(parts[place + 1], Heading)
                if is_last and kept and isinstance(kept[-1], Heading):
                    kept.pop()
            elif not (isinstance(part, Caution) and part in moved):
                kept.append(part)
            elif part is moved[0]:
                kept.append(Note(f"The summary has {counted(len(set(moved)), 'warning')} about this analysis."))
        return kept
