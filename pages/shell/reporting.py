"""The sidebar's Report menu."""

from functools import partial
from typing import Any

import streamlit as st

import engine
from engine.data.sample import Sample
from engine.diagnostics.pooling import pooling_doubts
from engine.reading.lifetimes import Reading
from engine.support.errors import DataError
from pages.parts.controls import control
from pages.parts.text import plain
from pages.parts.work import long_work
from pages.state import common, dataset, record
from pages.state.visit import Dataset, visit


def report_menu() -> None:
    offer = st.container()
    control(common.PLOT_FORMAT)
    try:
        with offer:
            _offer_report()
    except DataError as reason:
        offer.error(plain(reason))


def _offer_report() -> None:
    # Imported late, so that the first page does not wait for it.
    from engine.export.report import report

    loaded, sample, analyses = dataset.current(), dataset.working_sample(), record.analyses()
    if sample is None and not analyses:
        st.caption("Load some lifetimes on the Data page, or plan a test on Design, and the report will be here.")
        return
    choices: dict[str, Any] = _choices(loaded, sample) if loaded and sample else {"name": "Analyses"}
    chosen = f"the {plain(choices['family'].name)} fit" if choices.get("family") else "the recommended fit"
    held = [f"the data, the ranking, {chosen}"] * (sample is not None) + ["the analyses that you ran"]
    st.caption(f"One HTML file with {' and '.join(held)}. It opens offline and prints.")
    left_out = control(common.NOT_REPORTED, list(analyses), placeholder="Nothing") if analyses else []
    shown = [analysis for title, analysis in analyses.items() if title not in left_out]
    drawn = [(one.title, *one.answers, len(one.parts)) for one in shown]
    key = (repr(visit().settings), dataset.tag(), sample and sample.digest, dataset.unit(), *drawn)
    write = partial(report, sample, shown=shown, **choices)
    if html := long_work("report", key, "Write the report", lambda progress: write(progress=progress), True, kept=1):
        st.download_button(
            "Download the report", lambda: html, "report.html", "text/html", on_click="ignore", type="primary"
        )


def _choices(loaded: Dataset, sample: Sample) -> dict[str, Any]:
    assert loaded.reading is not None
    family, group = common.reported_family(sample), dataset.chosen_group()
    engine.fit(sample, family or "exponential")
    return {
        "name": loaded.name if group is None else f"{loaded.name}: {group}",
        "notes": [*loaded.reading.notes, *(doubt.text for doubt in pooling_doubts(loaded.reading) if group is None)],
        "unit": loaded.unit,
        "field": dataset.field(),
        "family": family,
        "families": common.compared_keys(),
        "criterion": common.CRITERION.get(),
        "level": common.LEVEL.get(),
        "side": common.SIDE.get() if sample.failures else "lower",
        "b_lives": [common.B_LIFE.get()],
        "times": [time] if (time := common.TIME.get()) else [],
        "replicates": common.REPLICATES.get(),
        "seed": common.SEED.get(),
        "sections": _sections(loaded.reading, sample, loaded.unit),
    }


def _sections(reading: Reading, sample: Sample, unit: str) -> list[Any]:
    from pages.views.accelerated import page as accelerated
    from pages.views.forecast import page as forecast
    from pages.views.groups import page as groups
    from pages.views.modes import page as modes

    found = [accelerated.section(sample, unit), groups.section(reading, unit)]
    return list(filter(None, [*found, *(page.section(reading, sample, unit) for page in (modes, forecast))]))
