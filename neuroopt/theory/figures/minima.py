"""Figures 1c and 2b: the global minimum, and the number of local ones."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroopt.theory.figures.journal import Journal
from neuroopt.theory.figures.plate import PAPER, Plate, canvas, dots
from neuroopt.theory.formulas import global_minimum, log_local_minima

COLOURS = {2: "tab:green", 3: "tab:cyan", 4: "tab:blue"}


def fig1c(journal: Journal) -> Plate:
    table, values = _measured(journal, "global_minimum")
    figure = canvas(7.5, 5)
    axes = figure.subplots()
    for degree, colour in COLOURS.items():
        chosen = table["K"] == degree
        dots(axes, table["N"][chosen] + 0.4 * (degree - 3), values[:, chosen], colour, f"K = {degree}")
    sizes = range(table["N"].min(), table["N"].max() + 1)
    lines = {
        "leading": ("equation 20", PAPER, ":"),
        "refined": ("equation 21", PAPER, "--"),
        "exact": ("exact, for independent costs", "0.2", "-"),
    }
    for formula, (label, colour, style) in lines.items():
        axes.plot(sizes, [global_minimum(n, formula) for n in sizes], style, color=colour, label=label)
    axes.set(xlabel="variables N", ylabel="global minimum (standardised)")
    axes.legend()
    formula = f"equation 21 gives {global_minimum(sizes[-1], 'refined'):.2f}"
    return Plate(
        figure, table, f"the minimum at N = {sizes[-1]}, K = 4 is {values[:, -1].mean():.2f}; {formula}"
    )


def fig2b(journal: Journal) -> Plate:
    table, values = _measured(journal, "local_minima")
    figure = canvas(7.5, 5)
    axes = figure.subplots()
    sizes = np.unique(table["N"])
    for degree, colour in COLOURS.items():
        dots(axes, sizes, values[:, table["K"] == degree], colour, f"K = {degree}")
        for formula, label, style in (("order", "equation 3", "-"), ("full", "equation 34", ":")):
            counts = np.exp([log_local_minima(n, degree, formula) for n in sizes])
            axes.plot(sizes, counts, style, color=colour, label=label if degree == 2 else None)
    axes.set(xlabel="variables N", ylabel="local minima", yscale="log", ylim=(1, None))
    axes.legend()
    formula = f"equation 3 gives {np.exp(log_local_minima(sizes[-1], 4)):,.0f}"
    return Plate(
        figure, table, f"{values[:, -1].mean():,.0f} local minima at N = {sizes[-1]}, K = 4; {formula}"
    )


def _measured(journal: Journal, name: str) -> tuple[dict[str, Any], NDArray[np.float64]]:
    """The table, and the values behind it with a row for each instance and a column for each case."""
    cases = journal.study.cases
    values = np.array([[record[name] for record in journal.records(case)] for case in range(len(cases))]).T
    table = {
        "K": np.array([case["degree"] for case in cases]),
        "N": np.array([case["variables"] for case in cases]),
        name: values.mean(axis=0),
        f"{name}_sd": values.std(axis=0, ddof=1),
    }
    return table, values
