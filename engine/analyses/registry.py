"""Every analysis by name, and the public way to run one."""

from __future__ import annotations

import pkgutil
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from engine.analyses.core.analysis import Analysis
from engine.results.result import Result
from engine.support.errors import DataError
from engine.text.phrases import quote


@cache
def analyses() -> dict[str, Analysis]:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)], "engine.analyses.")
    listed = (getattr(import_module(module.name), "ANALYSES", ()) for module in modules)
    return {analysis.name: analysis for own in listed for analysis in own}


def analyse(name: str, source: Any = None, /, **options: Any) -> Result:
    """Run one of the dashboard's analyses, and get what its page shows.

    Parameters
    ----------
    name
        Any command's name, such as "fit", "compare" or "groups".
    source
        What `read_sample` takes, or a `Sample`. The planning analyses take none.
    **options
        The command's flags as keywords, such as `b_life=5` for `--b-life 5`, and the keywords of `read_sample`.
        `include` names further sections, such as "bayes".

    Returns
    -------
    Result
        With `headline`, `details`, `warnings`, `tables`, `figures` and `to_html()`.

    Examples
    --------
    >>> from engine.examples import example
    >>> result = engine.analyse("groups", example("bearings").content(), group="supplier", b_life=10)
    >>> result.tables["lives"]["estimate"].round(-1).to_dict()
    {'A': 1380.0, 'B': 2330.0}
    """
    if not isinstance(name, str) or (analysis := analyses().get(name.replace("_", "-"))) is None:
        raise DataError(f"There is no analysis called {quote(name)}. Choose from {', '.join(analyses())}.")
    return analysis.request(source, options).result()
