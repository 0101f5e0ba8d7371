from dataclasses import replace

import numpy as np
import pytest

import probust_fast as pf
from probust_fast.render.plots.layout import positions

from ...cases import example


def test_rings_follow_the_capacities():
    network, loads = example("tree26")
    plan = pf.GasProblem(network, loads, rays=1024).maximize(0.9)
    axes = pf.plot_network(network, plan).axes[0]
    outer, inner = (np.sqrt(rings.get_sizes()) for rings in axes.collections[:2])
    booked = np.array([network.node(name).capacity for name in network.exits])
    scale = inner[0] / booked[0]
    assert inner == pytest.approx(scale * booked)
    assert outer == pytest.approx(scale * (booked + plan.x) * (plan.x > 0))
    labels = [text for text in axes.get_legend_handles_labels()[1] if "bottleneck" in text]
    assert labels[0].startswith("bottleneck entry1 → exit1,")


@pytest.mark.parametrize("command", [["probability"], ["capacity", "--level", 0.3]])
def test_a_network_without_coordinates_is_drawn(probust, tmp_path, command):
    probust(*command, "example:hollow", "--plot", tmp_path / "a.PNG")
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("kept", [0, 20])
def test_every_node_gets_a_place_of_its_own(kept):
    network, _ = example("tree26")
    nodes = [n if i < kept else replace(n, x=None, y=None) for i, n in enumerate(network.nodes)]
    found = positions(pf.Network(nodes, network.arcs))
    assert len({tuple(point.round(3)) for point in found.values()}) == len(nodes)
