"""Of the settings that serve a nomination, one that a person would choose."""

from collections.abc import Iterator

import numpy as np

from .....core.arrays import Floats
from .descent import Descent, settle
from .modes import ACTIVE, BYPASS, CLOSED, STATE_NAMES, Mode, allowed_states
from .search import Dispatcher
from .zones import Zones

_IDLE = 1e-9  # of the flow's unit


def tidied(dispatcher: Dispatcher, draws: Floats, found: Descent) -> Descent:
    """Few active stations, low ratios, no circulation, and whatever carries nothing closed."""
    found = _thrifty(dispatcher, draws, found)
    for element in _compressors_first(dispatcher.zones):
        for mode in _simpler(dispatcher.zones, found, element):
            trial = settle(dispatcher.conditions(mode), draws, found.flows[0])
            if trial.verified:
                found = trial
                break
    found = _thrifty(dispatcher, draws, found)
    mode = found.setting.mode
    for element in np.flatnonzero(np.abs(found.flows[0]) < _IDLE).tolist():
        mode = _changed(dispatcher.zones, mode, element, CLOSED) or mode
    trial = settle(dispatcher.conditions(mode), draws, found.flows[0])
    return _thrifty(dispatcher, draws, trial) if trial.verified else found


def _thrifty(dispatcher: Dispatcher, draws: Floats, found: Descent) -> Descent:
    trial = settle(dispatcher.conditions(found.setting.mode), draws, found.flows[0], thrifty=True)
    return trial if trial.verified else found


def _compressors_first(zones: Zones) -> list[int]:
    return sorted(range(len(zones.elements)), key=lambda e: zones.elements[e].kind != "compressor")


def _simpler(zones: Zones, found: Descent, element: int) -> Iterator[Mode]:
    mode = found.setting.mode
    if mode.states[element] >= ACTIVE:
        yield from filter(None, (_changed(zones, mode, element, s) for s in (BYPASS, CLOSED)))


def _changed(zones: Zones, mode: Mode, element: int, state: int) -> Mode | None:
    """None if the element or the combinations in force forbid it."""
    arc = zones.elements[element]
    for group, chosen in zip(zones.operation.decisions, mode.combinations, strict=True):
        required = group.combinations[chosen].get(arc.id)
        if required and STATE_NAMES[state] not in required.states:
            return None
    if state not in allowed_states(arc):
        return None
    return mode._replace(states=(*mode.states[:element], state, *mode.states[element + 1 :]))
