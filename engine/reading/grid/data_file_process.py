"""A program that converts one SPSS, Stata, SAS or Parquet file to an Arrow stream. `data_files.py` starts it.

The libraries that read these files are written in C, and a damaged file can crash them or make them ask for any amount
of memory. So they run in this process, which has a memory cap. To start quickly, it imports nothing of the engine.

Its argument is a JSON request, and its input the file. Each column's labels and format go out in its field's metadata.
The schema's metadata holds the size of the table; one that is over a limit goes out with no columns.
"""

from __future__ import annotations

import io
import json
import re
import sys
from contextlib import suppress
from typing import Any

OUT_OF_MEMORY = 3
UNKNOWN_ENCODING = 4
_CELLS_AT_ONCE = 5_000_000
_XPORT_RECORD = 80


class _TooLargeError(Exception):
    """Its argument is the size of the table."""


def _checked_size(request: dict[str, Any], rows: int, columns: int, unpacked: int) -> dict[str, int]:
    size = {"rows": rows, "columns": columns, "cells": rows * columns, "bytes": unpacked}
    if any(size[measure] > request["limits"][measure] for measure in size):
        raise _TooLargeError(size)
    return size


def _read_parquet(content: bytes, request: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    rows, schema = file.metadata.num_rows, file.schema_arrow
    fields = [field for field in schema if not field.name.startswith("__index_level_")]
    plain = [field for field in fields if _is_readable(field.type)]
    skipped = [field.name for field in fields if not _is_readable(field.type)]
    names = list(dict.fromkeys(field.name for field in plain))
    unpacked = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
    _checked_size(request, rows, len(plain), unpacked)

    # The stated size counts a repeated text only once, so texts stay packed until they have been measured.
    text_types = (pa.string(), pa.large_string(), pa.string_view())
    text_names = [field.name for field in plain if field.type in text_types]
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=text_names, page_checksum_verification=True)
    table = file.read(names, use_threads=False).replace_schema_metadata()
    table = table.select([place for place, field in enumerate(table.schema) if _is_readable(field.type)])
    table.validate(full=True)
    if names and len(table) != rows:
        raise ValueError("Rows are missing.")
    for column in table.columns:
        if pa.types.is_dictionary(column.type) and column.type.value_type in text_types:
            for chunk in column.chunks:
                unpacked += pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
    size = _checked_size(request, rows, table.num_columns, unpacked)
    categories = [field.name for field in plain if pa.types.is_dictionary(field.type)]
    return table, {"size": size, "skipped": skipped, "categories": categories}


def _is_readable(kind: Any) -> bool:
    from pyarrow import types

    if types.is_dictionary(kind):
        return _is_readable(kind.value_type)
    tests = (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean, types.is_null, types.is_temporal)
    texts = (types.is_string, types.is_large_string, types.is_string_view)
    return any(test(kind) for test in (*tests, *texts))


def _read_statistical(content: bytes, request: dict[str, Any], encoding: str | None) -> tuple[Any, dict[str, Any]]:
    import pyarrow as pa
    import pyreadstat

    def read(**options: Any) -> Any:
        if encoding and request["kind"] != "por":
            options["encoding"] = encoding
        reader = getattr(pyreadstat, f"read_{request['kind']}")
        # pyreadstat's own conversion fails on one impossible date, and turns a duration into a time of day.
        return reader(io.BytesIO(content), output_format="dict", disable_datetime_conversion=True, **options)

    about = read(metadataonly=True)[1]
    names = about.column_names
    row_bytes = sum(about.variable_storage_width.values())
    stated_rows = _xport_rows(content, row_bytes) if request["kind"] == "xport" else max(about.number_rows or 0, 0)
    size = _checked_size(request, stated_rows, len(names), stated_rows * row_bytes)

    # pyreadstat makes a Python object of each cell, so a large file is read in parts.
    step = max(1, min(_CELLS_AT_ONCE // len(names), request["limits"]["bytes"] // max(row_bytes, 1)))
    types = [pa.large_string() if about.readstat_variable_types[name] == "string" else pa.float64() for name in names]
    parts = []
    rows = 0
    while True:
        values = read(row_offset=rows, row_limit=step)[0]
        columns = [pa.array(values.pop(name), kind) for name, kind in zip(names, types, strict=True)]
        parts.append(pa.table(columns, names))
        rows += len(parts[-1])
        size = _checked_size(request, rows, len(names), sum(part.nbytes for part in parts))
        if len(parts[-1]) < step or rows == stated_rows:
            break
    if rows < stated_rows and request["kind"] != "xport":
        raise ValueError("Rows are missing.")

    fields = [
        pa.field(name, kind, metadata={"about": json.dumps(_about_column(about, name))})
        for name, kind in zip(names, types, strict=True)
    ]
    return pa.concat_tables(parts).cast(pa.schema(fields)), {"size": size, "encoding": encoding}


def _about_column(about: Any, name: str) -> dict[str, Any]:
    return {
        "label": about.column_names_to_labels.get(name) or "",
        "format": about.original_variable_types.get(name) or "",
        "value_labels": list(about.variable_value_labels.get(name, {}).items()),
    }


def _xport_rows(content: bytes, row_bytes: int) -> int:
    """A transport file does not state its rows. It is made of whole records, and ends with blanks after a whole row."""
    data_start = content.index(b"HEADER RECORD*******OBS") + _XPORT_RECORD
    rows, rest = divmod(len(content) - data_start, row_bytes)
    if len(content) % _XPORT_RECORD or content[len(content) - rest :].strip(b" \0"):
        raise ValueError("The file is cut short.")
    return rows


def _read(content: bytes, request: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    if request["kind"] == "parquet":
        return _read_parquet(content, request)
    try:
        return _read_statistical(content, request, request["encoding"])
    except Exception as error:
        if not (isinstance(error, UnicodeError) or re.search("encoding|character set", str(error))):
            raise
        if request["encoding"]:
            sys.exit(UNKNOWN_ENCODING)
    # Older files do not state their encoding.
    return _read_statistical(content, request, "WINDOWS-1252")


def _cap_resources(request: dict[str, Any]) -> None:
    if sys.platform != "win32":
        import resource

        for which, most in ((resource.RLIMIT_DATA, request["memory"]), (resource.RLIMIT_CORE, 0)):
            with suppress(ValueError, OSError):  # A lower cap may be in force already.
                resource.setrlimit(which, (most, most))


def main() -> None:
    """Convert the file on standard input."""
    request = json.loads(sys.argv[1])
    _cap_resources(request)
    import pyarrow as pa

    try:
        table, about = _read(sys.stdin.buffer.read(), request)
    except _TooLargeError as error:
        table, about = pa.table({}), {"size": error.args[0]}
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
    table = table.replace_schema_metadata({"about": json.dumps(about)})
    with pa.ipc.new_stream(sys.stdout.buffer, table.schema) as stream:
        stream.write_table(table)


if __name__ == "__main__":
    main()
