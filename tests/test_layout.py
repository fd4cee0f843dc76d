"""The rules of docs/architecture.md."""

import ast
import doctest
import inspect
import re
from collections import Counter, defaultdict
from functools import cache
from graphlib import TopologicalSorter
from typing import Any

import pytest
from reference import ROOT

import exactbounds
from exactbounds import plots, verify

LAYERS = [
    "moved",
    "errors",
    "limits",
    "precision",
    "parallel",
    "atomic",
    "blas",
    "algebra",
    "domains",
    "expressions",
    "problems",
    "checker",
    "eigen",
    "sdp",
    "upper",
    "sos",
    "points",
    "search",
    "density",
    "results",
    "paper",
    "steps",
    "verify",
    "exports",
    "plots",
    "cli",
    "__main__",
]
PACKAGE = ROOT / "exactbounds"
SOURCES = [path for path in sorted(PACKAGE.rglob("*.py")) if path != PACKAGE / "__init__.py"]


@cache
def nodes(path):
    """The kinds that these tests look at."""
    kinds = ast.Import | ast.ImportFrom | ast.ClassDef | ast.Assert | ast.Call
    return [node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, kinds)]


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path) for path in SOURCES}


def imported(path):
    """Our modules that a file imports, at the top, inside a function or for types."""
    for node in nodes(path):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            names = [name if name in MODULES else node.module for name in names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name for name in names if name.startswith("exactbounds."))


def test_a_package_imports_only_those_above_it():
    for path in SOURCES:
        own = module_name(path).split(".")[1]
        assert {name.split(".")[1] for name in imported(path)} <= set(LAYERS[: LAYERS.index(own) + 1]), path


def test_no_files_import_each_other_in_a_circle():
    graph = TopologicalSorter({module_name(path): set(imported(path)) for path in SOURCES})
    assert set(graph.static_order()) == MODULES  # a circle raises an error that names it


def test_no_subpackages_import_each_other_in_a_circle():
    """A module that lies directly in a package counts as a subpackage of its own."""
    graph = defaultdict(set)
    for path in SOURCES:
        own = tuple(module_name(path).split(".")[:3])
        graph[own] |= {tuple(name.split(".")[:3]) for name in imported(path)} - {own}
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)


def test_no_file_is_long():
    """Such a file has more than one job."""
    assert [path for path in SOURCES if len(path.read_text("utf-8").splitlines()) > 400] == []


def test_no_two_classes_share_a_name():
    names = Counter(node.name for path in SOURCES for node in nodes(path) if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []


def test_one_file_sets_the_precision_of_flint():
    setters = [
        path.name for path in SOURCES if re.search(r"ctx\.(work\w+\(|(prec|dps) =)", path.read_text("utf-8"))
    ]
    assert setters == ["precision.py"]


@pytest.mark.parametrize("module", [exactbounds, verify, plots], ids=lambda module: module.__name__)
def test_every_public_function_names_what_it_takes_and_has_an_example(module):
    functions = {name: getattr(module, name) for name in module.__all__}
    functions = {name: function for name, function in functions.items() if inspect.isfunction(function)}
    for name, function in functions.items():
        prose, _, _ = function.__doc__.partition(">>> ")
        unnamed = [p for p in inspect.signature(function).parameters if not re.search(rf"\b{p}\b", prose)]
        answers = {example.want.strip() for example in doctest.DocTestParser().get_examples(function.__doc__)}
        assert not unnamed and answers - {"", "True"}, name
    assert [name for name, function in functions.items() if Any in function.__annotations__.values()] == []


def test_nothing_evaluates_text_or_proves_by_assert():
    for path in SOURCES:
        for node in nodes(path):
            assert not isinstance(node, ast.Assert), path
            # With strict=True, sympify converts numbers and refuses text.
            if isinstance(node, ast.Call) and not ast.unparse(node).endswith("strict=True)"):
                called = ast.unparse(node.func).removeprefix("sympy.")
                assert called not in ("eval", "exec", "sympify", "parse_expr", "lambdify", "ast.parse"), path


@pytest.mark.parametrize("module", [exactbounds, verify, plots], ids=lambda module: module.__name__)
def test_every_public_name_has_a_docstring_and_is_in_the_manual(module):
    manual = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    for name in module.__all__:
        assert getattr(module, name).__doc__, name
        assert name in manual


def test_no_pattern_repeats_a_compound_group_possessively():
    """Python before 3.11.5, such as Debian 12's, matches (?:...)*+ wrongly. Write (?>(?:...)*)."""
    for path in SOURCES:
        assert not re.search(
            r"(?<!\\)(?<!,v)(?<!,\[vl\])\)(?:[*+]|\{+[0-9,]+\}+)\+", path.read_text("utf-8")
        ), path
