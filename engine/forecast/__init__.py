"""Forecasts of the failures still to come."""
