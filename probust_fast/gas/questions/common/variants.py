"""A changed network or load, to be compared with the present one on common samples."""

from dataclasses import dataclass, replace

from ...engines.limit_state import TWIN
from ...loads.model import LoadModel
from ...network.elements import Arc
from ...network.network import Network


class Variant:
    """Override either method, or both. The nodes stay, so that a decision keeps its meaning."""

    def changed_network(self, network: Network) -> Network:
        return network

    def changed_loads(self, loads: LoadModel) -> LoadModel:
        return loads


@dataclass(frozen=True)
class Doubled(Variant):
    """A pipe with a twin beside it."""

    pipe: Arc

    def changed_network(self, network: Network) -> Network:
        pipe = self.pipe
        least, most = (limit and 2 * limit for limit in (pipe.flow_min, pipe.flow_max))
        both = replace(pipe, resistance=TWIN * pipe.resistance, flow_min=least, flow_max=most)
        arcs = tuple(both if arc.id == pipe.id else arc for arc in network.arcs)
        friction = network.friction and network.friction.doubled(pipe.id, TWIN)
        return replace(network, arcs=arcs, friction=friction)


@dataclass(frozen=True)
class Replaced(Variant):
    network: Network

    def changed_network(self, network: Network) -> Network:
        return self.network
