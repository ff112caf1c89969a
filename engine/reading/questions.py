"""Errors that the user can resolve by choosing an answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from engine.support.errors import DataError


@dataclass(frozen=True)
class Choice:
    """One answer to a question: its words, the reader's keywords that it sets, and what it would give."""

    answer: str
    settings: Mapping[str, Any]
    outcome: str = ""

    @property
    def label(self) -> str:
        return f"{self.answer} → {self.outcome}" if self.outcome else self.answer


class Question(DataError):  # noqa: N818
    """The input can be read in more than one way. `text` suits a page with buttons; `str()` adds the keywords."""

    def __init__(self, text: str, option: str, choices: Sequence[Choice]) -> None:
        super().__init__(text, option, choices)
        self.text = text
        self.option = option
        self.choices = tuple(choices)

    def __str__(self) -> str:
        answers = []
        for choice in self.choices:
            keywords = ", ".join(f"{name}={value!r}" for name, value in choice.settings.items())
            answers.append(f"{keywords} ({choice.label})")
        return f"{self.text} Pass {' or '.join(answers)}."
