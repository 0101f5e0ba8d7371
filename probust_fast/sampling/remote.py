"""Runs jobs on any concurrent.futures.Executor, and sends the solver only to workers that lack it.

An executor cannot address its workers. So a task names its solver, and a worker that does not know
it yet says so. Only then does the solver travel, with one task at a time.
"""

from __future__ import annotations

import threading
import uuid
import weakref
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import cached_property
from typing import Any

import cloudpickle

from ..errors import InputError

_REMEMBERED = 8  # solvers, in each worker
_lock = threading.Lock()
_received: OrderedDict[str, Any] = OrderedDict()
_own: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()

Task = Callable[[Any], Any]
"""A picklable function of the solver. It never returns None."""


def _run(name: str, task: Task, payload: bytes | None, attempt: str) -> Any:
    """`attempt` keeps Dask from answering a repeated task from its memory."""
    with _lock:
        solver = _own.get(name) or _received.get(name)
        if solver is None and payload is not None:
            solver = _received[name] = cloudpickle.loads(payload)
            if len(_received) > _REMEMBERED:
                _received.popitem(last=False)
    return None if solver is None else task(solver)


class Remote:
    def __init__(self, executor: Executor, solver: object) -> None:
        self._executor, self._solver, self._name = executor, solver, uuid.uuid4().hex
        _own[self._name] = solver

    @cached_property
    def _payload(self) -> bytes:
        try:
            return bytes(cloudpickle.dumps(self._solver))
        except Exception as error:
            raise InputError(
                f"The problem cannot be sent to another process ({error}). "
                "Let its functions use only what can be pickled, or use threads."
            ) from error

    def submit(self, task: Task, payload: bytes | None = None) -> Future[Any]:
        return self._executor.submit(_run, self._name, task, payload, uuid.uuid4().hex)

    def result(self, future: Future[Any], task: Task) -> Any:
        """An answer that is stale by now is asked for again, before the solver is sent with it."""
        found = future.result()
        if found is None:
            found = self.submit(task).result()
        return self.submit(task, self._payload).result() if found is None else found
