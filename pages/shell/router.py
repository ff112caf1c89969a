"""The frame around every page."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import groupby

import streamlit as st
from threadpoolctl import threadpool_limits

from engine.results.steps import caching, monitoring
from engine.text.vocabulary import PRODUCTS
from pages.parts import keys, navigation, show
from pages.parts.chosen_rows import show_choice_of_rows
from pages.parts.fragments import FRAME
from pages.parts.navigation import PAGES, ROOT
from pages.parts.text import WORDS, worded
from pages.parts.work import monitor
from pages.shell import hosts, lessons, menus
from pages.shell.resuming import resumable, shelve
from pages.shell.scheduling import scheduled
from pages.state import dataset
from pages.state.shared_examples import cache_for
from pages.state.views import load_view
from pages.state.visit import visit

_ASSETS = ROOT / "assets"
_SIDEBAR_WIDTH = 220
_WITHOUT_LIFETIMES = ("design", "simulation", "distributions", "tables")

# Threads gain nothing on matrices this small, and cost tenfold once another visitor is using a core.
threadpool_limits(1, "blas")
# This spares each collection of garbage the walk through everything that was imported.
gc.freeze()

_is_routing = ContextVar("is_routing", default=False)


def route() -> None:
    """Draw the frame, then run the page that the address asks for."""
    with scheduled(visit().stamp):
        _route()


def _route() -> None:
    st.set_page_config(page_icon=str(_ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=_SIDEBAR_WIDTH)
    hosts.admit()
    st.logo(str(_ASSETS / "logo.svg"), icon_image=str(_ASSETS / "icon.svg"), size="large")
    st.html(_ASSETS / "style.css")

    # Streamlit serves its default page at / only, so the landing page is registered a second time for that address.
    home = PAGES[0].target(at_root=True)
    targets = {page.key: page.target() for page in PAGES}
    current = st.navigation([home, *targets.values()], position="hidden")
    if current is home:
        targets[PAGES[0].key] = home
    with st.sidebar.container(key="navigation"):
        for section, pages in groupby(PAGES, lambda page: page.section):
            st.caption(section)
            for page in pages:
                st.page_link(targets[page.key], width="stretch")

    with resumable():
        key = current.url_path or PAGES[0].key
        if (wanted := lessons.wanted_page()) and wanted != key:
            navigation.go(wanted)
        menus.menus()
        place_of_plot = lessons.banner(key)
        token = _is_routing.set(True)
        try:
            current.run()
        finally:
            _is_routing.reset(token)
        if place_of_plot is not None:
            lessons.show_plot(place_of_plot)


def serve(key: str) -> None:
    """The whole of a page's script. A fresh server answers a link to a page by running that without app.py."""
    if _is_routing.get():
        draw(key)
    else:
        route()


def draw(key: str) -> None:
    """One page without the frame."""
    page = navigation.BY_KEY[key]
    keys.start_run()
    st.set_page_config(page_title=f"{page.title} · Lifebench")
    FRAME.set(partial(_around_fragment, key))
    with _working_for(key):
        with st.container(key="page_title", gap=None):
            st.title(page.title, anchor=False)
            st.caption(worded(page.question))
            if page.key not in _WITHOUT_LIFETIMES:
                show_choice_of_rows()
        with show.showing_data_errors():
            load_view(key).draw()


@contextmanager
def _working_for(key: str) -> Iterator[None]:
    WORDS.set(PRODUCTS if key in _WITHOUT_LIFETIMES else dataset.words())
    with caching(cache_for(key)), monitoring(monitor):
        yield


@contextmanager
def _around_fragment(key: str) -> Iterator[None]:
    with scheduled(visit().stamp), _working_for(key):
        yield
    shelve()
