"""What the crossover adds: the default beside simpler schemes, with one pilot and equal sweeps and replicas.

Each run is on a fresh instance. Its gap is to the best cost that any scheme found, or that the default
found with four times the sweeps. No clock is involved, so the table repeats exactly.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import neuroopt
from benchmarks.common import Settings, table
from benchmarks.families import FAMILIES
from neuroopt import Problem, Result, theory

RUNS, REPLICAS = 20, 32
SPARSE_SWEEPS, DENSE_SWEEPS = 2000, 300
"""A dense problem is small, and needs a small budget to leave a gap."""
SCHEMES = ("default", "one long anneal", "restarts", "mutation", "uniform", "paper's gamma")


def run(settings: Settings) -> None:
    table(
        f"Mean gap, with its 95% interval, over {RUNS} instances with {REPLICAS} replicas",
        ["Family", "Sweeps", *SCHEMES, "Default over best rival", "Default less best rival"],
        (_row(name, make) for name, make in FAMILIES.items() if settings.wants(name)),
    )


def _row(name: str, make: Callable[[int], Problem]) -> list[str]:
    sweeps = DENSE_SWEEPS if name.startswith("dense") else SPARSE_SWEEPS
    gaps = np.array([_gaps(make(1000 + seed), seed, sweeps) for seed in range(RUNS)]).T
    rival = min(gaps[1:], key=np.mean)
    ratio = f"{gaps[0].mean() / rival.mean():.2f}" if rival.any() else ""
    return [name, str(sweeps), *map(_interval, gaps), ratio, _interval(gaps[0] - rival)]


def _gaps(problem: Problem, seed: int, budget: int) -> list[float]:
    def solve(sweeps: int = budget, seed: int = seed, **options: Any) -> Result:
        return neuroopt.solve(problem, seed=seed, sweeps=sweeps, replicas=REPLICAS, threads=1, **options)

    default = solve()
    results = [
        default,
        _anneals(problem, default, 1, budget),
        _anneals(problem, default, 10, budget // 10),
        solve(crossover="biased", gamma=0),
        solve(crossover="uniform"),
        solve(crossover="biased", gamma=float(theory.best_gamma(problem.degree))),
    ]
    best = min(each.objective for each in (*results, solve(4 * budget, seed + RUNS)))
    return [each.objective - best for each in results]


def _anneals(problem: Problem, like: Result, count: int, sweeps: int) -> Result:
    """From random states alone, over the temperatures that the pilot of `like` found."""
    stage = like.config["stages"][0]
    lines = stage["epochs"][0]["schedule"]
    schedule = [[hot, cold, sweeps // len(lines), shift] for hot, cold, _, shift in lines]
    stages = [stage | {"epochs": [{"schedule": schedule, "repeats": count}]}]
    return neuroopt.solve(problem, config=like.config | {"stages": stages}, threads=1)


def _interval(values: Any) -> str:
    return f"{values.mean():.3g} ± {stats.t.ppf(0.975, len(values) - 1) * stats.sem(values):.2g}"
