"""The checksum by which an oracle shows that nobody has edited it. Line ends do not count."""

import re
from hashlib import sha256

BLANK = "sha256:" + "0" * 64
_CHECKSUM = re.compile(rb"sha256:[0-9a-f]{64}")


def sealed(text: bytes) -> bytes:
    """With the checksum of the text in the place of BLANK."""
    return text.replace(BLANK.encode(), b"sha256:" + sha256(unix_lines(text)).hexdigest().encode())


def intact(text: bytes) -> bool:
    return any(sealed(text.replace(found, BLANK.encode())) == text for found in set(_CHECKSUM.findall(text)))


def unix_lines(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n")
