import json
import tomllib
from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import DataError, schemes, simulation
from engine.saving import workspace as files
from engine.saving.workspace import Workspace
from engine.support import limits
from pages.state.workspace import opened, workspace_of
from tests.known import INPUTS, ROOT
from tests.simulation.test_studies import ANY_JSON

SAVED = (ROOT / "tests" / "fixtures" / "workspace_v1.json").read_text()


def leaves(value):
    return sum(map(leaves, value.values()), Counter()) if isinstance(value, dict) else Counter([repr(value)])


def test_a_workspace_of_version_one_opens_whole():
    workspace = workspace_of(opened(SAVED))
    assert workspace.data.content == (INPUTS / "cens_unclear.csv").read_bytes()
    assert (workspace.data.options, workspace.data.scheme.kind) == ({"failed": "1"}, "progressive_type1")
    assert workspace.pinned == [schemes.Adaptive("1*15", 89)]
    assert (workspace.counts.row_labels, workspace.compounds) == (("good", "fair", "poor"), ["weibull+poisson+first"])
    assert leaves(workspace.settings) == leaves(json.loads(SAVED.replace("usual dozen", "usual ones"))["settings"])
    assert workspace.settings["design.time"] == {"weibull": 89.0}
    assert workspace.settings["fit.own_prior"] == {"lognormal / mu": False, "lognormal / sigma": True}
    assert workspace.settings["distributions.parameters"]["b / lognormal"] == {"mu": 4.5, "sigma": 0.6}
    assert opened(workspace.to_json()).settings == workspace.settings


def test_version_ones_keys_with_reprs_in_them():
    table = "loaded #data ('days', 'died', 'sex', 'body mass')"
    old = {
        f"regression time {table}": "days",
        f"regression event {table}": "died",
        f"regression covariates days died {table}": ["sex"],
        f"regression covariates days None {table}": ["body mass"],
        f"regression log days {table}": False,
        f"regression failed {table} died None": "0",
        f"regression value body mass 0 {table}": 70.0,
        "regression value sex 2 lung": "male",
        "regression limit series #data": None,
        "overlaid 0a1b ['gamma', 'weibull']": ["gamma"],
        "design times #data": "1, 2",
        "tables Against row #grid": 1,
    }
    assert opened(json.dumps(json.loads(SAVED) | {"settings": old})).settings == {
        "regression.time": {"loaded": "days"},
        "regression.event": {"loaded": "died"},
        "regression.covariates": {"loaded": ["sex"]},
        "regression.log": {"loaded / days": False},
        "regression.failed": {"loaded / died": ["0"]},
        "regression.value": {"loaded / body mass": 70.0},
        "regression.level": {"lung / sex": "male"},
        "series.limit": None,
        "compare.plotted": ["gamma"],
        "design.times": {"loaded": "1, 2"},
        "tables.cell": {"loaded / Against row": 1},
    }


def test_a_workspace_of_version_two_opens_with_its_results():
    visit = opened((ROOT / "tests" / "fixtures" / "workspace_v2.json").read_text())
    again = simulation.run(visit.results.study, workers=1)
    assert visit.results.table()["mean"].tolist() == pytest.approx(
        again.table()["mean"].tolist(), rel=1e-5, nan_ok=True
    )
    assert (visit.dataset.reading.sample.n, visit.settings["family"]) == (10, "lognormal")


def test_data_that_could_not_be_read_are_reopened_as_they_were():
    saved = Workspace(files.SavedData("x.csv", "süre\n1\n2".encode("cp1254"), {"encoding": "utf-8"}))
    assert "not valid utf-8" in str(opened(saved.to_json()).dataset.problem)


def test_schemes_are_counted_as_they_are_expanded(monkeypatch):
    monkeypatch.setattr(files, "MAX_SAVED_STAGES", 2500)
    built = []
    monkeypatch.setattr(files.schemes, "from_plan", lambda plan: built.append(plan) or schemes.Progressive("0*1000"))
    with pytest.raises(DataError, match="stages of removals"):
        opened(json.dumps(json.loads(SAVED) | {"pinned": [{"kind": "progressive", "removals": "0*1000"}] * 900}))
    assert len(built) == 3


def test_the_uploader_takes_whatever_can_be_saved():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert 1.4 * limits.MAX_BYTES < limits.MAX_WORKSPACE_BYTES <= config["server"]["maxUploadSize"] * 1_000_000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SAVED[:900], "damaged"),
        (SAVED.replace('"gzip_base64": "H4sIAAAAAAAAA', '"gzip_base64": "H4sIAAAAAAAAAAAAA'), "damaged"),
        (SAVED.replace('"version": 1', '"version": 4'), "newer Lifebench"),
        ("time,event\n1,1\n", "damaged"),
        ('{"format": "lifebench-study"}', "not a Lifebench workspace"),
        (SAVED.replace('"level": 0.9', '"level": 7'), "“level” cannot be"),
        (SAVED.replace('"level"', '"dataset"'), "“dataset” cannot be"),
    ],
    ids=range(7),
)
def test_a_bad_file_names_its_fault(text, message):
    with pytest.raises(DataError, match=message):
        opened(text)


PLACES = [
    (key, inner)
    for key, value in json.loads(SAVED).items()
    for inner in [None, *(value if isinstance(value, dict) else ())]
]


@settings(max_examples=400)
@given(st.sampled_from(PLACES), ANY_JSON)
def test_any_value_anywhere_gives_a_workspace_or_a_data_error(place, value):
    content = json.loads(SAVED)
    (content if place[1] is None else content[place[0]])[place[1] or place[0]] = value
    with suppress(DataError):
        workspace = workspace_of(opened(json.dumps(content)))
        assert Workspace.from_json(workspace.to_json()).pinned == workspace.pinned
