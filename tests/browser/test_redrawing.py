"""A control that redraws only its own part of a page leaves the page as a run of the whole would."""

import pytest
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

pytestmark = pytest.mark.slow

_PLOTS = "[...document.querySelectorAll('.js-plotly-plot')].map(plot => JSON.stringify([plot.data, plot.layout.title]))"
_CONTROLS = "[...document.querySelectorAll('[data-testid=stMain] input')].map(input => input.value)"


class Watched:
    """A dashboard whose runs are recorded. The page must be opened afterwards."""

    def __init__(self, dashboard):
        self.dashboard, self.endings = dashboard, []
        dashboard.page.on("websocket", lambda connection: connection.on("framereceived", self._note))

    def _note(self, frame):
        message = ForwardMsg.FromString(frame)
        if message.HasField("script_finished"):
            self.endings.append(message.script_finished)

    def shown(self):
        page = self.dashboard.page
        return self.dashboard.text(), self.dashboard.rows(), page.evaluate(_PLOTS), page.evaluate(_CONTROLS)

    def is_alone(self, action, *arguments):
        """Whether only a fragment ran. Either way, a run of the whole page must then change nothing."""
        self.endings.clear()
        action(*arguments)
        is_alone = set(self.endings) == {ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY}
        before = self.shown()
        self.run_whole_page()
        assert self.shown() == before
        self.dashboard.assert_healthy()
        return is_alone

    def run_whole_page(self):
        self.endings.clear()
        self.dashboard.page.get_by_role("heading", level=1).click()
        self.dashboard.page.keyboard.press("r")
        self.dashboard.settle()
        assert self.endings == [ForwardMsg.FINISHED_SUCCESSFULLY]


def watched_on(dashboard, example, page):
    watched = Watched(dashboard)
    dashboard.open()
    dashboard.click(example)
    dashboard.go(page)
    watched.run_whole_page()
    return watched


def test_fits_percentile_is_redrawn_alone_unless_it_brings_a_warning(dashboard):
    watched = watched_on(dashboard, "Bearings (simulated)", "Fit")
    assert watched.is_alone(dashboard.fill, "B-life: percent failed", 20)
    assert "B20" in dashboard.text()
    assert not watched.is_alone(dashboard.fill, "Reliability: at time", 500_000)
    assert watched.is_alone(dashboard.fill, "B-life: percent failed", 30)
    dashboard.click("Show the code")
    assert not watched.is_alone(dashboard.fill, "B-life: percent failed", 40)
    assert "b_life=40" in dashboard.text()


def test_compares_criterion_is_redrawn_alone_and_its_plotted_models_are_not(dashboard):
    watched = watched_on(dashboard, "Lung cancer survival", "Compare")
    assert watched.is_alone(dashboard.click, "BIC")
    assert "lowest BIC" in dashboard.text()
    assert not watched.is_alone(dashboard.select, "Models on the plots", "Lognormal")
    assert not watched.is_alone(dashboard.click, "Survival")
    dashboard.click("HQIC")
    dashboard.reload()
    assert "lowest HQIC" in dashboard.text()
    watched.run_whole_page()
    dashboard.click("Open the leader on Fit")
    assert "Maximum likelihood estimates" in dashboard.text()


def test_a_button_keeps_a_click_that_comes_straight_after_typing(dashboard):
    watched_on(dashboard, "Bearings (simulated)", "Compare")
    dashboard.page.set_viewport_size({"width": 1360, "height": 4600})
    dashboard.settle()
    dashboard.page.get_by_role("spinbutton", name="B-life: percent failed").fill("12")
    dashboard.page.get_by_role("button", name="Open the leader on Fit").click(delay=120)
    dashboard.settle()
    assert "Maximum likelihood estimates" in dashboard.text()
    assert "B12" in dashboard.text()


def test_the_criterion_runs_the_whole_page_while_it_might_have_to_interrupt_a_slow_panel(dashboard):
    watched = watched_on(dashboard, "Bearings (simulated)", "Compare")
    dashboard.click("Test of fit for each model")
    assert "Test every model" in dashboard.text()
    assert not watched.is_alone(dashboard.click, "BIC")


def test_ticks_stay_with_their_models_when_the_ranking_changes_or_is_sorted(dashboard):
    watched_on(dashboard, "Lung cancer survival", "Compare")
    grid = dashboard.page.get_by_test_id("stDataFrame").first

    def click_grid(x, row):
        grid.click(position={"x": x, "y": 52 + 35 * row})
        dashboard.settle()

    def assert_plotted(*models):
        dashboard.settle()
        ticked = grid.locator("tbody tr[aria-selected=true] td:first-child").all_text_contents()
        listed = dashboard.page.get_by_test_id("stMultiSelect").locator("[data-tag]").all_inner_texts()
        assert set(ticked) == set(listed) == set(models)

    assert dashboard.rows()[1][0] == "Generalised gamma"
    click_grid(16, row=1)
    dashboard.click("BIC")
    assert dashboard.rows()[1][0] == "Gamma"
    assert_plotted("Weibull", "Gamma", "Gompertz")
    click_grid(16, row=1)
    assert_plotted("Weibull", "Gompertz")
    click_grid(90, row=-1)
    dashboard.click("AIC")
    assert dashboard.rows()[0][0] == "Birnbaum-Saunders"
    click_grid(16, row=0)
    assert_plotted("Weibull", "Gompertz", "Birnbaum-Saunders")
