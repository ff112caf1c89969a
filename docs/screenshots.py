"""Takes the manual's screenshots, by following the walks in walk.md and the pages that it links to."""

import tempfile
from pathlib import Path

from playwright.sync_api import Page

from tests.browser.driver import Dashboard, chromium, visiting
from tests.browser.server import serving
from tests.known import EXAMPLES

FOLDER = Path(__file__).parent / "pictures"


def take(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    page.screenshot(path=FOLDER / f"{name}.png")


def engineer(dashboard: Dashboard) -> None:
    dashboard.upload(EXAMPLES / "bearings.csv")
    take(dashboard.page, "data")
    for name in ("Compare", "Fit", "Groups"):
        dashboard.go(name)
        take(dashboard.page, name.lower())
    dashboard.click("Report")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "report.html"
        file.write_bytes(dashboard.download("Download the report"))
        report = dashboard.page.context.new_page()
        report.goto(file.as_uri())
        report.locator(".plot .main-svg").last.wait_for()
        take(report, "report")


def clinician(dashboard: Dashboard) -> None:
    dashboard.click("Lung cancer survival")
    for page, name in (("Groups", "kaplan_meier"), ("Regression", "regression")):
        dashboard.go(page)
        take(dashboard.page, name)


def author(dashboard: Dashboard) -> None:
    dashboard.go("Design")
    take(dashboard.page, "design")
    dashboard.go("Simulation")
    dashboard.fill("True values: alpha, beta", "2, 3")
    dashboard.click("Run the study")
    take(dashboard.page, "simulation")


def teacher(dashboard: Dashboard) -> None:
    dashboard.click("Lessons")
    dashboard.click("What ignoring censoring does")
    take(dashboard.page, "lesson")


def main() -> None:
    with serving(quiet=True) as url, chromium() as browser:
        for walk in (engineer, clinician, author, teacher):
            with visiting(browser, url) as dashboard:
                dashboard.open()
                walk(dashboard)


if __name__ == "__main__":
    main()
