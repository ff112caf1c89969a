"""The `lifebench` commands whose result is a report section: their flags, and how each is worked out."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial

import engine
from engine.covariates.stresses import RELATIONS, SCALES
from engine.export.sections import Section, accelerated_section, forecast_section, groups_section, modes_section
from engine.fitting.fit import Fit
from engine.forecast.failures import MOST_PERIODS, usual_period
from engine.reading.lifetimes import Reading
from engine.support.errors import DataError

Analysis = Callable[[argparse.Namespace, Reading], Section]


def stress_flags() -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(add_help=False)
    for flag, form, meaning in (
        ("--stress", "COLUMN=RELATION", f"one or two, each {', '.join(RELATIONS)}"),
        ("--use", "COLUMN=VALUE", "each stress in real use"),
        ("--without", "LEVEL", "a level to leave out, such as 361.4 or 35,85; repeatable"),
    ):
        flags.add_argument(flag, action="append", default=[], metavar=form, help=meaning)
    flags.add_argument("--temperature", choices=SCALES, help="its scale, where the column's name does not say")
    flags.add_argument("--steps", metavar="FILE", help="for step stress: each step's start and stresses")
    return flags


def analyses() -> dict[str, tuple[str, Analysis, list[argparse.ArgumentParser]]]:
    """By command: its help, its work and its flags."""
    model, life, grouping, by_mode, ahead = (argparse.ArgumentParser(add_help=False) for _ in range(5))
    model.add_argument("--family", help="default: weibull; for modes, the best of the usual ones")
    model.add_argument("--confidence", type=float, default=0.95, help="default: 0.95")
    life.add_argument("--b-life", type=float, default=10.0, help="default: 10")
    grouping.add_argument("--common-shape", action="store_true", help="give every group the same shape")
    by_mode.add_argument("--age", type=float, help="the age of interest (default: late in the data)")
    by_mode.add_argument("--remove", action="append", default=[], metavar="MODE", help="default: the leading mode")
    by_mode.add_argument("--merge", action="append", default=[], metavar="MODE=OTHER", help="count one mode as another")
    ahead.add_argument("--period", type=float, help="its length (default: about a twelfth of the data's span)")
    ahead.add_argument("--periods", type=int, default=12, help="how many (default: 12)")
    ahead.add_argument("--shipments", type=int, nargs="+", help="new units: one number, or one for each period")
    ahead.add_argument("--warranty", type=float, help="the age after which no failure counts")
    ahead.add_argument("--cost", type=float, help="of each claim")
    ahead.add_argument("--by-modes", action="store_true", help="use the system of failure modes")
    ahead.add_argument("--hide", type=int, default=3, help="periods for the back-test of dated data (default: 3)")
    ahead.add_argument("--seed", type=int, default=1, help="default: 1")
    return {
        "groups": ("compare the values of --group", groups, [model, life, grouping]),
        "accelerated": ("life at the stress of use", accelerated, [model, life, stress_flags()]),
        "modes": ("a model for each failure mode", modes, [model, life, by_mode]),
        "forecast": ("the failures still to come", forecast, [model, ahead]),
    }


def for_report(arguments: argparse.Namespace, reading: Reading) -> list[Callable[[], Section]]:
    """Those that the file calls for, with their defaults. A fault in the stresses that were given stops the report."""
    defaults: dict[str, object] = {"b_life": 10.0, "common_shape": False, "age": None, "remove": [], "merge": []}
    arguments = argparse.Namespace(**defaults, **vars(arguments))
    stressed = accelerated(arguments, reading) if arguments.stress else None
    called_for = [groups] * (len(reading.groups) > 1) + [modes] * bool(reading.roles.mode)
    return [*([lambda: stressed] if stressed else []), *(partial(work, arguments, reading) for work in called_for)]


def groups(arguments: argparse.Namespace, reading: Reading) -> Section:
    fitted = engine.fit_groups(reading.groups, family=arguments.family or "weibull")
    return groups_section(fitted, reading.unit, arguments.b_life, arguments.confidence, arguments.common_shape)


def accelerated(arguments: argparse.Namespace, reading: Reading) -> Section:
    stresses, use = _pairs(arguments.stress), _pairs(arguments.use)
    try:
        at = {name: float(value) for name, value in use.items()}
        without = [list(map(float, level.split(","))) for level in arguments.without]
    except ValueError:
        raise DataError("--use and --without take numbers, as in --use celsius=40 --without 180.") from None
    if not stresses or at.keys() != stresses.keys() or "" in stresses:
        raise DataError("Give each stress and its value in use, as in --stress celsius=arrhenius --use celsius=40.")
    options = {"temperature": arguments.temperature, "steps": arguments.steps, "without": without}
    test = engine.fit_accelerated(reading.sample, stresses, arguments.family or "weibull", **options)
    return accelerated_section(test, at, reading.unit, arguments.b_life, arguments.confidence)


def modes(arguments: argparse.Namespace, reading: Reading) -> Section:
    column, family = reading.roles.mode or None, arguments.family or "best"
    fitted = engine.fit_modes(reading.sample, column, family, merge=_pairs(arguments.merge))
    return modes_section(fitted, reading.unit, arguments.age, arguments.b_life, arguments.confidence, arguments.remove)


def forecast(arguments: argparse.Namespace, reading: Reading) -> Section:
    def refit(sample: engine.Sample) -> Fit:
        if arguments.by_modes:
            return engine.fit_modes(sample, reading.roles.mode or None, arguments.family or "best").system
        return engine.fit(sample, arguments.family or "weibull")

    if not (0 < arguments.periods <= MOST_PERIODS and 0 < arguments.hide <= MOST_PERIODS):
        raise DataError(f"--periods and --hide must be from 1 to {MOST_PERIODS}.")
    period = usual_period(reading.sample, reading.unit) if arguments.period is None else arguments.period
    keywords = {name: getattr(arguments, name) for name in ("shipments", "warranty", "seed")}
    keywords |= {"periods": [period * (place + 1) for place in range(arguments.periods)], "level": arguments.confidence}
    return forecast_section(
        reading.sample, refit, reading.unit, keywords, arguments.cost, reading.since_start, arguments.hide
    )


def _pairs(texts: list[str]) -> dict[str, str]:
    return dict(text.rpartition("=")[::2] for text in texts)
