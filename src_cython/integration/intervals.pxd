# The intersection of many sets on a line, each an interval or the outside of one.
#
# It is kept as one span with holes. Most sets only move an end of the span, and the walk over the
# holes runs only when some lane has one.

from libc.math cimport INFINITY

from integration.quadratic cimport QuadraticSet
from vectors.lanes cimport any_lane, at_most, less, mask, no_lanes, splat, vec, vmax, vmin, where


cdef struct End:
    vec radius
    vec cause  # the constraint that sets this end, or NO_CAUSE
    vec slope  # its |∂g/∂r| there


cdef struct Span:
    End lower, upper


cdef struct Intersection:
    Span span
    Span* holes  # [constraints]; the first hole_count are in use, at infinity in lanes without
    Py_ssize_t hole_count


cdef enum:
    NO_CAUSE = -1


cdef inline void move_end(End* end, mask moves, vec radius, vec cause, vec slope) noexcept nogil:
    """end : End[1], INOUT"""
    end.radius = where(moves, radius, end.radius)
    end.cause = where(moves, cause, end.cause)
    end.slope = where(moves, slope, end.slope)


cdef inline void start_intersection(Intersection* sets, vec start, vec end) noexcept nogil:
    """sets : Intersection[1], OUT, except for the pointer `holes`, which the caller sets"""
    sets.span.lower = End(start, splat(NO_CAUSE), splat(0))
    sets.span.upper = End(end, splat(NO_CAUSE), splat(0))
    sets.hole_count = 0


cdef inline void intersect(Intersection* sets, QuadraticSet other, vec cause) noexcept nogil:
    """The span never turns over: when nothing is left, its ends meet.

    sets : Intersection[1], INOUT
    """
    cdef vec start = sets.span.lower.radius, end = sets.span.upper.radius
    cdef mask alive = less(start, end)
    cdef mask within = alive & ~other.outside
    cdef mask gap = alive & other.outside & less(other.lower, end) & less(start, other.upper)
    cdef mask gap_at_end = gap & at_most(end, other.upper)
    cdef mask gap_at_start = gap & ~gap_at_end & at_most(other.lower, start)
    cdef mask hole = gap & ~gap_at_end & ~gap_at_start

    move_end(&sets.span.lower, within & less(start, other.lower) | gap_at_start,
             vmin(where(gap, other.upper, other.lower), end), cause, other.slope)
    move_end(&sets.span.upper, within & less(other.upper, end) | gap_at_end,
             vmax(where(gap, other.lower, other.upper), start), cause, other.slope)
    if any_lane(hole):
        sets.holes[sets.hole_count] = Span(
            End(where(hole, other.lower, splat(INFINITY)), cause, other.slope),
            End(where(hole, other.upper, splat(INFINITY)), cause, other.slope))
        sets.hole_count += 1


cdef inline bint leave_hole(const Intersection* sets, End* cursor) noexcept nogil:
    """Move each lane that stands in a hole to its upper end; False when none does.

    cursor : End[1], INOUT
    """
    cdef vec here = cursor.radius, end = sets.span.upper.radius
    cdef mask inside, moved = no_lanes()
    cdef const Span* hole
    cdef Py_ssize_t i
    for i in range(sets.hole_count):
        hole = sets.holes + i
        inside = at_most(hole.lower.radius, here) & less(here, vmin(hole.upper.radius, end))
        move_end(cursor, inside, vmin(hole.upper.radius, end), hole.upper.cause, hole.upper.slope)
        moved |= inside
    return any_lane(moved)


cdef inline End next_stop(const Intersection* sets, vec here) noexcept nogil:
    """Where the feasible stretch that starts here ends."""
    cdef End stop = sets.span.upper
    cdef const End* edge
    cdef Py_ssize_t i
    for i in range(sets.hole_count):
        edge = &sets.holes[i].lower
        move_end(&stop, less(here, edge.radius) & less(edge.radius, stop.radius),
                 edge.radius, edge.cause, edge.slope)
    return stop
