"""JSON objects with a format and a version."""

import json
from collections import Counter
from collections.abc import Collection
from typing import Any

from ..core import checks
from ..core.checks import show
from ..core.errors import InputError
from .text import decode


def parse_object(data: bytes) -> dict[str, Any]:
    return as_object(parse_value(decode(data)), "The file's content")


def parse_value(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        at_end = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        remedy = "The file seems cut off; copy it again." if at_end else "Correct it there."
        raise InputError(
            f"Line {error.lineno}, column {error.colno} is not valid JSON ({error.msg}). {remedy}"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("The JSON is nested too deeply or has a huge number. Check it.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f" of {show(found['id'])}" if "id" in found else ""
        raise InputError(f"The key {show(key)}{owner} is given twice. Keep one.")
    return found


def as_object(value: Any, what: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{what} is {show(value)}. Give an object, in braces.")
    for key in value:
        if keys is not None and key not in keys:
            raise InputError(
                f"{what} has the unknown key {show(key)}. {checks.suggestion(key, keys)}"
            )
    return value


def check_format(document: dict[str, Any], name: str, version_key: str, newest: int) -> None:
    if document.get("format") != name:
        raise InputError(
            f"The format is {show(document.get('format'))}, not {name!r}. "
            f'Give the right file, or add "format": "{name}".'
        )
    version = checks.integer(document.get(version_key), f"The {version_key}", 1, 10**9)
    if version > newest:
        raise InputError(
            f"The file has {version_key} {version}, and this release reads up to {newest}. "
            "Upgrade probust-fast."
        )
