"""Reading JSON and JSON Lines, a case at a time."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import starmap
from pathlib import Path
from typing import Any, TextIO

from precise.errors import InputError, quoted
from precise.tables.cells import SourceLine, cell_text, is_blank, tidy
from precise.tables.header import changes_prices
from precise.tables.names import meaning_of
from precise.tables.pandas_layouts import table_rows

_LIST_NAMES = {"cases", "rows", "data", "records", "results"}
_COMMENTS = ("#", "//", "```")
_SPACE = re.compile(r"[\s\ufeff\x1a\x1e]*")
_LIST_OF_OBJECTS = re.compile(r"\[\s*\{")


class _Object(dict[str, Any]):
    """Remembers a repeated key, of which json would silently keep the last."""

    repeated: str | None = None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    plain = dict(pairs)
    if len(plain) == len(pairs):
        return plain
    marked, seen = _Object(plain), set()
    for key, _ in pairs:
        if key in seen:
            marked.repeated = key
        seen.add(key)
    return marked


def _fraction(text: str) -> float | Decimal | str:
    """A float if that prints as the same digits, so that nothing written is lost."""
    if repr(float(text)) == text:
        return float(text)
    try:
        return Decimal(text)
    except ArithmeticError:
        return text


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object,
    parse_float=_fraction,
    parse_int=lambda text: int(text) if len(text) < 100 else Decimal(text),
    strict=False,
)


def _case(number: int, value: Any) -> SourceLine:
    if not isinstance(value, dict):
        return SourceLine(
            number, {}, f'is {quoted(cell_text(value))}, not an object; write a case as {{"spot": 100, ...}}'
        )
    repeated = getattr(value, "repeated", None)
    return SourceLine(
        number, dict(value), "" if repeated is None else f"has the key {quoted(repeated)} twice; keep one"
    )


class JsonFile:
    point_is_usual = True
    from_1904 = False
    titles: tuple[str, ...] = ()

    def __init__(self, path: Path, encoding: str, *, by_line: bool) -> None:
        self._path, self._encoding = path, encoding
        self.names: dict[str, str] = {}
        with path.open(encoding=encoding) as file:
            opening = tidy(file.read(4096))
        # An array or indented objects may have been saved under either extension.
        self._by_line = by_line and not re.match(r"\[\s*\{|\{\s*\n", opening)

    def lines(self) -> Iterator[SourceLine]:
        with self._path.open(encoding=self._encoding) as file:
            for line in _by_line(file) if self._by_line else _Scanner(file, str(self._path)).cases():
                if line.fault or not all(map(is_blank, line.cells.values())):
                    yield line


def _by_line(file: TextIO) -> Iterator[SourceLine]:
    for number, text in enumerate(file, 1):
        if is_blank(text) or text.lstrip().startswith(_COMMENTS):
            continue
        try:
            yield _case(number, _DECODER.decode(text.strip().strip("\ufeff\x1e").removesuffix(",")))
        except json.JSONDecodeError as error:
            yield SourceLine(number, {}, f"is not JSON ({error.msg}: column {error.colno}); write one object a line")
        except RecursionError:
            yield SourceLine(number, {}, "is nested too deeply; write one flat object a line")


class _Scanner:
    """Walks the outer array or object by hand and gives each case to `json`, so the file is never held whole."""

    def __init__(self, file: TextIO, name: str) -> None:
        self._file, self._name = file, name
        self._text, self._at, self._line = "", 0, 1

    def cases(self) -> Iterator[SourceLine]:
        while opening := self._peek():
            if opening not in "[{":
                raise self._fault("expecting an array of objects")
            yield from self._array() if opening == "[" else self._outer_object()

    def _array(self) -> Iterator[SourceLine]:
        for _ in self._members("]"):
            yield _case(self._line, self._value())

    def _outer_object(self) -> Iterator[SourceLine]:
        """One case, a table by columns, or a wrapper such as {"version": 1, "cases": [...]}."""
        start, listed = self._line, None
        pairs: list[tuple[str, Any]] = []
        for _ in self._members("}"):
            key = self._value()
            if not isinstance(key, str) or self._peek() != ":":
                raise self._fault("expecting a quoted name and a colon")
            self._advance(self._at + 1)
            if not self._holds_cases(key, pairs):
                pairs.append((key, self._value()))
            elif listed is None:
                listed = key
                yield from self._array()
            else:
                raise InputError(self._name, f"both {quoted(listed)} and {quoted(key)} could hold the cases; keep one")
        if listed is None:
            whole = _object(pairs)
            rows = None if isinstance(whole, _Object) else table_rows(whole, self._name)
            # The rows of such a table have no lines of their own, so they are numbered from 1.
            yield from [_case(start, whole)] if rows is None else starmap(_case, enumerate(rows, 1))
        elif outside := [key for key, _ in pairs if changes_prices(key) and key != "type"]:
            raise InputError(self._name, f"{quoted(outside[0])} is outside {quoted(listed)}; put it in each case")

    def _holds_cases(self, key: str, earlier: list[tuple[str, Any]]) -> bool:
        if self._peek() != "[":
            return False
        if len(self._text) - self._at < 4096:
            self._read_more()
        is_case = any(meaning_of(name) for name, _ in earlier)
        return bool(_LIST_OF_OBJECTS.match(self._text, self._at)) and (key.lower() in _LIST_NAMES or not is_case)

    def _members(self, closing: str) -> Iterator[None]:
        """Stops at the start of each member, for the caller to read it."""
        self._advance(self._at + 1)
        while self._peek() != closing:
            yield
            if self._peek() == ",":
                self._advance(self._at + 1)
            elif self._peek() != closing:
                raise self._fault(f"expecting ',' or '{closing}'")
        self._advance(self._at + 1)

    def _value(self) -> Any:
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if self._read_more():
                    continue
                self._advance(error.pos)
                raise self._fault(error.msg) from None
            except RecursionError:
                raise self._fault("nested too deeply") from None
            # A number near the end of the buffer may go on.
            if end + 2 < len(self._text) or not self._read_more():
                self._advance(end)
                return value

    def _peek(self) -> str:
        while True:
            self._advance(_SPACE.match(self._text, self._at).end())  # type: ignore[union-attr]
            if len(self._text) - self._at < 3 and self._read_more():
                continue
            if not self._text.startswith(_COMMENTS, self._at):
                return self._text[self._at : self._at + 1]
            if (end := self._text.find("\n", self._at)) >= 0:
                self._advance(end)
            elif not self._read_more():
                self._advance(len(self._text))

    def _advance(self, to: int) -> None:
        self._line += self._text.count("\n", self._at, to)
        self._at = to

    def _read_more(self) -> bool:
        more = self._file.read(max(1 << 16, len(self._text) - self._at))
        if more:
            self._text, self._at = self._text[self._at :] + more, 0
        return bool(more)

    def _fault(self, cause: str) -> InputError:
        return InputError(self._name, f"line {self._line} is not valid JSON ({cause}); correct it")
