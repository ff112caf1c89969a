"""An analysis's options as the visitor has set them. Its page and the report both ask its form."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from engine.analyses.core.analysis import Analysis, Request
from engine.analyses.core.data import NO_DATA, Data
from pages.state import common, dataset
from pages.state.option_settings import setting_of
from pages.state.settings import LOADED, Choices, Setting

FORMS: dict[str, Form] = {}
"""By their names."""


class Form:
    """Each option has a setting, which `form[name]` gives.

    An option that is made up from several controls, such as a scheme, is `composed`: its function reads it from their
    settings, and draws nothing. `data` gives what the analysis reads, and `content` the file that its script reads;
    both default to the loaded lifetimes. The report forgets an analysis `of_loaded_data` when those change.
    """

    own_name = ""
    """A form is called after its analysis. A second form of one analysis is a subclass that sets this."""

    def __init__(
        self,
        analysis: Analysis,
        data: Callable[[], Data] = dataset.lifetimes,
        content: Callable[[], bytes] = dataset.content,
        *,
        of_loaded_data: bool = True,
        **composed: Callable[[], Any],
    ) -> None:
        self.analysis = analysis
        self.data = data if analysis.reads else lambda: NO_DATA
        self.content = content
        self.composed = composed
        self.settings = {
            key: setting_of(option, f"{analysis.name}.{key}")
            for key, option in analysis.options.declared().items()
            if key not in composed
        }
        name = self.own_name or analysis.name
        part = (LOADED, name) if of_loaded_data and analysis.reads else (name,)
        self.shown: Choices = common.SHOWN.at(*part)
        """It is set once the page has shown the result, and lists the extras that were shown too."""
        FORMS[name] = self

    def __getitem__(self, name: str) -> Setting[Any]:
        return self.settings[name]

    def options(self) -> Any:
        """The analysis's own record. An empty control stands for the option's default."""
        values = {name: setting.get() for name, setting in self.settings.items()}
        values |= {name: read() for name, read in self.composed.items()}
        return self.analysis.options(**values)

    def request(self, include: Sequence[str] = ()) -> Request:
        extras = tuple(name for name in self.analysis.extras if name in include)
        return Request(self.analysis, self.data(), self.options(), extras)

    def preview(self, **cheaper: Any) -> Form:
        """This form with some options replaced, for a page to show while a slow step runs. The report never asks it."""
        form = copy.copy(self)
        form.composed = self.composed | {name: partial(cheaper.get, name) for name in cheaper}
        return form

    def note_shown(self, extras: Sequence[str]) -> None:
        """For the report, which offers the analyses that the visitor has looked at."""
        self.shown.keep(list(dict.fromkeys([*self.shown.get(), *extras])))
