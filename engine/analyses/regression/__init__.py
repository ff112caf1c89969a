"""The Regression page's analyses: covariates, a censored time series, and a simulation study of the methods."""

from engine.analyses.regression.analysis import REGRESSION
from engine.analyses.regression.study import REGRESSION_STUDY
from engine.analyses.regression.time_series import TIME_SERIES

ANALYSES = (REGRESSION, TIME_SERIES, REGRESSION_STUDY)
