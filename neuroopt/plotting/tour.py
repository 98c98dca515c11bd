"""A tour on the map or, where there is none, leg by leg."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from neuroopt.errors import InputError
from neuroopt.plotting.style import BLUE, INK, ORANGE, number
from neuroopt.tsp.instance import Instance, check_instance
from neuroopt.tsp.metrics import SPHERICAL
from neuroopt.tsp.result import TourResult

MOST_NAMED = 60


def route(instance: Instance, result: TourResult, title: str = "") -> Figure:
    """Draw the tour, beside the best length against time."""
    check_instance(instance)
    if result.tour is None or result.objective is None:
        raise InputError("the result holds no tour to draw")
    order = instance.encode(result.tour)
    figure = Figure(figsize=(12, 7), layout="constrained")
    panels = figure.subplot_mosaic([["route", "trace"], ["route", "."]], width_ratios=(5, 2))
    if instance.coordinates is None:
        _legs(panels["route"], instance, order)
    else:
        _map(panels["route"], instance, order, instance.coordinates)
    panels["route"].set_title(f"{len(order):,} cities, length {number(result.objective)}")
    seconds, lengths = zip(*result.trace, strict=True)
    panels["trace"].step(seconds, lengths, where="post", color=INK, marker=".")
    panels["trace"].set(xlabel="seconds", ylabel="best length", xlim=(0, None))
    panels["trace"].ticklabel_format(axis="y", useOffset=False)
    panels["trace"].locator_params(axis="x", nbins=4)
    figure.suptitle(title or instance.name, parse_math=False)
    return figure


def _map(axes: Axes, instance: Instance, order: NDArray[np.int32], coordinates: NDArray[np.float64]) -> None:
    points, aspect = coordinates[:, :2], 1.0
    axes.set(xlabel="x", ylabel="y")
    if instance.metric in SPHERICAL:
        points = np.degrees(instance.table[:, 1::-1])
        aspect = 1 / max(np.cos(instance.table[:, 0].mean()), 0.1)
        axes.set(xlabel="longitude", ylabel="latitude")
    x, y = points[np.append(order, order[0])].T
    scale = min(1, 15 / len(order) ** 0.5)
    axes.plot(x, y, color=BLUE, linewidth=max(1.5 * scale, 0.4), marker="o", markersize=4 * scale)
    axes.plot(x[0], y[0], "s", color=ORANGE, label="start")
    if not instance.symmetric:
        axes.annotate("", (x[1], y[1]), (x[0], y[0]), arrowprops={"arrowstyle": "-|>", "color": ORANGE})
    if len(order) <= MOST_NAMED:
        for city, point in zip(instance.cities, points.tolist(), strict=True):
            axes.annotate(str(city), point, (3, 3), textcoords="offset points", fontsize=8, parse_math=False)
    axes.set_aspect(aspect, adjustable="datalim")
    axes.legend()


def _legs(axes: Axes, instance: Instance, order: NDArray[np.int32]) -> None:
    """Where a leg stands above the cheapest way out of its city, the tour has made a compromise."""
    cheapest = [np.delete(instance.table[city], city).min(initial=np.inf) for city in order]
    steps = np.arange(len(order))
    axes.stairs(
        instance.legs(order), np.arange(len(order) + 1) - 0.5, fill=True, color=BLUE, label="the tour's leg"
    )
    axes.plot(steps, cheapest, ".", color=ORANGE, label="the cheapest way out of that city")
    axes.set(xlabel="step", ylabel="distance")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if len(order) <= MOST_NAMED:
        names = [str(instance.cities[city]) for city in order]
        axes.set_xticks(steps, names, fontsize=8, rotation=90, parse_math=False)
        axes.set(xlabel="city that the leg leaves")
    axes.margins(y=0.15)
    axes.legend(ncols=2, loc="upper center")
