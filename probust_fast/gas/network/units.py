"""Units of flow: volume at normal conditions, mass or energy, in a time."""

import re
import unicodedata
from typing import NamedTuple

from ...core import checks
from ...core.errors import InputError
from ...core.notices import option

NAMES = (
    *("1000m3/h", "m3/h", "m3/d", "kg/s"),
    *("kWh/h", "kWh/d", "MWh/h", "MWh/d", "GWh/d", "MW"),
)
GASLIB = "1000 m³/h"

_AMOUNTS = {
    "volume": {"m3": 1.0, "1000m3": 1e3, "tm3": 1e3, "tsdm3": 1e3, "miom3": 1e6, "mcm": 1e6},
    "mass": {"kg": 1.0, "t": 1e3},
    "energy": {"kwh": 1.0, "mwh": 1e3, "gwh": 1e6, "mj": 1 / 3.6, "gj": 1e3 / 3.6, "tj": 1e6 / 3.6},
}
_POWERS = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "gw": 1e6}
_HOURS = {"s": 1 / 3600, "h": 1.0, "hr": 1.0, "hour": 1.0, "d": 24.0, "day": 24.0, "tag": 24.0}
_WITH_UNIT = re.compile(r"(.*?)(?:\s*[(\[]([^\[\]]{1,30})[)\]]|(?:\s+in\s+|\s+|_)(\S{1,20}))", re.S)
LIKE_A_RATE = re.compile(r"[^\W\d][\w³ ]{0,12}/(?:s|h|d|day|a|y)", re.I)


class Unit(NamedTuple):
    """`size` is in m³, kg or kWh; an hour, unless it is an amount that names no time."""

    kind: str
    size: float
    is_rate: bool = True


class Gas(NamedTuple):
    """In kg/m³ and kWh/m³, where they are known."""

    density: float | None = None
    calorific_value: float | None = None

    def in_one_m3(self, kind: str, purpose: str) -> float:
        amount = {"volume": 1.0, "mass": self.density, "energy": self.calorific_value}[kind]
        if amount is None:
            what, flag = ("calorific value", f"{option('calorific_value')}, in kWh/m³")
            if kind == "mass":
                what, flag = ("density", f"{option('density')}, in kg/m³ at normal conditions")
            raise InputError(f"{purpose} needs the gas's {what}. Give it with {flag}.")
        return amount


def parse_unit(text: str | None) -> Unit | None:
    spelt = unicodedata.normalize("NFKC", (text or "")[:40]).lower().replace(" per ", "/")
    spelt = re.sub(r"\(n\)|[\s^()\[\].,]", "", spelt).replace("nm3", "m3")
    if spelt in _POWERS:
        return Unit("energy", _POWERS[spelt])
    amount, is_rate, time = spelt.partition("/")
    for kind, sizes in _AMOUNTS.items():
        if amount in sizes and (time in _HOURS if is_rate else amount != "t"):
            return Unit(kind, sizes[amount] / _HOURS.get(time, 1), bool(is_rate))
    return None


def split_unit(heading: str) -> tuple[str, str | None]:
    """'town (kWh/h)' is a name with a unit. In brackets, that may be one that we do not know."""
    found = _WITH_UNIT.fullmatch(heading[:300])
    if found and found[2] and (parse_unit(found[2]) or LIKE_A_RATE.fullmatch(found[2])):
        return found[1], found[2]
    bare = re.sub("_per_|_", "/", found[3]) if found and found[3] else ""
    return (found[1], bare) if found and "/" in bare and parse_unit(bare) else (heading, None)


def rate(text: str, what: str) -> Unit:
    unit = parse_unit(text) if isinstance(text, str) else None
    if unit is None or not unit.is_rate:
        raise InputError(f"{what} is {checks.show(text)}. Use one of {', '.join(NAMES)}.")
    return unit


def factor(source: Unit, target: Unit, gas: Gas, purpose: str) -> float:
    if source.kind == target.kind:
        return source.size / target.size
    volume = source.size / gas.in_one_m3(source.kind, purpose)
    return volume * gas.in_one_m3(target.kind, purpose) / target.size
