"""Everything that belongs to one visitor, in one object."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from engine.examples import example
from engine.reading.lifetimes import Reader, Reading
from engine.reading.table.typed_table import Table
from engine.results.steps import Cache
from engine.saving.workspace import SavedData
from engine.schemes.scheme import Scheme
from engine.simulation.results import Results
from engine.support.errors import DataError
from engine.tables.reading import CountTable

KEY = "visit"


@dataclass(frozen=True, eq=False)
class Dataset(SavedData):
    """These fields follow from the saved ones."""

    reader: Reader | None = None
    table: Table | None = None
    """Every row, before any filter or exclusion."""
    reading: Reading | None = None
    problem: DataError | None = None

    @property
    def unit(self) -> str:
        """A label for the time axis. It may be a column's name, so it is the user's text."""
        if self.time_label:
            return self.time_label
        if self.example:
            return example(self.example).unit
        return self.reading.unit if self.reading else "time"


@dataclass(frozen=True)
class OwnData:
    """The visitor's own data, or none, with the settings that belong to them, while other data stand in."""

    dataset: Dataset | None
    settings: dict[str, Any]


@dataclass(frozen=True)
class Lesson:
    title: str
    step: int
    replaced: dict[str, Any]
    """The visitor's own settings, which come back at the end. None is one that they had not set."""


@dataclass(eq=False)
class Visit:
    settings: dict[str, Any] = field(default_factory=dict)
    """By name. A setting with parts holds a value for each."""
    dataset: Dataset | None = None
    previous: Dataset | None = None
    """The last data that could be read, while the current data cannot."""
    set_aside: OwnData | None = None
    counts: CountTable | None = None
    pinned: list[Scheme] = field(default_factory=list)
    study_schemes: list[Scheme] = field(default_factory=list)
    built: list[str] = field(default_factory=list)
    """The keys of families that the visitor has made."""
    results: Results | None = None
    cache: Cache = field(default_factory=Cache)
    """Results that this visitor has already waited for. No other visitor sees them."""
    lesson: Lesson | None = None
    address: dict[str, str] = field(default_factory=dict)
    """The query of the link that the visitor arrived by, until its page has taken it up."""
    editions: dict[str, int] = field(default_factory=dict)
    """Each counts the times that something was changed from outside its control, which is then drawn afresh."""
    stamp: str = field(default_factory=lambda: secrets.token_hex(4))
    """Tells this visit's controls from those that a browser still holds from another."""

    def renew(self, name: str) -> None:
        self.editions[name] = self.editions.get(name, 0) + 1

    def tag(self, name: str) -> str:
        """For the key of a widget that should start afresh whenever `name` is renewed."""
        return f"{self.stamp}.{self.editions.get(name, 0)}"


def visit() -> Visit:
    found = st.session_state.get(KEY)
    if found is None:
        found = st.session_state[KEY] = Visit()
    return found


def begin(fresh: Visit) -> None:
    """Replace all the visitor's work."""
    for key in [key for key in st.session_state if str(key).startswith(("wish ", "passing "))]:
        del st.session_state[key]
    st.session_state[KEY] = fresh
