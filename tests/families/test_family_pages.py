import math
import pickle
import runpy
import shlex

import pytest

import engine
from engine.cli import main
from tests import headless


@pytest.mark.slow
@pytest.mark.parametrize("key", engine.FAMILIES)
def test_every_family_works_untouched_on_every_page(key):
    for view in ("Curves", "Moments and quantiles", "Order statistics", "Divergence"):
        assert not headless.run(
            "distributions",
            None,
            {"distributions.family": {"a": key}, "distributions.shown": ["a", "b"], "distributions.tab": view},
        ).error
    app = headless.run("design", None, {"design.family": key, "design.kind": "type1"})
    assert app.markdown[0].value.startswith("**Expect ")
    assert not headless.run("fit", "toy_prices_progressive", {"family": key}).error
    app = headless.run("fit", "toy_prices_progressive", {"family": key, "fit.tab": "Newton-Raphson and EM"})
    said = headless.words(app.markdown)
    assert "same estimate" in said or "needs a fit with a maximum" in said


def test_the_distributions_script_runs(tmp_path, capsys):
    app = headless.run("distributions", code=True)
    (tmp_path / "analysis.py").write_text(app.code[0].value, encoding="utf-8")
    runpy.run_path(str(tmp_path / "analysis.py"))
    assert "rising" in capsys.readouterr().out


def test_the_distributions_command_takes_a_compound_of_a_given_size(capsys):
    app = headless.run("distributions", None, {"distributions.family": {"a": "iw_binomial"}}, code=True)
    assert main(shlex.split(app.code[1].value)[1:]) == 0
    answer = capsys.readouterr().out.splitlines()[-1]
    assert answer.partition("The median")[2] in headless.words(app.markdown)


def test_the_figures_of_two_exponentials():
    result = engine.analyse(
        "distributions", b="exponential:1", c="exponential:0.25", include=["moments", "divergence", "order_statistics"]
    )
    result = pickle.loads(pickle.dumps(result))
    assert result.headline == "B's hazard is constant. C's hazard is constant."
    assert list(result.tables["moments"]["C"][:4]) == pytest.approx([4, 16, 2, 6])
    assert result.tables["divergence"]["divergence"][0] == pytest.approx(1 / 4 - 1 + math.log(4))


def test_an_order_statistic_beyond_the_sample_is_explained():
    assert "from 1 to n = 3, not 4" in engine.analyse("distributions", n=3, k=4, include="order_statistics").to_html()
