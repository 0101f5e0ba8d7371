"""Draws the contenders' errors against their times."""

import numpy as np
from matplotlib.ticker import LogLocator

from probust_fast.render.plots.canvas import BLUE, GREY, ORANGE, new_figure, save

COLOURS = {"lines": BLUE, "rays": ORANGE}


def plot_curves(curves, path):
    columns = min(len(curves), 2)
    rows = -(-len(curves) // columns)
    figure = new_figure(4.6 * columns, 3.3 * rows)
    for place, (problem, contenders) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        for name, points in contenders.items():
            colour = COLOURS.get(name, GREY)
            axes.loglog(*np.transpose(points), marker="o", color=colour, label=name)
        axes.set(title=problem, xlabel="time on one core (s)", ylabel="spread over seeds")
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        low, high = axes.get_ylim()
        axes.set_ylim(low, high * (high / low) ** 0.15)  # room for the legend
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        axes.legend(frameon=False, loc="upper center", ncols=3, columnspacing=1, handlelength=1.2)
    save(figure, path)
