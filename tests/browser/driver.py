"""Drives the dashboard as a visitor would. Every action returns once the page has settled."""

import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import Browser, Locator, Page, Request, WebSocket, sync_playwright
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

TIMEOUT_SECONDS = 60
# Longer than the delay with which widgets send a new value.
QUIET_SECONDS = 0.35

_BROWSER_NAMES = ["chromium", "chromium-browser", "google-chrome"]
_OFFLINE_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

_VISIBLE_CHARTS = """[...document.querySelectorAll('[data-testid=stPlotlyChart]')].filter(e => e.checkVisibility())"""
_SECRET = "sessionStorage.getItem('lifebench')"
_IS_DRAWN = "chart => chart.querySelector('.main-svg .cartesianlayer > *, .main-svg .trace')"
_SCROLL_TO = """(control, room) => {
    const {top, bottom} = control.getBoundingClientRect(), hidden = top < 0 || bottom + room > innerHeight;
    if (hidden) control.scrollIntoView({block: 'center', behavior: 'instant'});
    return hidden;
}"""
_BUSY_WITH = f"""() => {{
    const shown = selector => [...document.querySelectorAll(selector)].some(e => e.checkVisibility());
    if (!shown('[data-testid=stApp][data-test-script-state=notRunning]')) return 'the script';
    if (shown('[data-stale=true], [data-testid=stSkeleton], [data-testid=stAppSkeleton]')) return 'placeholders';
    const moving = a => a.playState === 'running' && isFinite(a.effect.getComputedTiming().endTime);
    if (document.getAnimations().some(moving)) return 'an animation';
    if (!{_VISIBLE_CHARTS}.every({_IS_DRAWN})) return 'a plot';
    return null;
}}"""


def find_browser() -> str | None:
    """The browser that LIFEBENCH_BROWSER names, or else a Chromium on PATH."""
    chosen = os.environ.get("LIFEBENCH_BROWSER")
    return next(filter(None, map(shutil.which, [chosen] if chosen else _BROWSER_NAMES)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_browser(), args=_OFFLINE_FLAGS)


@contextmanager
def visiting(browser: Browser, url: str, *, dark: bool = False, width: int = 1360) -> Iterator["Dashboard"]:
    """A new visitor, with a session of their own. Nothing is open yet."""
    viewport = {"width": width, "height": 900}
    with browser.new_context(viewport=viewport, color_scheme="dark" if dark else "light", locale="en-GB") as context:
        yield Dashboard(context.new_page(), url)


class Dashboard:
    """Labels and captions are matched as they are shown, in full. `page` is there for anything else."""

    def __init__(self, page: Page, url: str):
        self.page = page
        self.url = url
        self.outside_requests: list[str] = []
        self._script_errors: list[str] = []
        self._requests: set[Request] = set()
        self._awaiting_run = False
        page.set_default_timeout(TIMEOUT_SECONDS * 1000)
        page.on("websocket", self._watch_runs)
        page.on("request", self._note_request)
        page.on("requestfinished", self._forget_request)
        page.on("requestfailed", self._forget_request)
        page.on("pageerror", lambda error: self._script_errors.append(str(error)))

    def open(self, path: str = "/") -> None:
        """Load an address as a new visitor."""
        if self.page.url.startswith(self.url):
            self.page.evaluate("sessionStorage.clear()")
        self.follow(path)

    def reload(self) -> None:
        self.follow(self.page.url.removeprefix(self.url))

    def follow(self, path: str) -> None:
        """Load an address in this tab, which starts a new session but keeps the tab's work."""
        earlier = self.page.url.startswith(self.url) and self.page.evaluate(_SECRET)
        self.begin_loading(path)
        # The page is idle for a moment before it claims the tab's work. It stores its own secret afterwards.
        self.page.wait_for_function(f"earlier => ![null, earlier].includes({_SECRET})", arg=earlier)
        self.settle()

    def begin_loading(self, path: str = "/") -> None:
        self._requests.clear()
        self._awaiting_run = True
        self.page.goto(self.url + path)

    def go(self, name: str) -> None:
        """Follow the sidebar's link to a page, which keeps the session."""
        self.page.locator(".st-key-navigation a").filter(has=self._showing(name)).click()
        self.page.get_by_role("heading", name=name, level=1, exact=True).wait_for()
        self.settle()

    def click(self, text: str) -> None:
        """Click the first button, link, option, checkbox or expander that shows `text`."""
        controls = self.page.locator("button, a, label, summary, [role=option], [role=tab]")
        self._in_view(controls.filter(has=self._showing(text), visible=True).first).click()
        self.settle()

    def tab(self, name: str) -> None:
        self.page.get_by_role("tab").filter(has=self._showing(name), visible=True).first.click()
        self.settle()

    def select(self, label: str, option: str) -> None:
        """Choose in a select box, radio group or segmented control, or add to a multiselect."""
        widget = self._widget(label)
        box = widget.get_by_role("combobox")
        if box.count():
            self._in_view(box, room_below=320).click()
            # A long list holds only the options in view, until typing narrows it.
            if box.is_editable():
                box.fill(option)
            # Playwright answers a list that is still sliding open by scrolling the page, which shuts it.
            self.settle()
            self.page.get_by_role("option", name=option, exact=True).click()
            self.settle()
            if self.page.get_by_role("listbox").filter(visible=True).count():
                self.page.keyboard.press("Escape")
        else:
            widget.get_by_text(option, exact=True).click()
        self.settle()

    def fill(self, label: str, value: object) -> None:
        """Type in a text or number field, and leave it."""
        self._enter(self._widget(label).locator("input, textarea").first, value)

    def set_parameter(self, name: str, value: float) -> None:
        """Type in the box beside a parameter's slider."""
        self._enter(self.page.get_by_label(f"{name}, exactly"), value)

    def upload(self, path: Path | str) -> None:
        self.page.get_by_test_id("stFileUploaderDropzoneInput").first.set_input_files(path)
        self.settle()

    def download(self, button: str) -> bytes:
        with self.page.expect_download() as started:
            self.click(button)
        return started.value.path().read_bytes()

    def download_table(self, menu: str, kind: str) -> bytes:
        self.click(menu)
        content = self.download(kind)
        self.page.keyboard.press("Escape")
        return content

    def settle(self) -> None:
        """Wait until the script has ended and the plots are drawn, and it has stayed so for a moment."""
        started = last_busy = time.monotonic()
        while True:
            self.page.wait_for_timeout(40)
            busy_with = self.page.evaluate(_BUSY_WITH) or (self._awaiting_run and "the server") or self._requests
            now = time.monotonic()
            if busy_with:
                last_busy = now
                if now - started > TIMEOUT_SECONDS:
                    raise TimeoutError(f"The page is still waiting for {busy_with}.")
            elif now - last_busy > QUIET_SECONDS:
                return

    def text(self) -> str:
        """The visible text of the page, without the sidebar. Cells of `st.dataframe` are pixels, not text."""
        return self.page.get_by_test_id("stMain").inner_text()

    def rows(self, table: int = 0) -> list[list[str]]:
        """The cells of a visible `st.dataframe`, from the copy that it keeps for screen readers."""
        grid = self.page.get_by_test_id("stDataFrame").filter(visible=True).nth(table)
        grid.scroll_into_view_if_needed()
        grid.locator("tbody tr").first.wait_for(state="attached")
        # The copy follows a change to the grid only after a pause.
        self.settle()
        return [row.locator("td").all_text_contents() for row in grid.locator("tbody tr").all()]

    def plots(self) -> int:
        """The number of Plotly charts that are visible and drawn."""
        return self.page.evaluate(f"() => {_VISIBLE_CHARTS}.filter({_IS_DRAWN}).length")

    def screenshot(self, path: Path | str) -> None:
        """Save the whole page. It scrolls inside the window, so the window is stretched to hold it."""
        window = self.page.viewport_size
        height = self.page.get_by_test_id("stMain").evaluate("main => main.scrollHeight")
        self.page.set_viewport_size({"width": window["width"], "height": max(height, window["height"])})
        self.settle()
        self.page.screenshot(path=path)
        self.page.set_viewport_size(window)

    def assert_healthy(self) -> None:
        """No exception, internal error or missing page is shown, and nothing was asked of another host."""
        exceptions = self.page.get_by_test_id("stException").all_text_contents()
        assert not exceptions, f"The page shows an exception: {exceptions}"
        notice = re.search(r"Traceback|Page not found|internal error", self.page.inner_text("body"), re.IGNORECASE)
        assert not notice, f"The page says {notice[0]!r}"
        assert not self._script_errors, f"JavaScript failed: {self._script_errors}"
        assert not self.outside_requests, f"The page called on other hosts: {self.outside_requests}"

    def forget_problems(self) -> None:
        self._script_errors.clear()
        self.outside_requests.clear()

    def _enter(self, field: Locator, value: object) -> None:
        field.fill(str(value))
        field.blur()
        self.settle()

    def _in_view(self, control: Locator, room_below: int = 0) -> Locator:
        """Scrolling shuts an open list and draws what was waiting below, so it has to be over before the click."""
        if control.evaluate(_SCROLL_TO, room_below):
            self.settle()
        return control

    def _showing(self, text: str) -> Locator:
        return self.page.get_by_text(text, exact=True)

    def _widget(self, label: str) -> Locator:
        caption = self.page.get_by_test_id("stWidgetLabel").filter(has=self._showing(label))
        widget = self.page.get_by_test_id("stElementContainer").filter(has=caption, visible=True).first
        widget.wait_for()
        return widget

    def _note_request(self, request: Request) -> None:
        address = urlsplit(request.url)
        if address.netloc == urlsplit(self.url).netloc:
            self._requests.add(request)
        elif address.scheme in {"http", "https"}:
            self.outside_requests.append(request.url)

    def _forget_request(self, request: Request) -> None:
        self._requests.discard(request)

    def _watch_runs(self, connection: WebSocket) -> None:
        # The page looks idle between asking for a run and hearing that it began; the messages close that gap.
        def sent(frame: bytes) -> None:
            if BackMsg.FromString(frame).HasField("rerun_script"):
                self._awaiting_run = True

        def received(frame: bytes) -> None:
            message = ForwardMsg.FromString(frame)
            if message.HasField("script_finished"):
                self._awaiting_run = message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN

        connection.on("framesent", sent)
        connection.on("framereceived", received)
