"""Units of flow: volume, mass or energy, in a time.

Volumes are normal cubic metres, at 0 °C and 1.01325 bar. Energy is the gross calorific value.
"""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ...core import checks
from ...core.errors import InputError
from ...core.notices import option
from .physics import ZERO_CELSIUS

NAMES = (
    *("1000m3/h", "m3/h", "m3/d", "kg/s"),
    *("kWh/h", "kWh/d", "MWh/h", "MWh/d", "GWh/d", "MW"),
)
GASLIB = "1000 m³/h"

_STANDARD, _SIXTY_FAHRENHEIT = 15.0, 140 / 9  # in °C, for standard m³ and for cubic feet
_THERM = 29.307107  # kWh


def _normal(celsius: float) -> float:
    """The normal m³ in one at this temperature."""
    return ZERO_CELSIUS / (ZERO_CELSIUS + celsius)


def _sized(kind: str, size: float, prefixes: dict[str, float], *names: str) -> dict[str, "Unit"]:
    return {p + name: Unit(kind, size * f, False) for p, f in prefixes.items() for name in names}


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


# Mm3 and mscm are left out: their m is a million in Europe, and a thousand in America.
_ROMAN = {"": 1.0, "m": 1e3, "mm": 1e6, "b": 1e9}
_THOUSANDS, _LARGE = {"": 1.0, "k": 1e3, "t": 1e3}, {"": 1.0, "k": 1e3, "t": 1e3, "m": 1e6}
_AMOUNTS = (
    _sized("volume", 1.0, _THOUSANDS, "m3", "cbm")
    | _sized("volume", 1.0, _LARGE, "nm3", "ncm", "nmc")
    | _sized("volume", _normal(_STANDARD), _LARGE, "sm3", "smc")
    | _sized("volume", _normal(_STANDARD), {"": 1.0, "k": 1e3, "mm": 1e6}, "scm")
    | _sized("volume", 1.0, {"k": 1e3, "m": 1e6, "b": 1e9}, "cm")
    | _sized("volume", 0.3048**3 * _normal(_SIXTY_FAHRENHEIT), _ROMAN, "scf", "cf")
    | _sized("mass", 1.0, {"": 1.0}, "kg")
    | _sized("mass", 1e3, {"": 1.0}, "t", "tonne", "tonnes")
    | _sized("energy", 1.0, {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6, "t": 1e9}, "wh")
    | _sized("energy", 1 / 3.6, {"k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6, "p": 1e9}, "j")
    | _sized("energy", _THERM, {"": 1.0, "deka": 10.0}, "therm", "therms")
    | _sized("energy", 10 * _THERM, {"": 1.0}, "dth", "mmbtu")
)
_POWERS = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "gw": 1e6}
_HOURS = {
    name: hours
    for names, hours in {
        "s sec second": 1 / 3600,
        "min minute": 1 / 60,
        "15min": 0.25,
        "30min": 0.5,
        "h hr hour std stunde": 1.0,
        "d day gasday tag gastag jour j giorno g": 24.0,
        "week woche": 168.0,
        "a y yr year jahr": 8760.0,
    }.items()
    for name in names.split()
}
_SCALES = {
    name: scale
    for names, scale in {
        "thousand thousands tsd tausend ths 000": 1e3,
        "million millions millionen mio mill mln mn": 1e6,
        "billion billions mrd bn": 1e9,
    }.items()
    for name in names.split()
}
_SCALE = "|".join([r"(?:10\^|1?0?e)[0-9]", "10{1,9}", *sorted(_SCALES, key=len, reverse=True)])
_UNIT = re.compile(
    rf"(?:x?(?P<scale>{_SCALE})(?:s?of)?)?(?P<amount>[a-z]+?3?)"
    rf"(?:x(?P<within>{_SCALE}))?(?:/(?P<time>[0-9a-z]+?))?(?:x(?P<after>{_SCALE}))?"
)
REFERENCE = re.compile(
    r"(?:[/,;@] ?)?(?:\b(?:at|bei|ref(?:erence)?|temp(?:erature)?|conditions?)\b[.:]? ?)*"
    r"(?P<degrees>[0-9]{1,2}(?:[.,][0-9]+)?) ?(?:[°ºo]|deg(?:rees?)? ?)?(?P<scale>[CF])\b",
    re.I,
)
_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in {
        r"\b(?:gcv|hhv|hs|ho|pcs|gross|brennwert)\b": "",
        r"(?<=[a-z3])[ (]+(?=(?:thousand|million)s?\)?(?:/.*)?$)": "x",
        r"[ _](?:per|pro)[ _]|(?<=[a-z3])_(?=[a-z]+$)": "/",
        r"[ .·]([a-z]+)\^?[-−]1$": r"/\1",
        r"(?<=[0-9])[ .,'](?=000)|(?<![0-9])\.|[\s()\[\],_*'’]|(?<=m)\^": "",
        r"cubicmet(?:er|re)s?": "m3",
        r"(?:standard)?cubicf(?:ee|oo)t": "scf",
        r"standard(?=m3)": "s",
        r"norm(?:al)?-?(?=m3)": "n",
        r"m3(?:i?([ns])|(?:(n)orm(?:al)?|(s)(?:td|tandard)))(?![a-z])": r"\1\2\3m3",
        r"(?<=c[mf]|m3)([dh])$": r"/\1",
    }.items()
]


def plain_powers(text: str) -> str:
    """m³ becomes m3, and 10³ becomes 10^3."""
    text = re.sub(r"(?<=10)(?=[³⁶⁹])|(?<=10)\*\*", "^", text)
    return unicodedata.normalize("NFKC", text).replace("×", "x")


@lru_cache(maxsize=1024)
def parse_unit(text: str | None) -> Unit | None:
    """None unless all of the text is understood."""
    spelt = " ".join(plain_powers((text or "")[:100]).lower().split())
    celsius = {_celsius(found) for found in REFERENCE.finditer(spelt)}
    spelt = REFERENCE.sub(" ", spelt).strip()
    for pattern, plain in _SPELLINGS:
        spelt = pattern.sub(plain, spelt)
    if spelt in _POWERS:
        return Unit("energy", _POWERS[spelt])
    found = _UNIT.fullmatch(spelt)
    if not found or spelt == "t" or not (unit := _AMOUNTS.get(found["amount"])):
        return None
    if found["time"] and found["time"] not in _HOURS:
        return None
    size = unit.size * math.prod(_scale(found[place]) for place in ("scale", "within", "after"))
    # An energy's reference is that of its combustion, which changes it by less than 0.3 %.
    if celsius and unit.kind == "volume":
        if len(celsius) > 1:
            return None
        size *= _normal(celsius.pop()) / _normal(_usual_celsius(found["amount"]))
    return Unit(unit.kind, size / _HOURS.get(found["time"], 1), bool(found["time"]))


def _usual_celsius(volume: str) -> float:
    return (
        _SIXTY_FAHRENHEIT if "cf" in volume else _STANDARD * volume.endswith(("sm3", "scm", "smc"))
    )


def _celsius(reference: re.Match[str]) -> float:
    degrees = float(reference["degrees"].replace(",", "."))
    return degrees if reference["scale"] == "c" else (degrees - 32) / 1.8


def _scale(text: str | None) -> float:
    if not text or text in _SCALES:
        return _SCALES.get(text or "", 1.0)
    return float(text if text.isdigit() else f"1e{text[-1]}")


def per_volume(text: str, kind: str) -> float | None:
    """A calorific value's unit in kWh/m³, or a density's in kg/m³."""
    amount, volume = map(parse_unit, text.partition("/")[::2])
    if amount and volume and (amount.kind, volume.kind) == (kind, "volume"):
        return None if volume.is_rate else amount.size / volume.size
    return None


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
