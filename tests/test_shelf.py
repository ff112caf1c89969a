import time
from dataclasses import replace

from engine.saving.workspace import SavedData, Workspace
from pages.state import shelf
from pages.state.shelf import Shelf, Shelved


def entry(size):
    return Shelved(Workspace(SavedData("x.csv", b"1" * size, {})), None, "session")


def test_the_longest_unused_work_goes_first(monkeypatch):
    monkeypatch.setattr(shelf, "MOST_BYTES", 250)
    kept = Shelf()
    for secret in "abac":
        kept.put(secret, entry(100))
    assert [bool(kept.find(secret)) for secret in "abc"] == [True, False, True]


def test_work_is_not_kept_for_ever():
    kept = Shelf()
    kept.put("a", replace(entry(1), since=time.time() - shelf.KEPT_SECONDS - 1))
    assert kept.find("a") is None
