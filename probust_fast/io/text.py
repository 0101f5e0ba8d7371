"""Bytes to text, in the one place that decides an encoding."""

import codecs

from ..core.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


def decode(data: bytes, declared: str | None = None) -> str:
    """By its mark; else as UTF-16 or UTF-8 if it is that; else in a Windows code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and 0 in head:
        encoding = "utf-16-le" if head[1::2].count(0) >= head[::2].count(0) else "utf-16-be"
    for name in [encoding] if encoding else ["utf-8", declared, "cp1252", "latin-1"]:
        try:
            text = data.decode(name or "ascii")
        except (UnicodeError, LookupError):
            continue
        if "\0" not in text:
            text = text.replace("\ufeff", "").rstrip("\x1a")
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("The file is not text, or is cut off. Save it again, as UTF-8.")
