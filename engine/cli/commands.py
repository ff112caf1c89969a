"""The `lifebench` commands that print or write a result."""

from __future__ import annotations

import argparse
import json
import math
import sys
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import engine
from engine import simulation
from engine.cli.analyses import Analysis, analyses, for_report, stress_flags
from engine.cli.terminal import progress_line
from engine.diagnostics.averaging import averages
from engine.diagnostics.distances import STATISTICS
from engine.diagnostics.pooling import pooling_doubts
from engine.diagnostics.ranking import CRITERIA, fit_candidates, rank
from engine.diagnostics.verdict import verdict
from engine.export.report import report
from engine.families import held_values
from engine.inference.intervals import SIDES, best_method, method_name
from engine.reading.lifetimes import Reading, read_with_notes
from engine.reading.questions import Question
from engine.reading.roles.roles import COLUMN_ROLES, Roles
from engine.reading.table.typed_table import Format
from engine.results.spreadsheet import to_csv, to_latex
from engine.simulation.results import for_print
from engine.support.errors import DataError
from engine.text.formats import age, between, number
from engine.text.phrases import sentence
from engine.text.rewording import Field

_READER_OPTIONS = tuple(field.name for record in (Roles, Format) for field in fields(record))


def run(arguments: argparse.Namespace) -> int:
    try:
        return int(arguments.run(arguments))
    except Question as question:
        print(f"lifebench: {question.text}", file=sys.stderr)
        for choice in question.choices:
            flags = " ".join(
                f"--set {name}={json.dumps(value, ensure_ascii=False)!r}" for name, value in choice.settings.items()
            )
            print(f"  {choice.label}: {flags}", file=sys.stderr)
    except DataError as error:
        print(f"lifebench: {error}", file=sys.stderr)
    except OSError as error:
        print(f"lifebench: {error.filename or 'the output'} cannot be written: {error.strerror}.", file=sys.stderr)
    return 1


def add_commands(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(dest="command")

    reading = argparse.ArgumentParser(add_help=False)
    reading.add_argument("file", help="CSV, text or Excel")
    for role in COLUMN_ROLES:
        reading.add_argument(f"--{role.replace('_', '-')}", metavar="COLUMN", help=COLUMN_ROLES[role][1])
    reading.add_argument("--failed", metavar="VALUE", help="the value in the event column that means failed")
    reading.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=f"a reader option: {', '.join(_READER_OPTIONS)}",
    )
    printing = argparse.ArgumentParser(add_help=False)
    printing.add_argument("--json", action="store_true", help="print JSON instead of a table")

    holding = argparse.ArgumentParser(add_help=False)
    holding.add_argument(
        "--fix", action="append", default=[], metavar="NAME=VALUE", help="hold a parameter, such as shape=2; repeatable"
    )

    fit = commands.add_parser("fit", parents=[reading, holding, printing], help="fit one family")
    fit.add_argument("--family", default="weibull", help="default: weibull")
    fit.add_argument("--method", choices=("newton", "em"), default="newton")
    fit.add_argument("--confidence", type=float, default=0.95, help="default: 0.95")
    fit.add_argument("--side", choices=SIDES, default="both", help="a one-sided bound, or both (the default)")
    fit.set_defaults(run=_fit)

    compare = commands.add_parser("compare", parents=[reading, printing], help="rank several families")
    compare.add_argument("--families", nargs="+", metavar="KEY", help="default: the usual comparison; or all")
    compare.add_argument("--criterion", choices=CRITERIA, default="aic")
    compare.add_argument(
        "--b-life", type=float, default=10.0, help="the B-life to average over the models (default: 10)"
    )
    compare.add_argument("--confidence", type=float, default=0.95, help="default: 0.95")
    compare.set_defaults(run=_compare)

    for name, (meaning, work, flags) in analyses().items():
        command = commands.add_parser(name, parents=[reading, *flags, printing], help=meaning)
        command.set_defaults(run=partial(_print_section, work))

    writing = commands.add_parser("report", parents=[reading, holding, stress_flags()], help="write an HTML report")
    writing.add_argument("--output", "-o", metavar="FILE", help="default: the data file's name, ending in .html")
    writing.add_argument("--family", help="default: the leader, or the conventional choice among tied leaders")
    writing.add_argument("--families", nargs="+", metavar="KEY", help="default: the usual comparison; or all")
    writing.add_argument("--confidence", type=float, default=0.95, help="default: 0.95")
    writing.add_argument("--seed", type=int, default=1, help="default: 1")
    writing.add_argument("--side", choices=SIDES, default="both", help="a one-sided bound, or both (the default)")
    writing.set_defaults(run=_report)

    simulate = commands.add_parser("simulate", parents=[printing], help="run a simulation study, or resume it")
    simulate.add_argument("file", help="a study, as the Simulation page saves it")
    simulate.add_argument("--workers", type=int, help="local processes (default: one for each core)")
    simulate.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on instead")
    simulate.add_argument("--output", metavar="FILE", help="also write the table, as .csv or .tex")
    simulate.set_defaults(run=_simulate)


def _read(arguments: argparse.Namespace) -> Reading:
    options = {name: getattr(arguments, name) for name in (*COLUMN_ROLES, "failed")}
    for setting in arguments.set:
        name, _, text = setting.partition("=")
        try:
            options[name] = json.loads(text)
        except ValueError:
            options[name] = text
    return read_with_notes(arguments.file, **options)


def _fit(arguments: argparse.Namespace) -> int:
    reading = _read(arguments)
    fit = engine.fit(reading.sample, arguments.family, arguments.method, fixed=held_values(arguments.fix))
    asked = partial(engine.confidence_intervals, fit, level=arguments.confidence, b_lives=[10, 50], mean=True)
    method = best_method(fit)
    table, name = asked(method, side=arguments.side), method_name(fit, method)
    if arguments.json:
        results = {name: getattr(fit, name) for name in ("status", "message", "params", "se", "loglik", *CRITERIA)}
        intervals = {"confidence": arguments.confidence, "intervals": asked("log_wald").to_dict("index")}
        intervals["recommended"] = {"method": name, "side": arguments.side, "intervals": table.to_dict("index")}
        intervals["cautions"] = table.attrs["cautions"]
        _print_json({"family": fit.family.key, **results, **intervals, "data": _described(reading)})
        return 0
    _print_reading(reading)
    print(f"{fit.family.name}, {fit.status}: log-likelihood {fit.loglik:.4f}, AIC {fit.aic:.4f}, BIC {fit.bic:.4f}")
    if fit.status == "converged" or not fit.sample.failures:
        print(_text(table, lambda value: number(value, 6)))
        ends = "Lower and upper are" if arguments.side == "both" else f"The {arguments.side} bounds are one-sided"
        print(f"{ends} {100 * arguments.confidence:g}% {name} limits.")
    for caution in table.attrs["cautions"]:
        print(caution)
    return 0


def _compare(arguments: argparse.Namespace) -> int:
    reading = _read(arguments)
    candidates = fit_candidates(reading.sample, arguments.families)
    if not any(candidate.fit for candidate in candidates):
        raise DataError(candidates[0].message)
    table, words = (
        rank(candidates, arguments.criterion),
        " ".join(verdict(candidates, arguments.criterion, arguments.b_life, unit=reading.unit)),
    )
    found = (
        averages(candidates, [arguments.b_life], [], arguments.confidence, arguments.criterion)
        if table["weight"].notna().any()
        else []
    )
    averaged = {average.name: average.overall.to_dict() for average in found}
    if arguments.json:
        ranking = table.reset_index().to_dict("records")
        _print_json(
            {
                "criterion": arguments.criterion,
                "verdict": words,
                "ranking": ranking,
                "averaged": averaged,
                "data": _described(reading),
            }
        )
        return 0
    _print_reading(reading)
    shown = table[
        [
            "status",
            "loglik",
            arguments.criterion,
            "delta",
            "weight",
            "exposure",
            *(STATISTICS if 2 * reading.sample.failures >= reading.sample.n else ()),
        ]
    ]
    print(_text(shown.dropna(axis="columns", how="all").rename_axis(None), "{:.4f}".format), words, sep="\n\n")
    for name, row in averaged.items():
        limits = between(row["lower"], row["upper"], reading.unit)
        print(
            f"Averaged over the models, {name} is {age(row['estimate'], reading.unit)}; with "
            f"{100 * arguments.confidence:g}% confidence, {limits}."
        )
    for average in found:
        print(average.caution, end="\n" * bool(average.caution))
    for key, message in table["message"][table["status"] != "converged"].items():
        print(f"{key}: {message}")
    return 0


def _print_section(make: Analysis, arguments: argparse.Namespace) -> int:
    reading = _read(arguments)
    section = make(arguments, reading)
    if arguments.json:
        tables = {key: table.to_dict("index") for key, table in section.tables.items()}
        data = _described(reading) | {"notes": list(reading.notes)}
        _print_json({"answer": " ".join(section.answer), "notes": section.notes, **tables, "data": data})
        return 0
    say = _field(reading).say
    print(say(reading.sample.describe()), *reading.notes, "", *map(say, [*section.answer, *section.notes]), sep="\n")
    for key, table in section.tables.items():
        print(f"\n{sentence(key.replace('_', ' '))}", _text(table, "{:.6g}".format), sep="\n")
    return 0


def _report(arguments: argparse.Namespace) -> int:
    reading, source = _read(arguments), Path(arguments.file)
    output = Path(arguments.output) if arguments.output else source.with_suffix(".html")
    if output.resolve() == source.resolve():
        raise DataError("The report would overwrite the data. Name another file with --output.")
    choices = {
        "family": arguments.family,
        "families": arguments.families,
        "level": arguments.confidence,
        "side": arguments.side,
        "seed": arguments.seed,
        "fixed": held_values(arguments.fix),
        "field": _field(reading),
        "sections": for_report(arguments, reading),
    }
    with progress_line("Writing the report") as progress:
        html = report(
            reading.sample, (), progress, name=source.name, notes=_notes(reading), unit=reading.unit, **choices
        )
    output.write_text(html, encoding="utf-8", errors="replace")
    print(f"Wrote {output}")
    return 0


def _simulate(arguments: argparse.Namespace) -> int:
    study, checkpoint = simulation.Study.read(arguments.file), Path(f"{arguments.file}.progress")
    if arguments.output and Path(arguments.output).suffix not in (".csv", ".tex"):
        raise DataError("The output file's name must end in .csv or .tex.")
    print(
        f"{len(study.cells)} cells of {study.replicates:,} replicates. Progress is kept in {checkpoint}.",
        file=sys.stderr,
    )

    try:
        with progress_line("Running the study") as progress:
            table = simulation.run(study, arguments.workers, arguments.scheduler, checkpoint, progress).table()
    except KeyboardInterrupt:
        print("\nlifebench: stopped. Run the same command to resume.", file=sys.stderr)
        return 130
    if arguments.output:
        text = to_latex(for_print(table)) if arguments.output.endswith(".tex") else to_csv(table)
        Path(arguments.output).write_text(text, encoding="utf-8")
    if arguments.json:
        _print_json({"table": table.to_dict("records")})
    else:
        print(for_print(table).to_string(index=False), "\nMonte Carlo errors are in brackets.")
    return 0


def _described(reading: Reading) -> dict[str, Any]:
    sample = reading.sample
    return {"units": sample.n, "failures": sample.failures, "unit": reading.unit, "notes": _notes(reading)}


def _notes(reading: Reading) -> list[str]:
    return [*reading.notes, *(doubt.text for doubt in pooling_doubts(reading))]


def _print_reading(reading: Reading) -> None:
    print(_field(reading).say(reading.sample.describe()), *_notes(reading), "", sep="\n")


def _field(reading: Reading) -> Field:
    return Field(reading.field, tuple(reading.groups))


def _text(table: pd.DataFrame, write: Any) -> str:
    return str(table.to_string(float_format=write, na_rep="–"))


def _print_json(result: dict[str, Any]) -> None:
    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list):
            return [finite(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    print(json.dumps(finite(result), indent=2, allow_nan=False))
