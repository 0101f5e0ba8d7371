"""Runs jobs on threads or on the user's executor, and yields their results in order."""

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from ..core import checks
from ..core.errors import InputError
from .remote import Remote

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_TASK_SECONDS = 0.01  # long enough to hide the hand-over, short enough for Ctrl-C
_REMOTE_TASK_SECONDS = 0.2
_WORTH_SHARING_SECONDS = 0.001
_TASKS_AHEAD = 8  # for each worker, so that one slow task does not idle the others


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """How jobs are grouped follows the clock. Their results and their order do not."""

    def __init__(self, count: int | None = None, executor: Executor | None = None) -> None:
        """`count` is one for each core by default."""
        count = available_cores() if count is None else count
        self.count = checks.integer(count, "The number of workers", 1, 2**16)
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(
                f"{checks.show(executor)} is no executor. Give one with a submit method."
            )
        self.executor = executor
        self._remotes: dict[int, Remote] = {}
        self._pool: ThreadPoolExecutor | None = None
        self._process = os.getpid()

    def __reduce__(self) -> tuple[Any, ...]:
        return Workers, (self.count,)  # an executor belongs to its process

    def map(
        self,
        run: Callable[[Any, Job], Outcome],
        solver: object,
        jobs: Iterable[Job],
        total: int,
        *,
        slow: bool = False,
    ) -> Iterator[Outcome]:
        """run(solver, job) for each job. The first runs here, and its time sets the tasks' size.

        Jobs that are known to be `slow` are all shared, one at a time.
        """
        jobs, seconds = iter(jobs), math.inf
        for job in islice(jobs, 0 if slow else 1):
            start = time.perf_counter()
            first = run(solver, job)
            seconds = max(time.perf_counter() - start, 1e-6)
            yield first
        local = self.executor is None
        if local and (self.count == 1 or seconds * total < _WORTH_SHARING_SECONDS):
            yield from (run(solver, job) for job in jobs)
            return
        size = (_TASK_SECONDS if local else _REMOTE_TASK_SECONDS) / seconds
        size = max(math.ceil(min(size, total / self.count)), 1)
        stopped = threading.Event()
        remote = self._remote(solver)
        pending: deque[tuple[Future[Any], Callable[[Any], list[Outcome]]]] = deque()
        try:
            while (batch := list(islice(jobs, size))) or pending:
                if batch:
                    task = partial(_run_all, run, batch, stopped if local else None)
                    future = remote.submit(task) if remote else self._threads().submit(task, solver)
                    pending.append((future, task))
                if not batch or len(pending) > _TASKS_AHEAD * self.count:
                    oldest = pending.popleft()
                    yield from remote.result(*oldest) if remote else oldest[0].result()
        finally:
            stopped.set()
            for future, _ in pending:
                future.cancel()

    def close(self) -> None:
        if self._pool is not None and self._process == os.getpid():
            self._pool.shutdown(cancel_futures=True)
        self._pool = None

    def _remote(self, solver: object) -> Remote | None:
        if self.executor is not None and id(solver) not in self._remotes:
            self._remotes[id(solver)] = Remote(self.executor, solver)
        return self._remotes.get(id(solver))

    def _threads(self) -> ThreadPoolExecutor:
        if self._pool is None or self._process != os.getpid():  # threads do not survive a fork
            self._pool = ThreadPoolExecutor(self.count, thread_name_prefix="probust")
            self._process = os.getpid()
        return self._pool


def _run_all(
    run: Callable[[Any, Job], Outcome],
    jobs: list[Job],
    stopped: threading.Event | None,
    solver: Any,
) -> list[Outcome]:
    return [run(solver, job) for job in jobs if not (stopped and stopped.is_set())]
