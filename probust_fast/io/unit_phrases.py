"""Finds what looks like a unit of flow in headings and titles.

It takes a unit with all the words that may change it, known or not. `parse_unit` then either
understands the whole phrase, or the phrase is refused by name.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from ..core.checks import show
from ..gas.network.units import REFERENCE, parse_unit, plain_powers

_EDGE = r"(?![^\W_])"
_SCALE = (
    r"(?:x ?)?(?:10 ?\^ ?[0-9]|1?0?e[0-9]|1(?:[ .,']?000)+s?|'?000s?|100?)|thousands?|tausend|tsd"
    r"|ths|(?:m|b|tr)illion(?:s|en)?|milliard\w*|mi[oal]|mill|mln|mn|mrd|bn|hundreds?|lakhs?"
)
_BEFORE = rf"{_SCALE}|standard|norm(?:al)?|actual|operating|betriebs|net"
_CORE = (
    r"[kmgtp]?wh|[a-z]{0,8}m\^?3[nshd]?|[ns]mc|[a-z]{0,2}(?:scf|scm|ncm)[dh]?|(?:[kmb]|mm)c[fm][dh]?"
    r"|[a-z]{0,2}btu|(?:deka)?therms?|dth|[kmgtp]j|[kmg]w|kg|t(?=/)|tonnes?|tons?|cbm|[kmg]cal"
    r"|[km]?toe|lbs?(?=/)|bbl|ft3|cubic ?(?:met(?:er|re)s?|f(?:ee|oo)t)"
)
_TIME = r"(?:s|h|hr|hour|d|day|tag|a|y|year|month)"
_AFTER = (
    rf"[ (\[]*{re.sub(r'P<[a-z]+>', ':', REFERENCE.pattern)}"
    rf"|(?: ?/ ?|[ _]p(?:er|ro)[ _])(?:gas )?[^\W_]{{1,10}}|_{_TIME}|[ .·]{_TIME}\^?[-−]1"
    rf"|[ ,(\[_]+(?:[ns]|i\. ?n\.?|std|norm(?:al)?|standard|actual|operating|b(?=\))|[gn]cv|[hl]hv"
    rf"|h[isou]|pc[is]|gross|net|heizwert|brennwert|(?=[xtm])(?:{_SCALE}))"
)
_PHRASE = re.compile(
    rf"(?<![^\W_])(?P<before>(?:(?:{_BEFORE})\.?(?: of)?[ _()\[\]*-]*){{0,3}})"
    rf"(?P<core>{_CORE}|(?P<unknown>[^\W\d_]\w{{0,11}}(?=/{_TIME}{_EDGE}))){_EDGE}"
    rf"(?:[)\]]?(?:{_AFTER}){_EDGE}){{0,5}}",
    re.I,
)
_ANNOUNCED = re.compile(r"(?:[(\[][^)\]]*|^|\b(?:in|en|units?|einheit)[ _]|: ?)$", re.I)
_OPENING = re.compile(r"[(\[] ?([\w.]+) $|\bin ([\w.]{1,4}|\w+illions?) $", re.I)
_HARMLESS = re.compile(r"in|en|avg|mean|max|daily|hourly|total|gas|flows?|energy|volume", re.I)
_UNMISTAKABLE = re.compile(r"(?i:wh|sc[fm]|mc[fm]|[ns]mc|btu|therm|/)|m\^?3")
_LAST_WORD = re.compile(r"(?<![0-9] )(?<=[ _])(?:[kM]W|[MGT]J)$")
_CAMEL = re.compile(r"(?<=[a-z])(?=[KMG]W[hH]$|[NS]m3$)")
_LEADING = re.compile(r"[KkMG]Wh(?=[A-Z])")  # as in "KWhToTown"
_QUANTITY = re.compile(
    r"(?<![\w./-])(?<!ary |rch |ril |May |une |uly |ust |ber )(?!(?:19|20)[0-9]{2} )[0-9][0-9.,]* $"
)
_PER_AMOUNT = re.compile(r"(?:/|per) ?(?:[ns]?m\^?3|kg|kmol|scm|scf)", re.I)
_SCALE_ALONE = re.compile(rf"(?:\bin |[(\[](?=x))(?:{_SCALE})\.?(?= ?(?:$|[)\],;]))", re.I)


class Phrase(NamedTuple):
    unit: str
    start: int
    end: int


def _plain(text: str) -> str:
    return " ".join(plain_powers(text[:400]).split())


def _phrases(text: str, is_heading: bool) -> Iterator[Phrase]:
    for found in _PHRASE.finditer(text):
        start, lead = found.start(), text[: found.start()]
        is_announced = bool(_ANNOUNCED.search(lead))
        if not is_announced and re.match("100? ", found["before"]):  # as in "exit 10 m3/h"
            start = found.start("core")
        if (word := _OPENING.search(lead)) and not _HARMLESS.fullmatch(word[1] or word[2]):
            start, is_announced = word.start(word.lastindex or 0), True
        unit = re.sub(r"\((\w)\)?(?!\w)|[()\[\]]", _kept_letter, text[start : found.end()])
        is_flow = not lead.endswith("/") and not _PER_AMOUNT.search(unit)
        is_quantity = not is_heading and _QUANTITY.search(text[:start])
        is_sure = is_announced or (not found["unknown"] and _UNMISTAKABLE.search(unit))
        if (
            is_flow
            and not is_quantity
            and (is_sure or (is_heading and _LAST_WORD.match(text, start)))
        ):
            yield Phrase(unit, start, found.end())


def _kept_letter(bracket: re.Match[str]) -> str:
    return f"({bracket[1]})" if bracket[1] else ""


@lru_cache(maxsize=4096)
def split_unit(heading: str) -> tuple[str, str | None]:
    """'town (kWh/h)' is a name with a unit, and 'kWh' a unit with an empty name."""
    text = _CAMEL.sub(" ", _plain(heading))
    found = [phrase for phrase in _phrases(text, True) if _is_stated(phrase, text)]
    if not found:
        return heading, lead[0] if (lead := _LEADING.match(text)) else None
    first, last = found[0], found[-1]
    name = re.sub(r"(?:[(\[][^)\]]*|[ _]in[ _]|[ _:,/-]+)$", "", text[: first.start], flags=re.I)
    name = name.strip() or re.sub(r"^[)\] ]*", "", text[last.end :])
    return name, qualified(_one_of(phrase.unit for phrase in found), [name])


def in_row_of_units(cell: str) -> str:
    """There a cell needs no brackets to be taken for a unit."""
    name, unit = split_unit(f"[{cell}]") if cell else ("", None)
    return f"[{cell}]" if unit and not name else cell


def title_unit(lines: Iterable[str]) -> str | None:
    """The unit that some lines state together, as in 'Flows in kWh/d'."""
    texts = list(map(_plain, lines))
    units = (p.unit for text in texts for p in _phrases(text, False) if _is_stated(p, text))
    return _one_of(units)


def _is_stated(phrase: Phrase, text: str) -> bool:
    """A text may begin with a name such as 'A/S', 'Ulm3' or 'MW Energy'."""
    if phrase.start or parse_unit(text):
        return True
    amount, is_rate, _ = phrase.unit.partition("/")
    return bool(_UNMISTAKABLE.search(amount) and (is_rate or parse_unit(amount)))


def qualified(unit: str | None, lines: Iterable[str]) -> str | None:
    """With a scale or a reference temperature that stands apart, as in 'Figures in thousands'."""
    for text in map(_plain, lines):
        if any(_phrases(text, False)):
            continue
        if scale := _SCALE_ALONE.search(text):
            unit = f"{scale[0].removeprefix('in ').lstrip('([')} {unit or ''}".strip()
        known = parse_unit(unit)
        is_open = known and known.kind == "volume" and not REFERENCE.search(unit or "")
        if is_open and re.search(r"\bref|\bat\b|\bbei\b|bezug|@", text, re.I):
            degrees = (f"{one['degrees']} °{one['scale']}" for one in REFERENCE.finditer(text))
            unit = " at ".join([str(unit), *degrees])
    return unit


def _one_of(units: Iterable[str]) -> str | None:
    """Several that differ make a phrase that is not understood. A rate says more than an amount."""
    distinct = {parse_unit(unit) or unit: unit for unit in units}
    rates = {unit for unit in distinct.values() if "/" in unit}
    amounts = {parse_unit(unit.partition("/")[0]) for unit in rates}
    return (
        " or ".join(unit for key, unit in distinct.items() if key not in amounts or unit in rates)
        or None
    )


def unknown_unit(unit: str, place: str, remedy: str) -> str:
    """The message for it, or nothing if it is understood."""
    if parse_unit(unit):
        return ""
    return f"{place} has the unit {show(unit)}, which is no known unit of flow. {remedy}"
