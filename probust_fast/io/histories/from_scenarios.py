"""A history from GasLib scenarios, one file a day and named after it."""

import re
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from ...core.dates import iso_dates
from ...core.errors import InputError
from ...core.files import naming, read_bytes
from ...core.notices import notices
from ...gas.loads.history import History, Series, revised
from ...gas.network.nomination import Nomination
from ..archive import opened
from ..nominations.scenario import parse_scenario
from .pivot import pivot

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?=$|[^0-9T_-])")


def history_from_folder(folder: Path, name: str) -> History:
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if _is_scenario(file.relative_to(folder).as_posix())
    ]
    named = ((file.relative_to(folder).as_posix(), _read(file)) for file in files)
    return history_from_scenarios(named, name)


def _read(file: Path) -> bytes:
    with naming(file.name):
        return read_bytes(file)


def history_from_zip(data: bytes, name: str) -> History:
    with opened(data, "zip file") as archive:
        members = sorted(filter(_is_scenario, archive.namelist()))
        return history_from_scenarios(((member, archive.read(member)) for member in members), name)


def _is_scenario(path: str) -> bool:
    hidden = any(part.startswith((".", "__MACOSX")) for part in path.split("/") if part != ".")
    return path.lower().endswith(".scn") and not hidden


def history_from_scenarios(files: Iterable[tuple[str, bytes]], name: str) -> History:
    labels, days = [], []
    for file, data in files:
        with naming(file):
            days.append(parse_scenario(data, name))
        stem = PurePosixPath(file).stem
        found = _DATE.search(stem) or _DATE.search(PurePosixPath(file).parent.name)
        labels.append(found[0] if found else stem)
    if not days:
        raise InputError("It holds no .scn files. Give GasLib scenarios, one for each day.")
    dates = iso_dates(labels) or labels
    records = (
        (date, Series((node,), None, day.units[node]), flow)
        for date, day in zip(dates, days, strict=True)
        for node, flow in day.flows.items()
        if node in day.units
    )
    history = pivot(records, name, [*notices(*(day.warnings for day in days))], True)
    if any(day.pressure_min or day.pressure_max for day in days):
        in_order = sorted(zip(dates, days, strict=True), key=lambda pair: pair[0])
        bounds = _distinct_bounds([day for _, day in in_order][: len(history.dates)])
        return revised(history, bounds=bounds)
    return history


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
