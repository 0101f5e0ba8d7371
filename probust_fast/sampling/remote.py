"""Runs jobs on any concurrent.futures.Executor, and sends the solver only to workers that lack it.

An executor cannot address its workers. So a task names its solver, and a worker that does not know
it yet says so. Only then does the solver travel, with one task at a time.
"""

import threading
import uuid
import weakref
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Executor, Future, wait
from functools import cached_property, partial
from typing import Any

import cloudpickle

from ..core.errors import InputError
from ..core.log import logger
from .gate import GATE, Sealed, edition

_PATIENCE = 2.0  # seconds between two looks at the cluster
_REMEMBERED = 8  # solvers, in each worker
_lock = threading.Lock()
_received: OrderedDict[str, Any] = OrderedDict()
_own: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()

Task = Callable[[Any], Any]
"""A picklable function of the solver. It never returns None."""


def _run(name: str, task: Task, payload: bytes | None) -> Any:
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
        self._is_waiting = False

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
        sealed = Sealed(partial(_run, self._name, task, payload))
        return self._executor.submit(GATE, sealed, edition(), uuid.uuid4().hex)

    def result(self, future: Future[Any], task: Task) -> Any:
        """An answer that is stale by now is asked for again, before the solver is sent with it."""
        found = self._awaited(future)
        if found is None:
            found = self._awaited(self.submit(task))
        return self._awaited(self.submit(task, self._payload)) if found is None else found

    def _awaited(self, future: Future[Any]) -> Any:
        client = getattr(self._executor, "_client", None)  # Dask's
        while client is not None and not wait([future], _PATIENCE).done:
            if future.cancelled():
                break
            if not self._is_waiting and not _has_workers(client):
                self._is_waiting = True
                logger.warning(
                    "The Dask cluster has no workers left. Waiting for one to join; "
                    "Ctrl-C stops the run, and a checkpoint keeps what is done."
                )
        found, self._is_waiting = future.result(), False
        if isinstance(found, str):
            raise InputError(
                f"{found}, and this run needs {edition()}. Install that on every worker, or "
                "stop this one."
            )
        return found[0]


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except (OSError, AttributeError, RuntimeError):  # the scheduler is gone, and its tasks follow
        return False
