"""The frame around every page: the list of pages, navigation, logo and title."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

import streamlit as st
from threadpoolctl import threadpool_limits

from engine.errors import DataError
from pages.widgets.text import plain


@dataclass(frozen=True)
class Page:
    """The script `pages/<key>.py`, served at `/<key>`. `icon` names a Material symbol."""

    key: str
    title: str
    icon: str
    question: str


# The first is the landing page.
PAGES = [
    Page("data", "Data", "database", "What did I load, and was it read correctly?"),
    Page("fit", "Fit", "show_chart", "What does this one model say, and how sure is it?"),
    Page("compare", "Compare", "leaderboard", "Which model should I use, and is even the best one adequate?"),
    Page("design", "Design", "science", "How should I censor my test?"),
    Page("simulation", "Simulation", "casino", "How do the estimators behave under this scheme?"),
    Page("distributions", "Distributions", "ssid_chart", "What does this family look like?"),
    Page("regression", "Regression", "scatter_plot", "How do covariates affect a censored response?"),
    Page("tables", "Tables", "grid_on", "What does a partly observed two-way table say?"),
]

_PAGES_BY_KEY = {page.key: page for page in PAGES}
_ROOT = Path(__file__).resolve().parents[2]
_ASSETS = _ROOT / "assets"
_SIDEBAR_WIDTH = 220
_NUMBERED = "numbered"

# Threads gain nothing on matrices this small, and cost tenfold once another visitor is using a core.
threadpool_limits(1, "blas")
# Streamlit collects garbage after every run. This spares it the walk through everything that was imported.
gc.freeze()

_is_routing = ContextVar("is_routing", default=False)


def route() -> None:
    """Draw the frame, then run the page that the address asks for."""
    # These build on the widgets, which build on this module.
    from pages.widgets import choices, lessons, sidebar

    st.set_page_config(page_icon=str(_ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=_SIDEBAR_WIDTH)
    st.logo(str(_ASSETS / "logo.svg"), icon_image=str(_ASSETS / "icon.svg"), size="large")
    st.html(_ASSETS / "style.css")

    # Streamlit serves its default page at / only, so the landing page is registered a second time for that address.
    home = _target(PAGES[0], at_root=True)
    targets = [_target(page) for page in PAGES]
    current = st.navigation([home, *targets], position="hidden")
    if current is home:
        targets[0] = home
    with st.sidebar.container(key="navigation"):
        for target in targets:
            st.page_link(target, width="stretch")

    choices.carry_over(current.url_path)
    if (wanted := lessons.wanted_page()) and wanted != (current.url_path or PAGES[0].key):
        go(wanted)
    sidebar.menus()
    lessons.banner()

    token = _is_routing.set(True)
    try:
        with showing_data_errors():
            current.run()
    finally:
        _is_routing.reset(token)


def start(key: str) -> None:
    """Begin a page's script: draw its title and its question."""
    if not _is_routing.get():
        # A fresh server answers a link to a page by running its script without app.py.
        route()
        st.stop()
    page = _PAGES_BY_KEY[key]
    st.session_state[_NUMBERED] = 0
    st.set_page_config(page_title=f"{page.title} · Lifebench")
    with st.container(gap=None):
        st.title(page.title, anchor=False)
        st.caption(page.question)


def next_number() -> int:
    """1, 2, ... within a run: a key for something that a page may draw several of."""
    st.session_state[_NUMBERED] = st.session_state.get(_NUMBERED, 0) + 1
    return int(st.session_state[_NUMBERED])


def go(key: str) -> None:
    """End this run and switch to another page."""
    st.switch_page(_target(_PAGES_BY_KEY[key]))


def link(key: str, label: str) -> None:
    """Draw a link to another page."""
    st.page_link(_target(_PAGES_BY_KEY[key]), label=label)


@contextmanager
def showing_data_errors() -> Iterator[None]:
    """End the block at a `DataError` and show its message. Whole pages have this already; fragments do not."""
    try:
        yield
    except DataError as error:
        st.error(plain(error), icon=":material/error:")


def _target(page: Page, *, at_root: bool = False) -> st.Page:
    return st.Page(
        _ROOT / "pages" / f"{page.key}.py",
        title=page.title,
        icon=f":material/{page.icon}:",
        url_path="home" if at_root else page.key,
        default=at_root,
    )
