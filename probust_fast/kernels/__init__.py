"""The compiled kernels, in the fastest build that this processor runs.

PROBUST_KERNELS=baseline, avx2 or avx512 forces a build.
"""

import importlib.util
import os
from typing import TYPE_CHECKING

from ..core.errors import InputError
from .cpu import instruction_sets


def available() -> list[str]:
    """The builds that exist and that this processor runs, the fastest last."""
    return [name for name in instruction_sets() if importlib.util.find_spec(f"{__name__}.{name}")]


def _chosen() -> str:
    builds = available()
    name = os.environ.get("PROBUST_KERNELS") or builds[-1]
    if name not in builds:
        raise InputError(
            f"PROBUST_KERNELS is {name!r}, which this machine cannot run. "
            f"Unset it, or use one of {', '.join(builds)}."
        )
    return name


INSTRUCTION_SET = _chosen()

if TYPE_CHECKING:
    from . import baseline as core
else:
    core = importlib.import_module(f"{__name__}.{INSTRUCTION_SET}")

__all__ = ["INSTRUCTION_SET", "available", "core"]
