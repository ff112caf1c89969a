from pages.widgets import shell, show
from pages.widgets.regression_extras import series_tab, teaching_tab
from pages.widgets.regression_tabs import covariates_tab

shell.start("regression")
show.tabs(
    "regression_tab", {"Covariates": covariates_tab, "Censored time series": series_tab, "Teaching": teaching_tab}
)
