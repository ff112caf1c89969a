"""What the analysis is given: a study, and any of its results that are already known."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.analyses.core.data import Data, Input
from engine.analyses.core.options import Options
from engine.reading.table.sources import file_name
from engine.simulation.results import Results
from engine.simulation.study import Study
from engine.support.errors import DataError

STUDY_FILE = "study.json"


@dataclass(frozen=True, eq=False)
class StudyData(Data):
    study: Study
    results: Results | None = None
    """If there are any, even of a run that was stopped, they are described and nothing is run."""
    checkpoint: Path | None = None
    """Where a run keeps its progress."""

    @classmethod
    def of_results(cls, results: Results) -> StudyData:
        return cls(results.study, results, name=STUDY_FILE)


def _read_study(source: Any, _keywords: Mapping[str, Any], _choices: Options) -> StudyData:
    if isinstance(source, Results):
        return StudyData.of_results(source)
    if isinstance(source, Study):
        return StudyData(source, name=STUDY_FILE)
    if isinstance(source, str | os.PathLike):
        checkpoint = Path(f"{os.fspath(source)}.progress")
        return StudyData(Study.read(source), checkpoint=checkpoint, name=file_name(source))
    raise DataError(f"Give a Study or the path of a study file, not a {type(source).__name__}.")


STUDY = Input("A study, as the Simulation page saves it", _read_study)
