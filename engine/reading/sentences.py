"""Joining the parts of a note, so that it can still be said in any vocabulary."""

from collections.abc import Sequence

from engine.text.vocabulary import Sentence


def join_parts(separator: str, parts: Sequence[str]) -> str:
    """Like `separator.join(parts)`, which would lose the template of each `Sentence` among the parts."""
    if len(parts) == 1:
        return parts[0]
    values = {f"part{place}": part for place, part in enumerate(parts)}
    return Sentence(separator.join("{" + name + "}" for name in values), **values)
