"""The one place that picks an engine."""

from ...core import checks
from ..network.network import Network
from ..network.operation import Operation
from ..topology.stations import needs_dispatch
from .dispatch.engine import DispatchEngine
from .kernel.engine import KernelEngine
from .method import Method
from .mip.engine import CertifyingEngine, MipEngine
from .protocol import Engine

ENGINES: dict[str, type[Engine]] = {
    "auto": KernelEngine,
    "tree": KernelEngine,
    "mesh": KernelEngine,
    "mip": MipEngine,
}


def pick_engine(network: Network, operation: Operation, method: Method) -> Engine:
    kind = ENGINES[checks.choice(method.name, ENGINES, "The method")]
    # Losses alone do not overrule the tree method or rays, which warn that they leave them out.
    asks_for_kernel = method.name == "tree" or (method.needs_rays and method.name != "mip")
    if needs_dispatch(network, operation, for_losses=method.certify or not asks_for_kernel):
        kind = DispatchEngine
    elif method.certify and kind is KernelEngine:
        kind = CertifyingEngine
    engine = kind(network, operation, method)
    if method.certify:
        engine.require("proof")
    return engine


def engine_for(network: Network, like: Engine) -> Engine:
    """With the same operation and method. A changed network may need another kind."""
    return like if network is like.network else pick_engine(network, like.operation, like.method)
