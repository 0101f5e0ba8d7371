"""Writes the example `county` and its history. Both are synthetic."""

import sys
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import probust_fast as pf

# Where each lies in km, and an exit's mean load in m³/h with the part that follows the weather.
PLACES = {
    "City gate": (0, 0),
    "Cross": (9, 1),
    "Ford": (17, -3),
    "Ashby": (8, 8, 2600, 0.7),
    "Brookfield": (17, 9, 1500, 0.8),
    "Castleton": (24, 3, 3400, 0.7),
    "Dairy": (7, -6, 900, 0.1),
    "Elmwood": (32, 7, 700, 0.9),
    "Foundry": (19, -10, 1800, 0.05),
    "Glenmoor": (29, -6, 600, 0.9),
}
PIPES = [  # with their diameters in mm
    ("City gate", "Cross", 300),
    ("Cross", "Ashby", 200),
    ("Ashby", "Brookfield", 150),
    ("Brookfield", "Castleton", 150),
    ("Cross", "Ford", 200),
    ("Ford", "Castleton", 200),
    ("Cross", "Dairy", 100),
    ("Castleton", "Elmwood", 100),
    ("Ford", "Foundry", 150),
    ("Ford", "Glenmoor", 100),
]


def network():
    nodes = [pf.Node("City gate", "entry", 14, 17, 40000, x=0, y=0)]
    for name, (x, y, *load) in list(PLACES.items())[1:]:
        kind, capacity = ("exit", 3 * load[0]) if load else ("junction", None)
        nodes.append(pf.Node(name, kind, 7, 17, capacity, x=x, y=y))
    arcs = []
    for start, end, diameter in PIPES:
        length = np.hypot(*np.subtract(PLACES[start][:2], PLACES[end][:2]))
        resistance = float(f"{length * 1.5e4 / diameter**5:.3g}")
        arcs.append(pf.Arc(f"{start}-{end}", start, end, resistance))
    return pf.Network(nodes, arcs, flow_unit="m3/h", density=0.8, calorific_value=11.2)


def history(exits):
    rng = np.random.default_rng(0)
    dates = np.arange("2021-07-01", "2024-07-01", dtype="datetime64[D]")
    season = np.cos(2 * np.pi * (dates - np.datetime64("2022-01-20")).astype(float) / 365.25)
    cold = 0.7 * season + 0.12 * lfilter([1], [1, -0.8], rng.normal(size=len(dates)))
    mean, heating = np.array([PLACES[name][2:] for name in exits]).T
    own = 0.06 * rng.normal(size=(len(dates), len(exits)))
    return pf.History((mean * (1 + heating * cold[:, None] + own)).clip(20).round(), exits, dates)


if __name__ == "__main__":
    folder, grid = Path(sys.argv[1]), network()
    days = history(grid.exits)
    pf.write_case(folder / "county.json", grid, pf.fit_loads(days, grid))
    rows = (
        ",".join([day, *(f"{load:.0f}" for load in row)])
        for day, row in zip(days.dates, days.values, strict=True)
    )
    (folder / "county-history.csv").write_text(
        "\n".join([",".join(["date", *days.columns]), *rows]) + "\n"
    )
