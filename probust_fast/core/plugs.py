"""Where a method of a low class needs a high layer, such as `Result.to_frame` a renderer.

The class asks its plug, and the package's `__init__.py` says what that loads. So imports run one
way, and the high layer is loaded on first use.
"""

from collections.abc import Callable
from typing import Any


class Plug:
    load: Callable[[], Any]


NOTEBOOK = Plug()  # a module with to_frame(result) and to_html(result)
PANDAPIPES = Plug()  # a function from a live net to the fields of a Network
