"""Figure 3: the costs of offspring against gamma."""

from dataclasses import astuple
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.stats import norm

from neuroopt.theory.crossover import BEST_NORM, Parents, best_gamma, typical_norm
from neuroopt.theory.dense.protocols import BINS
from neuroopt.theory.figures import plate
from neuroopt.theory.figures.journal import Journal
from neuroopt.theory.figures.plate import BEST, OFFSPRING, PAPER, PARENTS, Plate, canvas, dots
from neuroopt.theory.formulas import expected_minimum

STATISTICS = ("mean", "spread", "minimum")
PREDICTIONS = {"paper": ("the paper's formulas", PAPER, "--"), "corrected": ("corrected", "navy", "-")}


class _Measured:
    """Arrays run over instances, then gammas where they vary, then STATISTICS."""

    def __init__(self, journal: Journal) -> None:
        records, case = journal.records(), journal.study.cases[0]
        self.gammas, self.samples, self.degree = np.array(case["gammas"]), case["samples"], case["degree"]
        self.parents = np.array([record["parents"] for record in records])
        self.offspring = np.array([record["offspring"] for record in records])
        self.pairs = [Parents(np.array(r["shares"]), r["distance"], tuple(r["best_two"])) for r in records]
        self.norms = np.array([[pair.norm(gamma) for gamma in self.gammas] for pair in self.pairs])
        self.nearest_best = int(np.abs(self.gammas - best_gamma(self.degree)).argmin())

    def table(self) -> dict[str, Any]:
        parents = np.tile(self.parents.mean(axis=0), (len(self.gammas), 1)).T
        means, deviations = self.offspring.mean(axis=0).T, self.offspring.std(axis=0, ddof=1).T
        return {
            "gamma": self.gammas,
            "norm_l": self.norms.mean(axis=0),
            "parent_mean": parents[0],
            "parent_spread": parents[1],
            "parent_min": parents[2],
            "offspring_mean": means[0],
            "offspring_mean_sd": deviations[0],
            "offspring_spread": means[1],
            "offspring_min": means[2],
            "offspring_min_sd": deviations[2],
        }

    def predicted(self, gamma: float, formula: str) -> NDArray[np.float64]:
        return np.array([astuple(pair.predict(gamma, self.samples, formula)) for pair in self.pairs])

    def peak(self) -> int:
        return int(self.offspring[:, :, 2].mean(axis=0).argmin())

    def finding(self) -> str:
        peak, uniform = (plate.speed_up(self.parents, self.offspring[:, at]) for at in (self.peak(), -1))
        return (
            f"speed-up {peak[0]:.2f} +- {peak[1]:.2f} at its peak, gamma = {self.gammas[self.peak()]:g}; "
            f"{uniform[0]:.2f} +- {uniform[1]:.2f} at 0.5"
        )

    def panels(self, compared: int) -> tuple[Figure, list[Axes]]:
        figure = canvas(10, 7.5)
        *panels, last = figure.subplots(2, 2).ravel()
        for k, axes in enumerate(panels):
            axes.axhline(self.parents[:, k].mean(), color=PARENTS, label="parents")
            dots(axes, self.gammas, self.offspring[:, :, k], OFFSPRING, "offspring")
            axes.set(xlabel="gamma", ylabel=f"{STATISTICS[k]} of the costs")
        bound = self.parents[:, 0] + np.sqrt(2) * (self.parents[:, 2] - self.parents[:, 0])
        panels[2].axhline(bound.mean(), color=BEST, linestyle=":", label="quadratic speed-up")
        plate.compare_minima(last, self.parents, self.offspring[:, compared])
        last.set_title(f"gamma = {self.gammas[compared]:g}", fontsize="medium")
        return figure, panels


def fig3b(journal: Journal) -> Plate:
    measured, figure = _Measured(journal), canvas(7.5, 5)
    axes, gammas, best = figure.subplots(), np.linspace(0, 0.5, 101), best_gamma(measured.degree)
    dots(axes, measured.gammas, measured.norms, OFFSPRING, "measured")
    axes.plot(
        gammas, [typical_norm(gamma, measured.degree) for gamma in gammas], color=PAPER, label="large N"
    )
    axes.plot(
        [0, best, best], [BEST_NORM, BEST_NORM, 0], ":", color=BEST, label=f"1/√2 at gamma = {best:.3f}"
    )
    axes.set(xlabel="gamma", ylabel="the norm of l", ylim=(0, 1.05))
    axes.legend()
    found = np.mean([pair.best_gamma() for pair in measured.pairs])
    return Plate(
        figure, measured.table(), f"|l| is 1/sqrt 2 at gamma = {found:.3f}; large N gives {best:.3f}"
    )


def fig3c(journal: Journal) -> Plate:
    measured = _Measured(journal)
    figure, panels = measured.panels(measured.nearest_best)
    for formula, (label, colour, style) in PREDICTIONS.items():
        lines = np.array([measured.predicted(gamma, formula).mean(axis=0) for gamma in measured.gammas]).T
        for axes, line in zip(panels, lines, strict=True):
            axes.plot(measured.gammas, line, style, color=colour, label=label)
    figure.legend(*panels[2].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return Plate(figure, measured.table(), measured.finding())


def fig3d(journal: Journal) -> Plate:
    measured, records, figure = _Measured(journal), journal.records(), canvas(7.5, 5)
    axes, costs, at = figure.subplots(), (BINS[1:] + BINS[:-1]) / 2, measured.nearest_best
    gamma, area = measured.gammas[at], measured.samples * np.diff(BINS)
    parents = np.mean([record["parent_counts"] for record in records], axis=0) / area
    offspring = np.mean([record["offspring_counts"][at] for record in records], axis=0) / area
    axes.stairs(parents, BINS, fill=True, color=PARENTS, alpha=0.35, label="parents")
    axes.stairs(offspring, BINS, fill=True, color=OFFSPRING, alpha=0.5, label=f"offspring, gamma = {gamma:g}")
    axes.plot(costs, norm.pdf(costs), color=PARENTS, label="unit Gaussian")
    for formula, (label, colour, style) in PREDICTIONS.items():
        means, spreads, _ = measured.predicted(gamma, formula).T
        axes.plot(
            costs, norm.pdf(costs[:, None], means, spreads).mean(axis=1), style, color=colour, label=label
        )
    axes.set(xlabel="cost (standardised)", ylabel="density, pooled over instances", xlim=(-6.5, 5))
    axes.legend()
    mean, spread, _ = measured.offspring[:, at].mean(axis=0)
    table = {"cost": costs, "parent_density": parents, "offspring_density": offspring}
    return Plate(
        figure, table, f"at gamma = {gamma:g} offspring have mean {mean:.2f} and spread {spread:.2f}"
    )


def fig3e(journal: Journal) -> Plate:
    """The formulas know nothing of descent, so |l| is estimated from the measured means, as in the paper."""
    measured = _Measured(journal)
    figure, panels = measured.panels(measured.peak())
    mean, spread, minimum = measured.parents.mean(axis=0)
    means = measured.offspring[:, :, 0].mean(axis=0)
    spreads = spread * np.sqrt(1 - np.clip((means - mean) / (minimum - mean), 0, 1) ** 2)
    lines = spreads, means + spreads * expected_minimum(measured.samples)
    for axes, line in zip(panels[1:], lines, strict=True):
        axes.plot(measured.gammas, line, "--", color=PAPER, label="theorem, from the measured mean")
    figure.legend(*panels[2].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return Plate(figure, measured.table(), measured.finding())
