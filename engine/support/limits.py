"""How much input is accepted. Each limit is above real use, and is checked before the memory is spent."""

from engine.support.errors import DataError

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 300_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 100_000
MAX_CELLS = 20_000_000
MAX_SCANNED_COLUMNS = 1000
"""A wider table is read, but guesses look at no more of its columns than this."""
MAX_READER_MEMORY = 1_500_000_000
"""In bytes, for the process that reads an SPSS, Stata, SAS or Parquet file."""
MAX_READER_SECONDS = 120
MAX_GROUPS = 50
MAX_REPLICATES = 100_000
MAX_RESAMPLED_UNITS = 200_000
MAX_DRAWS = 50_000
"""For each Markov chain."""
MAX_STUDY_CELLS = 500
MAX_STUDY_UNITS = 10_000
MAX_STUDY_BYTES = 2_000_000
MAX_TERMS = 200
MAX_LEVELS = 50
MAX_SERIES = 200_000
MAX_TABLE_SIDE = 40
MAX_EM_ROWS = 20_000
MAX_TEST_UNITS = 1_000_000
MAX_STAGES = 100_000
MAX_PLANNED_UNITS = 3_000
"""For the exact figures of a scheme with removals, whose cost grows with the square of the units."""
MAX_SEARCHED_UNITS = 300
MAX_UNITS_IN_ALL_RUNS = 20_000_000
MAX_TEST_TIMES = 200
MAX_PINNED = 50
MAX_SAVED_SCHEMES = 1000
MAX_SAVED_STAGES = MAX_PINNED * MAX_STAGES
MAX_WORKSPACE_BYTES = 400_000_000
"""Room for the largest file and study, in base64. The server's maxUploadSize must be as large."""


def check_limit(amount: int, limit: int, what: str, remedy: str) -> None:
    if amount > limit:
        raise DataError(f"There are more than {limit:,} {what}, which is the limit. {remedy}")


def check_table_size(rows: int = 0, columns: int = 0, cells: int = 0, spare_rows: int = 1000) -> None:
    """Until the data have been found, some rows are spared for a title, the header and notes."""
    check_limit(rows - spare_rows, MAX_ROWS, "rows", "Merge equal rows and give their number in a count column.")
    check_limit(columns, MAX_COLUMNS, "columns", "Keep only the columns that you need.")
    cells = max(cells - 10 * spare_rows, rows * columns - spare_rows * min(columns, 500))
    check_limit(cells, MAX_CELLS, "cells", "Keep only the columns that you need.")
