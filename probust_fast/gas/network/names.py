"""Matches the names in a user's table to a network's nodes."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from ...core.checks import listing, show
from ...core.errors import InputError
from .network import Network

_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950, 850, 437)]


def match_names(names: Iterable[str], network: Network) -> list[str | None]:
    """Each name's node: as written, or else but for case, spaces and a legacy code page."""
    exact = {node.id for node in network.nodes}
    folded = defaultdict(list)
    for node in network.nodes:
        folded[fold(node.id)].append(node.id)

    def match(name: str) -> str | None:
        if name in exact:
            return name
        for spelling in _spellings(name):
            found = folded.get(fold(spelling), [])
            if len(found) > 1:
                raise InputError(f"{show(name)} could be {listing(found)}. Spell it exactly.")
            if found:
                return found[0]
        return None

    return [match(name) for name in names]


def fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _spellings(name: str) -> Iterable[str]:
    """A file without a mark does not name its code page; the network's names tell."""
    yield name
    if not name.isascii():
        for first in ("cp1252", "latin-1"):
            for page in _CODE_PAGES:
                with suppress(UnicodeError):
                    yield name.encode(first).decode(page)
