from pathlib import Path

import pytest
from hypothesis import settings
from streamlit.components.v2.component_manager import BidiComponentManager

settings.register_profile("repeatable", derandomize=True, deadline=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def outside(pytestconfig) -> Path:
    """The optional folder of third-party data sets, which lies beside the checkout."""
    folder = pytestconfig.rootpath.parent / "shared" / "outside"
    if not folder.is_dir():
        pytest.skip("the third-party data sets in ../shared/outside are absent")
    return folder


@pytest.fixture(scope="session", autouse=True)
def no_search_for_components():
    """Each AppTest would read every installed package's metadata, which takes longer than the page under test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BidiComponentManager, "discover_and_register_components", lambda *_, **__: None)
        yield
