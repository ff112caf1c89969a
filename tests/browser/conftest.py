import os
from collections.abc import Iterator

import pytest
from playwright.sync_api import Browser

from tests.browser.driver import Dashboard, chromium, find_browser, visiting
from tests.browser.server import serving


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    if find_browser() is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("no Chromium was found: put one on PATH or name it in LIFEBENCH_BROWSER")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser) -> Iterator[str]:
    """The URL of the server that tests share. It is started only where there is a browser to visit it."""
    with serving() as url:
        yield url


@pytest.fixture(scope="session")
def window(browser, server) -> Iterator[Dashboard]:
    """Tests take turns in one window, because a new one spends seconds compiling Streamlit and Plotly."""
    with visiting(browser, server) as visitor:
        yield visitor


@pytest.fixture
def dashboard(window) -> Iterator[Dashboard]:
    """A new session on the landing page. The page that the test ends on must be healthy."""
    window.forget_problems()
    window.open()
    yield window
    window.assert_healthy()
