"""A process that solves MIPs. Its arguments are the descriptor of its pipe, and its parent."""

import os
import sys
import threading
import time
from multiprocessing.connection import Connection

from .program import Program
from .prover import Prover


def _end_with(parent: int) -> None:
    """CBC does not listen to the pipe, so watch for a parent that was killed."""
    while os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)


def main(descriptor: int, parent: int) -> None:
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    pipe = Connection(descriptor)
    setup = pipe.recv()
    try:
        Program()
    except Exception as error:
        pipe.send(repr(error))
        raise
    pipe.send(None)
    while True:
        job, stretch = pipe.recv()
        prover = Prover(setup, stretch, lambda proof: pipe.send((False, proof)))
        pipe.send((True, getattr(prover, job)()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
