"""Bytes to text, for tables, campaigns, scripts and decks alike."""

import re
from collections.abc import Sequence

import chardet

EUROPEAN = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp1251"),
)
"""Unicode, and the code pages in which Windows saves Western and Cyrillic text."""
_ALL = (*EUROPEAN, "gb18030", "big5hkscs", "cp932", "cp949")


def encoding_of(content: bytes, among: Sequence[str] = _ALL) -> str:
    """The likeliest one; UTF-8 for what does not look like text."""
    found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=among)
    return found["encoding"] or "utf-8"


def text_of(content: bytes, encoding: str, errors: str = "strict") -> str:
    """With Unix line ends, and without a byte-order mark or padding."""
    text = content.decode(encoding, errors)
    return re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "").rstrip("\0\x1a"))
