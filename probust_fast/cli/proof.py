"""With --certify the estimate is shown before its proof, and survives that proof's failure."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..core.errors import NoSolutionError
from ..core.log import logger
from ..core.notices import Notice
from ..core.results import Curve
from ..core.tables import Part
from ..render import gas as tables
from .gas_inputs import Flags, sources
from .terminal import report, show, store


class Reporter:
    """`tabulate` gives a result's tables. A curve of one level is shown as its plan."""

    def __init__(self, flags: Flags, tabulate: Callable[[Any], Iterable[Part]]) -> None:
        self._flags, self._tabulate = flags, tabulate
        self._unproved: Any = None

    def _shown(self, result: Any) -> Any:
        is_single = isinstance(result, Curve) and len(self._flags["levels"]) == 1
        return result.plans[0] if is_single else result

    def _report(self, result: Any, parts: Iterable[Part]) -> None:
        report(result, parts, self._flags, sources(self._flags))

    def preview(self, result: Any) -> None:
        self._unproved = result = self._shown(result)
        if not self._flags["as_json"]:
            self._report(result, self._tabulate(result))
        first = result.plans[0] if isinstance(result, Curve) else result
        logger.warning(
            f"The estimate is {first.probability:.6g}. Proving a lower bound, which Ctrl-C skips."
        )

    @contextmanager
    def keeping(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, NoSolutionError, MemoryError):
            if self._unproved is not None and self._flags["as_json"]:
                warnings = (
                    *self._unproved.warnings,
                    Notice("proof-cut-short", "The lower bound's proof did not finish."),
                )
                self._report(replace(self._unproved, warnings=warnings), ())
            raise

    def finish(self, result: Any) -> None:
        result = self._shown(result)
        if self._unproved is None or self._flags["as_json"]:
            self._report(result, self._tabulate(result))
        else:
            new = tuple(w for w in result.warnings if w not in self._unproved.warnings)
            flags, settings = self._flags, sources(self._flags)
            show(replace(result, warnings=new), tables.certificates(result), flags, settings)
            store(result, self._tabulate(result), flags, settings)
