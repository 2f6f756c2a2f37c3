"""Every public call documents its arguments and its result, and the code says plainly what it uses."""

import ast
import inspect
import re
from dataclasses import is_dataclass
from itertools import pairwise
from pathlib import Path

import pytest

import a4apy as a4a
from a4apy.storage.netcdf.classes import CLASSES, saved_class

PACKAGE = Path(a4a.__file__).parent
# The table of the classes that a saved file may name; and the lazy imports that keep the start quick.
IMPORTS_BY_NAME = {"storage/netcdf/classes.py", "__init__.py", "_quant_hook.py", "cli/__init__.py"}


def public():
    """The public functions and classes, and the public methods of those classes and of every kind of fit."""
    found = {name: getattr(a4a, name) for name in a4a.__all__}
    found |= {f"datasets.{name}": getattr(a4a.datasets, name) for name in a4a.datasets.__all__}
    fits = [cls for cls in map(saved_class, CLASSES) if issubclass(cls, a4a.Fit)]
    for cls in [*filter(inspect.isclass, found.values()), *fits]:
        for name, method in inspect.getmembers(cls, lambda own: inspect.isfunction(own) or inspect.ismethod(own)):
            if not name.startswith("_") and method.__module__.startswith("a4apy"):
                found[method.__qualname__] = method
    is_error = {name for name, own in found.items() if inspect.isclass(own) and issubclass(own, Exception)}
    return {name: own for name, own in found.items() if callable(own) and name not in is_error}


def section(text, title):
    found = re.search(rf"^{title}:\n((?: {{4}}.*(?:\n|$))+)", text, re.MULTILINE)
    return found.group(1) if found else ""


def described_fields(cls):
    """The fields of a dataclass that have a docstring of their own."""
    body = ast.parse(inspect.getsource(cls)).body[0].body
    pairs = pairwise(body)
    return {field.target.id for field, text in pairs if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)}


def undocumented(call):
    text, signature = inspect.getdoc(call) or "", inspect.signature(call)
    entries = re.findall(r"^ {4}([\w*][\w*, ]*):\s+\S", section(text, "Args"), re.MULTILINE)
    described = {name.strip("* ") for entry in entries for name in entry.split(",")}
    arguments = {name for name in signature.parameters if name != "self" and not name.startswith("_")}
    takes_any = any(own.kind is own.VAR_KEYWORD for own in signature.parameters.values())
    faults = [] if takes_any else [f"{name} is described, but is no argument" for name in described - arguments]
    if is_dataclass(call):
        described = described.union(*map(described_fields, filter(is_dataclass, call.__mro__)))
    faults += [f"Args lacks {name}" for name in arguments - described]
    if not inspect.isclass(call) and signature.return_annotation is not None and not section(text, "Returns"):
        faults.append("no Returns")
    return sorted(faults)


def test_every_public_call_documents_its_arguments_and_result():
    calls = public()
    assert {"sca", "Stock", "Fit.simulate", "ProductionFit.project"} <= set(calls)
    faults = [f"{name}: {', '.join(found)}" for name, call in calls.items() if (found := undocumented(call))]
    assert not faults, "\n".join(faults)


def test_the_check_of_documents_finds_each_fault():
    def example(kept, lacking):
        """Words.

        Args:
            kept: Words, which go on
                to another line: so.
            gone: Words.
        """

    assert undocumented(example) == ["Args lacks lacking", "gone is described, but is no argument", "no Returns"]


def probes(source):
    """The lines that ask an object whether it has an attribute, import by a string, or pass on all local names."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call):
            name = ast.unparse(node.func).removeprefix("importlib.")
            by_name = name == "getattr" and len(node.args) == 3 and isinstance(node.args[1], ast.Constant)
            # Python has no other way to ask for the name of any callable.
            by_name = by_name and node.args[1].value != "__name__"
            if name in ("hasattr", "locals", "import_module", "__import__") or by_name:
                yield node.lineno


@pytest.mark.parametrize("line", ["hasattr(a, 'b')", "getattr(a, 'b', None)", "f(**locals())", "import_module('a')"])
def test_the_check_of_probes_finds_each_kind(line):
    assert list(probes(line)) == [1]


def test_no_code_probes_for_attributes_or_imports_by_string():
    files = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.rglob("*.py")}
    found = [
        f"{name}:{line}"
        for name, path in files.items()
        if name not in IMPORTS_BY_NAME
        for line in probes(path.read_text(encoding="utf-8"))
    ]
    assert not found, "\n".join(found)
