"""A result as HTML: one file that opens offline and prints well, or a few lines for a notebook."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from typing import Any

from engine.results.parts import Figure, Heading, Part, Section, Table, in_rows
from engine.results.summary import Summary
from engine.support.version import VERSION

_MOST_ROWS = 200
_MOST_ROWS_UNBROKEN = 20
"""A longer table may run over the end of a printed page."""
_HEIGHT, _MAIN_HEIGHT = 340, 380
_LONGEST_HALF_LINE = 54
_FONT = "Arial, Helvetica, sans-serif"
_WORDS = re.compile(r"[^\W\d]{3}")


def document(
    title: str,
    notes: str,
    about_data: Sequence[str],
    answer: Sequence[Part],
    sections: Sequence[Section],
    summary: Summary | None = None,
) -> str:
    """It opens with the summary if there is one, and otherwise with the answer."""
    # Imported late, so that a page does not wait for what only a report needs.
    from plotly.offline import get_plotlyjs

    written = [(one, _blocks(summary.remainder(one.parts()) if summary else one.parts())) for one in sections]
    return _template("report.html").render(
        title=title,
        notes=notes,
        version=VERSION,
        today=date.today().isoformat(),
        about_data=" ".join(about_data),
        answer=_blocks(answer),
        summary=summary,
        main_figure=[_plot(summary.figure, _MAIN_HEIGHT)] if summary and summary.figure else [],
        sections=[(section, blocks) for section, blocks in written if blocks],
        plotly=get_plotlyjs(),
    )


def fragment(parts: Iterable[Part]) -> str:
    return str(_template("parts.html").module.blocks(_blocks(parts)))


@cache
def _template(name: str) -> Any:
    import jinja2

    loader = jinja2.PackageLoader("engine.results")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.get_template(name)


def _blocks(parts: Iterable[Part]) -> list[tuple[str, Any]]:
    """Each part's kind, and what the template needs to write it."""
    blocks: list[tuple[str, Any]] = []
    heading = ""
    for part in in_rows(parts):
        if isinstance(part, Heading):
            heading = part.text
        if isinstance(part, list):
            plots = [_plot(figure, _HEIGHT, heading) for figure in part]
            rows = [[plot] for plot in plots] if any(plot["needs_width"] for plot in plots) else [plots]
            blocks += [("Figures", row) for row in rows]
        elif isinstance(part, Table):
            blocks.append(("Table", _cells(part)))
        else:
            blocks.append((type(part).__name__, part))
    return blocks


def _cells(table: Table) -> dict[str, Any]:
    cells = table.printed(_MOST_ROWS)
    is_cut = len(table.frame) > _MOST_ROWS
    classes = [f"left-{place}" for place, (_, column) in enumerate(cells.items(), 1) if _is_in_words(column)]
    if len(cells) <= _MOST_ROWS_UNBROKEN:
        classes.append("short")
    return {
        "classes": " ".join(classes),
        "title": table.title,
        "head": list(cells.columns),
        "body": list(cells.itertuples(index=False)),
        "note": f"These are the first {_MOST_ROWS} of {len(table.frame):,} rows." if is_cut else "",
    }


def _is_in_words(cells: Iterable[str]) -> bool:
    """Such a column is aligned on the left."""
    filled = [cell for cell in cells if cell not in ("", "–")]
    return bool(filled) and all(_WORDS.search(cell) for cell in filled)


def _plot(figure: Figure, height: int, heading: str = "") -> dict[str, Any]:
    """A figure that draws its own title, or has it as the heading above, gets no caption."""
    from plotly.io import to_json

    content = figure.draw().to_dict()
    layout = content["layout"]
    # The toolbar stands in the right margin, clear of the legend.
    layout |= {"font": {"size": 11, "family": _FONT}, "modebar": {"orientation": "v"}}
    if not layout.get("meta", {}).get("keeps_height"):
        layout["height"] = height
    layout["margin"] = layout.get("margin", {}) | {"r": 32}
    layout["legend"] = layout.get("legend", {}) | {"maxheight": 0.6}
    layout["template"] = {"layout": {axis: {"gridcolor": "#d5dbe1"} for axis in ("xaxis", "yaxis")}}
    # Plotly writes < and > as escapes, so this JSON is safe inside a script element.
    as_json = str(to_json(content, validate=False))
    has_title = bool(layout.get("title", {}).get("text")) or figure.title == heading
    caption = "" if has_title else figure.title
    return {"caption": caption, "height": layout["height"], "json": as_json, "needs_width": _needs_width(layout)}


def _needs_width(layout: dict[str, Any]) -> bool:
    """At half the page's width, a parameter box would be cut off, or would cover the data or the slanted ticks."""
    from engine.plots import parameter_box

    for note in layout.get("annotations", ()):
        if note.get("name") == parameter_box.NAME:
            is_long = max(map(len, note["text"].split("<br>"))) > _LONGEST_HALF_LINE
            return is_long or note["y"] == 1 or layout["xaxis"].get("type") == "log"
    return False
