import doctest
import inspect

import pytest
from matplotlib import pyplot

import verhulst as vh

PUBLIC = {name: getattr(vh, name) for name in vh.__all__}
PUBLIC |= {f"plot.{name}": getattr(vh.plot, name) for name in vh.plot.__all__}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]


@pytest.mark.parametrize(
    "name", [n for n, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")]
)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        PUBLIC[name].__doc__, dict(PUBLIC), name, None, None
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert attempted
    assert not failed


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_explains_every_argument_and_the_result(name):
    text = inspect.getdoc(PUBLIC[name])
    assert all(f"\n{section}:\n" in text for section in ("Args", "Returns", "Examples"))
    entries = text.split("\nArgs:\n")[1].split("\n\n")[0].splitlines()
    heads = [line.split(":")[0] for line in entries if not line.startswith(" " * 5)]
    explained = {each.strip(" *") for head in heads for each in head.split(",")}
    assert explained == set(inspect.signature(PUBLIC[name]).parameters)
