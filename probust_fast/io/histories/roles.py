"""The columns that say something of a reading beside its value, by their headings."""

import re
from collections.abc import Iterable

from ...core.dates import is_date, readings, time_of_day
from ...gas.network.units import parse_unit
from ..numbers import is_gap, is_number
from .choices import key

_ZONE = r"(?:[(\[].*|utc|gmt|cet|local)?"
_END = rf"(?:to|until|bis|ende?|stop)(?:date)?(?:time)?{_ZONE}"
_HEADINGS = {
    role: re.compile(pattern)
    for role, pattern in {
        "time": r"(?:start|gas|interval|period)?(?:time(?:stamp)?|datetime|hour|(?:uhr)?zeit|stunde"
        rf"|from|von|start)(?:ending|beginning)?{_ZONE}",
        "end": rf"\w*{_END}",
        "revision": r"(?:last)?(?:updated?|modified|changed?|published|generated)(?:at|on|date)?"
        rf"(?:time(?:stamp)?)?{_ZONE}|revision(?:number)?|rev|version|stand|aktualisiert",
        "status": r"(?:flow|data)?status",
        "direction": r"(?:flow)?direction(?:key)?|richtung",
        "unit": r"(?:flow|value|measure(?:ment)?|mass)?(?:unit[séeà]?|einheit|uom)"
        r"(?:code|key|ofmeasure(?:ment)?)?",
        "operator": r"operator(?:key|id|label|name)?|tso|netzbetreiber",
        "indicator": r"indi[ck]ator",
    }.items()
}
_OF_TIMES = ("time", "end", "revision", "status")


def role_of(heading: str) -> str | None:
    own = key(heading)
    return next((role for role, name in _HEADINGS.items() if name.fullmatch(own)), None)


def find_roles(columns: Iterable[tuple[int, str, Iterable[str]]], is_long: bool) -> dict[str, int]:
    """Of columns with their headings and cells. In a wide table most are those of meters."""
    roles: dict[str, int] = {}
    for column, heading, cells in columns:
        role, cell = role_of(heading), next((cell for cell in cells if not is_gap(cell)), "")
        if not role and is_long and len(cell) > 1 and cell != "M3" and parse_unit(cell):
            roles.setdefault("unit", column)
        if not (role and (is_long or role in _OF_TIMES) and _fits(role, key(heading), cell)):
            continue
        if role == "end" and role in roles and time_of_day(cell):
            role = "end_time"
        is_better = key(heading).endswith("key") or role == "unit"
        roles[role] = column if is_better else roles.get(role, column)
    return roles


def _fits(role: str, heading: str, cell: str) -> bool:
    is_time = bool(cell and (time_of_day(cell) or is_date(cell)))
    match role:
        case "time":
            return is_time or bool(
                re.search("hour|stunde|time|zeit", heading) and cell[:1].isdigit()
            )
        case "end":  # the flow at "Southend" may look like a date's number
            return is_time or bool(re.fullmatch(f"(?:period)?{_END}", heading) and readings([cell]))
        case "revision":
            return is_date(cell) or cell.lstrip("vV")[:1].isdigit()
        case "status":
            return not is_number(cell)
    return True
