"""A tour as bits, for the spiking network."""

import itertools
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from neuroopt.errors import InputError
from neuroopt.problem import Problem, one_hot
from neuroopt.tsp.instance import Instance, Tour, check_instance

MOST_CITIES = 100
"""That many make a million terms."""


class OneHot:
    """The variable `(city, step)` is 1 if the tour is at that city after that many steps.

    The first city is fixed at step 0, so n cities take (n - 1)^2 variables. Constraints give each city
    one step and each step one city; where they hold, the objective of `problem` is the tour's length.
    """

    def __init__(self, instance: Instance) -> None:
        check_instance(instance)
        size = len(instance.cities)
        if not 2 <= size <= MOST_CITIES:
            raise InputError(
                f"the one-hot form takes 2 to {MOST_CITIES} cities, not {size:,}; "
                "without a back end there is no such limit"
            )
        self.instance = instance
        cities, distances = instance.cities, instance.matrix().tolist()
        others, steps = range(1, size), range(1, size)
        terms: list[tuple[tuple[Hashable, ...], Any]] = [
            (((cities[a], s),), 0) for a in others for s in steps
        ]
        terms += [(((cities[a], 1),), distances[0][a]) for a in others]
        terms += [(((cities[a], size - 1),), distances[a][0]) for a in others]
        terms += [
            (((cities[a], step), (cities[b], step + 1)), distances[a][b])
            for a, b in itertools.permutations(others, 2)
            for step in steps[:-1]
        ]
        self.problem = Problem.from_terms(terms).subject_to(
            [one_hot([(city, step) for step in steps], f"city {city} has one step") for city in cities[1:]],
            [one_hot([(city, step) for city in cities[1:]], f"step {step} has one city") for step in steps],
        )

    def tour(self, assignment: Any) -> Tour | None:
        """The tour that an assignment of `problem` stands for, or None if it breaks a constraint."""
        grid = self.problem.encode(assignment).reshape(len(self.instance.cities) - 1, -1)
        if (grid.sum(axis=0) != 1).any() or (grid.sum(axis=1) != 1).any():
            return None
        return self.instance.decode(np.append(0, grid.argmax(axis=0) + 1))

    def assignment(self, tour: Iterable[Hashable]) -> Mapping[Hashable, int]:
        """The assignment that stands for a tour."""
        order = self.instance.canonical(self.instance.encode(tour))
        return self.problem.decode(np.eye(len(order), dtype=np.uint8)[1:, order[1:]].ravel())
