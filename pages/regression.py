from pages.widgets import shell, show
from pages.widgets.regression_series import series_tab
from pages.widgets.regression_tabs import covariates_tab
from pages.widgets.regression_teaching import teaching_tab

shell.start("regression")
show.tabs(
    "regression_tab", {"Covariates": covariates_tab, "Censored time series": series_tab, "Teaching": teaching_tab}
)
