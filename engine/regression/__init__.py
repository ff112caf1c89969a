"""Regression with a right-censored response, and censored time series."""
