"""The sums of a run, saved as it goes.

A run is a fixed sequence of estimates, each a fixed sequence of chunks. To resume, the run starts
again, and each estimate goes on from its saved sums. JSON keeps every bit of a float.
"""

import hashlib
import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import InputError, UnwrittenError
from ..core.files import PathLike, check_writable, naming, read_bytes, write_whole, writing
from ..core.log import logger
from ..core.results import plain
from .sums import Sums

FORMAT, VERSION = "probust-checkpoint", 1
_SECONDS = 1.0
_ANEW = (
    "Warning: %s is of a release that left out some of this network's physics. "
    "It stays as it is, and the run begins anew in %s."
)


def fingerprint(value: object) -> str:
    """Stored files hold it, so all that goes into it, even a field's name, is in their format."""
    return hashlib.sha256(json.dumps(plain(value), sort_keys=True).encode()).hexdigest()


@dataclass
class Tally:
    """How far an estimate has come: `done` chunks of `length` points, in the round start..stop."""

    start: int
    stop: int
    length: int
    done: int
    sums: list[list[Sums]]  # by decision and scrambling


class Checkpoint:
    def __init__(
        self, path: PathLike, run: object, estimator: str, is_remodelled: bool = False
    ) -> None:
        """`run` describes all else that the result depends on.

        The estimator "auto" gives way to the one that the file was begun with. A problem
        `is_remodelled` if it has physics that 0.2.0 left out, so that its sums are of no use.
        """
        check_writable(path)
        self._path, self._run = path, fingerprint(run)
        self.estimator, self._is_remodelled = estimator, is_remodelled
        self._tallies: dict[str, Tally] = {}
        self.notes: dict[str, Any] = {}  # plain data, for work that is no sum
        self._saved = time.monotonic()
        self._has_failed = False
        self._open()

    def _open(self) -> None:
        with writing(self._path):  # a name that no file can have is refused before the work
            exists = _exists(self._path)
        if exists:
            with naming(self._path):
                self._load(read_bytes(Path(self._path)))

    def _load(self, data: bytes) -> None:
        try:
            document = json.loads(data)
            if document["format"] != FORMAT:
                raise ValueError
            newer = document["version"] > VERSION
            if not newer:
                tallies, run = document["estimates"], document["run"]
                estimator = str(document.get("estimator", "rays"))  # 0.1.0 had no other
                self.notes = dict(document.get("notes", {}))
                if document["checksum"] != fingerprint(tallies | self.notes):
                    raise ValueError
                self._tallies = {key: _tally(**record) for key, record in tallies.items()}
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError(
                "This is no checkpoint, or it is damaged. Name another file."
            ) from None
        if newer:
            raise InputError("This checkpoint is of a newer version. Upgrade probust-fast.")
        if run != self._run and self._is_remodelled and "physics" not in document:
            old, self._path = self._path, f"{self._path}.anew"
            logger.warning(_ANEW, old, self._path)
            self._tallies, self.notes = {}, {}
            self._open()
            return
        if run != self._run or self.estimator not in ("auto", estimator):
            raise InputError(
                "This checkpoint belongs to another problem or other settings. "
                "Repeat those, or name another file."
            )
        self.estimator = estimator

    @property
    def has_work(self) -> bool:
        return any(tally.done or tally.start for tally in self._tallies.values())

    def resume(self, estimate: object, fresh: Tally) -> Tally:
        return self._tallies.setdefault(fingerprint(estimate), fresh)

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved >= _SECONDS:
            self.save()

    def save(self) -> None:
        tallies = {key: _record(tally) for key, tally in self._tallies.items()}
        document = {"format": FORMAT, "version": VERSION, "run": self._run}
        document["estimator"] = self.estimator
        document |= {"checksum": fingerprint(tallies | self.notes), "estimates": tallies}
        document |= {"physics": 2} if self._is_remodelled else {}
        document |= {"notes": self.notes} if self.notes else {}
        try:
            write_whole(self._path, json.dumps(document).encode())
        except UnwrittenError as error:  # to stop would lose the work that it is there to keep
            if not self._has_failed:
                logger.warning("Warning: %s The run goes on, but may not be resumable.", error)
            self._has_failed = True
        self._saved = time.monotonic()


def _exists(path: PathLike) -> bool:
    try:
        Path(path).stat()
    except FileNotFoundError:
        return False
    return True


def _record(tally: Tally) -> dict[str, Any]:
    sums = [
        [
            plain([s.feasible, s.failed, s.gradient, [*s.blame.items()], [*s.counts.items()]])
            for s in row
        ]
        for row in tally.sums
    ]
    return vars(tally) | {"sums": sums}


def _tally(sums: list[Any], **position: int) -> Tally:
    return Tally(**position, sums=[[_sums(*record) for record in row] for row in sums])


def _sums(feasible: float, failed: float, gradient: Any, blame: Any, counts: Any) -> Sums:
    causes = {tuple(key) if isinstance(key, list) else key: mass for key, mass in blame}
    return Sums(
        feasible, failed, None if gradient is None else np.array(gradient), causes, dict(counts)
    )
