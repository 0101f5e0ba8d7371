"""Runs jobs on a pool of threads, and yields their results in order."""

from __future__ import annotations

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import Any, TypeVar

from .. import checks

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_TASK_SECONDS = 0.01  # long enough to hide the hand-over, short enough for Ctrl-C
_WORTH_SHARING_SECONDS = 0.001
_TASKS_AHEAD = 16  # for each worker, so that one slow task does not idle the others


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """How jobs are grouped follows the clock. Their results and their order do not."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool: ThreadPoolExecutor | None = None
        self._process = os.getpid()

    @classmethod
    def checked(cls, count: int | None) -> Workers:
        """None is one for each core."""
        count = available_cores() if count is None else count
        return cls(checks.integer(count, "The number of workers", 1, 4096))

    def __reduce__(self) -> tuple[Any, ...]:
        return Workers, (self.count,)

    def map(
        self, run: Callable[[Job], Outcome], jobs: Iterable[Job], total: int, *, slow: bool = False
    ) -> Iterator[Outcome]:
        """The first job runs here, and its time decides how the others are shared.

        Jobs that are known to be `slow` are all shared, one at a time.
        """
        jobs = iter(jobs)
        start = time.perf_counter()
        first = [run(job) for job in islice(jobs, 0 if slow else 1)]
        seconds = _TASK_SECONDS if slow else max(time.perf_counter() - start, 1e-6)
        yield from first
        if self.count == 1 or seconds * total < _WORTH_SHARING_SECONDS:
            yield from map(run, jobs)
            return
        size = min(math.ceil(_TASK_SECONDS / seconds), math.ceil(total / self.count))
        pending: deque[Future[list[Outcome]]] = deque()
        stopped = threading.Event()
        try:
            while task := list(islice(jobs, size)):
                pending.append(self._threads().submit(_run_all, run, task, stopped))
                if len(pending) > _TASKS_AHEAD * self.count:
                    yield from pending.popleft().result()
            while pending:
                yield from pending.popleft().result()
        finally:
            stopped.set()

    def close(self) -> None:
        if self._pool is not None and self._process == os.getpid():
            self._pool.shutdown(cancel_futures=True)
        self._pool = None

    def _threads(self) -> ThreadPoolExecutor:
        if self._pool is None or self._process != os.getpid():  # threads do not survive a fork
            self._pool = ThreadPoolExecutor(self.count, thread_name_prefix="probust")
            self._process = os.getpid()
        return self._pool


def _run_all(
    run: Callable[[Job], Outcome], jobs: list[Job], stopped: threading.Event
) -> list[Outcome]:
    return [run(job) for job in jobs if not stopped.is_set()]
