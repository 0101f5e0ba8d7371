"""The wave equation: Figures 6 to 11, from section 5."""

from dataclasses import asdict, replace
from itertools import islice
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..core.arrays import Floats
from ..estimators.law import chi_mass_and_density, chi_range
from ..render.plots.canvas import INK, new_figure
from ..render.plots.wave import draw_gains, draw_solutions, plot_wave
from ..sampling.points import Chunk, make_points
from ..wave.cosine_norm import sinusoid_norm
from ..wave.pipe import Pipe
from ..wave.problem import LIMITS, WaveProblem
from ..wave.results import GainPoint
from ..wave.solution import Wave
from .exhibit import Exhibit, Row, Setup, quoted

PIPE = Pipe()
GAINS = np.linspace(1.5, 4, 51)
_REALISATIONS = 21
_SHADES = ("#cfe3f5", "#fbe3b8", "#cdebd9", "#f5cdd4", "#e1e4e8")


def regions(setup: Setup) -> Exhibit:
    """Theorem 3 cuts the rectangle along the characteristics from its two corners at t = 0."""
    horizon, length, crossing = PIPE.horizon, PIPE.length, PIPE.crossing
    middle, last = (crossing / 2, length / 2), (horizon, 2 * length - PIPE.sound_speed * horizon)
    corners = [  # Ω₁ to Ω₅ of Theorem 3
        [(0, 0), middle, (0, length)],
        [(0, 0), (crossing, 0), middle],
        [(0, length), middle, (crossing, length)],
        [middle, (crossing, 0), (horizon, 0), last, (crossing, length)],
        [(crossing, length), last, (horizon, length)],
    ]
    sources = ["initial data", "initial data", "both", "both", "boundary data"]
    picture = new_figure(8, 4.2)
    axes = picture.add_subplot()
    for number, (points, shade, source) in enumerate(
        zip(corners, _SHADES, sources, strict=True), 1
    ):
        name = f"$\\Omega_{number}$"
        axes.fill(*np.transpose(points), facecolor=shade, edgecolor=INK, label=f"{name}: {source}")
        t, x = np.mean(points, axis=0)
        axes.text(t, x, name, ha="center", va="center", fontsize=15)
    axes.set(xlabel="time t", ylabel="position x", xlim=(0, horizon), ylim=(0, length))
    axes.set_title(f"What sets v, for T = {horizon:g}, L = {length:g} and c = {PIPE.sound_speed:g}")
    picture.legend(loc="outside lower center", ncols=5, frameon=False, columnspacing=1)
    return Exhibit(picture, asdict(PIPE) | {"corners": corners})


def cosine_solutions(setup: Setup) -> Exhibit:
    limit = LIMITS["cosine"]
    with WaveProblem("cosine", rays=20_000, **setup.options) as problem:
        found = problem.probability()
    directions = make_points(3, Chunk(setup.seed, 0, 0, 0, 32)).rows()
    reaching = ((v, radius) for v in directions if (radius := _radius_at_limit(v, limit)))
    waves, titles, samples = [], [], []
    for direction, radius in islice(reaching, 9):
        data, mass = 1 + radius * direction, chi_mass_and_density(3, np.array([radius]))[0][0]
        waves.append(_cosine_wave(*data))
        titles.append("χ-mass {:.3f}; λ, ω, κ = {:.2f}, {:.2f}, {:.2f}".format(mass, *data))
        samples.append({"data": data, "radius": radius, "mass": mass, "norm": waves[-1].norm()})

    picture = new_figure(11.5, 8)
    draw_solutions(picture, PIPE, limit, waves, titles)
    picture.suptitle(f"Cosine data on nine rays, where ‖v‖∞ reaches {limit:g}. P = {quoted(found)}")
    rows = [
        Row(
            "P(‖v‖∞ ≤ 1.8), cosine data",
            quoted(found),
            "0.7856",
            "The printed value is the next row",
        ),
        Row("P(|λ| ≤ 1.8), the bound of Corollary 1", f"{found.corollary_bound:.4f}", "0.7856"),
    ]
    return Exhibit(picture, {"estimate": found.to_dict(), "samples": samples}, rows)


def _cosine_wave(size: float, omega: float, kappa: float) -> Wave:  # (cos-id), (cos-bd)
    return Wave(v0=size * np.cos(kappa), boundary=lambda t: size * np.cos(omega * t + kappa))


def _radius_at_limit(direction: Floats, limit: float) -> float | None:
    """The first on the ray from the mean (1, 1, 1)."""

    def excess(radius: float) -> float:
        size, omega, kappa = 1 + radius * direction
        return float(
            abs(size) * sinusoid_norm(0.0, 1.0, kappa, kappa + omega * PIPE.horizon) - limit
        )

    radii = np.linspace(0, chi_range(3)[1], 400)
    first = next((i for i, radius in enumerate(radii) if excess(radius) > 0), None)
    return None if first is None else float(brentq(excess, radii[first - 1], radii[first]))


def initial_data(setup: Setup) -> Exhibit:
    x = np.linspace(0, PIPE.length, 201)
    return _realisations(setup, "initial", x, 0 * x, x, "position x", "velocity v₀(x)")


def boundary_data(setup: Setup) -> Exhibit:
    t = np.linspace(0, PIPE.horizon, 201)
    return _realisations(setup, "boundary", t, t, 0 * t + PIPE.length, "time t", "velocity ξ(t)")


def _realisations(
    setup: Setup, kind: str, along: Floats, t: Floats, x: Floats, across: str, up: str
) -> Exhibit:
    with WaveProblem("wiener", **setup.options) as problem:
        values = np.array([wave(t, x) for wave in problem.samples(_REALISATIONS)])
    deviation = np.sqrt(t if kind == "boundary" else PIPE.length - x)
    picture = new_figure(8, 4.8)
    axes = picture.add_subplot()
    band: dict[str, Any] = {"color": INK, "alpha": 0.08, "lw": 0}
    label = "± 2 standard deviations of the Wiener process"
    axes.fill_between(along, -2 * deviation, 2 * deviation, label=label, **band)
    axes.plot(along, values.T, linewidth=1)[0].set_label("one realisation a line")
    axes.set(xlabel=across, ylabel=up, xlim=along[[0, -1]])
    axes.set_title(f"{_REALISATIONS} realisations of the {kind} data, with 20 Karhunen–Loève terms")
    picture.legend(loc="outside lower center", ncols=2, frameon=False)
    return Exhibit(picture, {"t": t, "x": x, "values": values})


def wiener_solutions(setup: Setup) -> Exhibit:
    options = {"rays": 10_000, **setup.options}
    with WaveProblem("wiener", method="sampling", grid=100, **options) as problem:
        sampled = problem.probability()
    with WaveProblem("wiener", **options) as problem:
        found = problem.probability()
    remark = "Finite differences agree with ours; the cause of the gap is unknown"
    rows = [
        Row("P(‖v‖∞ ≤ 5), Wiener data, sampled on a grid", quoted(sampled), "0.8808", remark),
        Row("The same by rays, without a grid", quoted(found), "said not to apply"),
    ]
    norms = [wave.norm() for wave in problem.samples(9)]
    data = {"sampled": sampled.to_dict(), "estimate": found.to_dict(), "norms": norms}
    return Exhibit(plot_wave(problem, found), data, rows)


def feedback_gain(setup: Setup) -> Exhibit:
    picture = new_figure(11, 4.6)
    results = []
    for axes, horizon in zip(picture.subplots(1, 2), (2, 12), strict=True):
        with WaveProblem("wiener", horizon=horizon, **setup.options) as problem:
            best = problem.optimize_eta(GAINS[0], GAINS[-1])
            curve = [(eta, problem.probability(eta)) for eta in GAINS.tolist()]
        points = (GainPoint(eta, found.probability, found.std_error) for eta, found in curve)
        results.append(replace(best, curve=tuple(points)))
        draw_gains(axes, results[-1])
    short, long = (
        ("none stands out" if r.eta is None else f"{r.eta:.3f}") + f", with P = {quoted(r)}"
        for r in results
    )
    rows = [
        Row("Best gain η at T = 2", short, "2, a distinct peak", "The gain barely acts so early"),
        Row("Best gain η at T = 12", long, "not computed", "Here the peak at 1/c = 2 is distinct"),
    ]
    return Exhibit(picture, {"gains": [result.to_dict() for result in results]}, rows)
