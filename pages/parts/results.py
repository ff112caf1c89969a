"""A result on a page. Every analysis is drawn by this one renderer."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.analyses.core.analysis import Request
from engine.results.parts import Caution, Figure, Finding, Formula, Heading, Note, Paragraph, Part, Section, in_rows
from engine.results.result import Result, most_serious_first
from engine.results.steps import key_of, monitoring
from engine.support.errors import DataError
from pages.parts import chosen_rows
from pages.parts.code import code_panel, is_code_shown
from pages.parts.figures import draw_figure
from pages.parts.fragments import Fragment, are_same
from pages.parts.keys import numbered
from pages.parts.show import showing_data_errors
from pages.parts.tables import draw_table
from pages.parts.text import plain
from pages.parts.work import NotStartedError, start_nothing
from pages.state.forms import Form
from pages.state.visit import visit

_CHECKS_PENDING = ":material/hourglass_top: The checks of this answer are still running, and a warning may follow."
_OPEN_WARNINGS = 2


class PlacedResult:
    """A result whose headline is on the page. The page places its sections, by name, among the controls."""

    def __init__(
        self,
        form: Form,
        request: Request,
        result: Result,
        place_of_answer: DeltaGenerator,
        place_of_warnings: DeltaGenerator,
    ) -> None:
        self.result = result
        self.extras_shown: list[str] = []
        self._form = form
        self.request = request
        self._place_of_answer = place_of_answer
        self._place_of_warnings: DeltaGenerator | None = place_of_warnings
        self._pending: DeltaGenerator | None = None
        self._drawn: dict[str, list[Part]] = {}
        """The parts of the sections that are on the page, by name."""

    def sections(self, *names: str) -> None:
        """With no names, all of them."""
        for name in names or [section.name for section in self.result.sections]:
            self.section(name)

    def section(self, name: str, controls: Callable[[], object] | None = None, *, titled: bool = True) -> None:
        """Its title, any `controls` that belong to it, and its parts. One that the result lacks is passed over."""
        section = next((section for section in self.result.sections if section.name == name), None)
        if section is None:
            return
        if section.folded:
            panel = st.expander(plain(section.title), key=_panel_key(name), on_change="rerun")
            if panel.open:
                with panel:
                    self._fill(section, controls)
            return
        if titled and section.title:
            st.header(plain(section.title), anchor=False)
        self._fill(section, controls)

    def fragment(self, names: Sequence[str], draw: Callable[[], None]) -> None:
        """`draw` places these sections and some controls, which can then be redrawn alone, along with the answer.

        The controls must affect nothing on the page but the result, and `draw` must take all it needs from that.
        """

        def draw_with_answer() -> None:
            self._place_of_answer.markdown(_answer_text(self.result.headline, self.result.details))
            draw()

        # The code and a lesson's plot depend on the controls too.
        has_dependants = is_code_shown() or visit().lesson is not None
        if self._pending is None and not has_dependants and self._are_quick(names):
            Fragment(draw_with_answer, partial(self._refresh, names)).place()
        else:
            Fragment(draw).place()

    def _are_quick(self, names: Sequence[str]) -> bool:
        """These sections, and any open panel: a fragment's control would have to wait for a long run in one."""
        with suppress(NotStartedError, DataError), monitoring(start_nothing):
            for section in self.result.sections:
                if section.name in names or st.session_state.get(_panel_key(section.name)):
                    section.parts()
            return True
        return False

    def _refresh(self, names: Sequence[str]) -> bool:
        """Work the result out again. Returns whether it has only changed in its answer and in these sections."""
        old, old_data = self.result, self.request.data
        self.request = self._form.request(list(self._form.analysis.extras))
        self.result = new = self.request.result()
        titles = [[(section.name, section.title, section.folded) for section in one.sections] for one in (old, new)]
        others = [section for section in new.sections if section.name in self._drawn and section.name not in names]
        return (
            key_of(old_data) == key_of(self.request.data)
            and titles[0] == titles[1]
            and old.headline_warnings == new.headline_warnings
            and all(are_same(self._drawn[section.name], section.parts()) for section in others)
        )

    def warnings(self) -> None:
        """Beside the headline, once. It waits for the result's checks, so a page calls it after its quick parts."""
        place, self._place_of_warnings = self._place_of_warnings, None
        if place is None:
            return
        with place:
            found = most_serious_first(self.result.cautions)
            with st.container(), showing_data_errors():
                found = self.result.headline_warnings
                self._replace_draft_answer()
            _warnings(found)
        if self._pending is not None:
            self._pending.empty()

    def show_checks_pending(self, place: DeltaGenerator) -> None:
        """Until `warnings` has drawn their outcome."""
        self._pending = place
        place.caption(_CHECKS_PENDING)

    def _replace_draft_answer(self) -> None:
        if self.result.checked_answer is not None:
            self.result = self.request.result()
            self._place_of_answer.markdown(_answer_text(self.result.headline, self.result.details))

    def _fill(self, section: Section, controls: Callable[[], object] | None) -> None:
        if controls:
            controls()
        with showing_data_errors():
            with _working(has_spinner=not section.parts.is_known):
                parts = self._drawn[section.name] = section.parts()
            draw_parts(parts, self.request)
            if section.name in self._form.analysis.extras:
                self.extras_shown.append(section.name)


@contextmanager
def placed(form: Form, lead: DeltaGenerator | None = None, *, is_reported: bool = True) -> Iterator[PlacedResult]:
    """Run the form's analysis, and put its answer in `lead`. The block places the sections, and the code follows.

    The report holds what has been shown, if it `is_reported`.
    """
    with lead or st.container():
        with _working():
            request = form.request(list(form.analysis.extras))
            result = _result_so_far(request)
        place_of_answer = _answer(result.headline, result.details)
        page = PlacedResult(form, request, result, place_of_answer, st.container())
        place_of_notice = st.empty()
    if _are_checks_done(result):
        page.warnings()
    else:
        page.show_checks_pending(place_of_notice)
    yield page
    if is_reported:
        form.note_shown(page.extras_shown)
    code_panel(form, page.extras_shown)
    page.warnings()


def _panel_key(section_name: str) -> str:
    return f"panel {section_name}"


def _are_checks_done(result: Result) -> bool:
    if result.checked_answer is not None:
        return False
    if result.checks is None:
        return True
    with suppress(NotStartedError, DataError), monitoring(start_nothing):
        result.checks()
    return result.checks.is_known


def _result_so_far(request: Request) -> Result:
    """The draft, if the headline still has to wait for a slow step."""
    draft = request.draft()
    if draft.checked_answer is not None:
        with suppress(NotStartedError), monitoring(start_nothing):
            return request.result()
    return draft


def show_result(form: Form, lead: DeltaGenerator | None = None) -> None:
    """The whole result, for a page that has no controls among its sections."""
    with placed(form, lead) as page:
        page.sections()


def draw_parts(parts: Iterable[Part], request: Request) -> None:
    for part in in_rows(parts):
        if isinstance(part, list) and len(part) == 1:
            draw_figure(part[0], request)
        elif isinstance(part, list):
            for column, figure in zip(st.columns(len(part)), part, strict=True):
                with column:
                    draw_figure(figure, request)
        elif isinstance(part, Caution):
            _warnings([part])
        elif isinstance(part, Finding):
            _answer(part.headline, part.details)
        elif isinstance(part, Heading):
            st.header(plain(part.text), anchor=False)
        elif isinstance(part, Paragraph):
            st.markdown(plain(part.text))
        elif isinstance(part, Note):
            st.caption(plain(part.text))
        elif isinstance(part, Formula):
            _formula(part)
        elif not isinstance(part, Figure):
            draw_table(part)


@contextmanager
def _working(has_spinner: bool = True) -> Iterator[None]:
    """Progress has a place of its own. If it shifted what follows, the browser would build those plots again."""
    with st.container(), st.spinner("Working") if has_spinner else nullcontext():
        yield


def _answer(headline: str, details: str) -> DeltaGenerator:
    """Returns its element, which a later answer can replace."""
    # The style sheet finds the box by the start of its key.
    return st.container(key=numbered("answer")).markdown(_answer_text(headline, details))


def _answer_text(headline: str, details: str) -> str:
    return f"**{plain(headline)}**\n\n{plain(details)}".rstrip()


def _warnings(cautions: Sequence[Caution]) -> None:
    for caution in cautions[:_OPEN_WARNINGS]:
        _warning(caution)
    if others := cautions[_OPEN_WARNINGS:]:
        with st.expander(f"More warnings ({len(others)})", icon=":material/warning:"):
            for caution in others:
                _warning(caution)


def _warning(caution: Caution) -> None:
    if not caution.rows:
        st.warning(plain(caution.text), icon=":material/warning:")
        return
    text, remedy = st.columns([5, 2], vertical_alignment="center")
    text.warning(plain(caution.text), icon=":material/warning:")
    with remedy:
        chosen_rows.offer_exclusion(caution.rows)


def _formula(formula: Formula) -> None:
    st.latex(formula.latex)
    renamed = {name: symbol for name, symbol in formula.symbols.items() if symbol.removeprefix("\\") != name}
    symbols = ", ".join(f"${symbol}$ is {plain(name)}" for name, symbol in renamed.items())
    if formula.label or symbols:
        st.caption(f"{plain(formula.label)} {symbols}", text_alignment="center")
