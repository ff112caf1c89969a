"""A field engineer cleans a file and compares it with the data after a fix, without a spreadsheet."""

import pytest

from tests.known import ROOT

FILES = ROOT / "tests" / "fixtures" / "rows"
PANEL = "Filter, exclude or add rows"


def click_last_point(dashboard, plot):
    """Returns the text that hovering on it showed."""
    chart = dashboard.page.get_by_test_id("stPlotlyChart").nth(plot)
    point = chart.locator(".scatterlayer .point").last
    point.scroll_into_view_if_needed()
    dashboard.settle()
    point.hover(force=True)
    hovering = chart.locator(".hoverlayer .hovertext").text_content()
    point.click(force=True)
    dashboard.settle()
    return hovering


@pytest.mark.slow
def test_exclude_a_slip_keep_a_region_compare_suppliers_and_add_a_file(dashboard):
    dashboard.upload(FILES / "field_before.csv")
    dashboard.go("Fit")
    assert "Row 9 (failed at 999,999 miles) is an outlier" in dashboard.text()
    dashboard.click("Exclude row 9 (Serial 100008)")
    assert "Without row 9: By the Weibull model, 10% of units fail by 21,540 miles" in dashboard.text()

    dashboard.click("Row 9 excluded")
    assert "Row 9, Serial 100008" in click_last_point(dashboard, plot=1)
    assert "You clicked on row 9." in dashboard.text()
    assert "fail by 17,360 miles" in dashboard.text()
    dashboard.page.get_by_role("button", name="Exclude row 9").last.click()
    dashboard.settle()

    dashboard.go("Data")
    dashboard.click(PANEL)
    dashboard.select("Filter by", "Region")
    dashboard.select("Keep the rows with", "EU")
    dashboard.go("Groups")
    assert "For “Region” = “EU” only, without row 9:" in dashboard.text()
    assert [row[0] for row in dashboard.rows()] == ["Acme", "Borg"]

    dashboard.go("Data")
    dashboard.click(PANEL)
    dashboard.tab("Add a second file")
    dashboard.upload(FILES / "field_after.csv")
    dashboard.go("Groups")
    dashboard.reload()
    assert "For “Region” = “EU” only, without row 9:" in dashboard.text()
    assert [row[0] for row in dashboard.rows()] == ["field_before.csv", "field_after.csv"]
