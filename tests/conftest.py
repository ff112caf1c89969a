from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def outside(pytestconfig) -> Path:
    """The optional folder of third-party data sets, which lies beside the checkout."""
    folder = pytestconfig.rootpath.parent / "shared" / "outside"
    if not folder.is_dir():
        pytest.skip("the third-party data sets in ../shared/outside are absent")
    return folder
