"""The library's public names say how to call them."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import corecoda

MODULES = [import_module(m.name) for m in pkgutil.walk_packages(corecoda.__path__, "corecoda.")]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in getattr(module, "__all__", ())
    if inspect.isfunction(getattr(module, name))
}


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_a_public_function_documents_its_parameters(name):
    text = inspect.getdoc(PUBLIC[name]).partition(">>>")[0]
    listed = " ".join(re.findall(r"`(\w+)`", text) + re.findall(r"(?m)^ *([\w, ]+)(?::|$)", text))
    assert set(inspect.signature(PUBLIC[name]).parameters) <= set(re.findall(r"\w+", listed))


def test_the_examples_run():
    results = [doctest.testmod(module) for module in MODULES]
    assert sum(result.attempted for result in results) > 20
    assert not any(result.failed for result in results)
