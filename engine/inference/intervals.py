"""Confidence intervals for a fit's parameters, B-lives, reliabilities and mean."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from engine.errors import DataError
from engine.families.parameters import REAL
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.quantities import Quantity
from engine.inference.wald import wald

METHODS = {"wald": "Wald", "log_wald": "Log-Wald"}


def confidence_intervals(
    fit: Fit,
    method: str = "log_wald",
    level: float = 0.95,
    *,
    b_lives: Iterable[float] = (),
    times: Iterable[float] = (),
    mean: bool = False,
) -> pd.DataFrame:
    """One row for each parameter, then "B10" for b_lives=[10], "R(500)" for times=[500], and "mean"."""
    wanted = quantities.parameters(fit.family) + quantities.requested(fit.family, b_lives, times)
    return interval_table(fit, wanted + [quantities.mean_life(fit.family)] * mean, method, level)


def interval_table(fit: Fit, wanted: Iterable[Quantity], method: str = "log_wald", level: float = 0.95) -> pd.DataFrame:
    if method not in METHODS:
        raise DataError(f"There is no interval method called {method!r}. Choose from {', '.join(METHODS)}.")
    rows = {}
    for quantity in wanted:
        found = wald(fit.estimates, quantity, level, on_free_scale=method == "log_wald")
        upper = np.inf if quantity.name == "mean" and _mean_may_be_infinite(fit, level) else found.upper.item()
        rows[quantity.name] = (found.estimate.item(), found.se.item(), found.lower.item(), upper)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "se", "lower", "upper"])


def _mean_may_be_infinite(fit: Fit, level: float) -> bool:
    weight = fit.family.tail_weight
    if weight is None:
        return False
    return bool(wald(fit.estimates, Quantity("tail", REAL, lambda free: weight(*free)), level).upper.item() >= 1)
