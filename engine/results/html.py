"""A result as HTML: one file that opens offline and prints well, or a few lines for a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from typing import Any

from engine.results.parts import Figure, Part, Section, Table, in_rows
from engine.support.version import VERSION

_MOST_ROWS = 200


def document(title: str, about_data: Sequence[str], answer: Sequence[Part], sections: Sequence[Section]) -> str:
    # Imported late, so that a page does not wait for what only a report needs.
    from plotly.offline import get_plotlyjs

    return _template("report.html").render(
        title=title,
        version=VERSION,
        today=date.today().isoformat(),
        about_data=" ".join(about_data),
        answer=_blocks(answer),
        sections=[(section.title, _blocks(section.parts())) for section in sections],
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
    for part in in_rows(parts):
        if isinstance(part, list):
            blocks.append(("Figures", [(figure.title, _figure_json(figure)) for figure in part]))
        elif isinstance(part, Table):
            blocks.append(("Table", _cells(part)))
        else:
            blocks.append((type(part).__name__, part))
    return blocks


def _cells(table: Table) -> dict[str, Any]:
    cells = table.printed(_MOST_ROWS)
    is_cut = len(table.frame) > _MOST_ROWS
    return {
        "title": table.title,
        "head": list(cells.columns),
        "body": list(cells.itertuples(index=False)),
        "note": f"These are the first {_MOST_ROWS} of {len(table.frame):,} rows." if is_cut else "",
    }


def _figure_json(figure: Figure) -> str:
    from plotly.io import to_json

    content = figure.draw().to_dict()
    layout = content["layout"]
    # The toolbar stands in the right margin, clear of the legend.
    layout |= {"font": {"size": 11}, "modebar": {"orientation": "v"}}
    if not layout.get("meta", {}).get("keeps_height"):
        layout["height"] = 350
    layout["margin"] = layout.get("margin", {}) | {"r": 32}
    layout["legend"] = layout.get("legend", {}) | {"maxheight": 0.6}
    layout["template"] = {"layout": {axis: {"gridcolor": "#e6eaee"} for axis in ("xaxis", "yaxis")}}
    # Plotly writes < and > as escapes, so this JSON is safe inside a script element.
    return str(to_json(content, validate=False))
