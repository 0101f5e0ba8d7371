"""The workers that a command runs on."""

from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from ..core.errors import InputError, NoSolutionError

_SECONDS = 4


@contextmanager
def workers(flags: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """A problem's `workers` and `executor`."""
    address = flags.get("scheduler")
    if not address:
        yield {"workers": flags.get("workers")}
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, the extra 'dask'. Run: pip install distributed"
        ) from None
    try:
        client = Client(address, timeout=_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address!r}. Start one, or check the address."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=2 * _SECONDS)
        except TimeoutError:
            raise InputError(
                f"The Dask scheduler at {address!r} has no workers. Start one."
            ) from None
        try:
            yield {
                "workers": sum(client.nthreads().values()) or 1,
                "executor": client.get_executor(),
            }
        except (KilledWorker, CancelledError) as error:
            raise NoSolutionError(
                f"The Dask cluster at {address!r} gave up on a task ({type(error).__name__}). "
                "Run again; --checkpoint keeps what is done."
            ) from None
