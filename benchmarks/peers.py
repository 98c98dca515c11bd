"""Other solvers behind one interface. Each is given the problem in its own form before any timing."""

from typing import Any, Protocol

import numpy as np
import openjij
from dwave.samplers import SimulatedAnnealingSampler

from benchmarks.forms import polynomial, quadratic_model
from neuroopt import Problem

Range = tuple[float, float]


class Annealer(Protocol):
    name: str

    def anneal(self, sweeps: int, seed: int, temperatures: Range | None = None) -> list[int]:
        """The variables' values after one geometric anneal, over its own range by default."""
        ...

    def own_range(self) -> Range:
        """The temperatures that it picks for itself."""
        ...


def values(samples: Any, problem: Problem) -> list[int]:
    best = samples.first.sample
    return [int(best.get(position, 1)) for position in range(len(problem.variables))]


class DwaveAnnealer:
    name = "dwave annealer"

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, quadratic_model(problem)

    def anneal(self, sweeps: int, seed: int, temperatures: Range | None = None) -> list[int]:
        betas = None if temperatures is None else tuple(1 / np.array(temperatures))
        sampler = SimulatedAnnealingSampler()
        samples = sampler.sample(self.model, beta_range=betas, num_reads=1, num_sweeps=sweeps, seed=seed)
        return values(samples, self.problem)

    def own_range(self) -> Range:
        hot, cold = SimulatedAnnealingSampler().sample(self.model, num_sweeps=2).info["beta_range"]
        return 1 / hot, 1 / cold


class OpenJijHubo:
    name = "OpenJij sample_hubo"

    def __init__(self, problem: Problem) -> None:
        self.problem, self.terms = problem, polynomial(problem)

    def anneal(self, sweeps: int, seed: int, temperatures: Range | None = None) -> list[int]:
        betas = (
            {} if temperatures is None else {"beta_min": 1 / temperatures[0], "beta_max": 1 / temperatures[1]}
        )
        samples = openjij.SASampler().sample_hubo(
            self.terms,
            self.problem.vartype.upper(),
            num_sweeps=sweeps,
            num_reads=1,
            num_threads=1,
            seed=seed,
            **betas,
        )
        return values(samples, self.problem)

    def own_range(self) -> Range:
        samples = openjij.SASampler().sample_hubo(self.terms, self.problem.vartype.upper(), num_sweeps=2)
        return 1 / samples.info["schedule"]["beta_min"], 1 / samples.info["schedule"]["beta_max"]


def annealer(problem: Problem) -> Annealer:
    """The peer that takes this degree."""
    return DwaveAnnealer(problem) if problem.degree <= 2 else OpenJijHubo(problem)
