"""Sentences in the words of the reader's field. They are written for products, and patients do not "fail"."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

PRODUCTS = "products"
FIELDS = {
    PRODUCTS: "Units that fail",
    "deaths": "Patients who die",
    "events": "Patients who have an event",
    "animals": "Animals that die",
    "other": "Subjects that have an event",
}

_NO_SALES = {
    "spares are enough": "is the most to expect",
    "spares": "at most",
    "warranty length": "length of follow-up",
    "cost of a claim": "cost of a case",
    "the claims": "the cases",
    "reach the age of": "are followed to",
}
_DYING = _NO_SALES | {
    "last longer": "survive longer",
    "lasts longer": "survives longer",
    "outlasts": "outlives",
    "fail": "die",
    "fails": "dies",
    "failed": "died",
    "failing": "dying",
    "failure": "death",
    "failures": "deaths",
    "failure mode": "cause of death",
    "failure modes": "causes of death",
    "still running": "still alive",
    "nothing failed": "nobody died",
    "nothing has failed": "nobody has died",
    "reliability": "survival",
}
_HAPPENING = _NO_SALES | {
    "fail": "have the event",
    "fails": "has the event",
    "failed": "had the event",
    "failing": "having the event",
    "failure": "event",
    "a failure": "an event",
    "failures": "events",
    "failure mode": "kind of event",
    "failure modes": "kinds of event",
    "still running": "still event-free",
    "nothing failed": "there was no event",
    "nothing has failed": "there has been no event",
    "reliability": "survival",
}
_WORDS = {
    "deaths": _DYING | {"unit": "patient", "units": "patients"},
    "events": _HAPPENING | {"unit": "patient", "units": "patients"},
    "animals": _DYING | {"unit": "animal", "units": "animals", "a unit": "an animal", "nothing failed": "none died"},
    "other": _HAPPENING | {"unit": "subject", "units": "subjects"},
}
_OTHER_SENSES = (
    r"“[^”]*”",
    r"(?:time|this|its|their|no|the) unit(?= of time|[.,])",
    r"units? of (?:time|stress)",
    r"fails the test",
    r"(?-i:Failure modes)",
)


@dataclass(frozen=True)
class Field:
    """`names` are the user's own, such as those of groups. They are left as they are, as is all that is in quotes."""

    key: str = PRODUCTS
    names: Collection[str] = ()

    def say(self, text: str) -> str:
        if not (words := _WORDS.get(self.key)):
            return text
        ours = rf"\b(?:{'|'.join(sorted(words, key=len, reverse=True))})\b"
        theirs = (f"(?-i:{re.escape(name)})" for name in self.names if re.search(ours, name, re.IGNORECASE))
        pattern = rf"(?:{'|'.join([*_OTHER_SENSES, *theirs])})|({ours})"

        def reworded(found: re.Match[str]) -> str:
            new = words[found[1].lower()] if found[1] else found[0]
            return new[0].upper() + new[1:] if found[0][0].isupper() else new

        return re.sub(pattern, reworded, text, flags=re.IGNORECASE)
