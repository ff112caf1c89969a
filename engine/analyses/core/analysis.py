"""The one definition of an analysis, and a request to run it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from engine.analyses.core.data import LIFETIMES, NO_DATA, Data, Input
from engine.analyses.core.options import Choice, Options, Several
from engine.reading.questions import Question
from engine.results.result import Result
from engine.results.steps import caching, reused
from engine.support.errors import DataError
from engine.text.phrases import quote_all, sentence


@dataclass(frozen=True, eq=False)
class Analysis:
    """A function of the data and one record of options, with the names under which it is offered."""

    name: str
    """That of the command, and the first argument of `engine.analyse`."""
    title: str
    summary: str
    options: type[Options]
    compute: Callable[[Any, Any], Result]
    _: KW_ONLY
    reads: Input[Any] | None = LIFETIMES
    extras: Mapping[str, str] = field(default_factory=dict)
    """The sections that an output only has when they are asked for, such as a page's further tabs."""
    is_called_for: Callable[[Any], bool] = lambda _: False
    """Whether a report on these lifetimes holds it unasked."""
    uses_every_group: bool = False
    """If so its headline is about all the groups, even when one group was chosen."""
    writers: Mapping[str, Callable[[Result], str]] = field(default_factory=dict)
    """By suffix, for a file of --output whose released form is not that of the first table."""
    answers_reader: Sequence[str] = ()
    """Options that share a name with a keyword of the reader, and answer its question if it asks for that."""

    @property
    def include(self) -> Several:
        """The option that asks for extras."""
        meaning = " ".join(f"{name}: {what}." for name, what in self.extras.items())
        return Several("Further sections", (), Choice("Section", None, self.extras), help=meaning)

    def request(self, source: Any, keywords: Mapping[str, Any]) -> Request:
        """Read the source, and share the keywords out among the options, the data's choices and the reader."""
        known = [*self.options.declared(), "include"]
        reads = self.reads
        if reads:
            known += [*reads.choices.declared(), *reads.reader_keywords]
        if unknown := [name for name in keywords if name not in known]:
            raise DataError(f"{self.title} has no option {quote_all(unknown)}. Use {', '.join(dict.fromkeys(known))}.")
        options, include = self.options.taken_from(keywords), self._included(keywords.get("include") or ())
        if reads is None:
            if source is not None:
                raise DataError(f"{self.title} reads no data. Give only its options, as keywords.")
            return Request(self, NO_DATA, options, include)
        others = {name: value for name, value in keywords.items() if name not in self.options.declared()}
        if source is None:
            if reads.is_optional and others.keys() <= {"include"}:
                return Request(self, NO_DATA, options, include)
            raise DataError(f"{self.title} needs data. Give a file or a DataFrame as the second argument.")
        for_reader = {name: others[name] for name in reads.reader_keywords if others.get(name) is not None}
        choices = reads.choices.taken_from(others)
        try:
            data = reads.read(source, for_reader, choices)
        except Question as question:
            if question.option not in self.answers_reader or getattr(options, question.option) is None:
                raise
            if hasattr(source, "seek"):
                source.seek(0)
            data = reads.read(source, for_reader | {question.option: getattr(options, question.option)}, choices)
        return Request(self, data, options, include)

    def _included(self, names: Any) -> tuple[str, ...]:
        try:
            return self.include.checked(names)
        except (TypeError, ValueError):
            known = f"Choose from {', '.join(self.extras)}." if self.extras else "It has none."
            raise DataError(f"{self.title} has no such further section as {names!r}. {known}") from None


@dataclass(frozen=True)
class Request:
    """All that a result depends on. It is the cache key, and the script and the command are written from it."""

    analysis: Analysis
    data: Data
    options: Options
    include: Sequence[str] = ()

    def result(self) -> Result:
        """What every output shows. If the headline depends on the result's checks, this waits for them."""
        draft = self.draft()
        if draft.checked_answer is None:
            return draft
        answer = draft.checked_answer()
        return replace(draft, headline=self._with_subset(answer.headline), details=answer.details, checked_answer=None)

    def draft(self) -> Result:
        """The result with a headline that waits for no check, so that a page can draw its quick parts first."""
        analysis, data = self.analysis, self.data
        with caching():
            whole = reused(analysis.compute, data, self.options)
            about_data = reused(data.about)
        left_out = analysis.extras.keys() - set(self.include)
        return replace(
            whole,
            headline=self._with_subset(whole.headline),
            cautions=[*whole.cautions, *data.cautions()],
            sections=[section for section in whole.sections if section.name not in left_out],
            title=whole.title or analysis.title,
            about_data=whole.about_data or about_data,
            data_fields=whole.data_fields or data.json_fields(),
        )

    def _with_subset(self, headline: str) -> str:
        return f"{self.scope} {headline}" if self.scope else headline

    @property
    def scope(self) -> str:
        """What starts the headline if only some rows are used. For example: For “Region” = “EU” only, without row 9:"""
        conditions, excluded = self.data.selection.conditions(), self.data.selection.exclusions()
        if self.data.subset and not self.analysis.uses_every_group:
            conditions.append(self.data.subset)
        clauses = []
        if conditions:
            clauses.append(f"for {' and '.join(dict.fromkeys(conditions))} only")
        if excluded:
            clauses.append(f"without {excluded}")
        return f"{sentence(', '.join(clauses))}:" if clauses else ""
