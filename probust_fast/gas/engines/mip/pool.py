"""A pool of CBC processes that survives the death of any of them.

CBC can abort its process, overrun its time limit, and print through C. So each worker is a new,
silenced interpreter that can be killed. It starts from its own module and not by multiprocessing's
spawn, which would run the caller's script again and so need a `__main__` guard there.
"""

import os
import queue
import subprocess
import sys
import threading
import weakref
from concurrent.futures import CancelledError
from dataclasses import replace
from multiprocessing import Pipe
from typing import Any

from ....core.errors import NoSolutionError
from .prover import Proof
from .scaling import Scaled
from .system import Stretch

_START_SECONDS = 120
_GRACE_SECONDS = 5  # on top of a MIP's own limit
_FAILED_STARTS = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Worker:
    def __init__(self) -> None:
        self.pipe, theirs = Pipe()
        with theirs:
            arguments = map(str, (theirs.fileno(), os.getpid()))
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                start_new_session=True,  # Ctrl-C is for the parent, which then ends its workers
            )
        self.ready = False
        self.kill = weakref.finalize(self, _kill, self.process, os.getpid())

    def receive(self, seconds: float) -> Any:
        if not self.pipe.poll(min(seconds, 1e6)):
            raise TimeoutError
        return self.pipe.recv()


def _kill(process: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() == owner:  # a forked copy of the pool must leave the workers alone
        process.kill()
        process.wait()


class Pool:
    """Workers start at first use and stay until `close`. Any thread may call `prove`."""

    def __init__(self, setup: Scaled, size: int, eager: bool = True) -> None:
        self._setup, self._size, self._eager = setup, size, eager
        self._lock = threading.Lock()
        self._workers: list[_Worker] = []
        self._idle: queue.LifoQueue[_Worker | None] | None = None
        self._owner = os.getpid()

    def __reduce__(self) -> tuple[Any, ...]:
        return Pool, (self._setup, self._size, False)  # a copy may serve one thread only

    def prove(self, job: str, stretch: Stretch) -> Proof:
        """If a worker overruns, or a second one dies too, this is what it had proved by then."""
        proof, died = self._attempt(job, stretch)
        if died:
            again = self._attempt(job, stretch)[0]
            return proof if again.cut_short and again.radius < proof.radius else again
        return proof

    def _attempt(self, job: str, stretch: Stretch) -> tuple[Proof, bool]:
        idle = self._open()
        worker = idle.get()
        proof, died = Proof(float(stretch.knots[0])), False
        try:
            worker = self._started(worker, idle)
            worker.pipe.send((job, stretch))
            finished = False
            while not finished:
                finished, proof = worker.receive(self._setup.settings.time_limit + _GRACE_SECONDS)
        except (EOFError, OSError) as error:
            self._retire(worker)
            self._check_open(idle)
            proof, died = replace(proof, cut_short=True), not isinstance(error, TimeoutError)
        except BaseException:
            self._retire(worker)
            raise
        finally:
            idle.put(worker if worker and worker.kill.alive else None)
        return proof, died

    def close(self) -> None:
        with self._lock:
            workers, self._workers, self._idle = self._workers, [], None
        for worker in workers:
            worker.kill()

    def _open(self) -> queue.LifoQueue[_Worker | None]:
        with self._lock:
            if self._idle is None or self._owner != os.getpid():
                self._workers = [_Worker() for _ in range(self._size * self._eager)]
                self._idle, self._owner = queue.LifoQueue(), os.getpid()
                for slot in range(self._size):
                    self._idle.put(self._workers[slot] if self._eager else None)
            return self._idle

    def _check_open(self, idle: object) -> None:
        if idle is not self._idle:
            raise CancelledError

    def _retire(self, worker: _Worker | None) -> None:
        if worker is not None:
            worker.kill()
            with self._lock:
                self._workers = [other for other in self._workers if other is not worker]

    def _started(self, worker: _Worker | None, idle: object) -> _Worker:
        """This worker if it lives, else a new one."""
        complaint = "it ended without a word"
        for _ in range(_FAILED_STARTS):
            if worker is None or worker.process.poll() is not None:
                self._retire(worker)
                with self._lock:
                    self._check_open(idle)
                    worker = _Worker()
                    self._workers.append(worker)
            if worker.ready:
                return worker
            try:
                worker.pipe.send(self._setup)
                complaint = worker.receive(_START_SECONDS)
                worker.ready = complaint is None
            except (EOFError, OSError):
                pass
            if worker.ready:
                return worker
            self._retire(worker)
        raise NoSolutionError(
            f"The process for CBC cannot be started: {complaint}. Check that `import mip` works."
        )
