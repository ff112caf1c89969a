"""Several analyses as one result, with a section for each."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

from engine.analyses.core.analysis import Request
from engine.results.parts import Figure, Finding, Heading, Paragraph, Part, Section, Table
from engine.results.result import Result
from engine.results.steps import SlowStep, keep, monitoring
from engine.support.arrays import Progress
from engine.support.errors import DataError
from engine.text.phrases import listing

_FIRST = ("data", "accelerated", "groups", "modes", "forecast", "compare", "fit")
"""The analyses that allow for a file's structure come ahead of the one fit to all its rows."""


@keep(1)
def combined(title: str, requests: Sequence[Request], progress: Progress | None = None) -> Result:
    """A table or a figure keeps its name behind its analysis's, as in "fit.estimates"."""
    meter = _Meter(progress, len(requests))
    chapters, appendices = [], []
    for place, request in enumerate(sorted(requests, key=_order)):
        meter.start(place)
        with monitoring(meter.watch):
            chapter, *own_appendices = _sections(request)
        chapters.append(chapter)
        appendices += own_appendices
    headline = f"This report holds {listing([chapter.title for chapter in chapters], 30)}."
    about_data = next((request.data.about() for request in requests if request.analysis.name == "data"), [])
    return Result(headline, sections=[*chapters, *appendices], title=title, about_data=about_data)


def _order(request: Request) -> tuple[int, str]:
    name = request.analysis.name
    return _FIRST.index(name) if name in _FIRST else len(_FIRST), request.analysis.title


def _sections(request: Request) -> list[Section]:
    """The analysis's chapter, then its appendices. They are computed at once, under the report's progress bar."""
    name = request.analysis.name
    try:
        result = request.result()
        titled = [(result.title, list(_chapter(result)))]
    except DataError as reason:
        return [Section(name, request.analysis.title, list, [Paragraph(f"This analysis is left out. {reason}")])]
    titled += [(section.title, section.parts()) for section in result.sections if section.is_appendix]
    return [Section(name, title, list, [_renamed(part, name) for part in parts]) for title, parts in titled]


def _chapter(result: Result) -> Iterator[Part]:
    yield Finding(result.headline, result.details)
    yield from result.headline_warnings
    for section in result.sections:
        if section.is_appendix:
            continue
        if section.title and section.parts():
            yield Heading(section.title)
        yield from section.parts()


def _renamed(part: Part, analysis: str) -> Part:
    if isinstance(part, Table):
        return replace(part, name=f"{analysis}.{part.name}")
    if isinstance(part, Figure):
        part = copy.copy(part)
        part.name = f"{analysis}.{part.name}"
    return part


class _Meter:
    """One bar for all the chapters. Each slow step takes half of what is left of its chapter's share."""

    def __init__(self, progress: Progress | None, chapters: int) -> None:
        self._progress = progress
        self._chapters = chapters
        self._place = 0
        self._left = 1.0

    def start(self, place: int) -> None:
        self._place, self._left = place, 1.0
        self._report(0.0)

    def watch(self, _: SlowStep) -> AbstractContextManager[Progress]:
        first, size = 1 - self._left, self._left / 2
        self._left = size
        return nullcontext(lambda share: self._report(first + size * min(share, 1.0)))

    def _report(self, share_of_chapter: float) -> None:
        if self._progress:
            self._progress((self._place + share_of_chapter) / self._chapters)
