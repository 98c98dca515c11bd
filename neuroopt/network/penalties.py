"""The penalties that a problem's constraints start with, and the ladder on which they move."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from neuroopt.network.lowering import lower
from neuroopt.network.scaling import choose_scale
from neuroopt.problem.problem import Problem

Penalties = NDArray[np.float64]
NEXT_RUNG = 1.05
"""A factor that rounds up to one step."""


@dataclass(frozen=True, eq=False)
class Ladder:
    """The rungs are ... 0.75, 1, 1.5, 2, 3, 4 ... of the objective's unit, which keeps lanes narrow."""

    unit: float
    first: Penalties
    """For each constraint, just above what its variables are worth for each unit of their weight."""
    highest: float
    """At this penalty, any feasible state costs less than any infeasible one."""

    @classmethod
    def of(cls, problem: Problem) -> "Ladder":
        sizes = lower(problem).sizes
        unit = 1 / choose_scale(sizes, None)
        if problem.rows is None:
            return cls(unit, np.zeros(0), unit)
        stakes = np.maximum(sizes.stakes, unit)
        members = abs(problem.rows.helpers.weights)
        stakes = np.r_[stakes, members @ stakes / np.diff(members.indptr)]
        weights = abs(problem.rows.sums.weights)
        worth = np.maximum(weights.sign() @ stakes, unit) / np.maximum(weights @ np.ones(len(stakes)), 1)
        return cls(
            unit,
            _rung(NEXT_RUNG * worth / unit) * unit,
            float(_rung(sizes.reals @ sizes.ranges / unit + 1) * unit),
        )

    def scaled(self, penalties: Penalties, factors: float | NDArray[np.float64]) -> Penalties:
        """Each penalty times its factor, rounded up to a rung, and no higher than is of any use."""
        return np.minimum(
            _rung(penalties * factors / self.unit) * self.unit, np.maximum(self.highest, penalties)
        )


def _rung(values: NDArray[np.float64]) -> NDArray[np.float64]:
    fractions, exponents = np.frexp(values)
    return np.ldexp(np.ceil(4 * fractions - 1e-9) / 4, exponents)
