"""`help()` on a public function or method is enough to use it. Its example runs with the other doctests."""

import inspect
import re
from dataclasses import fields

import pytest

import simdash
from simdash.plots.view import View

PUBLIC = {name: getattr(simdash, name) for name in simdash.__all__ if name.islower()}
PUBLIC |= {f"Summary.{name}": thing for name, thing in vars(simdash.Summary).items() if not name.startswith("_")}


def described(thing):
    """The text under Args for each name."""
    section = re.search(r"^Args:\n((?: .*\n)+)", f"{inspect.getdoc(thing)}\n", re.MULTILINE)
    return dict(re.findall(r"^    \**(\w+): (.*(?:\n {8}.*)*)", section[1], re.MULTILINE)) if section else {}


@pytest.mark.parametrize("name", PUBLIC)
def test_every_argument_the_result_and_an_example(name):
    thing, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    assert ">>> " in text
    if isinstance(thing, property):
        return
    assert "\nReturns:\n" in text
    arguments, parameters = described(thing), inspect.signature(thing).parameters
    keywords = [each.name for each in parameters.values() if each.kind is not each.VAR_KEYWORD and each.name != "self"]
    assert list(arguments)[: len(keywords)] == keywords
    assert len(arguments) > len(keywords) or len(keywords) == len(parameters.keys() - {"self"})
    # The signature shows a default such as 0.95, but not what None stands for.
    unexplained = [
        each
        for each in keywords
        if parameters[each].default in (None, ()) and not re.search(r"(?i)default|without", arguments[each])
    ]
    assert unexplained == [] or "left out is not used" in " ".join(text.split())


def test_a_plot_lists_its_options_for_the_reader_and_for_an_editor():
    from simdash.api.plot_options import PlotOptions

    options = {field.name for field in fields(View)} - {"criteria", "kind", "limits_of"}  # the last is given as limits
    assert PlotOptions.__annotations__.keys() == options
    assert options <= described(simdash.Summary.plot).keys()
