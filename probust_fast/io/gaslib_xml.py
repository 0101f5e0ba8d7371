"""GasLib's XML: elements without their namespaces, and quantities in their units."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ..core import checks
from ..core.checks import show
from ..core.errors import InputError
from ..core.notices import Notice, warn
from ..gas.network.physics import ATMOSPHERE, air_pressure
from .numbers import plain_number
from .text import decode

MAX_NESTING = 50

Units = dict[str, tuple[float, float]]
"""By name, the factor and the offset that lead to our unit. The first is the schema's default."""

_METRES = {"m": 1.0, "meter": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
LENGTH: Units = {name: (factor, 0) for name, factor in _METRES.items()}
PRESSURE: Units = {"barg": (1, ATMOSPHERE), "bar": (1, 0), "Pa": (1e-5, 0)}
PRESSURE_DIFFERENCE: Units = {"bar": (1, 0), "barg": (1, 0), "Pa": (1e-5, 0)}
TEMPERATURE: Units = {"K": (1, 0), "Celsius": (1, 273.15), "Fahrenheit": (5 / 9, 459.67 * 5 / 9)}
FLOW: Units = {
    "1000m_cube_per_hour": (1, 0),
    "m_cube_per_hour": (1e-3, 0),
    "m_cube_per_s": (3.6, 0),
}
POWER: Units = {"kW": (1e-3, 0), "MW": (1, 0), "W": (1e-6, 0)}
CALORIFIC_VALUE: Units = {"MJ_per_m_cube": (1 / 3.6, 0), "kWh_per_m_cube": (1, 0)}
DENSITY: Units = {"kg_per_m_cube": (1, 0)}
MOLAR_MASS: Units = {"kg_per_kmol": (1, 0)}
NO_UNIT: Units = {"": (1, 0)}
_TRUTH = {"0": False, "1": True, "false": False, "true": True}
# Files usually state these in another unit than the default, so a missing one may be a slip.
_DOUBTFUL = {
    **dict.fromkeys(("length", "diameter", "roughness"), LENGTH),
    **dict.fromkeys(("pressure", "pressureMin", "pressureMax", "pseudocriticalPressure"), PRESSURE),
    **dict.fromkeys(("pressureInMin", "pressureOutMax"), PRESSURE),
    "gasTemperature": TEMPERATURE,
    "calorificValue": CALORIFIC_VALUE,
    "power": POWER,
}


def pressure_at(height: float) -> Units:
    """A gauge pressure is against the air there."""
    return PRESSURE | {"barg": (1, air_pressure(height))}


def parse_xml(data: bytes, root_tag: str) -> Element:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", data)
    text = decode(data, declared[1].decode() if declared else None)
    # The text is decoded already, and a declaration after a blank line is harmless.
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)
    try:
        root = ElementTree.fromstring(text)
    except ParseError as error:
        cut_off = "no element found" in str(error) or "unclosed" in str(error)
        remedy = "The file seems cut off; copy it again." if cut_off else "Correct it there."
        raise InputError(f"The XML is not valid ({error}). {remedy}") from None
    except UnicodeError:
        raise InputError("The XML has characters that are not text. Save it as UTF-8.") from None
    except DefusedXmlException:
        raise InputError("The XML declares entities, which are not read. Remove them.") from None
    level = [root]
    for _ in range(MAX_NESTING):
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
        if not (level := [child for element in level for child in element]):
            break
    else:
        raise InputError(f"The XML is nested more than {MAX_NESTING} deep. Give a GasLib file.")
    if root.tag != root_tag:
        raise InputError(f"The XML starts with <{root.tag}>, not <{root_tag}>. Give a GasLib file.")
    return root


def attribute(element: Element, name: str) -> str:
    value = element.get(name, "").strip()
    if not value:
        raise InputError(f"{describe(element)} has no {name!r}. Add it.")
    return value


def flag(element: Element, name: str, default: bool | None = None) -> bool:
    if default is not None and name not in element.attrib:
        for key in (key for key in element.attrib if key.lower() == name.lower()):
            raise InputError(f"{describe(element)} has the attribute {key!r}. Spell it {name!r}.")
        return default
    what = f"The {name} of {element.tag} {show(element.get('id'))}"
    return _TRUTH[checks.choice(attribute(element, name).lower(), _TRUTH, what)]


def unit_of(element: Element, units: Units) -> str:
    return element.get("unit", "").strip() or next(iter(units))


def default_unit_warnings(root: Element, name: str) -> tuple[Notice, ...]:
    bare = (e for e in root.iter() if e.tag in _DOUBTFUL and not e.get("unit", "").strip())
    taken = {e.tag: f"{e.tag} in {unit_of(e, _DOUBTFUL[e.tag])}" for e in bare}
    if not taken:
        return ()
    text = ", ".join(taken.values())
    return warn("assumed-unit", f"Where {name} states no unit, GasLib's default holds: {text}.")


def describe(element: Element) -> str:
    name = element.get("id")
    return f"The {element.tag} {show(name)}" if name else f"A <{element.tag}>"


def convert(element: Element, units: Units, owner: Element) -> float:
    what = f"The {element.tag} of {owner.tag} {show(owner.get('id'))}"
    if "unit" not in element.attrib:  # a misspelt one must not give way to the default
        for key in element.attrib:
            checks.choice(key, ("value", "unit", "bound"), f"{what} has an attribute that")
    unit = unit_of(element, units)
    if units is not NO_UNIT:
        checks.choice(unit, units, f"{what} has a unit that")
    factor, offset = units.get(unit, (1, 0))
    return plain_number(element.get("value", ""), what) * factor + offset


def optional(owner: Element, tag: str, units: Units) -> float | None:
    found = [convert(element, units, owner) for element in owner.iterfind(tag)]
    if len(set(found)) > 1:
        raise InputError(f"{describe(owner)} has {len(found)} different <{tag}>. Keep one.")
    return found[0] if found else None


def required(owner: Element, tag: str, units: Units) -> float:
    value = optional(owner, tag, units)
    if value is None:
        raise InputError(f"{describe(owner)} has no <{tag}>. Add it.")
    return value
