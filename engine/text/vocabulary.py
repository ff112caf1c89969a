"""The words for what is being followed. Units fail, but patients die or have an event.

A sentence takes its words from a vocabulary as it is built, and is never rewritten afterwards. That is what keeps a
user's own text, such as a mode called "Heart failure", as it was.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

from engine.text.phrases import sentence


@dataclass(frozen=True)
class Words:
    """One vocabulary. The defaults are the words for products."""

    key: str = "products"
    title: str = "Units that fail"
    unit: str = "unit"
    units: str = "units"
    a_unit: str = "a unit"
    fail: str = "fail"
    fails: str = "fails"
    failed: str = "failed"
    failing: str = "failing"
    failure: str = "failure"
    failures: str = "failures"
    a_failure: str = "a failure"
    none_failed: str = "nothing failed"
    running: str = "still running"
    mode: str = "failure mode"
    modes: str = "failure modes"
    reliability: str = "reliability"
    mean_life: str = "mean life (MTTF)"
    last_longer: str = "last longer"
    lasts_longer: str = "lasts longer"
    outlasts: str = "outlasts"
    warranty: str = "warranty length"
    claim: str = "claim"
    spares: str = "spares"

    def count_units(self, count: int) -> str:
        """For example "1 patient" or "12 patients"."""
        return f"{count:,} {self.unit if count == 1 else self.units}"

    def count_failures(self, count: int) -> str:
        """For example "1 death" or "12 deaths"."""
        return f"{count:,} {self.failure if count == 1 else self.failures}"

    def fill(self, template: str, /, **values: Any) -> str:
        """One of our own templates, with `{units}` or `{Units}` in these words, and `{name}` from the `values`.

        A user's text belongs among the values, which are put in as they are. It must never be part of the template.
        """
        said = {name: self.say(value) if isinstance(value, Sentence) else value for name, value in values.items()}
        return template.format_map(_placeholders(self) | said)

    def say(self, text: str) -> str:
        """A `Sentence` in these words. Any other text is returned unchanged."""
        return self.fill(text.template, **text.values) if isinstance(text, Sentence) else text


@cache
def _placeholders(words: Words) -> dict[str, str]:
    plain = {name: word for name, word in vars(words).items() if name not in ("key", "title")}
    return plain | {sentence(name): sentence(word) for name, word in plain.items()}


PRODUCTS = Words()
_SUBJECTS = replace(
    PRODUCTS,
    reliability="survival",
    mean_life="mean survival time",
    warranty="length of follow-up",
    claim="case",
    spares="at most",
)
_DYING = replace(
    _SUBJECTS,
    fail="die",
    fails="dies",
    failed="died",
    failing="dying",
    failure="death",
    failures="deaths",
    a_failure="a death",
    none_failed="nobody died",
    running="still alive",
    mode="cause of death",
    modes="causes of death",
    last_longer="survive longer",
    lasts_longer="survives longer",
    outlasts="outlives",
)
_HAVING_AN_EVENT = replace(
    _SUBJECTS,
    fail="have the event",
    fails="has the event",
    failed="had the event",
    failing="having the event",
    failure="event",
    failures="events",
    a_failure="an event",
    none_failed="there was no event",
    running="still event-free",
    mode="kind of event",
    modes="kinds of event",
)
_PATIENTS = {"unit": "patient", "units": "patients", "a_unit": "a patient"}
_ANIMALS = {"unit": "animal", "units": "animals", "a_unit": "an animal", "none_failed": "none died"}
_OTHERS = {"unit": "subject", "units": "subjects", "a_unit": "a subject"}

VOCABULARIES = {
    words.key: words
    for words in (
        PRODUCTS,
        replace(_DYING, key="deaths", title="Patients who die", **_PATIENTS),
        replace(_HAVING_AN_EVENT, key="events", title="Patients who have an event", **_PATIENTS),
        replace(_DYING, key="animals", title="Animals that die", **_ANIMALS),
        replace(_HAVING_AN_EVENT, key="other", title="Subjects that have an event", **_OTHERS),
    )
}


class Sentence(str):
    """Text that is made before the vocabulary is known, such as a reader's note or a fit's caution.

    As a string it is in the words for products, which is what the public functions return. `Words.say` builds it
    again from its template. A sentence that is a warning has that warning's `code`.
    """

    template: str
    values: dict[str, Any]
    code: str

    def __new__(cls, template: str, code: str = "", /, **values: Any) -> Self:
        made = super().__new__(cls, PRODUCTS.fill(template, **values))
        made.template, made.code, made.values = template, code, values
        return made

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        return (self.template, self.code), self.values


def paragraph(sentences: Iterable[str], separator: str = " ") -> Sentence:
    """Several sentences as one text, in which each keeps its template and its code. Empty ones are left out."""
    parts = {f"part_{place}": text for place, text in enumerate(sentences) if text}
    return Sentence(separator.join(f"{{{name}}}" for name in parts), **parts)
