"""Holds the rules of docs/architecture.md that import-linter cannot."""

import ast
import re
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

from precise.methods.catalogue import METHOD_CHOICES, methods
from precise.models import MODELS

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "precise"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_bytes()) for path in sorted(PACKAGE.rglob("*.py"))}
OWNERS = ("models", "processes")


def subclasses(*roots):
    """The names of the classes in models/ and processes/ that descend from these."""
    classes = [
        node
        for path, tree in TREES.items()
        for node in tree.body
        if path.parts[0] in OWNERS and isinstance(node, ast.ClassDef)
    ]
    family = set(roots)
    while more := {node.name for node in classes if family & set(map(last_name, node.bases))} - family:
        family |= more
    return family - set(roots)


def last_name(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def names(*nodes):
    return {last_name(inner) for node in nodes for inner in ast.walk(node)} - {None}


def literals(*nodes):
    """The strings among these, or listed in them."""
    listed = [item for node in nodes for item in getattr(node, "elts", [node])]
    return {item.value for item in listed if isinstance(item, ast.Constant) and isinstance(item.value, str)}


# Testing for Model or Process itself only checks the type of an argument.
CLASSES = subclasses("Model", "Process")
FIELDS = {field for model in MODELS.values() for field in model.fields}
METHOD_NAMES = {method.name for method in methods()}


def broken_rule(node):
    match node:
        case ast.Call(ast.Name("isinstance" | "issubclass"), [_, kinds]) if names(kinds) & CLASSES:
            return "tests a class"
        case ast.MatchClass(kind) if last_name(kind) in CLASSES:
            return "tests a class"
        case ast.Call(ast.Name("hasattr" | "getattr"), [owner, key, *_]) if (
            last_name(owner) == "model" and literals(key) & FIELDS
        ):
            return "tests a field name"
        case ast.Compare(left, _, rest):
            return broken_by_comparing([left, *rest])
        case ast.Match(subject, cases):
            values = [each.value for case in cases for each in ast.walk(case.pattern) if type(each) is ast.MatchValue]
            return broken_by_comparing([subject, *values])
    return None


def broken_by_comparing(sides):
    words, subjects = literals(*sides), set(map(last_name, sides))
    if subjects & CLASSES or (words & MODELS.keys() and "model" in names(*sides)):
        return "tests a class"
    if words & FIELDS and names(*sides) & {"fields", "vars", "as_fields"}:
        return "tests a field name"
    if any(map(is_name_of_method, sides)) or (words & METHOD_NAMES and any(map(means_method, names(*sides)))):
        return "compares a method's name"
    return None


def means_method(name):
    return name is not None and name.lstrip("_") in ("method", "chosen")


def is_name_of_method(node):
    return isinstance(node, ast.Attribute) and node.attr == "name" and means_method(last_name(node.value))


def broken_rules(tree):
    return [f"{node.lineno}: {rule}" for node in ast.walk(tree) if (rule := broken_rule(node))]


def test_proofs_are_chosen_by_capability():
    outside = {path: tree for path, tree in TREES.items() if path.parts[0] not in OWNERS}
    assert len(outside) > 100
    assert [f"{path}:{found}" for path, tree in outside.items() for found in broken_rules(tree)] == []


@pytest.mark.parametrize(
    "source",
    [
        "isinstance(model, Kou)",
        "isinstance(model, Market | models.MonotoneModel)",
        "issubclass(kind, RationalModel)",
        "isinstance(request.process, (HyperexponentialProcess, int))",
        "type(model) is Merton",
        "match model:\n case Kou(): pass",
        "request.model.name in ('kou', 'merton')",
        "'intensity' in process.model.fields",
        "hasattr(model, 'sigma')",
        "method.name == 'erlang'",
        "self._method.name in _CONVEX_METHODS",
        "result.method in ('grid', 'integral-equation')",
        "match chosen.name:\n case 'grid' | 'erlang': pass",
    ],
)
def test_the_check_sees_an_offender(source):
    assert len(broken_rules(ast.parse(source))) == 1


def imported(tree, modules):
    """Those of the modules that it imports anywhere, be it in a function or only for type checking."""
    found = set()
    for node in ast.walk(tree):
        match node:
            case ast.Import(aliases):
                found |= {alias.name for alias in aliases}
            case ast.ImportFrom(package, aliases, level):
                assert not level, "write imports in full"
                members = (f"{package}.{alias.name}" for alias in aliases)
                found |= {member if member in modules else package for member in members}
    return found & modules


def circle(trees):
    """Modules that import each other in a circle; empty if there are none."""
    try:
        TopologicalSorter({name: imported(tree, trees.keys()) for name, tree in trees.items()}).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_imports_form_a_circle():
    trees = {"precise" / path: tree for path, tree in TREES.items()}
    trees |= {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in (ROOT / "laplace").rglob("*.py")}
    modules = {".".join(path.with_suffix("").parts).removesuffix(".__init__"): tree for path, tree in trees.items()}
    assert "precise.pricing" in imported(modules["precise"], modules.keys())
    assert circle(modules) == []


def test_the_check_sees_a_circle_through_a_function_and_a_package():
    sources = {"a": "from a.b import f", "a.b": "def f():\n from a import c", "a.c": "from a import f"}
    assert set(circle({name: ast.parse(source) for name, source in sources.items()})) == set(sources)


def source_paths(page):
    """Each file.py or folder/ in the page's inline code."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)
    words = (word for code in re.findall(r"`([^`]+)`", prose) for word in code.split())
    return [word for word in words if re.fullmatch(r"[a-z_][\w/]*(\.py|/)", word)]


def test_paths_in_the_manual_exist():
    """A path starts at the repository or at precise/. `python -m verification` makes figures/."""
    named = [(page.name, path) for page in PAGES for path in source_paths(page) if path != "figures/"]
    assert len(named) > 50
    assert [(page, path) for page, path in named if not ((ROOT / path).exists() or (PACKAGE / path).exists())] == []


def test_the_catalogue_lists_each_method_under_its_own_name():
    assert set(METHOD_CHOICES) == {"auto", *METHOD_NAMES}


def test_a_european_price_imports_no_other_solver():
    program = (
        "import sys, precise; from precise.cli.price import price_command;"
        "precise.price(precise.European('call', 100, 1), precise.Kou(0.2, 3, 0.3, 50, 25), precise.Market(100, 0.05));"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    heavy = ("numpy", "scipy", "mpmath", "precise.methods.american", "precise.laws.passage", "precise.sensitivities")
    assert "precise.laws.marginal.fourier" in loaded
    assert not [name for name in loaded if name.startswith(heavy)]
