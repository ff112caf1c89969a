import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import DataError, schemes
from engine.export.workspace import Workspace
from pages.widgets.saved_settings import require_sound
from tests.known import INPUTS, ROOT
from tests.simulation.test_studies import ANY_JSON

SAVED = (ROOT / "tests" / "fixtures" / "workspace_v1.json").read_text()


def test_a_workspace_of_version_one_opens_whole():
    workspace = Workspace.from_json(SAVED)
    require_sound(workspace.settings)
    assert workspace.data.content == (INPUTS / "cens_unclear.csv").read_bytes()
    assert (workspace.data.options, workspace.data.scheme.kind) == ({"failed": "1"}, "progressive_type1")
    assert workspace.pinned == [schemes.Adaptive("1*15", 89)]
    assert (workspace.counts.row_labels, workspace.compounds) == (("good", "fair", "poor"), ["weibull+poisson+first"])
    assert json.loads(workspace.to_json())["settings"] == json.loads(SAVED)["settings"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SAVED[:900], "damaged"),
        (SAVED.replace('"gzip_base64": "H4sIAAAAAAAAA', '"gzip_base64": "H4sIAAAAAAAAAAAAA'), "damaged"),
        (SAVED.replace('"version": 1', '"version": 2'), "newer Lifebench"),
        ("time,event\n1,1\n", "damaged"),
        ('{"format": "lifebench-study"}', "not a Lifebench workspace"),
        (SAVED.replace('"level": 0.9', '"level": 7'), "“level” cannot be"),
        (SAVED.replace('"level"', '"dataset"'), "“dataset” cannot be"),
    ],
    ids=range(7),
)
def test_a_bad_file_names_its_fault(text, message):
    with pytest.raises(DataError, match=message):
        require_sound(Workspace.from_json(text).settings)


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
        workspace = Workspace.from_json(json.dumps(content))
        require_sound(workspace.settings)
        assert Workspace.from_json(workspace.to_json()).pinned == workspace.pinned
