"""Sobol samples with the O(n) sweep, for one tree with several entries and clipped loads.

It gets the library's own reduction of the network, which on `greece` leaves 58 of 134 nodes.
"""

import numpy as np

from probust_fast.gas.engines.kernel.model import build_model
from probust_fast.gas.loads.loads import model_of
from probust_fast.gas.network.extension import by_terminal

from .sobol import normal_batches, principal_first

BATCH = 4096  # the fastest size for these arrays


class SweepSampling:
    def __init__(self, network, loads, extension):
        forest = build_model(network, "tree").forest
        self.nodes = nodes = forest.nodes
        self.mean, self.factor = model_of(loads).rows(forest.exits)
        self.capacity = forest.exit_limits
        rows, places = np.arange(len(self.mean)), np.arange(len(nodes))
        self.serves = 1.0 * (
            (nodes["row_begin"][:, None] <= rows) & (rows < nodes["row_end"][:, None])
        )
        self.factor = principal_first(self.factor, self.serves @ self.factor)
        subtree = (nodes["first"][:, None] <= places) & (places <= places[:, None])
        own = forest.capacities(by_terminal(network, extension, "extension"))
        self.supply, self.new = own @ subtree.T

    def run(self, samples, seed):
        """The share of the loads that fail."""
        feasible = 0
        for normal in normal_batches(self.factor.shape[1], samples, BATCH, seed):
            latent = self.factor @ normal.T
            loads = np.clip(latent + self.mean[:, None], 0, self.capacity[:, None])
            feasible += np.count_nonzero(self.margin(self.serves @ loads) >= 0)
        return 1 - feasible / samples

    def margin(self, demand):
        """demand[i] is the load in the subtree of node i. The root comes last."""
        supply, new = self.supply, self.new
        top, bottom = self.nodes["top"].tolist(), self.nodes["bottom"].tolist()
        margin = supply[-1] - new[-1] - demand[-1]
        for i, (phi, p, climbs, descends) in enumerate(
            self.nodes[["resistance", "parent", "climbs", "descends"]][:-1].tolist()
        ):
            inside, outside = demand[i], demand[-1] - demand[i]
            if descends:
                flow = np.minimum(supply[-1] - supply[i] - outside, inside + new[i])
                low = bottom[i] + phi * flow * np.abs(flow)
                margin = np.minimum(margin, top[p] - low)
            if climbs:
                flow = np.minimum(supply[i] - inside, outside + (new[-1] - new[i]))
                high = top[i] - phi * flow * np.abs(flow)
                margin = np.minimum(margin, high - bottom[p])
                top[p] = np.minimum(top[p], high)
            if descends:
                bottom[p] = np.maximum(bottom[p], low)
        return margin
