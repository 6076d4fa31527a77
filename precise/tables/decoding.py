"""The encoding of a text file."""

import codecs
import re
import warnings
from pathlib import Path

from precise.errors import InputError, InputWarning, quoted

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_TEXT = {
    b"PK\x03\x04": "is a workbook or a zip archive, not text; unpack it or give it the extension .xlsx",
    b"\xd0\xcf\x11\xe0": "is an old Excel workbook, not text; save it as .xlsx or .csv",
    b"\x1f\x8b": "is compressed; unpack it first",
}
# Western words have an accent here and there. Other scripts, read as cp1252, are long runs of them.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}|[\ufffd\x00-\x08]")
_MULTIBYTE_IN_WORD = re.compile(r"[A-Za-z][\xc0-\u017f]|[\xc0-\u017f][A-Za-z]|[\u2010-\u20ac]")
_REMEDY = "save it as UTF-8, or name its encoding, such as --encoding cp1250"


def find_encoding(path: Path, given: str | None) -> str:
    """An encoding in which the whole file can be read. A byte-order mark outranks `given`."""
    with path.open("rb") as file:
        start = file.read(4096)
    for signature, problem in _NOT_TEXT.items():
        if start.startswith(signature):
            raise InputError(str(path), problem)
    if given is not None:
        _check_name(given)
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    stated = marked or given or _wide_encoding(start)
    line = _first_bad_line(path, stated or "utf-8")
    if line is None:
        return stated or "utf-8"
    if stated:
        remedy = "the file is damaged or joins two encodings, so save it again" if marked else _REMEDY
        raise InputError(str(path), f"line {line} is not {stated.removesuffix('-sig')} text; {remedy}")
    return _western(path, line)


def _check_name(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError("encoding", f"{quoted(encoding)} is not known; use one such as utf-8 or cp1252") from None


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, from where the zero bytes of ASCII letters fall."""
    zeros = tuple(2 * start[i::4].count(0) > len(start[i::4]) for i in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(zeros)  # type: ignore[arg-type]


def _first_bad_line(path: Path, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as file:
        try:
            while block := file.read(1 << 16):
                line += decoder.decode(block).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].decode(encoding, "replace").count("\n")
        except UnicodeError:
            return line
    return None


def _western(path: Path, line: int) -> str:
    """Windows-1252 if the text looks like it. Fields are ASCII, so a wrong guess shows only in the user's notes."""
    with path.open(encoding="utf-8", errors="replace") as file:
        if any(_MULTIBYTE_IN_WORD.search(text) for text in file):
            raise InputError(str(path), f"line {line} is not UTF-8, although other text is; correct that line")
    example = ""
    with path.open(encoding="cp1252", errors="replace") as file:
        for text in file:
            if _NOT_WESTERN.search(text):
                raise InputError(str(path), f"line {line} is not UTF-8, and the code page is unclear; {_REMEDY}")
            if not example and (found := re.search(r"\w{0,15}[^\x00-\x7f]\w{0,15}", text)):
                example = found[0]
    message = f"{path}: not UTF-8, so read as Windows-1252; if {example!r} on line {line} is wrong, give --encoding"
    warnings.warn(message, InputWarning, stacklevel=1)
    return "cp1252"
