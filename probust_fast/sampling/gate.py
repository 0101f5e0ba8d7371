"""Lets a task in only on a worker that has this very package.

A worker without it could not even unpickle a task. So the task travels as bytes, and the function
that opens them travels as code and imports nothing of ours until it has checked.
"""

import hashlib
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle

from .._version import __version__


@cache
def source_digest() -> str:
    """A clone keeps its version between commits, so the version alone does not tell."""
    digest = hashlib.sha256()
    for file in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:8]


def edition() -> str:
    return f"{__version__} (source {source_digest()})"


class Sealed:
    """Called in this process, it calls its content. Pickled, it arrives as `opener(bytes)`."""

    def __init__(self, content: Callable[..., Any], opener: Callable[[bytes], Any] = bytes) -> None:
        self._content, self._opener = content, opener

    def __call__(self, *arguments: Any) -> Any:
        return self._content(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._opener, (cloudpickle.dumps(self._content),)


def _make_gate() -> Callable[..., Any]:
    def probust_task(task: Any, wanted: str, attempt: str) -> Any:
        """A text says why the worker is refused. `attempt` keeps Dask from recalling an answer."""
        import importlib
        import os
        import pickle
        import socket
        import sys

        if not isinstance(task, bytes):
            return [task()]
        try:
            version = importlib.import_module("probust_fast._version").__version__
        except Exception as error:
            fault = f"cannot import probust-fast ({error})"
        else:
            try:
                gate = importlib.import_module("probust_fast.sampling.gate")
                version += f" (source {gate.source_digest()})"
            except ImportError:
                version += " (another source)"
            if version == wanted:
                return [pickle.loads(task)()]
            fault = f"has probust-fast {version}"
        try:
            worker = sys.modules["distributed"].get_worker()
            name = worker.address if worker.name == worker.address else worker.name
            place = f"The Dask worker {name}" + f" at {worker.address}" * (name != worker.address)
        except (KeyError, ValueError):
            place = f"The worker process {os.getpid()} on {socket.gethostname()}"
        return f"{place} {fault}"

    return probust_task


GATE = Sealed(_make_gate(), pickle.loads)
"""cloudpickle sends a nested function as code, and a module's own function only by name."""
