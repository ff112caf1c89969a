"""SPSS, Stata, SAS and Parquet files. Each reading starts a process, so a test asks much of one file."""

import gzip
import io
import subprocess
import sys
import zipfile
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from engine.reading.lifetimes import Reader, read_with_notes
from engine.reading.roles.roles import Roles
from engine.reading.table.sources import read_table
from engine.regression.design import make_design
from engine.support import limits
from engine.support.errors import DataError
from tests.known import ROOT

TIMES = [1.234, 8, 13, 21.5, 30, 44]
FRAME = pd.DataFrame(
    {
        "time": TIMES,
        "status": [1, 0, 1, 1, 0, 1],
        "stage": [1, 2, 3, 1, 2, 3],
        "age": [61, 999, 47, 55, 70, 38],
        "born": [date(1960, 1, 2), date(1931, 12, 31), None, date(1970, 5, 6), date(1955, 7, 8), date(1988, 9, 10)],
    }
)
LABELS = {"status": {0: "Alive", 1: "Dead"}, "stage": {1: "1", 2: "2", 3: "3"}, "age": {999: "unknown"}}


def written(folder, writer, frame=FRAME, **options):
    getattr(pyreadstat, f"write_{writer}")(frame, folder / "file", **options)
    return (folder / "file").read_bytes()


def parquet(table, **options):
    pq.write_table(table, content := io.BytesIO(), **options)
    return content.getvalue()


@pytest.mark.parametrize(("writer", "options"), [("sav", {"compress": True}), ("dta", {})], ids=["zsav", "dta"])
def test_labels_and_dates(tmp_path, writer, options):
    names = {"time": "Time from day of surgery (months)"}
    reader = Reader(written(tmp_path, writer, variable_value_labels=LABELS, column_labels=names, **options))
    reading, table = reader.read({}), reader.table({})
    assert reading.sample.lower.tolist() == TIMES
    assert reading.sample.is_exact.tolist() == [True, False, True, True, False, True]
    assert reading.unit == "months"
    assert [reader.read({"failed": value}).sample.failures for value in (1, 0, "Dead")] == [4, 2, 4]
    design = make_design(table, Roles(time="time", event="status", covariates=["stage"]))
    assert len(design.covariates[0].levels) == 3
    assert table.labels("status")[:2].tolist() == ["Dead", "Alive"]
    assert table.numbers("age").tolist() == FRAME["age"].tolist()
    assert any("999 in “age” (“unknown”)" in note for note in reading.notes)
    assert table.labels("born")[:3].tolist() == ["1960-01-02", "1931-12-31", ""]


def test_missing_values_and_durations_in_spss(tmp_path):
    frame = pd.DataFrame({"life": [1800.0, 433_800, 7200], "age": [61, 999, 47], "seen": [1e300, 0, 0]})
    options = {"missing_ranges": {"age": [999]}, "variable_format": {"life": "TIME10", "seen": "DATE11"}}
    table = read_table(io.BytesIO(written(tmp_path, "sav", frame, **options)))
    assert table.numbers("life").tolist() == [0.5, 120.5, 2]
    assert table.units["life"] == "hours"
    assert table.missing("age").tolist() == [False, True, False]


@pytest.mark.parametrize("writer", ["xport", "por"])
def test_transport_files_whatever_their_name(tmp_path, writer):
    (tmp_path / "data.csv").write_bytes(written(tmp_path, writer))
    table = read_table(tmp_path / "data.csv")
    assert table.numbers("status").tolist() == FRAME["status"].tolist()
    assert table.dates("born", allow_missing=True)[1] == np.datetime64("1931-12-31")


def test_parquet_with_columns_that_cannot_be_used():
    columns = [
        ("life", pa.array([timedelta(days=2), timedelta(hours=12), timedelta(days=7)])),
        ("status", pa.array(["failed", "running", "failed"])),
        ("tags", pa.array([[1], [], [2, 3]])),
        ("load", pa.array([0.1, None, 0.3], pa.float32())),
        ("load", pa.array([4, 5, None])),
        ("", pa.array([b"\xff", b"", None])),
        ("made", pa.array([date(2024, 1, 2), None, date(9999, 12, 31)])),
    ]
    reader = Reader(parquet(pa.table([values for _, values in columns], [name for name, _ in columns])))
    reading = reader.read({})
    assert (reading.sample.upper.tolist(), reading.unit) == ([2, np.inf, 7], "days")
    assert reader.table({}).frame.iloc[0].tolist()[2:] == ["0.1", "4", "2024-01-02"]
    assert any("Skipped “tags”" in note for note in reading.notes)


@pytest.mark.parametrize(("writer", "lost"), [("sav", 20), ("xport", 80), ("dta", 400)])
def test_a_file_that_is_cut_short_is_refused(tmp_path, writer, lost):
    content = written(tmp_path, writer, pd.DataFrame(np.arange(1.0, 301).reshape(-1, 3), columns=list("abc")))
    with pytest.raises(DataError, match="damaged or incomplete"):
        read_table(content[:-lost])


@pytest.mark.skipif(sys.platform != "linux", reason="The cap on memory is Linux's.")
def test_a_reader_that_runs_out_of_time_or_memory_is_a_data_error(monkeypatch):
    content = parquet(pa.table(dict.fromkeys("abcdefghij", np.zeros(2_000_000))))
    monkeypatch.setattr(limits, "MAX_READER_MEMORY", 200_000_000)
    with pytest.raises(DataError, match="too much memory"):
        read_table(content)
    monkeypatch.setattr(limits, "MAX_READER_SECONDS", 0.001)
    with pytest.raises(DataError, match="not read within"):
        read_table(content)


@pytest.mark.skipif(sys.platform != "linux", reason="The cap on memory is Linux's.")
def test_small_files_that_unpack_to_gigabytes_are_refused_under_a_memory_cap(tmp_path):
    repeated = pa.DictionaryArray.from_arrays(np.zeros(10**5, dtype=np.int32), ["x" * 10**5])
    (tmp_path / "text").write_bytes(parquet(pa.table({"a": repeated}), store_schema=False))
    zsav = bytearray(written(tmp_path, "sav", compress=True))
    zsav[80:84] = (10**9).to_bytes(4, "little")  # The number of cases.
    (tmp_path / "rows").write_bytes(zsav)
    program = (
        "import resource, sys\n"
        "resource.setrlimit(resource.RLIMIT_DATA, (600_000_000, 600_000_000))\n"
        "from engine.reading.table.sources import DataError, read_table\n"
        "for path in sys.argv[1:]:\n"
        "    try: read_table(path)\n"
        "    except DataError as error: print(error)"
    )
    command = [sys.executable, "-c", program, tmp_path / "text", tmp_path / "rows"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "more than 300,000,000 bytes in the unpacked file" in said
    assert "more than 2,000,000 rows" in said


def zipped(member):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(member, "time\n1\n")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "name", "advice"),
    [
        (gzip.compress(b"X\n\0\0\0\3"), "data", "write.csv"),
        (b"A\n3\n262658\n197888\n5\n", "data", "write.csv"),
        (gzip.compress(b"time\n1\n"), "data.csv.gz", "Unpack it"),
        (zipped("data.csv"), "data", "Unpack it"),
        (zipped("Index/Document.iwa"), "data", "In Numbers"),
        (zipped("word/document.xml"), "data", "Copy its table"),
        (zipped("sheets/0.json"), "life.mpx", "In Minitab"),
        (b"\xff\xff\0\0\3\0", "life.JMP", "In JMP"),
        (b'<?xml version="1.0"?>\n<GraphPadPrismFile>\n1\n2', "data", "In Prism"),
        (b"<html><table><tr><td>1</td></tr></table></html>", "export.xls", "web page"),
        (b'[{"time": 1},\n{"time": 2}]', "data", "JSON"),
        (b"%PDF-1.7\n1 0 obj", "data", "PDF"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_say_how_to_export(content, name, advice):
    with pytest.raises(DataError, match=advice):
        read_table(content, name=name)


@pytest.mark.parametrize(("header", "name"), [("time", "old.dta"), ("time", "life.rds"), ("PAR1", "data.csv")])
def test_text_is_text_under_any_name(header, name):
    assert read_with_notes(f"{header}\n5\n8\n13\n".encode(), name=name).sample.n == 3
