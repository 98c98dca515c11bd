"""Lava's time to a target, its ticks and its memory, and what rounding the weights costs. Needs Linux.

`python -m benchmarks.lava_runs` prints the last of those alone, which needs neither Lava nor a quiet machine.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import combinations
from pathlib import Path
from statistics import mean, median
from time import perf_counter
from typing import Any

import numpy as np
import psutil

import neuroopt
from benchmarks.common import Settings, table, timed
from benchmarks.scale import command
from neuroopt.backends.protocol import Setup, Span
from neuroopt.network.epoch import Epoch, Segment

CUTS = {"G11": (556, 60), "G1": (11_550, 120)}
"""The target and the time limit. A formula's are 0 false clauses and 60 s."""
USUAL = (*CUTS, "uf20-*", "uf50-*")
SPINS, SWEEPS = 200, 1000


def run(settings: Settings) -> None:
    table(
        f"The whole command until it reaches the target, start-up included (runs: {settings.seeds})",
        ["Instance", "Back end", "Target", "Reached", "Median seconds", "Most seconds", "Peak MB"],
        (_to_target(path, backend, settings) for path, backend in _cases(settings, USUAL)),
    )
    seconds = settings.seconds or 5
    table(
        f"Lava's pace, and the seconds that a time limit of {seconds:g} really takes",
        ["Instance", "Back end", "Replicas", "Ticks a sweep", "Ticks a second", "Start-up", "Seconds"],
        (_pace(path, backend, seconds) for path, backend in _cases(settings, (*CUTS, "uf50-01*"))),
    )
    table("`neuroopt map`", ["Instance", "Seconds", "Cores"], map(_map, settings.files(["G81"])))
    widths(settings.seeds)


def widths(seeds: int = 3) -> None:
    pairs = list(combinations(range(SPINS), 2))
    couplings = np.random.default_rng(0).normal(size=len(pairs)) / SPINS**0.5
    problem = neuroopt.Problem.from_ising({}, dict(zip(pairs, couplings.tolist(), strict=True)))

    def row(bits: int | None) -> list[Any]:
        results = [
            neuroopt.solve(problem, seed=seed, sweeps=SWEEPS, weight_bits=bits) for seed in range(seeds)
        ]
        means = (mean(getattr(each, name) for each in results) for name in ("network_objective", "objective"))
        return [bits or "not set", *(f"{value:.2f}" for value in means)]

    table(
        f"{SPINS} spins with normal couplings, minimised in {SWEEPS:,} sweeps (mean of {seeds} seeds)",
        ["`weight_bits`", "`network_objective`", "`objective`"],
        map(row, [*range(2, 9), None]),
    )


def _cases(settings: Settings, usual: tuple[str, ...]) -> Iterator[tuple[Path, str]]:
    for path in settings.files(usual):
        if path.name in CUTS or path.suffix == ".cnf":
            yield path, "lava"
        if path.name in CUTS:
            yield path, "lava:stock"


def _to_target(path: Path, backend: str, settings: Settings) -> list[Any]:
    target, limit = CUTS.get(path.name, (0, 60))
    flags = ["--backend", backend, "--target", target, "--time-limit", limit, "--json"]

    runs = [_watched("solve", path, *flags, "--seed", seed) for seed in range(settings.seeds)]
    seconds, megabytes, results = zip(*runs, strict=True)
    reached = f"{sum(result['stop_reason'] == 'target' for result in results)} of {len(runs)}"
    times = f"{median(seconds):.1f}", f"{max(seconds):.1f}"
    return [path.name, backend, target, reached, *times, f"{max(megabytes):.0f}"]


def _watched(*arguments: Any) -> tuple[float, float, Any]:
    """A command's seconds, the peak megabytes of all its processes, and its JSON."""
    started, peak = perf_counter(), 0.0
    with tempfile.TemporaryFile() as output:
        with subprocess.Popen(
            [sys.executable, "-m", "neuroopt", *map(str, arguments)], stdout=output
        ) as child:
            while child.returncode is None:
                peak = max(peak, _megabytes(child.pid))
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.5)
        output.seek(0)
        return perf_counter() - started, peak, json.load(output)


def _megabytes(process: int) -> float:
    """Of a process and its descendants, with shared pages counted once."""
    try:
        root = psutil.Process(process)
        return sum(each.memory_full_info().pss for each in [root, *root.children(recursive=True)]) / 1e6
    except psutil.Error:  # One has just ended.
        return 0


def _pace(path: Path, backend: str, seconds: float) -> list[Any]:
    from neuroopt.backends.lava.backend import Lava, StockLava

    problem = neuroopt.read(path)
    result = neuroopt.solve(problem, backend=backend, seed=0, time_limit=seconds)
    network = neuroopt.Network.from_problem(problem)
    setup = Setup(network, 0, result.replicas, 16, np.zeros((0, network.neurons), np.uint8))
    epoch = Epoch(schedule=(Segment.between(1, 0.2, 400 // network.colour_count + 1),))
    with closing((Lava if backend == "lava" else StockLava)(setup)) as lava:
        taken = timed(lava.run, setup.at_rest(), [Span.whole(0, epoch)])
    ticks = lava.wiring(network).ticks * network.colour_count
    times = f"{lava.startup:.1f}", f"{result.elapsed:.1f}"
    return [path.name, backend, result.replicas, ticks, f"{lava.ticks / taken:.0f}", *times]


def _map(path: Path) -> list[Any]:
    seconds, _, output = command("map", path, "--json")
    return [path.name, f"{seconds:.1f}", json.loads(output)["cores"]]


if __name__ == "__main__":
    widths()
