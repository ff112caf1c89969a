"""The type of each keyword that the public functions pass on to the reader."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal, get_type_hints

import numpy as np

from engine.reading.roles.roles import Roles
from engine.reading.table.sources import Source
from engine.reading.table.typed_table import Format
from engine.support.arguments import ColumnName, Label

KEYWORD_TYPES: dict[str, Any] = {
    **get_type_hints(Roles, include_extras=True),
    **get_type_hints(Format),
    "covariates": Literal[False] | Sequence[ColumnName] | None,
    "where": Mapping[ColumnName, Any] | None,
    "exclude_rows": Sequence[int] | None,
    "add_file": Source | None,
    "add_file_options": Mapping[str, Any] | None,
    "name": str | None,
    "level": Label | None,
    "sheet": Label | None,
    "header": int | bool | None,
    "observed_until": str | date | np.datetime64 | float | None,
}
