"""Tours beside LKH, on one thread each, and the memory that 10,000 cities take."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import elkai
import numpy as np

from benchmarks.common import Settings, table
from benchmarks.scale import command
from neuroopt import tsp
from neuroopt.tsp.metrics import TSPLIB_METRICS

SECONDS = 10
LKH_RUNS = 10
"""LKH's own default. Like us, it stops early at the optimum; it can overrun its time limit."""
BIG = 10_000
COLUMNS = ["Instance", "Cities", "Optimum", "Mean gap", "Worst gap", "Seconds", "LKH gap", "LKH seconds"]


def run(settings: Settings) -> None:
    seconds = settings.seconds or SECONDS
    title = (
        f"Tours: {settings.seeds} runs that stop at the optimum or after {seconds:g} s, with their mean time"
    )
    table(title, COLUMNS, _rows(settings, seconds))
    with tempfile.TemporaryDirectory() as folder:
        columns = ["Run", "Length", "Seconds in all", "Peak MB"]
        table(f"`neuroopt solve` on {BIG:,} random cities", columns, _big_rows(Path(folder), seconds))


def _rows(settings: Settings, seconds: float) -> Iterator[list[str]]:
    symmetric = []
    for path in settings.files(["*.tsp", "*.atsp"]):
        best = settings.best_known(path)
        if path.suffix not in (".tsp", ".atsp") or best is None:
            continue
        instance = tsp.read(path)
        results = [
            tsp.solve(instance, seed=seed, time_limit=seconds, target=best, threads=1)
            for seed in range(settings.seeds)
        ]
        gaps = [(result.objective or 0) / best - 1 for result in results]
        symmetric += gaps if instance.symmetric else []
        length, taken = _lkh(instance, best, seconds)
        yield [
            *(path.name, f"{len(instance.cities):,}", f"{best:,.0f}"),
            *(f"{statistics.mean(gaps):.3%}", f"{max(gaps):.3%}"),
            f"{statistics.mean(result.elapsed for result in results):.3f}",
            *(f"{length / best - 1:.3%}", f"{taken:.3f}"),
        ]
    if symmetric:
        yield [
            "all symmetric",
            "",
            "",
            f"{statistics.mean(symmetric):.3%}",
            f"{max(symmetric):.3%}",
            "",
            "",
            "",
        ]


def _lkh(instance: tsp.Instance, best: float, seconds: float) -> tuple[float, float]:
    """Through elkai's raw call, since its classes can set neither an optimum nor a distance type."""
    problem = f"TYPE : {'TSP' if instance.symmetric else 'ATSP'}\nDIMENSION : {len(instance.cities)}\n"
    if instance.metric in TSPLIB_METRICS and instance.coordinates is not None:
        problem += _coordinates(instance.metric, instance.coordinates)
    else:
        problem += "EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
        problem += "".join(" ".join(map(str, row)) + "\n" for row in instance.matrix().tolist())
    options = (
        f"RUNS = {LKH_RUNS}\nOPTIMUM = {best:.0f}\nTOTAL_TIME_LIMIT = {seconds}\nPROBLEM_FILE = :stdin:\n"
    )
    started = perf_counter()
    numbers = elkai._elkai.solve_problem(options, problem)
    taken = perf_counter() - started
    return instance.length([instance.cities[number - 1] for number in numbers]), taken


def _coordinates(metric: str, points: np.ndarray) -> str:
    rows = (" ".join(map(str, [number, *point])) for number, point in enumerate(points.tolist(), 1))
    return "\n".join([f"EDGE_WEIGHT_TYPE : {metric}", "NODE_COORD_SECTION", *rows, ""])


def _big_rows(folder: Path, seconds: float) -> Iterator[list[str]]:
    path, points = folder / "random.tsp", np.random.default_rng(0).integers(0, 10**6, (BIG, 2))
    path.write_text(f"TYPE : TSP\nDIMENSION : {BIG}\n{_coordinates('EUC_2D', points)}")
    for flags in ([], ["--time-limit", f"{seconds:g}"]):
        taken, megabytes, output = command("solve", path, "--json", "--seed", "1", "--threads", "1", *flags)
        length = json.loads(output)["objective"]
        yield [" ".join(flags) or "no budget given", f"{length:,}", f"{taken:.1f}", f"{megabytes:.0f}"]
