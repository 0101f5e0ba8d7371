"""Slow twins: finite differences for system (S), and a search along a line."""

import numpy as np
from scipy import optimize


def leapfrog(v0, v1, boundary, *, horizon, length, sound_speed, eta, cells=400):
    """The times, the places and v[time, place]; second order, at a Courant number below one."""
    x, dx = np.linspace(0, length, cells + 1, retstep=True)
    t, dt = np.linspace(0, horizon, int(horizon * sound_speed / dx / 0.95) + 2, retstep=True)
    square, damping = (sound_speed * dt / dx) ** 2, sound_speed**2 * eta * dt / dx
    v = np.empty((len(t), len(x)))
    v[0] = v0(x)
    v[1] = v[0] + dt * v1(x)
    v[1, 1:-1] += square / 2 * np.diff(v[0], 2)
    v[1, 0] += square * (v[0, 1] - v[0, 0] - dx * eta * v1(x)[0])
    v[:, -1] = boundary(t)
    for n in range(1, len(t) - 1):
        v[n + 1, 1:-1] = 2 * v[n, 1:-1] - v[n - 1, 1:-1] + square * np.diff(v[n], 2)
        pushed = 2 * v[n, 0] + 2 * square * (v[n, 1] - v[n, 0])
        v[n + 1, 0] = (pushed - (1 - damping) * v[n - 1, 0]) / (1 + damping)
    return t, x, v


def feasible_interval(margin, start, end):
    """Of a concave margin, from its values alone; None if there is none."""
    peak = optimize.minimize_scalar(
        lambda t: -margin(t), bounds=(start, end), options={"xatol": 1e-9}
    ).x
    if margin(peak) <= 0:
        return None
    return [t if margin(t) >= 0 else optimize.brentq(margin, peak, t) for t in (start, end)]
