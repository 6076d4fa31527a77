"""Reads a payoff from text. Python's parser gives the tree; nothing in it is executed."""

import ast
import operator
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce

from precise.contracts.formula import Formula, Monomial
from precise.contracts.payoff import Payoff
from precise.errors import InputError, quoted, suggestion
from precise.numerics.exact import exact

MAX_LENGTH = 20_000
_EXAMPLE = 'write something like "put(90) + 2*call(110)" or "S^2 * (S < 120)"'

# Further functions that the text may call, each on a list of numbers.
Named = Mapping[str, Callable[[list[Fraction]], Payoff]]


def _number(payoff: Payoff) -> Fraction:
    if payoff.levels or payoff.pieces[0].constant is None:
        raise InputError("payoff", f"{quoted(str(payoff))} stands where a strike or a power belongs; use a number")
    return payoff.pieces[0].constant


def _log(argument: Payoff) -> Payoff:
    match argument.pieces:
        case [Formula([Monomial(size, 1, ())])] if size > 0:
            return Payoff.term(logs=1, scale=1 / size)
    raise InputError("payoff", f"cannot take the log of {quoted(str(argument))}; use log(S) or log(S/100)")


_OPERATORS: dict[type, Callable[[Payoff, Payoff], Payoff]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: lambda a, b: a ** _number(b),
    ast.Gt: Payoff.exceeds,
    ast.Lt: lambda a, b: b.exceeds(a),
    ast.GtE: lambda a, b: 1 - b.exceeds(a),
    ast.LtE: lambda a, b: 1 - a.exceeds(b),
    ast.Eq: lambda a, b: 1 - a.exceeds(b) - b.exceeds(a),
}
_OF_ONE: dict[str, Callable[[Payoff], Payoff]] = {
    "call": lambda strike: Payoff.call(_number(strike)),
    "put": lambda strike: Payoff.put(_number(strike)),
    "log": _log,
    "sqrt": lambda a: a ** Fraction(1, 2),
    "abs": lambda a: a.max(-a),
}
_OF_MANY: dict[str, Callable[[Payoff, Payoff], Payoff]] = {"max": Payoff.max, "min": lambda a, b: -(-a).max(-b)}


def read_payoff(text: object, named: Named | None = None) -> Payoff:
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
        return _build(tree.body, source.encode(), named or {})
    except RecursionError:
        raise InputError("payoff", "nested too deeply; simplify it") from None


def _build(node: ast.expr, source: bytes, named: Named) -> Payoff:
    text = source[node.col_offset : node.end_col_offset].decode()
    match node:
        case ast.Constant(int() | float()):
            # From the text, since the parser has already rounded a decimal to a double.
            return Payoff.constant(exact(text, "payoff"))
        case ast.Name(name) if name.lower() in ("s", "spot"):
            return Payoff.term(power=1)
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _build(operand, source, named) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_build(left, source, named), _build(right, source, named))
        case ast.Compare(left, ops, rest) if all(type(op) in _OPERATORS for op in ops):
            sides = [_build(side, source, named) for side in (left, *rest)]
            return reduce(operator.mul, (_OPERATORS[type(op)](*sides[i : i + 2]) for i, op in enumerate(ops)))
        case ast.Call(ast.Name(name), arguments, []):
            return _apply(name, [_build(argument, source, named) for argument in arguments], named)
    raise InputError("payoff", f"cannot read {quoted(text)}; {_EXAMPLE}")


def _apply(name: str, arguments: list[Payoff], named: Named) -> Payoff:
    if name in named:
        return named[name]([_number(argument) for argument in arguments])
    if name in _OF_ONE and len(arguments) == 1:
        return _OF_ONE[name](arguments[0])
    if name in _OF_MANY and len(arguments) > 1:
        return reduce(_OF_MANY[name], arguments)
    if name in _OF_ONE or name in _OF_MANY:
        wanted = "one argument" if name in _OF_ONE else "two or more arguments"
        raise InputError("payoff", f"{name} got {len(arguments)}; give it {wanted}")
    raise InputError("payoff", f"{quoted(name)} is not known; {suggestion(name, [*_OF_ONE, *_OF_MANY, *named])}")
