"""Writes each figure with its data, and one table for all the figures in the folder."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

from .._version import __version__
from ..core.errors import InputError
from ..core.files import PathLike, write_whole
from ..core.results import plain
from ..render.plots.canvas import check_picture, save
from . import entries, exits, waves
from .exhibit import Exhibit, Row, Setup

FORMAT, FORMAT_VERSION = "probust-paper-figure", 1
FIGURES: dict[int, Callable[[Setup], Exhibit]] = {
    1: exits.plans_at_four_levels,
    2: exits.plan_on_simulated_loads,
    3: entries.accuracy_and_time,
    4: entries.convergence_in_rays,
    5: entries.pattern_search,
    6: waves.regions,
    7: waves.cosine_solutions,
    8: waves.initial_data,
    9: waves.boundary_data,
    10: waves.wiener_solutions,
    11: waves.feedback_gain,
}
HEADERS = ("Figure", "Quantity", "Ours", "Printed", "Remark")
CAVEAT = (
    "The paper's own networks are not public. Figures 1 to 5 use tree26 and tree26-two-entries, "
    "which have their shape but not their numbers."
)
_CITATION = (
    'D. Adelhütte et al., "Joint Model of Probabilistic-Robust (Probust) Constraints Applied to '
    'Gas Network Optimization" (2020)'
)


class Folder:
    def __init__(self, path: PathLike) -> None:
        check_picture(None)
        self.path = Path(path)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{path}: The folder cannot be made ({error.strerror}). Choose another place."
            ) from None
        if not os.access(self.path, os.W_OK):
            raise InputError(f"{path}: The folder is read-only. Choose another place.")

    def add(self, number: int, setup: Setup) -> None:
        """The table follows each figure, so that a run that is stopped keeps what it has."""
        exhibit = FIGURES[number](setup)
        document = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "figure": number,
            "version": __version__,
            "seed": setup.seed,
            "rows": exhibit.rows,
            "data": exhibit.data,
        }
        save(exhibit.picture, self._file(number, "png"))
        write_whole(self._file(number, "json"), json.dumps(plain(document)).encode())
        write_whole(self.path / "table.md", self._table().encode())

    def rows(self) -> list[tuple[str, ...]]:
        """Earlier runs count too, so that one figure can be made again by itself."""
        found = []
        for number in FIGURES:
            with suppress(OSError, ValueError, LookupError, TypeError):  # not ours, or not there
                stored = json.loads(self._file(number, "json").read_bytes())["rows"]
                found += [tuple(map(str, (number, *astuple(Row(**row))))) for row in stored]
        return found

    def _file(self, number: int, suffix: str) -> Path:
        return self.path / f"figure-{number:02}.{suffix}"

    def _table(self) -> str:
        rows = [HEADERS, ("---",) * len(HEADERS), *self.rows()]
        lines = ("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows)
        opening = f"The printed values are from {_CITATION}. {CAVEAT} ± is one standard error."
        return "\n".join(["# Our values beside the printed ones", "", opening, "", *lines, ""])
