"""The dashboard as a visitor meets it, in Chromium, beside a Streamlit page with one word and one control on it."""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.measure import censored_weibull
from tests.browser.driver import QUIET_SECONDS, chromium, visiting
from tests.browser.server import serving, streamlit_run

_PLOT_BYTES = (
    "() => Math.max(...[...document.querySelectorAll('.js-plotly-plot')].map(p => JSON.stringify(p.data).length))"
)


def timed(action: Callable[..., object], *arguments: Any) -> float:
    """The driver returns a fixed quiet spell after the last drawing."""
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start - QUIET_SECONDS


def redraw(dashboard: Any, label: str, values: list[object]) -> float:
    return statistics.median(timed(dashboard.fill, label, value) for value in values)


def first_page(browser: Any, command: list[str]) -> float:
    start = time.perf_counter()
    with serving(command, quiet=True) as url, visiting(browser, url) as dashboard:
        dashboard.open()
        return time.perf_counter() - start - QUIET_SECONDS


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        bare, large = Path(folder) / "bare.py", Path(folder) / "million.csv"
        bare.write_text("import streamlit as st\nst.write(st.number_input('Number'))\n")
        ours, floor = (
            statistics.median(first_page(browser, command) for _ in range(3))
            for command in (streamlit_run(), streamlit_run(bare))
        )
        print(f"Start to first page: {ours:.2f} s, {ours / floor:.1f}× the bare page's {floor:.2f} s")
        with serving(streamlit_run(bare), quiet=True) as url, visiting(browser, url) as dashboard:
            dashboard.open()
            floor = redraw(dashboard, "Number", [1, 2, 3, 4, 5])
        with serving(quiet=True) as url, visiting(browser, url) as dashboard:
            dashboard.open()
            dashboard.click("Lung cancer survival")
            for page, label in (("Fit", "B-life: percent failed"), ("Design", "Units, n")):
                dashboard.go(page)
                taken = redraw(dashboard, label, [31, 32, 33, 34, 35])
                print(f"{page}, a control redrawn: {taken:.2f} s, {taken / floor:.1f}× the bare page's {floor:.2f} s")
            dashboard.go("Compare")
            print(
                f"Compare, a control redrawn: "
                f"{statistics.median(timed(dashboard.click, name) for name in ('BIC', 'AICc', 'AIC')):.2f} s"
            )

            times, failed = censored_weibull(10**6)
            pd.DataFrame({"hours": times, "failed": failed.astype(int)}).to_csv(large, index=False)
            dashboard.open()
            for page, action, argument in (
                ("Data", dashboard.upload, large),
                ("Fit", dashboard.go, "Fit"),
                ("Compare", dashboard.go, "Compare"),
            ):
                taken = timed(action, argument)
                print(
                    f"A million rows, {page}: {taken:.1f} s; {dashboard.plots()} plots, the largest "
                    f"{dashboard.page.evaluate(_PLOT_BYTES) / 1000:.0f} kB"
                )
            print(f"A million rows, Compare, a control redrawn: {timed(dashboard.click, 'BIC'):.2f} s")


if __name__ == "__main__":
    main()
