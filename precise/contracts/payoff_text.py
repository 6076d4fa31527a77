"""Reads a payoff from text. Python's parser gives the tree; nothing in it is executed."""

import ast
import operator
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Generic, Protocol, Self, TypeVar

from precise.contracts.formula import Formula, Monomial
from precise.errors import InputError, quoted, suggestion
from precise.numerics.exact import exact

MAX_LENGTH = 20_000
_EXAMPLE = 'write something like "put(90) + 2*call(110)" or "S^2 * (S < 120)"'


class PayoffAlgebra(Protocol):
    """What the reader needs of Payoff, which imports this module to offer `parse`."""

    @property
    def levels(self) -> tuple[Fraction, ...]: ...
    @property
    def pieces(self) -> tuple[Formula, ...]: ...
    @classmethod
    def term(cls, *, power: int = ..., logs: int = ..., scale: Fraction = ...) -> Self: ...
    @classmethod
    def constant(cls, amount: Fraction) -> Self: ...
    @classmethod
    def call(cls, strike: Fraction) -> Self: ...
    @classmethod
    def put(cls, strike: Fraction) -> Self: ...
    def max(self, other: Self) -> Self: ...
    def exceeds(self, other: Self) -> Self: ...
    def __neg__(self) -> Self: ...
    def __sub__(self, other: Self) -> Self: ...
    def __rsub__(self, other: int) -> Self: ...
    def __mul__(self, other: Self | int) -> Self: ...
    def __pow__(self, exponent: Fraction) -> Self: ...


Built = TypeVar("Built", bound=PayoffAlgebra)
# Further functions that the text may call, each on a list of numbers.
Named = Mapping[str, Callable[[list[Fraction]], Built]]


def read_payoff(text: object, algebra: type[Built], named: Named[Built] | None = None) -> Built:
    if not isinstance(text, str):
        raise InputError("payoff", f"expected a Payoff or text, got {quoted(text)}; {_EXAMPLE}")
    if len(text) > MAX_LENGTH:
        raise InputError("payoff", f"too long; keep it under {MAX_LENGTH} characters")
    source = " ".join(text.replace("^", "**").replace("\N{MINUS SIGN}", "-").split())
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError("payoff", f"cannot read {quoted(text)}; {_EXAMPLE}") from None
    try:
        return _Reader(source, algebra, named or {}).build(tree.body)
    except RecursionError:
        raise InputError("payoff", "nested too deeply; simplify it") from None


class _Reader(Generic[Built]):
    def __init__(self, source: str, algebra: type[Built], named: Named[Built]) -> None:
        self._source, self._algebra, self._named = source.encode(), algebra, named
        self._operators: dict[type, Callable[[Built, Built], Built]] = {
            ast.Add: operator.add,
            ast.Sub: operator.sub,
            ast.Mult: operator.mul,
            ast.Div: operator.truediv,
            ast.Pow: lambda a, b: a ** _number(b),
            ast.Gt: lambda a, b: a.exceeds(b),
            ast.Lt: lambda a, b: b.exceeds(a),
            ast.GtE: lambda a, b: 1 - b.exceeds(a),
            ast.LtE: lambda a, b: 1 - a.exceeds(b),
            ast.Eq: lambda a, b: 1 - a.exceeds(b) - b.exceeds(a),
        }
        self._of_one: dict[str, Callable[[Built], Built]] = {
            "call": lambda strike: algebra.call(_number(strike)),
            "put": lambda strike: algebra.put(_number(strike)),
            "log": self._log,
            "sqrt": lambda a: a ** Fraction(1, 2),
            "abs": lambda a: a.max(-a),
        }
        self._of_many: dict[str, Callable[[Built, Built], Built]] = {
            "max": lambda a, b: a.max(b),
            "min": lambda a, b: -(-a).max(-b),
        }

    def build(self, node: ast.expr) -> Built:
        text, operators = self._source[node.col_offset : node.end_col_offset].decode(), self._operators
        match node:
            case ast.Constant(int() | float()):
                # From the text, since the parser has already rounded a decimal to a double.
                return self._algebra.constant(exact(text, "payoff"))
            case ast.Name(name) if name.lower() in ("s", "spot"):
                return self._algebra.term(power=1)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return self.build(operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left, op, right) if type(op) in operators:
                return operators[type(op)](self.build(left), self.build(right))
            case ast.Compare(left, ops, rest) if all(type(op) in operators for op in ops):
                sides = [self.build(side) for side in (left, *rest)]
                return reduce(operator.mul, (operators[type(op)](*sides[i : i + 2]) for i, op in enumerate(ops)))
            case ast.Call(ast.Name(name), arguments, []):
                return self._apply(name, [self.build(argument) for argument in arguments])
        raise InputError("payoff", f"cannot read {quoted(text)}; {_EXAMPLE}")

    def _apply(self, name: str, arguments: list[Built]) -> Built:
        if name in self._named:
            return self._named[name]([_number(argument) for argument in arguments])
        if name in self._of_one and len(arguments) == 1:
            return self._of_one[name](arguments[0])
        if name in self._of_many and len(arguments) > 1:
            return reduce(self._of_many[name], arguments)
        if name in self._of_one or name in self._of_many:
            wanted = "one argument" if name in self._of_one else "two or more arguments"
            raise InputError("payoff", f"{name} got {len(arguments)}; give it {wanted}")
        known = [*self._of_one, *self._of_many, *self._named]
        raise InputError("payoff", f"{quoted(name)} is not known; {suggestion(name, known)}")

    def _log(self, argument: Built) -> Built:
        match argument.pieces:
            case [Formula([Monomial(size, 1, ())])] if size > 0:
                return self._algebra.term(logs=1, scale=1 / size)
        raise InputError("payoff", f"cannot take the log of {quoted(str(argument))}; use log(S) or log(S/100)")


def _number(payoff: PayoffAlgebra) -> Fraction:
    if payoff.levels or payoff.pieces[0].constant is None:
        raise InputError("payoff", f"{quoted(str(payoff))} stands where a strike or a power belongs; use a number")
    return payoff.pieces[0].constant
