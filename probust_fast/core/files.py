"""Opens and writes files, so that every failure names the file."""

import gc
import os
import secrets
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .checks import show, suggestion
from .errors import InputError, UnwrittenError, marked_message

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 2**30
_PIECE_BYTES = 2**20
_EXAMPLE = "example:"
_EXAMPLES = Path(__file__).parents[1] / "examples"


def locate(path: PathLike) -> Path:
    """`example:NAME` is a case or a history inside the package."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{show(path)} is not a path. Give the name of a file.")
    if not (isinstance(path, str) and path.startswith(_EXAMPLE)):
        return Path(path)
    examples = {_EXAMPLE + file.stem: file for file in sorted(_EXAMPLES.glob("*.*"))}
    if path not in examples:
        raise InputError(f"There is no {show(path)}. {suggestion(path, examples)}")
    return examples[path]


def beside(path: PathLike | None, part: str) -> PathLike | None:
    """A file of its own for a part of the work."""
    return f"{os.fspath(path)}.{part}" if path is not None and part else path


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a place, such as a file or a line, before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {marked_message(error)}") from None


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_large else b"".join(_pieces(file))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"The file cannot be read ({reason}). Check the path.") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(f"The file is larger than {MAX_FILE_BYTES >> 20:,} MiB. Split or trim it.")
    if not data.strip():
        raise InputError("The file is empty. Check that it was saved or copied whole.")
    return data


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    """A pipe has no size, so stop reading at the limit."""
    for _ in range(MAX_FILE_BYTES // _PIECE_BYTES + 1):
        if not (piece := file.read(_PIECE_BYTES)):
            break
        yield piece


def is_folder(path: PathLike) -> bool:
    return os.path.isdir(path)  # noqa: PTH112, since Path's raises for a name that is too long


def is_file(path: PathLike) -> bool:
    return os.path.isfile(path)  # noqa: PTH113


def check_writable(path: PathLike) -> None:
    """Before a long run, so that its result is not lost to a misspelt folder."""
    target = Path(path)
    if is_folder(target):
        raise InputError(f"{path}: This is a folder. Give the name of a file.")
    if not os.access(target.parent, os.W_OK) or not is_folder(target.parent):
        raise InputError(f"{path}: Its folder is missing or read-only. Create it, or use another.")


@contextmanager
def writing(path: object) -> Iterator[None]:
    """Also around a library that makes the content, since it may use files of its own."""
    try:
        yield
    except OSError as error:
        _drop_leftovers(error)
        raise UnwrittenError(
            f"{path}: The file cannot be written ({error.strerror or error}). Choose another place."
        ) from None


def _drop_leftovers(error: OSError) -> None:
    """A writer that was left open fails again when it is collected, and Python would print that."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        traceback.clear_frames(error.__traceback__)
        gc.collect()
    finally:
        sys.unraisablehook = hook


def write_whole(path: PathLike, data: bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    with writing(path):
        if Path(path).exists() and not is_file(path):  # a pipe or device is not replaced
            Path(path).write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()
