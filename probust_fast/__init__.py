"""Probust constraints for gas networks: how much more capacity can be sold, and at what risk.

The public surface is the names in `__all__`. Each is imported on first use, so that importing the
package, and `probust --help`, load nothing heavy.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._version import __version__ as __version__

if TYPE_CHECKING:
    from .api import backtest as backtest
    from .api import fit_loads as fit_loads
    from .api import flow as flow
    from .errors import InputError as InputError
    from .errors import NoSolutionError as NoSolutionError
    from .gas.backtest import Backtest as Backtest
    from .gas.flow import Flow as Flow
    from .gas.history import History as History
    from .gas.loads import Loads as Loads
    from .gas.mip.worst_nomination import WorstNomination as WorstNomination
    from .gas.mip.worst_nomination import worst_nomination as worst_nomination
    from .gas.network import Arc as Arc
    from .gas.network import Network as Network
    from .gas.network import Node as Node
    from .gas.nomination import Nomination as Nomination
    from .gas.problem import GasProblem as GasProblem
    from .general.gaussian import Gaussian as Gaussian
    from .general.problem import ProbustProblem as ProbustProblem
    from .general.sets import Box as Box
    from .general.sets import Ellipsoid as Ellipsoid
    from .general.sets import Points as Points
    from .general.sets import Polytope as Polytope
    from .io.case import write_case as write_case
    from .io.plan import read_extension as read_extension
    from .io.read import read_history as read_history
    from .io.read import read_loads as read_loads
    from .io.read import read_network as read_network
    from .io.read import read_nomination as read_nomination
    from .plots.curve import plot_curve as plot_curve
    from .plots.network import plot_network as plot_network
    from .plots.search import plot_search as plot_search
    from .plots.wave import plot_wave as plot_wave
    from .results import Bottleneck as Bottleneck
    from .results import Curve as Curve
    from .results import Estimate as Estimate
    from .results import Plan as Plan
    from .wave.problem import WaveProblem as WaveProblem
    from .wave.results import BestGain as BestGain
    from .wave.results import WaveEstimate as WaveEstimate
    from .wave.solution import Wave as Wave

_MODULES = {
    "api": "backtest fit_loads flow",
    "errors": "InputError NoSolutionError",
    "gas.backtest": "Backtest",
    "gas.flow": "Flow",
    "gas.history": "History",
    "gas.loads": "Loads",
    "gas.mip.worst_nomination": "WorstNomination worst_nomination",
    "gas.network": "Arc Network Node",
    "gas.nomination": "Nomination",
    "gas.problem": "GasProblem",
    "general.gaussian": "Gaussian",
    "general.problem": "ProbustProblem",
    "general.sets": "Box Ellipsoid Points Polytope",
    "io.case": "write_case",
    "io.plan": "read_extension",
    "io.read": "read_history read_loads read_network read_nomination",
    "plots.curve": "plot_curve",
    "plots.network": "plot_network",
    "plots.search": "plot_search",
    "plots.wave": "plot_wave",
    "results": "Bottleneck Curve Estimate Plan",
    "wave.problem": "WaveProblem",
    "wave.results": "BestGain WaveEstimate",
    "wave.solution": "Wave",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
