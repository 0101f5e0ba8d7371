"""Small pandapipes nets, and their pressures by integrating along each pipe of a tree."""

import json
import math

import numpy as np
from scipy.optimize import brentq

import probust_fast as pf

from .io.samples import pandapipes_net

AIR, DENSITY, VISCOSITY, KELVIN = 1.01325, 0.8, 1.1e-5, 283.15  # of the sample net


def pipe(source, target, km, mm, **more):
    sizes = {"length_km": km, "inner_diameter_mm": mm, "k_mm": 0.05, "sections": 10}
    return {"from_junction": source, "to_junction": target, **sizes, "loss_coefficient": 0} | more


def write_net(folder, bar, pipes, sinks, heights=(), fluid=(), **tables):
    """Its junctions are j0, j1 and so on, and the grid is at j0."""
    links = [*pipes, *(row for rows in tables.values() for row in rows)]
    size = 1 + max([0, *(k.get(f"{end}_junction", 0) for k in links for end in ("from", "to"))])
    heights = heights or [0] * size
    tables = {
        "junction": [
            {"name": f"j{i}", "tfluid_k": KELVIN, "height_m": h} for i, h in enumerate(heights)
        ],
        "ext_grid": [{"junction": 0, "p_bar": bar}],
        "pipe": pipes,
        "sink": [{"junction": at, "mdot_kg_per_s": flow} for at, flow in sinks.items()],
    } | tables
    none = {name: [] for name in ("junction_geodata", "compressor", "press_control", "valve")}
    document = json.loads(pandapipes_net(**none | tables))
    own = json.loads(document["_object"]["fluid"]["_object"])
    for name, (kind, content) in dict(fluid).items():
        own["all_properties"][name] = {"_class": kind, "_object": json.dumps(content)}
    document["_object"]["fluid"]["_object"] = json.dumps(own)
    (folder / "net.json").write_text(json.dumps(document))
    return folder / "net.json"


def read_net(folder, bar, pipes, sinks, least=0, **more):
    return pf.read_network(write_net(folder, bar, pipes, sinks, **more), min_pressure=least)


def outlet(inlet, flow, pipe, rise=0, z=lambda p: 1 - 0.0022 * p, viscosity=VISCOSITY):
    """In bar gauge at the height of 0, by the midpoint rule. It stops at a vacuum."""
    diameter, length, steps = pipe["inner_diameter_mm"] / 1e3, 1e3 * pipe["length_km"], 50
    reynolds, rough = 4 * flow / (math.pi * diameter * viscosity), pipe["k_mm"] / 1e3 / diameter
    root = brentq(
        lambda r: r + 2 * math.log10(rough / 3.71 + 2.51 * r / max(reynolds, 1)), 0.01, 99
    )
    drag = length / diameter / root**2 + pipe["loss_coefficient"]

    def loss(squared):
        speed = 1e5 * AIR * KELVIN / 273.15 / DENSITY * z(math.sqrt(max(squared, 0)))
        friction = drag * speed * (4 * flow / (math.pi * diameter**2 * 1e5)) ** 2
        return (friction + 2 * 9.80665 * rise * squared / speed) / steps

    squared = (inlet + AIR) ** 2
    for _ in range(steps):
        squared -= loss(squared - loss(squared) / 2)
    return math.sqrt(max(squared, 0)) - AIR


def pressures(bar, pipes, loads):
    """By junction, on a level tree whose pipes are listed from the grid outwards."""
    carried, found = np.array([0.0, *loads]), {0: bar}
    for one in reversed(pipes):
        carried[one["from_junction"]] += carried[one["to_junction"]]
    for one in pipes:
        end = one["to_junction"]
        found[end] = outlet(found[one["from_junction"]], carried[end], one)
    return np.array([found[junction] for junction in sorted(found)])


def largest(bar, pipes, least, loads, way):
    """The t at which the loads + t·way first put a junction at its bound."""
    loads, way = np.array(loads, float), np.array(way, float)
    return brentq(lambda t: pressures(bar, pipes, loads + t * way).min() - least, 0, 1e3, xtol=1e-9)
