"""`neuroopt demo`."""

import argparse
import random
from pathlib import Path

from neuroopt.cli.common import describe, describe_work, print_rows
from neuroopt.files import check_writable
from neuroopt.problem import Clause, Problem
from neuroopt.search.solve import solve

HELP = "Solve a built-in problem with a known optimum, and save a picture of the run."
VARIABLES, CLAUSES = 100, 430
SWEEPS = 160


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot", type=Path, default=Path("neuroopt-demo.png"), metavar="FILE", help="the picture"
    )
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")


def run(arguments: argparse.Namespace) -> int:
    from neuroopt.plotting import spikes_and_cost

    check_writable(arguments.plot)
    problem = planted_formula()
    result = solve(problem, seed=arguments.seed, sweeps=SWEEPS, record=True)
    title = f"False clauses of a satisfiable formula in {VARIABLES} variables"
    spikes_and_cost(problem, result, title=title).savefig(arguments.plot, dpi=120)
    verdict = "but the optimum is 0" if result.objective else "which is the known optimum"
    print_rows(
        {
            "problem": f"3-SAT around a hidden solution: {describe(problem)}",
            "objective": f"{result.objective} false clauses, {verdict}",
            "work": describe_work(result),
            "picture": str(arguments.plot),
        }
    )
    return int(result.objective != 0)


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
