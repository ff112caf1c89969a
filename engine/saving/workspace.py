"""The whole workspace as one versioned JSON file."""

from __future__ import annotations

import base64
import gzip
import io
import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine import schemes
from engine.data.sample import Plan
from engine.families import find_family
from engine.saving.workspace_v1 import settings_from_version_one
from engine.saving.workspace_v2 import settings_from_version_two
from engine.schemes.scheme import Scheme
from engine.simulation.results import Results
from engine.simulation.study import Study
from engine.simulation.tally import Tally
from engine.support import strict_json
from engine.support.errors import DataError
from engine.support.limits import MAX_BYTES, MAX_SAVED_SCHEMES, MAX_SAVED_STAGES, MAX_WORKSPACE_BYTES, check_limit
from engine.support.version import VERSION as APP_VERSION
from engine.tables.reading import CountTable

FORMAT, VERSION = "lifebench-workspace", 3


@dataclass(frozen=True, eq=False)
class SavedData:
    """The visitor's file as it came, and what they said about it."""

    name: str
    content: bytes = field(repr=False)
    options: Mapping[str, Any]
    """The keywords of `read_sample` that the visitor or the example has set."""
    example: str | None = None
    scheme: Plan | None = None
    """Declared by the visitor, in place of any that the file gives."""
    time_label: str | None = None
    hidden: tuple[tuple[float, float], ...] = ()
    """For a sample that was censored here: when each survivor left, and when it would have failed."""
    added_content: bytes = field(default=b"", repr=False)
    """The second file as it came, if the options name one under `add_file`."""


@dataclass(frozen=True, eq=False)
class SetAside:
    """The visitor's own data, or none, with the settings that belong to them, while other data stand in."""

    data: SavedData | None
    settings: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Workspace:
    """Inputs and choices, and the one result that is slow to get again."""

    data: SavedData | None = None
    counts: CountTable | None = None
    pinned: Sequence[Scheme] = ()
    study_schemes: Sequence[Scheme] = ()
    compounds: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    results: Results | None = None
    set_aside: SetAside | None = None

    def to_json(self) -> str:
        content = {
            "format": FORMAT,
            "version": VERSION,
            "written_by": APP_VERSION,
            "settings": dict(sorted(self.settings.items())),
            "compounds": list(self.compounds),
            "pinned": [_plan(scheme.plan) for scheme in self.pinned],
            "study_schemes": [_plan(scheme.plan) for scheme in self.study_schemes],
            "counts": self.counts and _write_counts(self.counts),
            "data": self.data and _write_data(self.data),
            "results": self.results and _write_results(self.results),
            "set_aside": self.set_aside and _write_set_aside(self.set_aside),
        }
        lines = (
            f"{json.dumps(key)}: {strict_json.dumps(value, indent=1 if key == 'settings' else None)}"
            for key, value in content.items()
        )
        return "{\n" + ",\n".join(lines) + "\n}\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> Workspace:
        check_limit(len(text), MAX_WORKSPACE_BYTES, "bytes in the workspace", "Check that it is the right file.")
        try:
            content = json.loads(text)
            if not isinstance(content, dict) or content.get("format") != FORMAT:
                raise DataError("This is not a Lifebench workspace. Data files are loaded on the Data page.")
            if content["version"] > VERSION:
                raise DataError("This workspace was saved by a newer Lifebench. Upgrade to open it.")
            pinned, listed = (_read_schemes(content[key]) for key in ("pinned", "study_schemes"))
            settings = _of(dict, content["settings"])
            if content["version"] < 2:
                settings = settings_from_version_one(settings)
            if content["version"] < 3:
                settings = settings_from_version_two(settings)
            return cls(
                None if content["data"] is None else _read_data(content["data"]),
                None if content["counts"] is None else _read_counts(content["counts"]),
                pinned,
                listed,
                [find_family(key).key for key in content["compounds"]],
                settings,
                None if content.get("results") is None else _read_results(content["results"]),
                None if content.get("set_aside") is None else _read_set_aside(content["set_aside"]),
            )
        except DataError:
            raise
        except (
            ValueError,
            TypeError,
            KeyError,
            AttributeError,
            IndexError,
            OverflowError,
            RecursionError,
            OSError,
            EOFError,
            zlib.error,
        ):
            raise DataError(
                "This workspace file is damaged, perhaps cut short or edited. Use another copy of it."
            ) from None


def _of(kind: Any, value: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError
    return value


def _plan(plan: Plan) -> dict[str, Any]:
    return {"kind": plan.kind, **plan.settings}


def _read_plan(saved: dict[str, Any]) -> Plan:
    return Plan(_of(str, saved.pop("kind")), saved)


def _read_schemes(plans: list[dict[str, Any]]) -> list[Scheme]:
    """A few characters can stand for many removals, so the total is checked as it grows."""
    remedy, found, stages = "Check that it is the right file.", [], 0
    check_limit(len(_of(list, plans)), MAX_SAVED_SCHEMES, "schemes in the workspace", remedy)
    for plan in plans:
        found.append(schemes.from_plan(_read_plan(plan)))
        stages += len(getattr(found[-1], "removals", ()))
        check_limit(stages, MAX_SAVED_STAGES, "stages of removals in the workspace", remedy)
    return found


def _write_results(results: Results) -> dict[str, Any]:
    tallies = [{method: tally.to_json() for method, tally in cell.items()} for cell in results.tallies]
    return {
        "study": results.study.to_json(),
        "done": results.done,
        "gzip_base64": _packed(json.dumps(tallies).encode()),
    }


def _read_results(saved: dict[str, Any]) -> Results:
    cells = json.loads(_unpacked(saved["gzip_base64"], MAX_WORKSPACE_BYTES))
    tallies = tuple({method: Tally.from_json(part) for method, part in cell.items()} for cell in cells)
    results = Results(Study.from_json(_of(str, saved["study"])), tallies, _of(int, saved["done"]))
    if not 0 < results.share <= 1 or len(tallies) != -(-results.done // results.study.blocks_in_a_cell):
        raise ValueError
    results.table()
    return results


def _packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, 3, mtime=0)).decode()


def _unpacked(text: str, limit: int) -> bytes:
    with gzip.GzipFile(fileobj=io.BytesIO(base64.b64decode(text, validate=True))) as file:
        content = file.read(limit + 1)
    check_limit(len(content), limit, "bytes of data in the workspace", "Check that it is the right file.")
    return content


def _write_data(data: SavedData) -> dict[str, Any]:
    own = {name: getattr(data, name) for name in ("name", "options", "example", "time_label", "hidden")}
    if data.added_content:
        own["added_gzip_base64"] = _packed(data.added_content)
    return own | {"scheme": data.scheme and _plan(data.scheme), "gzip_base64": _packed(data.content)}


def _read_data(saved: dict[str, Any]) -> SavedData:
    content = _unpacked(saved["gzip_base64"], MAX_BYTES)
    return SavedData(
        _of(str, saved["name"]),
        content,
        _of(dict, saved["options"]),
        _of(str | None, saved["example"]),
        None if saved["scheme"] is None else schemes.from_plan(_read_plan(saved["scheme"])).plan,
        _of(str | None, saved["time_label"]),
        tuple((float(left), float(failed)) for left, failed in saved["hidden"]),
        _unpacked(saved["added_gzip_base64"], MAX_BYTES) if "added_gzip_base64" in saved else b"",
    )


def _write_set_aside(own: SetAside) -> dict[str, Any]:
    return {"settings": dict(sorted(own.settings.items())), "data": own.data and _write_data(own.data)}


def _read_set_aside(saved: dict[str, Any]) -> SetAside:
    return SetAside(None if saved["data"] is None else _read_data(saved["data"]), _of(dict, saved["settings"]))


def _write_counts(counts: CountTable) -> dict[str, Any]:
    own = {name: getattr(counts, name) for name in ("row_labels", "column_labels", "row_name", "column_name", "notes")}
    return own | {"grid": np.where(np.isnan(counts.grid), None, counts.grid).tolist()}  # type: ignore[call-overload]


def _read_counts(saved: dict[str, Any]) -> CountTable:
    rows, columns, notes = (
        tuple(_of(str, text) for text in _of(list, saved[key])) for key in ("row_labels", "column_labels", "notes")
    )
    grid = np.array(saved["grid"], dtype=float)
    if grid.shape != (len(rows) + 1, len(columns) + 1) or min(grid.shape) < 3:
        raise ValueError
    return CountTable(rows, columns, grid, _of(str, saved["row_name"]), _of(str, saved["column_name"]), notes=notes)
