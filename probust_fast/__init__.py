"""Probust constraints for gas networks: how much more capacity can be sold, and at what risk.

The public surface is the names in `__init__.pyi`. Each is imported on first use, so that importing
the package, and `probust --help`, load nothing heavy.
"""

import lazy_loader as _lazy_loader

from .core import plugs as _plugs

__getattr__, __dir__, _names = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "__version__"]


def _notebook() -> object:
    from .render.files import notebook

    return notebook


def _pandapipes() -> object:
    from .io.networks.pandapipes.convert import live_fields

    return live_fields


_plugs.NOTEBOOK.load, _plugs.PANDAPIPES.load = _notebook, _pandapipes
