"""The columns that say something of a reading beside its value, by their headings."""

import re
from collections.abc import Iterable, Sequence

from ...core.dates import is_date, readings, time_of_day
from ..numbers import is_gap, is_number
from .choices import key

_ZONE = r"(?:[(\[].*|utc|gmt|cet|local)?"
_HEADINGS = {
    role: re.compile(pattern)
    for role, pattern in {
        "time": rf"(?:start|gas)?(?:time|hour|(?:uhr)?zeit|stunde|from|von|start){_ZONE}",
        "end": rf"(?:period|valid|date|time|gasday|datum|zeit)?(?:to|until|bis|ende?)"
        rf"(?:date)?(?:time)?{_ZONE}",
        "revision": r"(?:last)?(?:updated?|modified|changed?|published|generated)(?:at|on|date)?"
        rf"(?:time(?:stamp)?)?{_ZONE}|revision(?:number)?|rev|version|stand|aktualisiert",
        "status": r"(?:flow|data)?status",
        "direction": r"(?:flow)?direction(?:key)?|richtung",
        "unit": r"(?:flow|value)?units?|einheit|uom|unitofmeasure(?:ment)?",
        "operator": r"operator(?:key|id|label|name)?|tso|netzbetreiber",
        "indicator": r"indi[ck]ator",
    }.items()
}
_OF_TIMES = ("time", "end", "revision", "status")


def role_of(heading: str) -> str | None:
    own = key(heading)
    return next((role for role, name in _HEADINGS.items() if name.fullmatch(own)), None)


def find_roles(columns: Iterable[tuple[int, str, Sequence[str]]], is_long: bool) -> dict[str, int]:
    """Of columns with their headings and cells. In a wide table most are those of meters."""
    roles: dict[str, int] = {}
    for column, heading, cells in columns:
        role = role_of(heading)
        if role and (is_long or role in _OF_TIMES) and _fits(role, key(heading), cells):
            roles[role] = column if key(heading).endswith("key") else roles.get(role, column)
    return roles


def _fits(role: str, heading: str, cells: Sequence[str]) -> bool:
    cell = next((cell for cell in cells if not is_gap(cell)), "")
    is_time = bool(cell and (time_of_day(cell) or is_date(cell)))
    match role:
        case "time":
            return is_time or (bool(re.search("hour|stunde|time|zeit", heading)) and bool(cell))
        case "end":
            return is_time or bool(readings([cell]))
        case "revision":
            return is_date(cell) or is_number(cell)
        case "status":
            return not is_number(cell)
    return True
