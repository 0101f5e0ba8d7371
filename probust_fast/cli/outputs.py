"""Refuses, before any work, an output that cannot be written or that would destroy something."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..core.files import check_writable, is_file, is_folder, locate, read_bytes
from ..core.options import Option
from ..io.histories.read import TABLES
from ..io.json_file import parse_object
from ..io.networks.case import FORMAT as CASE
from ..render.files.write import check_output
from ..render.plots.canvas import check_picture

_SCENARIO = ".scn"  # a history's folder is read for these, or else for its tables


class File(NamedTuple):
    role: str  # such as its flag
    name: str


def files_of(options: Iterable[Option], flags: Mapping[str, Any]) -> Iterator[File]:
    for one in options:
        if one.kind is Path and (given := flags.get(one.key)):
            role = one.flag.split()[0] if one.flag.startswith("-") else f"the {one.flag}"
            yield from (File(role, name) for name in ([given] if isinstance(given, str) else given))


def check_outputs(options: Sequence[Option], flags: Mapping[str, Any]) -> None:
    checks = {"plot": check_picture, "result_file": check_output, "output": _check_case}
    for key in filter(flags.get, checks):
        checks[key](flags[key])
    written = list(files_of((one for one in options if one.use == "running"), flags))
    read = list(files_of((one for one in options if one.use != "running"), flags))
    if flags.get("output") and _renews_case(flags["network"], flags["output"]):
        read = [file for file in read if file.role != "the network"]
    for first, second in combinations(written, 2):
        if _identity(first.name) == _identity(second.name):
            raise InputError(
                f"{second.name}: {first.role} and {second.role} would both write this file. "
                "Give each its own."
            )
    for output in written:
        spare_inputs(output, read)


def spare_inputs(output: File, inputs: Iterable[File]) -> None:
    target = _identity(output.name)
    for role, name in inputs:
        path = None
        with suppress(InputError):  # its reader says so
            path = locate(name)
        if path and _identity(path) == target:
            raise InputError(
                f"{output.name}: {output.role} would replace {name}, which is read as {role}. "
                "Name another file."
            )
        if path and is_folder(path) and _belongs_to(path, output.name):
            raise InputError(
                f"{output.name}: {output.role} would change the folder {name}, whose files are "
                f"read as {role}. Name a file outside it."
            )


def _identity(path: str | Path) -> object:
    """The same for all links to a file, and all spellings of its name."""
    real = os.path.realpath(path)
    for place, rest in ((real, ""), os.path.split(real)):
        with suppress(OSError):
            found = Path(place).stat()
            return found.st_dev, found.st_ino, rest
    return real


def _belongs_to(folder: Path, name: str) -> bool:
    """Whether it is one of the files that are read there, or would be on the next run."""
    files = [file for file in folder.rglob("*") if is_file(file)]
    kinds = (_SCENARIO,) if any(f.suffix.lower() == _SCENARIO for f in files) else TABLES
    if _identity(name) in {_identity(file) for file in files if file.suffix.lower() in kinds}:
        return True
    real = Path(os.path.realpath(name))
    return real.suffix.lower() in kinds and _identity(folder) in map(_identity, real.parents)


def _check_case(path: str) -> None:
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"{path}: A case file's name ends in .json. Choose such a name.")
    check_writable(path)


def _renews_case(network: str, output: str) -> bool:
    """A case keeps its network when it is fitted anew. A pandapipes net has the same suffix."""
    with suppress(InputError):
        if not network.startswith("example:") and _identity(network) == _identity(output):
            return parse_object(read_bytes(Path(network))).get("format") == CASE
    return False
