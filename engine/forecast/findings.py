"""What failure modes and a forecast say, in tables and plain words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.data.sample import Sample
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.intervals import best_method, interval_table
from engine.modes.competing_risks import Modes
from engine.text.formats import number, probability, tidy, timed
from engine.text.phrases import quote, quote_all

INDEPENDENCE = "Removing a mode assumes that the modes act independently, which these data cannot test."


def by_mode(modes: Modes, age: float, b_life: float, level: float) -> pd.DataFrame:
    """Each mode's family, its B-life acting alone, and the fraction that it has ended by this age."""
    incidence, rows = modes.incidence([age]).iloc[0], {}
    for name, own in modes.fits.items():
        life, seen = _limits(own, level, [b_life], []).iloc[0], modes.observed_incidence(name, [age], level).iloc[0]
        dist = modes.distributions[name]
        rows[name] = {
            "failures": modes.failures[name],
            "family": dist.family.name,
            "parameters": ", ".join(f"{key} {number(value, 4)}" for key, value in dist.params.items()),
            **life,
            "incidence": incidence[name],
            **{
                f"observed{suffix}": seen[key]
                for suffix, key in (("", "estimate"), ("_lower", "lower"), ("_upper", "upper"))
            },
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def what_if(modes: Modes, removed: Sequence[str], age: float, b_life: float, level: float) -> pd.DataFrame:
    """The system's B-life and reliability, as it is and without the removed modes."""
    systems: dict[str, Fit] = {"as it is": modes.system}
    if removed:
        systems[f"without {quote_all(removed)}"] = modes.without(*removed)
    tables = [
        _limits(system, level, [b_life], [age]).add_suffix(f", {name}", axis=0) for name, system in systems.items()
    ]
    return pd.concat(tables).iloc[np.arange(2 * len(tables)).reshape(-1, 2).T.ravel()]


def usual_age(sample: Sample) -> float:
    """A round age by which most of the failures had come."""
    failures = sample.upper[~sample.is_right]
    return tidy(float(np.quantile(failures, 0.75))) if len(failures) else 1.0


def leading_mode(modes: Modes, age: float) -> str:
    return str(modes.incidence([age]).iloc[0].idxmax())


def about_modes(modes: Modes, age: float, b_life: float, level: float, unit: str) -> tuple[str, str]:
    incidence, worst = modes.incidence([age]).iloc[0], leading_mode(modes, age)
    life, fixed_life, reliability, fixed = (row for _, row in what_if(modes, [worst], age, b_life, level).iterrows())
    doubts = " That age is beyond the data, so this rests on the models alone." * bool(age > modes.sample.lower.max())
    seen = pd.Series({name: modes.observed_incidence(name, [age])["estimate"].item() for name in modes.fits}).dropna()
    if len(seen) and seen.max() > seen.get(worst, np.inf):
        doubts += f" That is by the models: with none, {quote(seen.idxmax())} is ahead at that age."
    share = incidence[worst] / max(incidence.sum(), 1e-300)
    return (
        f"By the age of {timed(f'{age:g}', unit)}, {quote(worst)} matters most: it causes {share:.0%} of the failures.",
        (
            f"Without it, reliability at that age would rise from {probability(reliability['estimate'], 3)} to "
            f"{probability(fixed['estimate'], 3)} ({100 * level:g}% limits {probability(fixed['lower'], 3)} to "
            f"{probability(fixed['upper'], 3)}), and B{b_life:.12g} from {number(life['estimate'], 4)} to "
            f"{timed(number(fixed_life['estimate'], 4), unit)}.{doubts} {INDEPENDENCE}"
        ),
    )


def about_forecast(
    table: pd.DataFrame, fit: Fit, unit: str, level: float, cost: float | None = None
) -> tuple[str, str]:
    last, sample = table.iloc[-1], fit.sample
    details = [
        (
            f"A {100 * level:g}% prediction interval is {last['lower']:,.0f} to {last['upper']:,.0f}, allowing "
            "for chance "
            f"and for the fit's error, provided that the {fit.family.prose_name} is right."
        ),
        f"With the same confidence, {last['spares']:,.0f} spares are enough.",
    ]
    if cost:
        expected, lower, upper = (amount(cost * last[key]) for key in ("expected", "lower", "upper"))
        details.append(f"The claims would cost {expected} ({lower} to {upper}).")
    if table.attrs["oldest"] > 1.05 * (end := sample.last_seen.max()):
        oldest = timed(f"{table.attrs['oldest']:g}", unit)
        details.append(f"Units reach the age of {oldest}, and the data end at {timed(f'{end:g}', unit)}.")
    return (
        (
            f"Expect {amount(last['expected'])} more failures among {table.attrs['units']:,} units in the next "
            f"{table.index[-1]:g}{'' if unit == 'time' else f' {unit}'}."
        ),
        " ".join(details),
    )


def about_other_families(table: pd.DataFrame) -> str:
    if len(table) < 2:
        return ""
    (low, least), (high, most) = (
        (name, table["expected"][name]) for name in (table["expected"].idxmin(), table["expected"].idxmax())
    )
    matters = " The choice of family matters more than chance does." * bool(table["lower"].max() > table["upper"].min())
    return f"Across these families the total runs from {amount(least)} ({low}) to {amount(most)} ({high}).{matters}"


def about_back_test(table: pd.DataFrame) -> str:
    last = table.iloc[-1]
    verdict = "inside" if last["lower"] <= last["actual"] <= last["upper"] else "outside"
    return (
        f"From the data before the last {len(table)} periods, the forecast was {amount(last['expected'])} failures. "
        f"There were {last['actual']:,.0f}, {verdict} its interval of {last['lower']:,.0f} to {last['upper']:,.0f}."
    )


def amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else number(value, 3)


def _limits(fit: Fit, level: float, b_lives: list[float], times: list[float]) -> pd.DataFrame:
    return interval_table(fit, quantities.requested(fit.family, b_lives, times), best_method(fit), level).drop(
        columns="se"
    )
