"""Sobol samples with batched Newton steps, for a mesh whose one entry is its first node."""

import numpy as np
from scipy import linalg

from .sobol import normal_batches, principal_first

BATCH = 4096
NEWTON_STEPS = 3  # from the flows at the mean, more change no count


class MeshSampling:
    def __init__(self, network, loads, extension):
        place = {name: i for i, name in enumerate(loads.exits)}
        incidence = np.zeros((len(place) + 1, len(network.arcs)))
        for column, arc in enumerate(network.arcs):
            incidence[place.get(arc.source, -1), column] -= 1
            incidence[place.get(arc.target, -1), column] += 1
        self.carry = np.linalg.pinv(incidence[:-1]).T
        self.cycles = linalg.null_space(incidence)
        self.products = np.einsum("ei,ej->eij", self.cycles, self.cycles).reshape(
            len(self.cycles), -1
        )
        self.phi = np.array([arc.resistance for arc in network.arcs])
        exits = [network.node(name) for name in loads.exits]
        self.allowed = network.nodes[0].pressure_max ** 2 - np.array(
            [n.pressure_min**2 for n in exits]
        )
        self.capacity = np.array([node.limit for node in exits])
        self.extension = np.array([extension[name] for name in loads.exits])
        self.loads = loads
        self.factor = principal_first(loads.factor, self.carry.T @ loads.factor)
        at_mean = ((loads.mean + self.extension) @ self.carry)[None]
        self.offset = self.newton(at_mean, 30) - at_mean

    def newton(self, flow, steps):
        size = self.cycles.shape[1]
        for _ in range(steps):
            slope = self.phi * np.abs(flow)
            jacobian = (slope @ self.products).reshape(-1, size, size)
            step = np.linalg.solve(jacobian, ((slope * flow) @ self.cycles)[..., None])
            flow = flow - 0.5 * step[..., 0] @ self.cycles.T
        return flow

    def run(self, samples, seed):
        """The share of the loads in the box that fail."""
        feasible, kept = 0, 0
        for normal in normal_batches(self.loads.rank, samples, BATCH, seed):
            loads = self.loads.mean + normal @ self.factor.T
            loads = loads[((loads >= 0) & (loads <= self.capacity)).all(axis=1)]
            flow = self.newton((loads + self.extension) @ self.carry + self.offset, NEWTON_STEPS)
            drops = (self.phi * flow * np.abs(flow)) @ self.carry.T
            feasible += (drops <= self.allowed).all(axis=1).sum()
            kept += len(loads)
        return 1 - feasible / kept
