"""A field engineer's journey."""

import pytest


@pytest.mark.slow
def test_from_failure_modes_to_a_forecast_and_its_report(dashboard):
    dashboard.click("Pump failures (simulated)")
    dashboard.click("See each failure mode")
    assert "“Seal” matters most" in dashboard.text()
    dashboard.select("Failure modes to remove", "Bearing")
    assert dashboard.rows()[1][0] == "B10, without “Bearing”"
    dashboard.go("Forecast")
    dashboard.click("By failure mode")
    dashboard.fill("New units in each period", "10")
    dashboard.reload()
    assert "among 165 units" in dashboard.text()
    assert dashboard.plots() == 2
    dashboard.click("Report")
    dashboard.page.get_by_test_id("stPopoverBody").get_by_text("Forecast", exact=True).click()
    dashboard.settle()
    report = dashboard.download("Download the report").decode()
    assert "among 165 units" in report
    assert "without “Bearing”" in report
