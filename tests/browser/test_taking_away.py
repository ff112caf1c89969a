"""Reports, workspaces, plots as files, lessons, and two visitors at once."""

import io
import json
import re

import pandas as pd
import pytest
from openpyxl import load_workbook

from engine.examples import EXAMPLES
from engine.results.parts import Column, Section, Table
from engine.results.result import Result
from engine.saving.workspace import SavedData, Workspace
from tests.browser.driver import visiting
from tests.known import INPUTS, ROOT

SAVED = ROOT / "tests" / "fixtures" / "workspace_v1.json"


def open_workspace(dashboard, path):
    dashboard.click("Workspace")
    dashboard.page.locator(".st-key-workspace_file input[type=file]").set_input_files(path)
    dashboard.settle()


@pytest.mark.slow
def test_a_saved_workspace_comes_back_and_a_damaged_one_changes_nothing(dashboard, tmp_path):
    dashboard.go("Fit")
    open_workspace(dashboard, SAVED)
    assert "By the lognormal model" in dashboard.text()
    assert "With 90% confidence" in dashboard.text()
    assert "R(77)" in dashboard.text()

    (tmp_path / "cut.json").write_bytes(SAVED.read_bytes()[:500])
    open_workspace(dashboard, tmp_path / "cut.json")
    assert "damaged" in dashboard.text()
    assert "By the lognormal model" in dashboard.text()
    for page, words in (
        ("Data", "Progressive Type I"),
        ("Design", "by time 89"),
        ("Contingency tables", "Quasi-independence fits"),
        ("Simulation", "× 250 replicates"),
    ):
        dashboard.go(page)
        assert words in dashboard.text()
    dashboard.click("Workspace")
    again, first = json.loads(dashboard.download("Save the workspace")), json.loads(SAVED.read_text())
    assert {key: again[key] for key in ("pinned", "counts", "compounds")} == {
        key: first[key] for key in ("pinned", "counts", "compounds")
    }
    for name, value in Workspace.from_json(SAVED.read_text()).settings.items():
        assert again["settings"][name] == (again["settings"][name] | value if isinstance(value, dict) else value), name


@pytest.mark.slow
def test_the_report_opens_offline_with_hostile_text_as_text_and_plots_save_as_svg(dashboard, tmp_path, request):
    name = "</script><img src=x onerror=alert(1)>"
    (tmp_path / "life.csv").write_text((INPUTS / "clean.csv").read_text().replace("time", name))
    dashboard.upload(tmp_path / "life.csv")
    dashboard.click("Report")
    (tmp_path / "report.html").write_bytes(dashboard.download("Download the report"))
    dashboard.click("SVG")
    dashboard.page.keyboard.press("Escape")
    with dashboard.page.expect_download() as saving:
        dashboard.page.locator(".modebar-btn[data-title^=Download]").first.dispatch_event("click")
    assert saving.value.path().read_text().startswith("<svg")

    dashboard.page.context.set_offline(True)
    request.addfinalizer(lambda: dashboard.page.context.set_offline(False))
    report = dashboard.page.context.new_page()
    report.goto((tmp_path / "report.html").as_uri())
    report.locator(".plot .main-svg").last.wait_for()
    assert report.locator(".js-plotly-plot").count() == report.locator("figure").count() >= 13
    assert name in report.inner_text("body")
    assert report.locator("img").count() == 0


@pytest.mark.slow
def test_ending_a_lesson_gives_the_choices_back(dashboard):
    dashboard.upload(INPUTS / "clean.csv")
    dashboard.go("Fit")
    dashboard.select("Model", "Lognormal")
    dashboard.click("Lessons")
    dashboard.click("How EM gets there")
    assert "step 1 of 3" in dashboard.text()
    assert dashboard.plots() == 3
    dashboard.click("End the lesson")
    assert "By the lognormal model" in dashboard.text()
    assert "clean.csv" in dashboard.page.get_by_test_id("stSidebar").inner_text()


@pytest.mark.slow
def test_a_second_visitor_sees_none_of_the_firsts_data_and_does_not_wait_for_their_run(dashboard, browser, server):
    dashboard.upload(INPUTS / "clean.csv")
    dashboard.go("Compare")
    dashboard.select("Families", "All")
    dashboard.click("Test of fit for each model")
    dashboard.select("Bootstrap replicates", "9,999")
    stop = dashboard.page.get_by_test_id("stMain").get_by_role("button", name="Stop")
    dashboard.page.get_by_text("Test every model").click()
    stop.wait_for()
    with visiting(browser, server) as other:
        other.open("/fit")
        assert "No data are loaded" in other.text()
        other.click("Carbon fibre strength")
        assert "Log-likelihood -262.4141" in other.text()
    # The first visitor's run is still going, so the second was served meanwhile.
    stop.click()
    dashboard.settle()
    dashboard.go("Data")
    assert "10 units: 5 failed" in dashboard.text()


@pytest.mark.slow
def test_a_reopened_group_holds_on_the_next_page(dashboard, tmp_path):
    lung = EXAMPLES["lung"]
    saved = Workspace(SavedData("lung.csv", lung.content(), lung.roles), settings={"group": "female"})
    (tmp_path / "group.json").write_text(saved.to_json())
    open_workspace(dashboard, tmp_path / "group.json")
    dashboard.go("Fit")
    assert "90 patients: 53 died" in dashboard.page.get_by_test_id("stSidebar").inner_text()


@pytest.mark.slow
def test_the_report_holds_what_was_ticked_under_the_visitors_title(dashboard):
    def report():
        return dashboard.download("Download the report").decode().partition("<script>")[0]

    dashboard.click("Lung cancer survival")
    dashboard.go("Regression")
    dashboard.click("Report")
    assert re.findall(r"<h2>(Groups|Regression)", report()) == ["Groups"]
    menu = dashboard.page.get_by_test_id("stPopoverBody")
    for name in ("Groups", "Regression"):
        menu.get_by_text(name, exact=True).click()
        dashboard.settle()
    dashboard.fill("Title", "Lung <trial>")
    notes = menu.get_by_role("textbox", name="Notes")
    notes.fill("=1+1")
    page = report()
    assert re.findall(r"<h2>(Groups|Regression)", page) == ["Regression"]
    assert "<h1>Lung &lt;trial&gt;</h1>" in page
    assert '<p class="notes">=1+1</p>' in page
    dashboard.settle()
    book = load_workbook(io.BytesIO(dashboard.download("Download its tables (Excel)")))
    assert [book["Contents"][cell].value for cell in ("B1", "B3")] == ["Lung <trial>", "=1+1"]
    # The click ends the typing, and a person holds the button down for about this long.
    for held in (80, 150, 300):
        notes.fill(f"Held for {held} ms")
        with dashboard.page.expect_download() as started:
            menu.get_by_role("button", name="Download its tables (Excel)").click(delay=held)
        book = load_workbook(io.BytesIO(started.value.path().read_bytes()))
        assert book["Contents"]["B3"].value == f"Held for {held} ms"
    dashboard.reload()
    dashboard.click("Report")
    assert notes.input_value() == "Held for 300 ms"


@pytest.mark.slow
def test_a_table_too_wide_to_print_is_continued_below(browser):
    frame = pd.DataFrame({f"column{place}": [1000.5 + place] for place in range(30)})
    table = Table("wide", frame, {name: Column(name, str) for name in frame})
    page = browser.new_page()
    page.set_content(Result("Answer", sections=[Section("all", "All", list, [table])]).to_html())
    page.emulate_media(media="print")
    widths = page.evaluate("[...document.querySelectorAll('table')].map(table => table.offsetWidth)")
    cells = page.locator("td:not(:first-child)").all_inner_texts()
    page.close()
    # A4 is 210 mm wide, and the margins take 24.
    assert max(widths) <= 186 / 25.4 * 96
    assert cells == [str(1000.5 + place) for place in range(1, 30)]


@pytest.mark.slow
def test_a_cell_can_be_copied(dashboard):
    dashboard.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    dashboard.click("Carbon fibre strength")
    dashboard.go("Compare")
    first = dashboard.rows()[0][0]
    copied = ""
    # The grid moves the focus and writes the clipboard on timers of its own, which the driver cannot see.
    for _ in range(10):
        dashboard.page.get_by_test_id("stDataFrame").first.click(position={"x": 40, "y": 52})
        dashboard.page.wait_for_timeout(500)
        dashboard.page.keyboard.press("Control+C")
        dashboard.page.wait_for_timeout(300)
        if copied := dashboard.page.evaluate("navigator.clipboard.readText()"):
            break
        dashboard.page.keyboard.press("Escape")
    assert copied == first == "Burr III"
