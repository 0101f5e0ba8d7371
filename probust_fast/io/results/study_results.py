"""A study's results: one JSON line for each finished run, only ever appended to."""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from ...core.errors import InputError
from ...core.files import PathLike, check_writable, writing

FORMAT, VERSION = "probust-study-run", 1
_START = f'{{"format": "{FORMAT}"'.encode()


class StudyResults:
    """`statuses` has each finished run by its id, and `errors` the cause of each that failed."""

    def __init__(self, path: PathLike, file: BinaryIO) -> None:
        self._file = file
        self.statuses: dict[str, str] = {}
        self.errors: dict[str, str] = {}
        file.seek(0)
        for number, line in enumerate(file, 1):
            try:
                record = json.loads(line)
                if record["format"] == FORMAT and record["format_version"] <= VERSION:
                    self._note(record)
                    if not line.endswith(b"\n"):
                        file.write(b"\n")
                    continue
            except (ValueError, KeyError, TypeError, RecursionError):
                if not line.endswith(b"\n") and _START.startswith(line[: len(_START)]):
                    file.truncate(file.tell() - len(line))  # half written when the study was killed
                    break
            if line.strip():
                raise InputError(
                    f"{path}: Line {number} is not the result of a study that this release reads. "
                    "Name another file, or remove the line."
                )

    def append(self, run: str, status: str, fields: dict[str, Any]) -> None:
        head = {"format": FORMAT, "format_version": VERSION, "run": run, "status": status}
        self._file.write(json.dumps(head | fields | head, allow_nan=False).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())
        self._note(fields | head)

    def _note(self, record: dict[str, Any]) -> None:
        self.statuses[record["run"]] = record["status"]
        if record["status"] == "failed":
            self.errors[record["run"]] = str(record.get("error"))


@contextmanager
def open_results(path: PathLike) -> Iterator[StudyResults]:
    check_writable(path)
    with writing(path), Path(path).open("a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{path}: Another study is writing to this file. Wait for it."
            ) from None
        yield StudyResults(path, file)
