"""Readings from GasLib scenarios, one file a day and named after it."""

import re
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

import numpy as np

from ...core.dates import iso_dates
from ...core.errors import InputError
from ...core.files import naming, read_bytes
from ...core.notices import notices
from ...gas.network.nomination import Nomination
from ..archive import opened
from ..nominations.scenario import parse_scenario
from .readings import NO_END, Readings, Series, Source, encoded

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?=$|[^0-9T_-])")


def readings_from_folder(folder: Path, name: str) -> Readings:
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if _is_scenario(file.relative_to(folder).as_posix())
    ]
    named = ((file.relative_to(folder).as_posix(), _read(file)) for file in files)
    return readings_from_scenarios(named, name)


def _read(file: Path) -> bytes:
    with naming(file.name):
        return read_bytes(file)


def readings_from_zip(data: bytes, name: str) -> Readings:
    with opened(data, "zip file") as archive:
        members = sorted(filter(_is_scenario, archive.namelist()))
        return readings_from_scenarios(((member, archive.read(member)) for member in members), name)


def _is_scenario(path: str) -> bool:
    hidden = any(part.startswith((".", "__MACOSX")) for part in path.split("/") if part != ".")
    return path.lower().endswith(".scn") and not hidden


def readings_from_scenarios(files: Iterable[tuple[str, bytes]], name: str) -> Readings:
    labels, days = [], []
    for file, data in files:
        with naming(file):
            days.append(parse_scenario(data, name))
        stem = PurePosixPath(file).stem
        found = _DATE.search(stem) or _DATE.search(PurePosixPath(file).parent.name)
        labels.append(found[0] if found else stem)
    if not days:
        raise InputError("It holds no .scn files. Give GasLib scenarios, one for each day.")
    dated = sorted(zip(iso_dates(labels) or labels, days, strict=True), key=lambda pair: pair[0])
    (dates, codes), days = encoded(date for date, _ in dated), [day for _, day in dated]
    has_bounds = any(day.pressure_min or day.pressure_max for day in days)
    source = Source(name, range(1, len(days) + 1), bounds=_distinct_bounds(days * has_bounds))
    flows = [{node: day.flows[node] for node in day.flows if node in day.units} for day in days]
    kinds, of = encoded(
        (n, day.units[n]) for day, own in zip(days, flows, strict=True) for n in own
    )
    rows = np.repeat(np.arange(len(days)), [len(own) for own in flows])
    return Readings(
        name,
        tuple(Series(source, (node,), unit=unit) for node, unit in kinds),
        tuple(dates),
        of,
        start=codes[rows],
        end=np.full(len(rows), NO_END),
        value=np.array([flow for own in flows for flow in own.values()]),
        row=rows,
        warnings=notices(*(day.warnings for day in days)),
    )


def _distinct_bounds(days: list[Nomination]) -> list[Nomination | None]:
    """Days with the same bounds share one object."""
    known: dict[object, Nomination] = {}
    return [
        known.setdefault(
            (*day.pressure_min.items(), None, *day.pressure_max.items(), day.gauge),
            Nomination({}, day.pressure_min, day.pressure_max, name=day.name, gauge=day.gauge),
        )
        for day in days
    ]
