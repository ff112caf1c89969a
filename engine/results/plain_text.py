"""A result as text for a terminal."""

from __future__ import annotations

from collections.abc import Sequence

from engine.results.parts import Caution, Finding, Heading, Note, Paragraph, Part, Section, Table
from engine.text.phrases import joined


def text_of(about_data: Sequence[str], answer: Sequence[Part], sections: Sequence[Section]) -> str:
    """The answer comes last, since the end of the output is what stays on the screen."""
    blocks = ["\n".join(about_data)]
    for section in sections:
        written = [text for text in map(_written, section.parts()) if text]
        if written and section.title:
            blocks.append(f"{section.title}\n{'-' * len(section.title)}")
        blocks += written
    blocks += map(_written, answer)
    return "\n\n".join(block for block in blocks if block)


def _written(part: Part) -> str:
    if isinstance(part, Caution):
        return f"Warning ({part.code}): {part.text}"
    if isinstance(part, Finding):
        return joined(part.headline, part.details)
    if isinstance(part, Heading | Paragraph | Note):
        return part.text
    return _table(part) if isinstance(part, Table) else ""


def _table(table: Table) -> str:
    cells = table.printed()
    rows = [list(cells.columns), *cells.itertuples(index=False)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [table.title] if table.title else []
    for first, *others in rows:
        aligned = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        lines.append("  ".join([first.ljust(widths[0]), *aligned]).rstrip())
    return "\n".join(lines)
