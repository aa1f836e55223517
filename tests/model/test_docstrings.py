"""Every name in the public library explains itself, and every example in a docstring gives what it shows."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import commonshock.model

LIBRARY = [import_module(f"commonshock.model{part}") for part in ("", ".closed_forms", ".engines", ".treaties")]
PUBLIC = {name: getattr(module, name) for module in LIBRARY for name in module.__all__}
DOCUMENTED = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each) or inspect.isclass(each)}
MODULES = [found.name for found in pkgutil.walk_packages(commonshock.model.__path__, "commonshock.model.")]


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_public_name_has_its_arguments_its_result_and_an_example(name):
    public = DOCUMENTED[name]
    text = public.__doc__ or ""
    is_exception = inspect.isclass(public) and issubclass(public, Exception)
    arguments = [] if is_exception else inspect.signature(public).parameters
    assert [argument for argument in arguments if not re.search(rf"^\s+{argument}:", text, re.MULTILINE)] == []
    assert inspect.isclass(public) or "Returns:" in text
    assert ">>>" in text


def test_the_examples_give_what_they_show():
    results = {name: doctest.testmod(import_module(name), optionflags=doctest.ELLIPSIS) for name in MODULES}
    assert [name for name, result in results.items() if result.failed] == []
    assert sum(result.attempted for result in results.values()) >= len(DOCUMENTED)
