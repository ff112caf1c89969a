import json

import pytest

import engine
from engine.cli import main
from engine.examples import EXAMPLES
from engine.text.formats import number
from tests.headless import run, words

AT_USE = engine.fit_accelerated(EXAMPLES["insulation"].content(), {"celsius": "arrhenius"}).distribution(
    {"celsius": 70}
)


@pytest.mark.sweep
@pytest.mark.parametrize("page", ["groups", "accelerated"])
@pytest.mark.parametrize("key", EXAMPLES)
def test_each_page_answers_or_says_why_for_every_example(page, key, tmp_path, monkeypatch):
    app = run(page, key, code=True)
    assert not app.error
    usable = "group" in EXAMPLES[key].roles if page == "groups" else key == "insulation"
    assert bool(app.code) is usable is not bool(app.info)
    if usable:
        (tmp_path / "data.csv").write_bytes(EXAMPLES[key].content())
        monkeypatch.chdir(tmp_path)
        exec(app.code[0].value, {})


@pytest.mark.slow
@pytest.mark.parametrize("family", ["exponential", "normal", "gen_gamma", "weibull_cure", "burr3", "weibull3"])
@pytest.mark.parametrize(("page", "key"), [("groups", "bearings"), ("accelerated", "insulation")])
def test_other_families_give_an_answer_or_a_reason(page, key, family):
    app = run(page, key, {f"{page}.family": family, "groups.common_shape": True})
    assert any(
        text in words([*app.markdown, *app.error]) for text in ("B10", "Choose another family", "cannot", "no maximum")
    )


def test_an_unnamed_temperature_scale_is_asked_for():
    content = EXAMPLES["insulation"].content().replace(b"celsius", b"temp")
    assert "in °C, °F or K?" in words(run("accelerated", content).error)
    answered = run("accelerated", content, {"accelerated.scale": "C", "accelerated.use": {"loaded / temp": 70.0}})
    assert f"fail by {number(AT_USE.ppf(0.1), 4)}" in words(answered.markdown)


def test_steps_are_typed_on_the_page():
    content = b"hours\n80\n150\n210\n215\n230\n245\n260\n"
    expected = engine.fit_accelerated(content, {"s": "inverse_power"}, steps={"start": [0, 200], "s": [1, 2]})
    app = run("accelerated", content, {"accelerated.steps": "0, 1\n200, 2"})
    assert f"fail by {number(expected.distribution({'s': 1}).ppf(0.1), 4)}" in words(app.markdown)
    assert "two numbers" in words(run("accelerated", content, {"accelerated.steps": "0, 1\nlater"}).error)


def test_the_commands_and_the_report(tmp_path, capsys):
    for key in ("bearings", "insulation"):
        (tmp_path / f"{key}.csv").write_bytes(EXAMPLES[key].content())
    stressed = [str(tmp_path / "insulation.csv"), "--stress", "celsius=arrhenius", "--use", "celsius=70"]
    assert main(["accelerated", *stressed, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["at_use"]["B10"]["estimate"] == pytest.approx(AT_USE.ppf(0.1))
    assert main(["groups", str(tmp_path / "bearings.csv"), "--group", "supplier", "--common-shape"]) == 0
    assert "“B” lasts longer than “A”" in capsys.readouterr().out
    assert main(["accelerated", *stressed[:3]]) == 1
    assert "--use celsius=40" in capsys.readouterr().err
    assert main(["report", *stressed]) == 0
    assert f"At 70 °C, 10% of units fail by {number(AT_USE.ppf(0.1), 4)}" in (tmp_path / "insulation.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("page", ["fit", "compare"])
def test_one_fit_to_several_stresses_is_warned_of(page):
    assert "A fit that pools them" in words(run(page, "insulation").warning)
    of_suppliers = words(run(page, "bearings").warning)
    assert "looks like a stress" not in of_suppliers
    assert "Survival differs with “supplier”" in of_suppliers
    assert "pools" not in words(run(page, "carbon_fibre").warning)
