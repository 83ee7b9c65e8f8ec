"""The API reference: its examples run, and it agrees with the signatures."""

import ast
import doctest
import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask
import pytest
from numpydoc.docscrape import NumpyDocString

import eap_gpu
import eap_gpu.dask

EXPORTS = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (eap_gpu, eap_gpu.dask)
    for name in module.__all__
}


def members() -> Iterator[tuple[str, Any]]:
    """Each public method and property of those classes once, unless it is scikit-learn's."""
    for kind in filter(inspect.isclass, EXPORTS.values()):
        for name, member in inspect.getmembers(kind):
            function = member.fget if isinstance(member, property) else member
            is_public = not name.startswith("_") and inspect.isroutine(function)
            if is_public and function.__module__.startswith("eap_gpu"):
                yield f"{function.__module__}.{function.__qualname__}", member


PUBLIC = EXPORTS | dict(members())
CALLABLES = [name for name, it in PUBLIC.items() if callable(it)]


def docstring(name: str) -> str:
    """Unlike `inspect.getdoc`, this does not fall back on the docstring of a base class."""
    return inspect.cleandoc(PUBLIC[name].__doc__ or "")


def documented(name: str, section: str) -> dict[str, str]:
    """The type of each name in a section, where one entry can have several names."""
    entries = NumpyDocString(docstring(name))[section]
    return {part.strip(" *"): entry.type for entry in entries if entry.desc for part in entry.name.split(",")}


def test_inherited_methods_properties_and_class_methods_are_found() -> None:
    assert {"set_layer", "map_", "load_model"} <= {name.split(".")[-1] for name in PUBLIC}


@pytest.mark.parametrize("name", PUBLIC)
def test_has_a_summary_of_one_line(name: str) -> None:
    (summary,) = NumpyDocString(docstring(name))["Summary"]
    assert summary.endswith(".")


@pytest.mark.parametrize("name", EXPORTS)
def test_a_class_or_function_has_examples(name: str) -> None:
    assert any(line.startswith(">>>") for line in NumpyDocString(docstring(name))["Examples"])


@pytest.mark.parametrize("name", CALLABLES)
def test_every_parameter_is_documented_with_its_default(name: str) -> None:
    parameters = {key: it for key, it in inspect.signature(PUBLIC[name]).parameters.items() if key != "self"}
    # Users do not construct a class such as `Report`, so its parameters are documented as attributes.
    types = documented(name, "Parameters") or documented(name, "Attributes")
    assert types.keys() == parameters.keys()
    for key, parameter in parameters.items():
        if types[key] != "Ignored":
            _, _, stated = types[key].partition(", default=")
            assert (ast.literal_eval(stated) if stated else parameter.empty) == parameter.default, key


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in docstring(name)])
def test_the_examples_run(name: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    # They start with no names, so each must import what it uses.
    examples = doctest.DocTestParser().get_doctest(docstring(name), {}, name, None, None)
    report: list[str] = []
    with dask.config.set(scheduler="threads"):
        failed, _ = doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    assert not failed, "".join(report)
