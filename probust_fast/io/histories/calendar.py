"""When gas days begin."""

from dataclasses import dataclass

import numpy as np

from ...core.clock import CENTRAL_EUROPE, DAY, HOUR, UTC, Clock, Seconds, zone_clock

_GAS_DAY = 6 * HOUR
_USUAL_HOURS = range(4, 8)  # at which one starts, in Europe's zones and in UTC
_EARLIEST, _LATEST = -2 * HOUR, 10 * HOUR  # starts that a table of whole days may show


@dataclass(frozen=True)
class Calendar:
    """Gas days, numbered like their dates from 1970. Each begins `start` seconds after midnight."""

    clock: Clock = UTC
    start: int = 0

    def day_of(self, instants: Seconds) -> Seconds:
        return (self.clock.local(instants) - self.start) // DAY

    def begin(self, days: Seconds) -> Seconds:
        return self.clock.instants(days * DAY + self.start, is_later=True)


def calendar_for(
    clock: Clock, start: int, end: int, is_named: bool, is_converted: bool
) -> Calendar:
    """For a table from `start` to `end`. Days begin when it does, if that is a usual time.

    The user may have named the zone, and the table's times may have been converted to it.
    """
    edges = np.array([start, end])
    first, last = ((clock.local(edges) - _EARLIEST) % DAY + _EARLIEST).tolist()
    is_others_midnight = is_converted and first != 0 and first < _USUAL_HOURS[0] * HOUR
    if first == last and first <= _LATEST and not is_others_midnight:
        return Calendar(clock, first)
    if first == 0:
        return Calendar(clock, 0)
    for time in (first, last):
        if time // HOUR in _USUAL_HOURS:
            return Calendar(clock, time // HOUR * HOUR)
    ahead = int((clock.local(edges) - zone_clock(CENTRAL_EUROPE, edges).local(edges))[0])
    return Calendar(clock, _GAS_DAY + ahead if is_named and abs(ahead) <= HOUR else 0)
