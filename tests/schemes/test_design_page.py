import pytest

from engine import schemes
from tests import headless


@pytest.mark.parametrize("kind", schemes.KINDS)
def test_every_scheme_works_untouched_on_every_tab(kind):
    for tab in ("Plan", "Compare pinned", "How many units?", "Lab sheet"):
        app = headless.run("design", design_kind=kind, design_tab=tab)
        assert not app.error
        assert app.markdown[0].value.startswith("**Expect ")
