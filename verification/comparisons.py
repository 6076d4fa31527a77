"""Finds the places where a ball steers the code other than through `precise.numerics.decisions`.

It reads mypy's types, so it sees every expression that is declared to be a ball.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from mypy import build, nodes, types
from mypy.find_sources import create_source_list
from mypy.options import Options
from mypy.server.subexpr import get_subexpressions

# The first defines the decisions. The others hold no proof: they yield only guesses, or results that are `estimated`.
EXEMPT = (
    "precise.numerics.decisions",
    "precise.numerics.arrays",
    "precise.numerics.radau",
    "precise.numerics.search",
    "precise.methods.american.integral_equation.collocation",
    "precise.methods.american.integral_equation.front",
    "precise.methods.american.grid",
    "precise.workflows.study",
)
_BALLS = {"flint.types.arb.arb", "flint.types.acb.acb"}
_ORDERING = {"min", "max", "sorted", "sort", "bisect", "bisect_left", "bisect_right", "insort"}
_DECIDING = {"ensure", "surely"}
# Reading these would only cost time.
_NO_BALLS = ("numpy", "matplotlib", "dask", "distributed", "rich", "click", "pytest")


@dataclass(frozen=True, order=True)
class Finding:
    path: str
    line: int
    fault: str

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.fault}"


def findings(paths: Sequence[Path]) -> list[Finding]:
    options = Options()
    options.preserve_asts = options.export_types = options.ignore_missing_imports = True
    options.incremental, options.cache_dir = False, os.devnull
    options.per_module_options = {f"{name}.*": {"follow_imports": "skip"} for name in _NO_BALLS}
    sources = create_source_list([str(path) for path in paths], options)
    checked = build.build(sources, options)
    found: set[Finding] = set()
    for source in sources:
        if not source.module.startswith(EXEMPT):
            tree = checked.files[source.module]
            found |= {Finding(tree.path, node.line, fault) for node, fault in _Reader(tree, checked.types).faults()}
    return sorted(found)


def _called(call: nodes.CallExpr) -> str:
    return call.callee.name if isinstance(call.callee, nodes.NameExpr | nodes.MemberExpr) else ""


def _holds_ball(kind: types.Type | None, inside: bool = False) -> bool:
    """Whether a value of this type may be a ball or, with `inside`, a collection of them."""
    match types.get_proper_type(kind):
        case types.Instance() as instance:
            return instance.type.fullname in _BALLS or (inside and any(_holds_ball(t, True) for t in instance.args[:1]))
        case types.UnionType(items=items):
            return any(_holds_ball(item, inside) for item in items)
        case types.TupleType(items=items):
            return inside and any(_holds_ball(item, True) for item in items)
        case types.TypeVarType(values=values):
            return any(_holds_ball(value, inside) for value in values)
        case types.CallableType(ret_type=returned):
            return inside and _holds_ball(returned, True)
    return False


class _Reader:
    def __init__(self, tree: nodes.MypyFile, known: Mapping[nodes.Expression, types.Type]) -> None:
        self.expressions, self.types = get_subexpressions(tree), known

    def faults(self) -> Iterator[tuple[nodes.Expression, str]]:
        decided = {
            (node.line, node.column)
            for call in self.expressions
            if isinstance(call, nodes.CallExpr) and _called(call) in _DECIDING
            for node in self._affirmed(call.args[0])
        }
        for node in self.expressions:
            if isinstance(node, nodes.MemberExpr) and node.name == "mid":
                yield node, "mid() drops the radius and lets a NaN through; use guess()"
            elif isinstance(node, nodes.ComparisonExpr) and self._compares_balls(node):
                if (node.line, node.column) not in decided:
                    yield node, "a comparison of balls may be undecided; use sign(), ensure() or surely()"
            elif isinstance(node, nodes.CallExpr) and self._orders_balls(node):
                yield node, f"{_called(node)}() cannot order balls; use the ball's own method, or key=guess"

    def _affirmed(self, node: nodes.Expression) -> Iterator[nodes.Expression]:
        """The comparisons whose truth the truth of `node` rests on. A negated one is not among them."""
        if isinstance(node, nodes.OpExpr) and node.op in ("and", "or"):
            yield from self._affirmed(node.left)
            yield from self._affirmed(node.right)
        elif isinstance(node, nodes.CallExpr) and _called(node) in ("all", "any"):
            if isinstance(node.args[0], nodes.GeneratorExpr):
                yield from self._affirmed(node.args[0].left_expr)
        elif isinstance(node, nodes.ComparisonExpr):
            yield node

    def _undecided(self, node: nodes.Expression, inside: bool = False) -> bool:
        if isinstance(node, nodes.LambdaExpr):
            return self._undecided(node.expr(), inside)
        if isinstance(node, nodes.NameExpr) and node.name == "guess":
            return False
        if isinstance(node, nodes.CallExpr) and _called(node) == "guess":
            return False
        return _holds_ball(self.types.get(node), inside)

    def _compares_balls(self, node: nodes.ComparisonExpr) -> bool:
        ordering = any(operator not in ("is", "is not", "in", "not in") for operator in node.operators)
        return ordering and any(map(self._undecided, node.operands))

    def _orders_balls(self, call: nodes.CallExpr) -> bool:
        receiver = call.callee.expr if isinstance(call.callee, nodes.MemberExpr) else None
        if _called(call) not in _ORDERING or (receiver and _holds_ball(self.types.get(receiver))):
            return False
        if "key" in call.arg_names:
            return self._undecided(call.args[call.arg_names.index("key")], inside=True)
        ordered = [receiver] if receiver and not call.args else call.args
        return any(self._undecided(each, inside=True) for each in ordered)
