"""A result as an Excel workbook: a sheet of contents, then a sheet for each table."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from engine.results.parts import Heading, Section, Table
from engine.results.spreadsheet import excel_cell
from engine.support.errors import DataError
from engine.support.version import VERSION
from engine.text.phrases import sentence

_LONGEST_NAME, _MOST_ROWS = 31, 1_048_575
"""Excel's own limits: for a sheet's name, and for the rows below the headings."""
_NARROWEST, _WIDEST = 12, 50


@dataclass(frozen=True)
class _Sheet:
    name: str
    description: str
    frame: pd.DataFrame


def workbook(title: str, lines: Sequence[tuple[str, str]], sections: Sequence[Section]) -> bytes:
    """The contents have the title, then each line as its label and its text, then a link to each table."""
    # Imported late: it is slow, and most visits never ask for a workbook.
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheets = list(_sheets(sections))
    _write_contents(book.create_sheet("Contents"), title, lines, sheets)
    for sheet in sheets:
        _write_table(book.create_sheet(sheet.name), sheet.frame)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _sheets(sections: Sequence[Section]) -> Iterator[_Sheet]:
    count = 0
    for section in sections:
        heading = ""
        for part in section.parts():
            if isinstance(part, Heading):
                heading = part.text
            elif isinstance(part, Table):
                count += 1
                name = sentence(re.sub(r"[\W_]+", " ", part.name).strip())
                if len(part.frame) > _MOST_ROWS:
                    raise DataError(f"The table {name} has more rows than Excel allows. Save it as CSV instead.")
                description = " · ".join(filter(None, [section.title, part.title or heading])) or name
                yield _Sheet(f"{count} {name}"[:_LONGEST_NAME].strip(), description, _numbers(part))


def _numbers(table: Table) -> pd.DataFrame:
    """Where people are shown cards, or figures put into words, a sheet gets the numbers behind them."""
    if not table.cards and table.display is None:
        return table.labelled()
    labels = {key: sentence(str(key).replace("_", " ")) for key in table.frame} | {"se": "Std. error"}
    # The limits that such a heading promises have columns of their own here.
    labels |= {key: re.sub(r" \([\d.]+% CI\)$", "", column.label) for key, column in table.columns.items()}
    frame = table.frame.rename(columns=labels)
    if isinstance(frame.index, pd.RangeIndex) and not table.index:
        return frame
    label = table.index.label if table.index else "Name"
    return frame.set_axis(frame.index.to_flat_index()).reset_index(names=label, allow_duplicates=True)


def _write_contents(page: Any, title: str, lines: Sequence[tuple[str, str]], sheets: Sequence[_Sheet]) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.worksheet.hyperlink import Hyperlink

    def text(value: str, **font: Any) -> Any:
        cell = excel_cell(page, value)
        cell.font = Font(name="Calibri", **{"size": 11, **font})
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        return cell

    page.column_dimensions["A"].width = 34
    page.column_dimensions["B"].width = 110
    page.append([text("Title", bold=True), text(title, bold=True, size=14)])
    page.append([text("Written by", bold=True), text(f"Lifebench {VERSION}, {date.today().isoformat()}")])
    for label, line in lines:
        page.append([text(label, bold=True), text(line)])
    page.append([])
    page.append([text("Sheet", bold=True), text("Table", bold=True)])
    for sheet in sheets:
        link = text(sheet.name, underline="single", color="0B7480")
        link.hyperlink = Hyperlink("", location=f"'{sheet.name}'!A1")
        page.append([link, text(sheet.description)])


def _write_table(page: Any, frame: pd.DataFrame) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for place, (label, column) in enumerate(frame.head(200).items(), 1):
        longest = max(len(cell) for cell in (str(label), *column) if isinstance(cell, str))
        page.column_dimensions[get_column_letter(place)].width = min(max(longest + 2, _NARROWEST), _WIDEST)
    page.freeze_panes = "A2"
    headings = [excel_cell(page, str(label)) for label in frame.columns]
    for heading in headings:
        heading.font = Font(name="Calibri", size=11, bold=True)
    page.append(headings)
    for row in frame.itertuples(index=False):
        page.append([excel_cell(page, value) for value in row])
