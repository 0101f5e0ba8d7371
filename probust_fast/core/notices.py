"""Warnings, and the options that messages name: a keyword in Python, and a flag in the command.

`option` writes both spellings into a message, between marks that no text contains. A `Notice` or
an error keeps that *marked* message, and shows one spelling.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

_OPTION = re.compile("\ufdd0(\\w+)\ufdd1([^\ufdd1]*)\ufdd1([^\ufdd2]*)\ufdd2")


def option(keyword: str, value: object = None, *, python: str = "", flag: str = "") -> str:
    """For a message. `python` and `flag` replace the spellings that follow from the keyword."""
    shown = ",".join(map(str, value)) if isinstance(value, tuple) else value
    words = [flag or "--" + keyword.rstrip("_").replace("_", "-")]
    words += [] if value is None or value is True else [str(shown)]
    python = python or f"{keyword}={'' if value is None else repr(value)}"
    return f"\ufdd0{keyword}\ufdd1{python}\ufdd1{' '.join(words)}\ufdd2"


def with_keywords(marked: str) -> str:
    return _OPTION.sub(r"\2", marked)


def with_flags(marked: str) -> str:
    return _OPTION.sub(r"\3", marked)


class Notice(str):
    """A warning. It is its `text`, and also has a `code` for its kind, which programs may rely on,
    and the keyword of the `option` that remedies it, or None.
    """

    code: str
    option: str | None
    marked: str

    def __new__(cls, code: str, marked: str) -> Notice:
        notice, named = super().__new__(cls, with_keywords(marked)), _OPTION.search(marked)
        notice.code, notice.option, notice.marked = code, named[1] if named else None, marked
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, self.marked

    @property
    def text(self) -> str:
        return str(self)

    def for_command(self) -> Notice:
        return Notice(self.code, with_flags(self.marked))


def warn(code: str, marked: str) -> tuple[Notice, ...]:
    """One warning, to add to others."""
    return (Notice(code, marked),)


def notices(*groups: Iterable[str]) -> tuple[Notice, ...]:
    """Each once. A plain string is a warning that a user gave with an input."""
    once = dict.fromkeys(warning for group in groups for warning in group)
    return tuple(w if isinstance(w, Notice) else Notice("user", str(w)) for w in once)


def shared(groups: Sequence[Sequence[Notice]]) -> tuple[Notice, ...]:
    """Those that all parts of a result have. The others have one part's figures."""
    return tuple(warning for warning in groups[0] if all(warning in group for group in groups))
