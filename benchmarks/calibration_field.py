"""The calibration sweep for forecasts and failure modes."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize

import engine
from benchmarks.sweep import Cell, Outcomes, run_cells
from engine import Sample
from engine.inference import quantities
from engine.inference.intervals import best_method, interval_table
from engine.support.arrays import Floats, Ints

_AGES = np.repeat(np.arange(1.0, 13), 200)
_MONTHS = np.arange(1.0, 37)
_FORECAST_WARNINGS = ("poor_fit", "back_test_missed", "unrecorded_failures", "in_service_assumed", "extrapolation")


def forecast(failures: int, rng: np.random.Generator) -> Outcomes:
    """Twelve monthly cohorts with Weibull lives, and the next six months."""
    scale = (np.sum(_AGES**1.5) / failures) ** (1 / 1.5)
    lives = scale * rng.weibull(1.5, len(_AGES))
    fit = engine.fit(Sample.right_censored(np.minimum(lives, _AGES), lives <= _AGES), "weibull")
    row = engine.forecast_failures(fit, [6], seed=rng).iloc[0]
    actual = np.count_nonzero((lives > _AGES) & (lives <= _AGES + 6))
    return {"interval": float(row["lower"] <= actual <= row["upper"]), "spares": float(actual <= row["spares"])}


def system(units: int, rng: np.random.Generator) -> Outcomes:
    """An early mode and a wear-out one, stopped at a time by which about half have failed."""
    lives = np.array([500 * rng.weibull(0.8, units), 160 * rng.weibull(3, units)])
    times = lives.min(axis=0)
    modes = np.where(times < 120, np.array(["early", "worn"])[lives.argmin(axis=0)], "Suspended")
    fitted = engine.fit_modes(pd.DataFrame({"hours": times.clip(max=120), "mode": modes}))
    truth = optimize.brentq(lambda t: (t / 500) ** 0.8 + (t / 160) ** 3 + np.log(0.9), 1, 500)
    life = interval_table(fitted.system, [quantities.life(fitted.system.family, 0.1)], best_method(fitted.system)).iloc[
        0
    ]
    grid = np.linspace(0, 100, 2001)
    incidence = np.trapezoid(3 / 160 * (grid / 160) ** 2 * np.exp(-((grid / 500) ** 0.8) - (grid / 160) ** 3), grid)
    seen = fitted.observed_incidence("worn", [100]).iloc[0]
    return {
        "B10": float(life["lower"] <= truth <= life["upper"]),
        "incidence": float(seen["lower"] <= incidence <= seen["upper"]),
    }


def _chart(hazard: Floats, shipped: int, recorded: Floats, rng: np.random.Generator) -> tuple[pd.DataFrame, Ints]:
    """A Nevada chart of 24 cohorts, with zeros for unrecorded months, and each cohort's returns at every age to 36."""
    chances = np.diff(-np.expm1(-np.append(0.0, hazard)))
    returns = rng.multinomial(shipped, np.append(chances, 1 - chances.sum()), 24)[:, :36]
    seen = rng.binomial(returns, recorded)
    cells = np.full((24, 24), np.nan)
    for cohort in range(24):
        cells[cohort, cohort:] = seen[cohort, : 24 - cohort]
    chart = pd.DataFrame(cells, columns=pd.period_range("2023-02", periods=24, freq="M").astype(str))
    chart.insert(0, "shipped", shipped)
    chart.insert(0, "month", pd.period_range("2023-01", periods=24, freq="M").astype(str))
    return chart, returns


def _hazard(shape: float) -> Floats:
    """The cumulative hazard by month, with 5% failing in the first year."""
    return 0.05 * (_MONTHS / 12) ** shape


def warranty_question(shape: float, shipped: int, recorded_later: float, rng: np.random.Generator) -> Outcomes:
    """Only a share of the returns after 12 months are recorded. If that is 1, the question is a false alarm."""
    chart, _ = _chart(_hazard(shape), shipped, np.where(_MONTHS <= 12, 1.0, recorded_later), rng)
    try:
        engine.read_sample(chart)
    except engine.Question as question:
        return {"asked": 1.0, "at 12": float(question.choices[0].settings["warranty"] == 12)}
    return {"asked": 0.0, "at 12": 0.0}


def under_warranty(rng: np.random.Generator) -> Outcomes:
    """The returns still to come under a warranty of 12 months."""
    chart, returns = _chart(_hazard(2.0), 200, 1.0 * (_MONTHS <= 12), rng)
    fit = engine.fit(engine.read_sample(chart, warranty=12), "weibull")
    row = engine.forecast_failures(fit, [12], seed=rng).iloc[0]
    actual = sum(returns[cohort, 24 - cohort : 12].sum() for cohort in range(24))
    return {"interval": float(row["lower"] <= actual <= row["upper"])}


def forecast_warnings(lognormal: bool, rng: np.random.Generator) -> Outcomes:
    """A Weibull forecast for 300 dated units, installed over two years. For Weibull lives each warning is false."""
    ages = rng.uniform(1, 730, 300)
    lives = 600 * (rng.lognormal(0, 1, 300) if lognormal else rng.weibull(1.5, 300))
    installed = pd.Timestamp("2025-01-01") - pd.to_timedelta(ages, "D")
    ended = installed + pd.to_timedelta(np.minimum(ages, lives), "D")
    frame = pd.DataFrame({"start": installed, "end": ended, "failed": 1 * (lives < ages)})
    codes = {warning.code for warning in engine.analyse("forecast", frame, periods=6).headline_warnings}
    return {code: float(code in codes) for code in _FORECAST_WARNINGS}


def _two_modes(lives: Floats, end: float) -> pd.DataFrame:
    modes = np.where(lives.min(axis=0) < end, np.array(["a", "b"])[lives.argmin(axis=0)], "Suspended")
    return pd.DataFrame({"hours": lives.min(axis=0).clip(max=end), "mode": modes})


def rare_mode(shape: float, rng: np.random.Generator) -> Outcomes:
    """B10 without the common mode, in samples where the other has one or two failures."""
    scale = 1000 / 0.01 ** (1 / shape)
    while True:
        frame = _two_modes(np.array([14000 * rng.weibull(0.8, 200), scale * rng.weibull(shape, 200)]), 1000)
        if 1 <= (frame["mode"] == "b").sum() <= 2:
            break
    life = engine.confidence_intervals(engine.fit_modes(frame).without("a"), b_lives=[10]).loc["B10"]
    return {"B10": float(life["lower"] <= scale * (-np.log(0.9)) ** (1 / shape) <= life["upper"])}


def leading_mode(ratio: float, rng: np.random.Generator) -> Outcomes:
    """Two modes in 100 units, with hazards in this ratio. If it is 1, a clear leader is a false claim."""
    frame = _two_modes(np.array([rng.weibull(1.5, 100), ratio ** (1 / 1.5) * rng.weibull(1.5, 100)]), 0.6)
    return {"clear leader": float(abs(engine.fit_modes(frame).observed_lead("a", "b", 0.5)) > 1.96)}


CELLS: dict[str, Cell] = {
    **{f"forecast, {failures} failures so far": partial(forecast, failures) for failures in (5, 20, 100)},
    "two modes, 60 units": partial(system, 60),
    **{
        f"warranty question, shape {shape}, {shipped} a month, {later:.0%} recorded later": partial(
            warranty_question, shape, shipped, later
        )
        for later in (1.0, 0.0, 0.1)
        for shape in (0.5, 2.0)
        for shipped in (50, 800)
    },
    "under warranty": under_warranty,
    "warnings, Weibull lives": partial(forecast_warnings, False),
    "warnings, lognormal lives": partial(forecast_warnings, True),
    **{f"rare mode, shape {shape}": partial(rare_mode, shape) for shape in (0.7, 4.0)},
    **{f"leading mode, ratio {ratio}": partial(leading_mode, ratio) for ratio in (1.0, 2.0)},
}


if __name__ == "__main__":
    run_cells(CELLS, __doc__)
