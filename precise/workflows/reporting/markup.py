"""HTML from plain text. Every text is escaped here, so no other part of the page handles markup."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple, TypeAlias

# A longer text may break anywhere, since it would otherwise push its table off the paper.
_LONGEST_UNBROKEN = 26


class Column(NamedTuple):
    """style: "word" and "number" stay on one line, "name" does if there is room, and "prose" wraps."""

    heading: str
    style: str = "word"


class Marked(NamedTuple):
    """Text with a class of the style sheet, such as a verdict."""

    text: str
    style: str


Cell: TypeAlias = str | Marked


def numbers(*headings: str) -> list[Column]:
    return [Column(heading, "number") for heading in headings]


def element(tag: str, cell: Cell) -> str:
    text, style = _parts(cell)
    return f'<{tag} class="{style}">{escape(text)}</{tag}>' if style else f"<{tag}>{escape(text)}</{tag}>"


def section(heading: str, *parts: str) -> str:
    """Nothing, if every part is empty."""
    return "\n".join([f"<section>{element('h2', heading)}", *parts, "</section>"]) if any(parts) else ""


def note(text: str) -> str:
    return element("p", Marked(text, "note")) if text else ""


def facts(lines: Iterable[tuple[str, Cell]]) -> str:
    """Labelled lines, without those that say nothing."""
    pairs = (f"<div>{element('dt', label)}{element('dd', cell)}</div>" for label, cell in lines if _parts(cell)[0])
    return f"<dl>{''.join(pairs)}</dl>"


def table(columns: Sequence[Column], rows: Sequence[Sequence[Cell]]) -> str:
    """A column that is blank throughout is left out."""
    if not rows:
        return ""
    used = [(place, column) for place, column in enumerate(columns) if any(_parts(row[place])[0] for row in rows)]
    head = "".join(element("th", Marked(*column)) for _, column in used)
    body = "\n".join(f"<tr>{''.join(_cell(row[place], column) for place, column in used)}</tr>" for row in rows)
    return f'<div class="table"><table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table></div>'


def _cell(cell: Cell, column: Column) -> str:
    text, style = _parts(cell)
    styles = " ".join(filter(None, [column.style, style, "long" if len(text) > _LONGEST_UNBROKEN else ""]))
    return f'<td class="{styles}" data-label="{escape(column.heading)}">{escape(text)}</td>'


def _parts(cell: Cell) -> Marked:
    return cell if isinstance(cell, Marked) else Marked(cell, "")
