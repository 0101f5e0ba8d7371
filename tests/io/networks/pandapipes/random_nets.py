"""Random gas nets, made with pandapipes itself, with every element that the reader takes."""

import numpy as np
import pandapipes as pp
from pandapipes.converter.stanet.valve_pipe_component import create_valve_pipe_from_parameters
from pandapipes.properties import fluids
from pandapipes.std_types.std_type_class import PumpStdType

STATIONS = ("compressor", "pump", "lowers", "lifts", "idle control", "flow control", "idle flow")


def pipeflow(net):
    options = {"max_iter_hyd": 300, "max_iter_colebrook": 300, "tolerance_colebrook": 1e-8}
    pp.pipeflow(net, friction_model="colebrook", use_numba=False, tol_p=1e-7, **options)
    return net.res_junction.p_bar.dropna()


class RandomNet:
    """A tree with some chords. Every second one has stations, and every fifth a second grid."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.net = pp.create_empty_network(
            fluid=rng.choice(["hgas", "lgas", "hydrogen", "methane"])
        )
        self.gauge = float(rng.choice([0.1, 1, 4, 16, 70]))
        self.has_stations, self.size = seed % 2 == 1, int(rng.integers(5, 16))
        self.parents = [0, *(int(rng.integers(max(i - 4, 0), i)) for i in range(1, self.size))]
        loads = rng.uniform(0.2, 1, self.size) * (rng.random(self.size) < 0.7)
        loads[0], loads[-1] = 0, 1
        self.loads = loads * 0.02 * (1 + self.gauge) * self.net.fluid.get_density(273.15)
        self.carried = self.loads.copy()
        for i in range(self.size - 1, 0, -1):
            self.carried[self.parents[i]] += self.carried[i]
        self._fluid()
        self._branches(STATIONS[seed // 2 % len(STATIONS)] if self.has_stations else None)
        self._flows()
        if seed % 5 == 0:
            far = self.size - 1
            above = pipeflow(self.net)[far] + 0.02 * self.gauge
            if not self.has_stations:
                pp.create_ext_grid(self.net, far, above, self.net.junction.tfluid_k[far])

    def _fluid(self):
        bars = np.array([0.0, 20, 40, 60, 80, 120, 300])
        z = 1 - 0.003 * bars + 1.1e-5 * bars**2
        kinds = [
            self.net.fluid.all_properties["compressibility"],
            fluids.FluidPropertyInterExtra(bars, z),
            fluids.FluidPropertyPolynominal(bars, z, 2),
            fluids.FluidPropertyConstant(0.95),
        ]
        self.net.fluid.all_properties["compressibility"] = kinds[self.rng.integers(len(kinds))]
        if self.rng.random() < 0.3:
            sutherland = fluids.FluidPropertySutherland(1.03e-5, 273.15, 164)
            self.net.fluid.all_properties["viscosity"] = sutherland

    def _branches(self, station):
        rng, net = self.rng, self.net
        at = int(rng.integers(1, self.size))
        while not self.carried[at]:
            at += 1
        heights, zones = [0.0], [0]
        for i, parent in enumerate(self.parents[1:], 1):
            is_station = i == at and station not in (None, "flow control")
            heights.append(heights[parent] + rng.normal(0, 15) * (not is_station))
            zones.append(i if is_station else zones[parent])
        for height in heights:
            pp.create_junction(net, self.gauge, rng.uniform(278, 290), height_m=height)
        pp.create_ext_grid(net, 0, self.gauge, rng.uniform(278, 290))
        for i, parent in enumerate(self.parents[1:], 1):
            if zones[i] != zones[parent]:
                self._station(station, parent, i)
            else:
                self._link(*rng.permutation([parent, i]), self.carried[i])
        for _ in range(rng.integers(4)):
            a, b = rng.choice(self.size, 2, replace=False)
            if zones[a] == zones[b] or rng.random() < 0.3:
                self._link(
                    a, b, self.loads.max(), is_shut=zones[a] != zones[b] or rng.random() < 0.3
                )
        if station == "flow control":
            pp.create_flow_control(net, 0, self.size - 1, 0.3 * self.loads[-1])

    def _link(self, a, b, flow, is_shut=False):
        """Sized so that the flow loses a few per cent of the gauge pressure."""
        rng, net = self.rng, self.net
        length, flow = (
            rng.uniform(0.2, 2) * (1 + self.gauge) ** 0.7,
            max(flow, self.loads.max() / 5),
        )
        allowed = rng.uniform(0.02, 0.07) * 2 * self.gauge * (1 + self.gauge) * 1e10
        speed = 1.05e5 / float(net.fluid.get_density(273.15))
        mm = 1e3 * (1.62 * 0.025 * 1e3 * length * speed * flow**2 / allowed) ** 0.2
        sizes = {"k_mm": rng.choice([0.007, 0.05, 0.3]), "loss_coefficient": rng.choice([0, 5.0])}
        kind = rng.choice(
            ["pipe", "valved", "valve", "valve_pipe", "heat"], p=[0.4, 0.3, 0.1, 0.1, 0.1]
        )
        if kind == "valve":
            pp.create_valve(net, a, b, "ju", mm / 2, not is_shut, rng.uniform(1, 9))
        elif kind == "heat":
            pp.create_heat_exchanger(
                net, a, b, 0, mm / 2, loss_coefficient=4, in_service=not is_shut
            )
        elif kind == "valve_pipe":
            create_valve_pipe_from_parameters(
                net, a, b, length, mm / 1e3, opened=not is_shut, **sizes
            )
            net.valve_pipe.loc[net.valve_pipe.index[-1], ["inner_diameter_mm", "text_k"]] = mm, 283
        else:
            sizes |= {
                "sections": rng.choice([1, 3, 12]),
                "in_service": kind != "pipe" or not is_shut,
            }
            pipe = pp.create_pipe_from_parameters(net, a, b, length, mm, **sizes)
            for end in [a, b][: rng.integers(1, 3)] if kind == "valved" else ():
                for opened in [not is_shut, not is_shut and rng.random() < 0.5][
                    : rng.integers(1, 3)
                ]:
                    pp.create_valve(net, end, pipe, "pi", mm * rng.uniform(0.5, 1), opened, 3.0)

    def _station(self, station, a, b):
        net, gauge = self.net, self.gauge
        if station == "compressor":
            pp.create_compressor(net, a, b, 1 + 0.2 * gauge / (1 + gauge))
        elif station == "pump":
            volume = 3600 * self.carried[b] / float(net.fluid.get_density(273.15)) / (1 + gauge)
            curve = PumpStdType("own", np.array([-0.1 * gauge / volume**2, 0, 0.3 * gauge]))
            pp.create_pump_std_type(net, "own", curve)
            pp.create_pump(net, a, b, "own")
        elif station == "idle flow":
            pp.create_flow_control(net, a, b, 0.01, control_active=False)
        else:
            held = gauge * (1.2 if station == "lifts" else 0.6)
            is_active = station != "idle control"
            pp.create_pressure_control(
                net,
                a,
                b,
                b,
                held,
                control_active=is_active,
                loss_coefficient=2,
                check_controllability=False,
            )

    def _flows(self):
        rng, net = self.rng, self.net
        for junction in np.flatnonzero(self.loads):
            scaling = rng.choice([1, 0.5, 2])
            create = pp.create_sink if rng.random() < 0.9 else pp.create_mass_storage
            create(net, junction, self.loads[junction] / scaling, scaling=scaling)
        pp.create_sink(net, rng.integers(1, self.size), np.nan)
        pp.create_sink(net, rng.integers(1, self.size), 50, in_service=False)
        if rng.random() < 0.4:
            pp.create_source(net, self.size - 1, 0.1 * self.loads[-1], scaling=2)
