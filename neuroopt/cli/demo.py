"""`neuroopt demo`."""

import argparse
import random
from pathlib import Path

import numpy as np

from neuroopt.cli.common import describe, describe_work, print_rows
from neuroopt.problem import Clause, Problem
from neuroopt.search.solve import solve

HELP = "Solve a built-in problem with a known optimum, replay it in Brian2, and save a picture."
VARIABLES, CLAUSES = 100, 430
SWEEPS, REPLICAS = 180, 24
TEMPERATURES = 1.0, 0.1
"""From hotter than the problem needs, so that the picture shows the whole fall."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot", type=Path, default=Path("neuroopt-demo.png"), metavar="FILE", help="the picture"
    )
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")


def run(arguments: argparse.Namespace) -> int:
    from neuroopt import plotting

    plotting.check_path(arguments.plot)
    problem = planted_formula()
    result = solve(
        problem,
        seed=arguments.seed,
        sweeps=SWEEPS,
        replicas=REPLICAS,
        temperatures=TEMPERATURES,
        crossover="biased",
        record=True,
    )
    # Brian2's numpy target compiles nothing, and is quick enough for so short a run.
    replay = solve(problem, backend="brian2:numpy", config=result.config, record=True)
    assert result.recording is not None and replay.recording is not None
    agree = np.array_equal(result.recording.spikes, replay.recording.spikes)
    agree &= result.attractors == replay.attractors
    title = f"A spiking network in Brian2 brings down the false clauses of a {VARIABLES}-variable formula"
    plotting.save(plotting.raster(problem, replay, title), arguments.plot)
    verdict = "but the optimum is 0" if result.objective else "which is the known optimum"
    same = f"all {len(replay.recording):,} spikes and the stored attractors agree with the engine's"
    print_rows(
        {
            "problem": f"3-SAT around a hidden solution: {describe(problem)}",
            "objective": f"{result.objective} false clauses, {verdict}",
            "work": describe_work(result),
            "Brian2": f"replayed the run: {same if agree else 'it DIFFERS from the engine'}",
            "picture": str(arguments.plot),
        }
    )
    return int(result.objective != 0 or not agree)


def planted_formula() -> Problem:
    """Random clauses that hold at a hidden assignment and at its opposite, which hides both from descent."""
    rng = random.Random(0)
    hidden = [rng.random() < 0.5 for _ in range(VARIABLES)]
    clauses: list[Clause] = []
    while len(clauses) < CLAUSES:
        signs = {variable: rng.random() < 0.5 for variable in rng.sample(range(VARIABLES), 3)}
        if len({sign == hidden[variable] for variable, sign in signs.items()}) == 2:
            clauses.append(Clause([v for v in signs if signs[v]], [v for v in signs if not signs[v]]))
    return Problem.from_terms((clause, 1) for clause in clauses)
