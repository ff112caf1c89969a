"""Confidence intervals for a fit's parameters, B-lives, reliabilities and mean."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from engine.arrays import Floats, Progress
from engine.errors import DataError
from engine.families.member import Seed
from engine.families.parameters import REAL
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.bootstrap import Bootstrap, bootstrap
from engine.inference.profile import profile_limits
from engine.inference.quantities import SURVIVAL, Quantity
from engine.inference.wald import wald
from engine.wording import counted

METHODS = {
    "wald": "Wald",
    "log_wald": "Log-Wald",
    "profile": "Profile",
    "boot_p": "Bootstrap-p",
    "boot_t": "Bootstrap-t",
}
FEW_FAILURES = 30
_BOOTSTRAP_DOUBT = " If the test stopped at a set time, the bootstrap's can be far too narrow as well."


def confidence_intervals(
    fit: Fit,
    method: str = "profile",
    level: float = 0.95,
    seed: Seed = None,
    *,
    b_lives: Iterable[float] = (),
    times: Iterable[float] = (),
    mean: bool = False,
    replicates: int = 999,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """One row for each parameter, then "B10" for b_lives=[10], "R(500)" for times=[500], and "mean".

    A fit at a boundary has no limits. For the bootstrap, `.attrs` holds "no_maximum" and a "note" on the refits.
    """
    wanted = quantities.parameters(fit.family) + quantities.requested(fit.family, b_lives, times)
    wanted += [quantities.mean_life(fit.family)] * mean
    resampling = method in ("boot_p", "boot_t") and fit.status == "converged"
    resamples = bootstrap(fit, replicates, seed, progress) if resampling else None
    table = interval_table(fit, wanted, method, level, resamples)
    if resamples:
        table.attrs.update(no_maximum=resamples.no_maximum, note=resamples.note)
    return table


def interval_table(
    fit: Fit,
    wanted: Iterable[Quantity],
    method: str = "log_wald",
    level: float = 0.95,
    resamples: Bootstrap | None = None,
) -> pd.DataFrame:
    if method not in METHODS:
        raise DataError(f"There is no interval method called {method!r}. Choose from {', '.join(METHODS)}.")
    rows = {}
    for quantity in wanted:
        found = wald(fit.estimates, quantity, level, on_free_scale=method != "wald")
        limits: Floats = np.array([found.lower.item(), found.upper.item()])
        if method == "profile":
            limits = quantity.natural(profile_limits(fit.likelihood, fit.estimates, quantity, level)[0])
        elif resamples and method.startswith("boot"):
            limits = resamples.limits(quantity, level)[method]
        if quantity.name == "mean" and _mean_may_be_infinite(fit, level):
            limits[1] = np.inf
        if (
            not np.isfinite(found.se.item())
            and np.isinf(found.estimate.item())
            and quantity.name not in fit.family.names
        ):
            limits[:] = np.nan
        # Before a threshold the reliability has no slope to build an interval on.
        if fit.family.threshold and quantity.domain is SURVIVAL and found.estimate.item() == 1:
            limits[:] = np.nan
        rows[quantity.name] = (found.estimate.item(), found.se.item(), *before_first_failure(fit, quantity, limits))
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "se", "lower", "upper"])


def advice(fit: Fit) -> str:
    failures = fit.sample.failures
    if failures < FEW_FAILURES * max(1, len(fit.family.parameters) - 1):
        return (
            f"With {counted(failures, 'failure')}, do not rely on Wald limits, which are too narrow or "
            "lopsided. Prefer the profile limits." + _BOOTSTRAP_DOUBT * (not fit.sample.is_complete)
        )
    return "With this many failures the methods should nearly agree. Where they do not, prefer the profile limits."


def before_first_failure(fit: Fit, quantity: Quantity, limits: Floats) -> Floats:
    """A threshold cannot lie past it. Any other quantity's limits are left as they are."""
    return np.minimum(limits, fit.sample.upper.min()) if quantity.name == "threshold" else limits


def _mean_may_be_infinite(fit: Fit, level: float) -> bool:
    weight = fit.family.tail_weight
    if weight is None:
        return False
    return bool(wald(fit.estimates, Quantity("tail", REAL, lambda free: weight(*free)), level).upper.item() >= 1)
