"""Figure 4: one generation of tours."""

from dataclasses import astuple

import numpy as np

from neuroopt.theory.crossover import Statistics
from neuroopt.theory.figures import plate
from neuroopt.theory.figures.journal import Journal
from neuroopt.theory.figures.plate import OFFSPRING, PAPER, PARENTS, Plate
from neuroopt.theory.formulas import expected_minimum

ROUTES = {
    "random_route": ("a random tour", "0.6", 0.3),
    "parent_route": ("the best parent", PARENTS, 0.9),
    "offspring_route": ("the best offspring", OFFSPRING, 0.9),
}


def fig4(journal: Journal) -> Plate:
    records, figure = journal.records(), plate.canvas(11.5, 7.6)
    maps, (histogram, progress, comparison) = figure.subplots(2, 3)
    for axes, (name, (title, colour, width)) in zip(maps, ROUTES.items(), strict=True):
        route = records[0][name]
        axes.plot(*np.array(records[0]["coordinates"])[[*route, route[0]]].T, color=colour, linewidth=width)
        axes.set(xticks=[], yticks=[], aspect="equal")
        axes.set_title(f"instance 1: {title}", fontsize="medium")

    centres = np.mean([record["parents"] for record in records], axis=1, keepdims=True)
    statistics = []
    for name, colour in (("parents", PARENTS), ("offspring", OFFSPRING)):
        costs = np.array([record[name] for record in records])
        statistics.append(np.array([astuple(Statistics.of(row)) for row in costs]))
        histogram.hist(costs[0], 25, color=colour, alpha=0.5, label=name)
        best, samples = np.minimum.accumulate(costs - centres, axis=1), np.arange(1, costs.shape[1] + 1)
        middle, error = best.mean(axis=0), best.std(axis=0, ddof=1) / np.sqrt(len(best))
        progress.plot(samples, middle, color=colour, label=name)
        progress.fill_between(samples, middle - error, middle + error, color=colour, alpha=0.25, linewidth=0)
        mean, spread, _ = statistics[-1].mean(axis=0)
        gaussian = mean - centres.mean() + spread * np.array([expected_minimum(m) for m in samples])
        progress.plot(samples, gaussian, "--", color=PAPER, label="Gaussian" if name == "offspring" else None)
    histogram.set(xlabel="cost (standardised), instance 1", ylabel="tours")
    histogram.locator_params("x", nbins=5)
    progress.set(xlabel="samples M", ylabel="minimum - parent mean", xscale="log")
    histogram.legend()
    progress.legend()
    plate.compare_minima(comparison, *statistics)

    table = {"instance": np.arange(1, len(records) + 1)}
    for name, columns in zip(("parent", "offspring"), statistics, strict=True):
        table |= dict(zip((f"{name}_mean", f"{name}_spread", f"{name}_min"), columns.T, strict=True))
    return Plate(figure, table, "speed-up {:.2f} +- {:.2f}".format(*plate.speed_up(*statistics)))
