"""Reading a workbook beside openpyxl, and a long CSV file beside pandas.

With --formats: the time and memory for large SPSS, Stata, SAS, Parquet, ODS and wide files, under a cap (Linux only).
"""

import io
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat

import engine
from benchmarks.measure import censored_weibull, race

MEMORY_CAP = 2_000_000_000
# The peak in /proc is used because ru_maxrss would count the memory of the process that started this one.
READ_UNDER_CAP = f"""
import os, re, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, ({MEMORY_CAP}, {MEMORY_CAP}))
from engine.reading.lifetimes import DataError, read_sample
before = sum(os.times()[:4])
try:
    outcome = f"{{read_sample(sys.argv[1]).n:,.0f}} units"
except DataError as error:
    outcome = str(error)[:60]
own = int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1000
reader = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
print(f"{{sum(os.times()[:4]) - before:.1f}} CPU-s, {{own:.0f}} MB, reading process {{reader:.0f}} MB: {{outcome}}")
"""


def table(rows: int) -> pd.DataFrame:
    times, failed = censored_weibull(rows)
    maker = np.random.default_rng(2).choice(["North", "South", "East"], rows)
    return pd.DataFrame({"id": np.arange(rows), "hours": times.round(4), "failed": failed.astype(int), "maker": maker})


def with_openpyxl(content: bytes) -> object:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return list(book.worksheets[0].iter_rows(values_only=True))


def write_ods(path: Path, rows: str) -> None:
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table"))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", f"<table:table {spaces}>{rows}</table:table>")


def large_files(folder: Path) -> Iterator[tuple[str, Path]]:
    """Each file in turn, written over the one before it."""
    path = folder / "data"
    million = table(10**6)
    million.to_parquet(path)
    yield "Parquet, 1,000,000 × 4", path
    million.to_stata(path, write_index=False)
    yield "Stata, 1,000,000 × 4", path
    pyreadstat.write_sav(million[:200_000], path, compress=True)
    yield "SPSS zsav, 200,000 × 4", path
    pyreadstat.write_xport(million[:200_000], path)
    yield "SAS xpt, 200,000 × 4", path

    full = table(2 * 10**6)[["failed"]].assign(hours=np.arange(2 * 10**6) % 1000 + 1)
    full = full.assign(**{f"x{place}": full["hours"] % 50 + place / 8 for place in range(1, 9)})
    full.to_parquet(path)
    yield "Parquet at the limit, 2,000,000 × 10", path
    full.astype("float32").to_stata(path, write_index=False)
    yield "Stata at the limit, 2,000,000 × 10", path

    cell = '<table:table-cell office:value-type="float" office:value="{}" table:number-columns-repeated="{}"/>'
    write_ods(path, "".join(f"<table:table-row>{cell.format(t, 1)}</table:table-row>" for t in million.hours[:200_000]))
    yield "ODS, 200,000 × 1", path
    write_ods(path, f'<table:table-row table:number-rows-repeated="1000000">{cell.format(1, 1000)}</table:table-row>')
    yield "ODS that repeats one cell 10⁹ times", path
    repeated = pa.DictionaryArray.from_arrays(np.zeros(10**6, dtype=np.int32), ["x" * 10_000])
    pq.write_table(pa.table({"text": repeated}), path, store_schema=False)
    yield "Parquet that unpacks to 10 GB", path

    for columns in (800, 20_000):
        genes = pd.DataFrame(np.random.default_rng(3).normal(8, 1, (200, columns)).round(2)).add_prefix("ENSG")
        table(200).join(genes).to_csv(path, index=False)
        yield f"CSV, 200 × {columns:,}", path


def measure_formats() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for title, path in large_files(Path(folder)):
            print(f"{title} ({path.stat().st_size / 1e6:.2f} MB): ", end="", flush=True)
            subprocess.run([sys.executable, "-c", READ_UNDER_CAP, path], check=True)


def main() -> None:
    if "--formats" in sys.argv:
        measure_formats()
        return
    table(50_000).to_excel(saved := io.BytesIO(), index=False)
    book, text = saved.getvalue(), table(10**6).to_csv(index=False).encode()
    timed = race({"own": lambda: engine.read_sample(book), "peer": lambda: with_openpyxl(book)}, 5)
    print(
        f"50,000-row workbook: {timed['own']:.2f} s to a sample; openpyxl's cells alone take "
        f"{timed['peer'] / timed['own']:.1f}× as long"
    )
    timed = race({"own": lambda: engine.read_sample(text), "peer": lambda: pd.read_csv(io.BytesIO(text))}, 5)
    print(
        f"Million-row CSV: {timed['own']:.2f} s to a sample, {timed['own'] / timed['peer']:.1f}× pandas' time for "
        "a frame"
    )


if __name__ == "__main__":
    main()
