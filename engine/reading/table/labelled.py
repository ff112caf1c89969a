"""The columns of an SPSS, Stata, SAS or Parquet file as a frame, with their labels, dates and durations applied."""

from __future__ import annotations

import json
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.reading.grid.data_files import read_data_file
from engine.reading.grid.file_types import DATA_FILES
from engine.reading.table.layout import unique_names
from engine.reading.values import vocabulary as words
from engine.reading.values.stored_times import as_times
from engine.text.phrases import listing, quote, quote_all

# In brackets, after "in", or first: "Time (days)", "Time in days", "Days to death". But not "Time from day of surgery".
_UNIT_PHRASE = re.compile(r"(?i)[(\[]([^()\[\]]*)[)\]]|(?:\bin|,) ((?:\w+ of )?\w+)(?=$|[,.;]| from| since)|^(\w+s)\b")
_NOTED_LABELS = 3


@dataclass
class LabelledFrame:
    """A file's columns, and what its labels say about them."""

    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each column that shows labels in place of its codes: from code to label."""
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    encoding: str | None = None


def read_labelled(content: bytes, kind: str, encoding: str | None) -> LabelledFrame:
    """Read a file of one of the kinds in `DATA_FILES`.

    A column in which every value has a label becomes a categorical column of the labels. Any other keeps its values.
    """
    table, about = read_data_file(content, kind, encoding)
    found = LabelledFrame(encoding=encoding)
    skipped = about.get("skipped", [])
    categories = set(about.get("categories", ()))
    columns = {}
    unused_labels = []
    for name, own, values in zip(unique_names(table.column_names), table.schema, table.columns, strict=True):
        if kind == "parquet":
            try:
                columns[name] = _parquet_column(values, own.name in categories)
            except (pa.ArrowException, ValueError, OverflowError, KeyError):
                skipped.append(name)
            continue
        described = json.loads(own.metadata[b"about"])
        column = values.to_numpy()
        labels = _labels_in_use(values, described["value_labels"])
        if labels and len(labels) == pc.count_distinct(_without_blanks(values)).as_py():
            columns[name] = pd.Categorical(pd.Series(column).map(labels), list(dict.fromkeys(labels.values())))
            found.value_labels[name] = {_code(code): label for code, label in labels.items()}
            continue
        unused_labels += [f"{_code(code)} in {quote(name)} ({quote(label)})" for code, label in labels.items()]
        times = as_times(column, DATA_FILES[kind], described["format"]) if column.dtype.kind == "f" else None
        columns[name] = column if times is None else times
        if times is None and (unit := _unit_in(described["label"])) and not _has_unit(name):
            found.units[name] = unit
    found.frame = pd.DataFrame(columns, copy=False)

    if found.value_labels:
        found.notes.append(f"The value labels are shown for {quote_all(found.value_labels)}.")
    if unused_labels:
        found.notes.append(
            f"Where only some values have a label, they are read as they are: {listing(unused_labels, _NOTED_LABELS)}."
        )
    if skipped:
        found.notes.append(f"Skipped {quote_all(skipped)}, whose values are not plain numbers, dates or text.")
    if about.get("encoding") and not encoding:
        found.encoding = "cp1252"
        found.notes.append("The text was read as Windows-1252. If letters look wrong, choose another encoding.")
    return found


def _parquet_column(values: pa.ChunkedArray, is_category: bool) -> Any:
    if pa.types.is_dictionary(values.type) and not is_category:
        return np.asarray(values.to_pandas(), dtype=object)
    if pa.types.is_date(values.type):
        return values.to_numpy().astype("datetime64[ms]")
    if values.type == pa.float32():
        # By way of text, so that 0.1 does not become 0.10000000149.
        values = values.cast(pa.string()).cast(pa.float64())
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        return values.to_numpy()
    return values.to_pandas()


def _without_blanks(values: pa.ChunkedArray) -> pa.ChunkedArray:
    return values.filter(pc.is_finite(values) if values.type == pa.float64() else pc.not_equal(values, ""))


def _labels_in_use(values: pa.ChunkedArray, pairs: list[list[Any]]) -> dict[Any, str]:
    """The labels of the codes that occur. Codes that share a label stay apart, as "Other (3)" and "Other (4)"."""
    if not pairs:
        return {}
    present = set(_without_blanks(values).unique().to_pylist())
    labels = {code: label.strip() for code, label in pairs if code in present and (label or "").strip()}
    uses = Counter(labels.values())
    return {code: label if uses[label] == 1 else f"{label} ({_code(code)})" for code, label in labels.items()}


def _code(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"


def _has_unit(text: str) -> bool:
    return any(word in words.UNITS for word in words.words_of(text))


def _unit_in(label: str) -> str | None:
    """The words of a variable label that give its unit, with any multiplier."""
    if {"log", "ln"} & set(words.words_of(label)):
        return None
    phrases = ("".join(groups) for groups in _UNIT_PHRASE.findall(label))
    return next(filter(_has_unit, phrases), None)
