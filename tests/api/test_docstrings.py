"""Every public function has a numpydoc docstring that names its parameters, with an example that runs."""

import doctest
import inspect
import re

import pytest

import engine

MODULES = (engine, engine.schemes, engine.planning, engine.simulation, engine.tables)
CONSTRUCTORS = ("exact", "right_censored", "intervals", "progressive")


def public_functions():
    found = {f"engine.Sample.{name}": getattr(engine.Sample, name) for name in CONSTRUCTORS}
    for module in MODULES:
        for name in module.__all__:
            member = getattr(module, name)
            if callable(member) and not inspect.isclass(member):
                found[f"{module.__name__}.{name}"] = member
    return found


FUNCTIONS = public_functions()


def sections(function):
    """The text under each underlined heading of the docstring."""
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(function), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_has_a_one_line_summary_and_every_section(name):
    summary = inspect.getdoc(FUNCTIONS[name]).split("\n\n")[0]
    assert "\n" not in summary
    assert summary.endswith(".")
    written = {heading for heading, text in sections(FUNCTIONS[name]).items() if text.strip()}
    assert written >= {"Parameters", "Returns", "Examples"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_names_exactly_the_parameters(name):
    entries = re.findall(r"^\S.*", sections(FUNCTIONS[name])["Parameters"], flags=re.MULTILINE)
    documented = [parameter.lstrip("*") for entry in entries for parameter in entry.split(", ")]
    assert sorted(documented) == sorted(inspect.signature(FUNCTIONS[name]).parameters)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_prints_what_it_shows(name):
    # doctest's own finder would pass over functions that a module only imports, so the text is parsed here.
    text = sections(FUNCTIONS[name])["Examples"]
    test = doctest.DocTestParser().get_doctest(text, {"engine": engine}, name, filename=None, lineno=0)
    assert any(f"{name}(" in example.source for example in test.examples), "The example must call the function."
    assert any(example.want for example in test.examples), "The example must show a result."
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert not outcome.failed, "".join(report)
