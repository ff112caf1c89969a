"""How the generic test is told to change each option of an analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Change:
    value: Any
    """As a keyword of `engine.analyse`."""
    settings: Mapping[str, Any] | None = None
    """The page's settings that give that value, for an option that has no one setting of its own."""
    given: Mapping[str, Any] = field(default_factory=dict)
    """Settings that must hold already for the option to matter, such as the open tab."""
    keywords: Mapping[str, Any] = field(default_factory=dict)
    """The same as keywords, with `include` for the tab's section."""
    example: str | bytes | None = None
    """Other data than the case's."""


@dataclass(frozen=True)
class Case:
    analysis: str
    page: str
    changes: Mapping[str, Change]
    """One for each option. The first is in the everyday test run, and the rest are marked slow."""
    example: str | bytes | None = None
    """An example's key, or a file's content, to load before the page is drawn."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    keywords: Mapping[str, Any] = field(default_factory=dict)
    """What `engine.analyse` needs to give what the page opens with. An example's own roles are added."""
    prepare: Any = None
    """Called with the AppTest before it is read, for a page that waits for a click."""
    same_result: Sequence[str] = ()
    """Options that only say where the work is done, and so have no `Change`. The analysis's own tests try them."""
    has_tabs: bool = True
    """If so, the page shows an included section in place of the others."""
