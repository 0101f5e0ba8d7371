"""The paper's spheric-radial decomposition: P = E_v[ χ-mass of the feasible part of the ray v ]."""

from __future__ import annotations

from typing import Any

from ..sampling.points import SamplePoints
from ..sampling.sampler import Layout
from ..sampling.settings import Sampling
from ..sampling.sums import Sums
from .protocol import Estimator, Margin, Solver


class Rays(Estimator):
    name = "rays"

    def __init__(self, margin: Margin, sampling: Sampling) -> None:
        solver = margin.solver
        self.layout = Layout(
            solver.dimension, solver.chunk_lines, solver.normalised, solver.rays_per_line
        )

    @property
    def identity(self) -> list[object]:
        return []  # the checkpoints of 0.1.0 name no estimator

    def sums(self, solver: Solver, prepared: Any, points: SamplePoints, gradient: bool) -> Sums:
        return solver.along_rays(prepared, points, gradient)  # the terms of (18) and (30)
