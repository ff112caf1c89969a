"""A question with each of its answers tried, so that the user sees what it would give."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from engine.reading.questions import Choice, Question
from engine.support.errors import DataError

Attempt = Callable[[Mapping[str, Any]], tuple[str, str]]
"""From further settings to a fingerprint of what they give, and words for it."""

_MOST_CHOICES = 10
_ABOUT_ROLES = ("event", "failed", "codes", "running_at", "count", "weight", "entry", "at_risk")


def with_outcomes(question: Question, attempt: Attempt) -> Question:
    """Try each answer, and return the question with what each one gives.

    Answers that the file contradicts are ruled out, and of those that give the same result only the first is kept.
    An answer that leads to a short further question is replaced by its combinations with that question's answers.
    """
    found: dict[str, Choice] = {}
    faults: list[tuple[Choice, DataError]] = []
    waiting = [(choice, True) for choice in question.choices]
    while waiting:
        choice, may_branch = waiting.pop(0)
        try:
            fingerprint, outcome = attempt(choice.settings)
        except Question as further:
            room = len(found) + len(waiting) + len(further.choices) <= _MOST_CHOICES
            if may_branch and room and further.option in _ABOUT_ROLES:
                waiting[:0] = [(_joined(choice, more), False) for more in further.choices]
                continue
            fingerprint, outcome = repr(choice.settings), f"then: {further.text}"
        except DataError as fault:
            faults.append((choice, fault))
            continue
        found.setdefault(fingerprint, replace(choice, outcome=outcome))
    if not found:
        raise faults[0][1]
    text = question.text
    # That some other program's codes do not fit the file is not worth saying.
    ruled_out = [(choice, fault) for choice, fault in faults if "codes" not in choice.settings]
    if ruled_out:
        choice, error = ruled_out[0]
        text += f" Ruled out: {choice.answer}. {error}"
    return Question(text, question.option, list(found.values()))


def _joined(first: Choice, second: Choice) -> Choice:
    return Choice(f"{first.answer}. {second.answer}", {**first.settings, **second.settings})
