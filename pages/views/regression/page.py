"""The Regression page."""

from pages.parts import show
from pages.parts.sample import show_in_sidebar
from pages.state import dataset
from pages.state.settings import Choice
from pages.views.regression.comparison import comparison_tab
from pages.views.regression.model import model_tab
from pages.views.regression.series import series_tab
from pages.views.regression.teaching import teaching_tab

_TABS = {
    "Covariates": model_tab,
    "Compare methods": comparison_tab,
    "Censored time series": series_tab,
    "Teaching": teaching_tab,
}
TAB = Choice("regression.tab", "", "Covariates", list(_TABS))


def draw() -> None:
    if loaded := dataset.current():
        show_in_sidebar(loaded)
    show.tabs(TAB, _TABS)
