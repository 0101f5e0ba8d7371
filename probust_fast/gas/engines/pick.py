"""Picks the risk model that a network and its operation need."""

from __future__ import annotations

from concurrent.futures import Executor

from ...core.checks import choice
from ...estimators.evaluator import Evaluator
from ...sampling.sampler import Progress
from ...sampling.settings import DEFAULT_RAYS, Rng, Sampling
from ...sampling.workers import Workers
from ..loads.model import LoadModel
from ..loads.usage import usage_of_loads
from ..network.network import Network
from ..network.operation import Operation
from ..questions.common.risk_model import RiskModel
from ..topology.stations import needs_dispatch
from .dispatch.engine import DispatchedRiskModel, refuse_other_methods
from .dispatch.loads.solver import default_lines
from .kernel.engine import KernelRiskModel
from .kernel.model import METHODS, build_model
from .mip.settings import DEFAULT_MIP_RAYS, MipSettings
from .mip.solver import MipSolver


def build_risk_model(
    network: Network,
    loads: LoadModel,
    operation: Operation,
    *,
    method: str,
    certify: bool,
    mip_settings: MipSettings,
    estimator: str,
    rays: int | None,
    target_error: float | None,
    rng: Rng,
    workers: int | None,
    executor: Executor | None,
    progress: Progress | None,
) -> RiskModel:
    """The loads have been checked against the network."""
    choice(method, METHODS, "The method")
    if needs_dispatch(network, operation):
        refuse_other_methods(network, method, certify)
        sampling = Sampling.checked(
            default_lines(network) if rays is None else rays, target_error, rng
        )
        pool = Workers(workers, executor)
        return DispatchedRiskModel(network, loads, operation, estimator, sampling, pool, progress)
    model = build_model(network, method, operation, peaks=usage_of_loads(network, loads).taken)
    default_rays = DEFAULT_MIP_RAYS if method == "mip" else DEFAULT_RAYS
    sampling = Sampling.checked(default_rays if rays is None else rays, target_error, rng)
    pool, mip = Workers(workers, executor), None
    if method == "mip" or certify:
        model.require_mip(network)
        mip = MipSolver(network, model.forest, loads, mip_settings, pool.count, executor is None)
    solver = mip if mip and method == "mip" else model.solver(loads)
    release = mip.close if mip else Workers.close
    evaluator = Evaluator(solver, estimator, sampling, pool, progress, release)
    return KernelRiskModel(network, loads, model, evaluator, mip, certify, operation)
