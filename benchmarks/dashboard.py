"""The dashboard as a visitor meets it, in Chromium, beside a Streamlit page with one word and one control on it."""

import itertools
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import censored_weibull
from tests.browser.driver import QUIET_SECONDS, chromium, visiting
from tests.browser.server import free_port, serving, streamlit_run

_PLOT_BYTES = (
    "() => Math.max(...[...document.querySelectorAll('.js-plotly-plot')].map(p => JSON.stringify(p.data).length))"
)


def timed(action: Callable[..., object], *arguments: Any) -> float:
    """The driver returns a fixed quiet spell after the last drawing."""
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start - QUIET_SECONDS


def redraw(action: Callable[..., object], changes: Sequence[tuple[object, ...]]) -> float:
    return statistics.median(timed(action, *change) for change in changes)


def report(what: str, taken: float, floor: float) -> None:
    print(f"{what}: {taken:.2f} s, {taken / floor:.1f}× the bare page's {floor:.2f} s")


def first_pages(browser: Any, command: list[str], drawn: str) -> list[float]:
    """From the command to a drawn page: in a browser that has never seen it, then again with its files cached."""
    port, times = free_port(), []
    with visiting(browser, f"http://127.0.0.1:{port}") as dashboard:
        for _ in range(2):
            start = time.perf_counter()
            with serving(command, port=port, quiet=True):
                dashboard.begin_loading()
                dashboard.page.wait_for_selector(drawn)
                dashboard.settle()
                times.append(time.perf_counter() - start - QUIET_SECONDS)
                dashboard.page.goto("about:blank")
    return times


def starts(browser: Any, bare: Path) -> None:
    entrants = (
        ([sys.executable, "-m", "engine.cli", "--no-browser", "--port"], "[data-testid=stFileUploader]"),
        (streamlit_run(bare), "[data-testid=stNumberInput]"),
    )
    ours, floors = np.median([[first_pages(browser, *entrant) for entrant in entrants] for _ in range(5)], axis=0)
    for visit, taken, floor in zip(("new browser", "returning browser"), ours, floors, strict=True):
        report(f"Start to first page, {visit}", taken, floor)


def controls(browser: Any, bare: Path) -> None:
    """The two pages are redrawn in turn, so that a change in the machine's speed reaches both."""
    with (
        serving(streamlit_run(bare), quiet=True) as bare_url,
        serving(quiet=True) as url,
        visiting(browser, bare_url) as bare_page,
        visiting(browser, url) as dashboard,
    ):
        bare_page.begin_loading()
        bare_page.settle()
        dashboard.open()
        dashboard.click("Lung cancer survival")
        bandwidths = [("Bandwidth of the smoothed hazard", value) for value in range(101, 116)]
        numbers = itertools.count(1)
        for page, action, changes in (
            ("Fit", dashboard.fill, [("Percentile", value) for value in range(11, 41)]),
            ("Compare", dashboard.click, [(name,) for name in ("BIC", "AICc", "AIC") * 10]),
            ("Fit", dashboard.fill, bandwidths),
            ("Compare", dashboard.fill, bandwidths),
            ("Design", dashboard.fill, [("Units, n", value) for value in range(31, 38)]),
            ("Simulation", dashboard.fill, [("Replicates", value) for value in range(101, 108)]),
            ("Distributions", dashboard.set_parameter, [("shape", value) for value in range(3, 10)]),
        ):
            dashboard.go(page)
            pairs = [(timed(action, *change), timed(bare_page.fill, "Number", next(numbers))) for change in changes]
            taken, floor = np.median(pairs, axis=0)
            report(f"{page}, redrawn for “{changes[0][0]}”", taken, floor)


def million_rows(browser: Any, file: Path) -> None:
    times, failed = censored_weibull(10**6)
    pd.DataFrame({"hours": times, "failed": failed.astype(int)}).to_csv(file, index=False)
    with serving(quiet=True) as url, visiting(browser, url) as dashboard:
        dashboard.open()
        for page in ("Data", "Fit", "Compare"):
            taken = timed(dashboard.upload, file) if page == "Data" else timed(dashboard.go, page)
            largest = dashboard.page.evaluate(_PLOT_BYTES) / 1000
            print(f"A million rows, {page}: {taken:.1f} s; {dashboard.plots()} plots, the largest {largest:.0f} kB")
        taken = redraw(dashboard.click, [("BIC",), ("AICc",), ("AIC",)])
        print(f"A million rows, Compare, a control redrawn: {taken:.2f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        bare = Path(folder) / "bare.py"
        bare.write_text("import streamlit as st\nst.write(st.number_input('Number'))\n")
        starts(browser, bare)
        controls(browser, bare)
        million_rows(browser, Path(folder) / "million.csv")


if __name__ == "__main__":
    main()
