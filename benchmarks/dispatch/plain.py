"""The plain way to find a setting, with SciPy's HiGHS: cold, and in all flows and potentials.

1. Merge nodes joined without resistance. Scale flows by the total, and potentials by the largest.
2. Linearise each pipe at the current flows, with at least the slope of a flow of 5 %.
3. Solve a MIP for the least violation of the bounds in bar, with a slight pull to those flows.
4. Fix its states, and repeat linear programs with the true slopes until the pipe law holds.
5. If bounds are still violated, steepen the pipes that the MIP moved far, and go back to 3.

It reads the case file itself, and shares no code with the package.
"""

import csv
import json
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve
from scipy.special import exprel

ROUNDS, LINEAR_STEPS = 8, 15
MIP_SECONDS, MIP_GAP = 10.0, 0.05
LEAST_FLOW, MOVED, LARGEST_FLOW = 0.05, 0.02, 1.5  # of the total
PULL = 0.01  # bar, for moving an arc's flow by the total
LAW_TOLERANCE, BAR_TOLERANCE = 1e-7, 1e-4
GRAVITY = 9.81


class Point(NamedTuple):
    flows: np.ndarray  # of the pipes, and then of the stations and valves
    potentials: np.ndarray
    binaries: np.ndarray  # which of those are active, and then which are bypassed
    violation: float  # in bar, summed over the nodes


class PlainSearch:
    def __init__(self, case_file, nomination_file, ratio):
        case = json.loads(case_file.read_text(encoding="utf-8"))
        with nomination_file.open(encoding="utf-8") as file:
            nominated = {row["node"]: float(row["flow"]) for row in csv.DictReader(file)}
        nodes, number = case["nodes"], {node["id"]: i for i, node in enumerate(case["nodes"])}

        def incidence(arcs):
            ends = [number[arc[end]] for end in ("from", "to") for arc in arcs]
            places = np.tile(np.arange(len(arcs)), 2), ends
            values = np.repeat([1.0, -1.0], len(arcs))
            return sparse.csr_array((values, places), (len(arcs), len(nodes)))

        elements = [arc for arc in case["arcs"] if "kind" in arc]
        pipes = [arc for arc in case["arcs"] if "kind" not in arc and arc["resistance"]]
        short = incidence([a for a in case["arcs"] if "kind" not in a and not a["resistance"]])
        count, site = connected_components(short.T @ short)
        merge = sparse.csr_array((np.ones(len(nodes)), (np.arange(len(nodes)), site)))
        self.pipes, self.elements = incidence(pipes) @ merge, incidence(elements) @ merge
        self.kinds, self.ratio = np.array([arc["kind"] for arc in elements]), ratio

        lift = np.array([2 * GRAVITY * n.get("height", 0) for n in nodes])
        lift /= case["sound_speed"] ** 2
        self.top, self.bottom = np.full(count, np.inf), np.zeros(count)
        np.minimum.at(self.top, site, np.exp(lift) * [n["pressure_max"] ** 2 for n in nodes])
        np.maximum.at(self.bottom, site, np.exp(lift) * [n["pressure_min"] ** 2 for n in nodes])
        largest = self.top.max()
        self.top, self.bottom, self.bar = self.top / largest, self.bottom / largest, largest**0.5

        flows = np.array([nominated.get(node["id"], 0.0) for node in nodes])
        is_entry = np.array([node["kind"] == "entry" for node in nodes])
        total = flows[~is_entry].sum()
        self.supply = merge.T @ np.where(is_entry, flows / flows[is_entry].sum(), -flows / total)
        start, end = (lift[[number[arc[key]] for arc in pipes]] for key in ("from", "to"))
        self.resistance = np.exp(start) * exprel(end - start) * [a["resistance"] for a in pipes]
        self.resistance *= total**2 / largest
        self.arcs = sparse.vstack([self.pipes, self.elements]).tocsr()

    def run(self, seed):
        """A point that serves the nomination or None, and the rounds taken."""
        rng, size = np.random.default_rng(seed), len(self.resistance)
        flows, least, best = self._even_flows(), np.full(size, LEAST_FLOW), None
        for done in range(1, ROUNDS + 1):
            pull = PULL * rng.uniform(0.5, 1.5, len(flows))
            if (proposed := self._solve(flows, least, pull)) is None:
                continue
            found = self._settle(proposed, pull)
            if found and found.violation <= BAR_TOLERANCE:
                return found, done
            moved = np.abs(proposed.flows - flows)[:size]
            least = np.where(moved > MOVED, np.maximum(1.5 * least, moved / 2), least)
            if found and (best is None or found.violation < best.violation):
                best, flows = found, found.flows
        return None, ROUNDS

    def _even_flows(self):
        """With everything open, and a linear law."""
        short = np.full(len(self.kinds), 1e-3 * np.median(self.resistance))
        conductance = sparse.diags(np.append(self.resistance, short) ** -0.5)
        grounded = self.arcs[:, 1:]
        laplacian = (grounded.T @ conductance @ grounded).tocsc()
        return conductance @ grounded @ spsolve(laplacian, self.supply[1:])

    def _settle(self, point, pull):
        for _ in range(LINEAR_STEPS):
            if (point := self._solve(point.flows, 1e-6, pull, point.binaries)) is None:
                break
            flows = point.flows[: len(self.resistance)]
            error = self.pipes @ point.potentials - self.resistance * flows * np.abs(flows)
            if np.abs(error).max() <= LAW_TOLERANCE:
                return point
        return point and point._replace(violation=max(point.violation, 2 * BAR_TOLERANCE))

    def _solve(self, flows, least, pull, binaries=None):
        """The MIP, or with `binaries` the linear program.

        The columns are the flows' rises and falls, the potentials, their excesses over and under
        the bounds, and the binaries.
        """
        arcs, sites, pipes, elements = *self.arcs.shape, len(self.resistance), len(self.kinds)
        starts = np.cumsum([0, arcs, arcs, sites, sites, sites, elements, elements])
        columns = sparse.identity(starts[-1], format="csr")
        rise, fall, potential, over, under, active, bypass = (
            columns[starts[i] : starts[i + 1]] for i in range(7)
        )
        move, now, carried = rise - fall, flows[:pipes], flows[pipes:]
        slopes = sparse.diags(2 * self.resistance * np.maximum(np.abs(now), least))
        drops, unmet = self.resistance * now * np.abs(now), self.supply - self.arcs.T @ flows

        lowest, highest = (0.0, 1.0) if binaries is None else (-10.0, 10.0)
        big, is_open = highest - lowest, active + bypass
        is_compressor = self.kinds == "compressor"
        drop = self.elements @ potential
        forbidden = sparse.diags(np.where(is_compressor, 1.0, -1.0)) @ drop
        inlet, outlet = ((sign * self.elements).maximum(0) @ potential for sign in (1, -1))
        boost_room = highest - self.ratio**2 * lowest
        boost = (outlet - self.ratio**2 * inlet + boost_room * active)[is_compressor]
        rows = [
            (self.arcs.T @ move, unmet, unmet),
            (self.pipes @ potential - slopes @ move[:pipes], drops, drops),
            (potential - over, -np.inf, self.top),
            (potential + under, self.bottom, np.inf),
            (is_open, 0, 1),
            (move[pipes:] - LARGEST_FLOW * is_open, -np.inf, -carried),
            (move[pipes:] + LARGEST_FLOW * bypass, -carried, np.inf),
            (forbidden + big * is_open, -np.inf, big),
            (-forbidden + big * bypass, -np.inf, big),
            (boost, -np.inf, boost_room),
        ]

        lower, upper, cost = np.zeros(starts[-1]), np.full(starts[-1], np.inf), np.zeros(starts[-1])
        potentials, excesses = slice(*starts[2:4]), slice(*starts[[3, 5]])
        switches = slice(starts[5], None)
        lower[potentials], upper[potentials] = lowest, highest
        upper[switches] = np.append(self.kinds != "valve", np.ones(elements))
        if binaries is not None:
            lower[switches] = upper[switches] = binaries
        near = np.append(self.top, np.maximum(self.bottom, self.top / 16))
        cost[: starts[2]], cost[excesses] = np.tile(pull, 2), self.bar / (2 * np.sqrt(near))
        result = milp(
            cost,
            constraints=[LinearConstraint(*row) for row in rows],
            integrality=(np.arange(starts[-1]) >= starts[5]) * (binaries is None),
            bounds=Bounds(lower, upper),
            options={"time_limit": MIP_SECONDS, "mip_rel_gap": MIP_GAP},
        )
        if (x := result.x) is None:
            return None
        violation = cost[excesses] @ x[excesses]
        return Point(flows + move @ x, x[potentials], x[switches].round(), violation)
