"""SPSS, Stata, SAS and Parquet files to typed columns, read in a process of their own."""

from __future__ import annotations

import codecs
import json
import os
import re
import subprocess
import sys
from typing import Any

import pyarrow as pa

from engine.reading.grid import data_file_process
from engine.reading.grid.file_types import DATA_FILES
from engine.support import limits
from engine.support.errors import DataError
from engine.text.phrases import quote

# Idle threads and Arrow's own allocator reserve memory that would count towards the cap.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
_SMALLER = "Keep only the rows and columns that you need."


def read_data_file(content: bytes, kind: str, encoding: str | None) -> tuple[pa.Table, dict[str, Any]]:
    """The columns of a file of one of the kinds in `DATA_FILES`, and what `data_file_process` says about them.

    Raises a DataError if the file is damaged or over a limit.
    """
    if kind == "xport" and content.count(b"HEADER RECORD*******MEMB") > 1:
        raise DataError("This SAS transport file holds several data sets. Export the one that you need by itself.")
    finished = _convert(content, kind, encoding)
    program = DATA_FILES[kind]
    if finished.returncode == data_file_process.UNKNOWN_ENCODING:
        raise DataError(f"The text in this {program} file is not valid {encoding}. Choose another encoding.")
    if finished.returncode == data_file_process.OUT_OF_MEMORY:
        raise DataError(f"This {program} file is damaged, or needs too much memory when it is unpacked. {_SMALLER}")
    if missing := re.search(rb"ModuleNotFoundError: No module named '(\w+)", finished.stderr):
        library = missing[1].decode()
        raise DataError(f"Reading {program} files needs {library}. Install it with: pip install {library}")
    if finished.returncode:
        raise DataError(
            f"This {program} file cannot be opened: it is damaged or incomplete. Save it again, or export it as CSV."
        )
    table = pa.ipc.open_stream(finished.stdout).read_all()
    about = json.loads(table.schema.metadata[b"about"])
    limits.check_table_size(about["size"]["rows"], about["size"]["columns"], spare_rows=0)
    limits.check_limit(about["size"]["bytes"], limits.MAX_UNPACKED_BYTES, "bytes in the unpacked file", _SMALLER)
    return table, about


def _convert(content: bytes, kind: str, encoding: str | None) -> subprocess.CompletedProcess[bytes]:
    request = {
        "kind": kind,
        "encoding": encoding and _iconv_name(encoding),
        "memory": limits.MAX_READER_MEMORY,
        "limits": {
            "rows": limits.MAX_ROWS,
            "columns": limits.MAX_COLUMNS,
            "cells": limits.MAX_CELLS,
            "bytes": limits.MAX_UNPACKED_BYTES,
        },
    }
    # With -P, the modules beside the program cannot shadow a library's.
    command = [sys.executable, "-P", data_file_process.__file__, json.dumps(request)]
    try:
        return subprocess.run(
            command,
            input=content,
            capture_output=True,
            timeout=limits.MAX_READER_SECONDS,
            env=os.environ | _ENVIRONMENT,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise DataError(
            f"This {DATA_FILES[kind]} file was not read within {limits.MAX_READER_SECONDS} seconds, so it may be "
            "damaged. Save it again, or export it as CSV."
        ) from None
    except OSError as error:
        raise DataError(f"The reader for {DATA_FILES[kind]} files could not start: {error}. Use a CSV file.") from None


def _iconv_name(encoding: str) -> str:
    try:
        return codecs.lookup(encoding).name.upper().replace("ISO8859", "ISO-8859").replace("EUC_", "EUC-")
    except (LookupError, TypeError, ValueError):
        raise DataError(f"There is no text encoding called {quote(encoding)}. Try utf-8 or cp1252.") from None
