"""The Python script and the command that repeat a request."""

from __future__ import annotations

import json
import re
import shlex
from typing import Any

from engine.analyses.core.analysis import Request
from engine.analyses.core.data import NO_DATA, Input
from engine.analyses.core.options import Option, flag_with
from engine.analyses.core.row_flags import where_as_flags

_WRITE_REPORT = """with open("report.html", "w", encoding="utf-8") as file:
    file.write(result.to_html())"""


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def file_of(request: Request) -> str | None:
    """The data under their own name if that is a file's, and otherwise under a plain one."""
    if request.data is NO_DATA:
        return None
    name = request.data.name
    return name if re.fullmatch(r"\w[\w .()-]*\.\w{2,4}", name) else "data.csv"


def script(request: Request) -> str:
    """A user's text only enters it through repr."""
    arguments = [repr(name) for name in (request.analysis.name, file_of(request)) if name]
    arguments += [f"{name}={value!r}" for name, value in _reader_keywords(request).items()]
    arguments += [f"{name}={option.code(value)}" for name, option, value in _changed(request)]
    lines = [
        "import engine",
        "",
        "result = engine.analyse(",
        *(f"    {argument}," for argument in arguments),
        ")",
        _WRITE_REPORT if request.analysis.name == "report" else "print(result)",
        "# result.tables holds DataFrames, and result.figures holds Plotly figures.",
    ]
    return "\n".join(lines) + "\n"


def command(request: Request) -> str:
    """For a POSIX shell."""
    words = [word for word in ("lifebench", request.analysis.name, file_of(request)) if word]
    for name, value in _reader_keywords(request).items():
        words += _reader_flags(request.analysis.reads, name, value)
    for name, option, value in _changed(request):
        words += option.arguments(flag_of(name), value)
    return shlex.join(words)


def _reader_flags(reads: Input[Any] | None, name: str, value: Any) -> list[str]:
    """The words of a command that give one of the reader's keywords."""
    if name == "exclude_rows":
        return [flag_of(name), *map(str, value)]
    if name == "where" and (conditions := where_as_flags(value)):
        return [word for condition in conditions for word in flag_with(flag_of(name), condition)]
    if reads and name in reads.reader_flags and isinstance(value, str):
        return flag_with(flag_of(name), value)
    return ["--set", f"{name}={json.dumps(value, ensure_ascii=False)}"]


def _reader_keywords(request: Request) -> dict[str, Any]:
    """An analysis's own option takes the place of a reader's keyword of the same name."""
    own = request.options.declared()
    return {name: value for name, value in request.data.reader_keywords.items() if name not in own}


def _changed(request: Request) -> list[tuple[str, Option, Any]]:
    found = []
    for record in (request.data.choices, request.options):
        found += [(name, record.declared()[name], value) for name, value in record.changed().items()]
    if request.include:
        found.append(("include", request.analysis.include, request.include))
    return found
