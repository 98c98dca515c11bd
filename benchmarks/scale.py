"""The whole command's time and memory, from a small file to a million vertices. Needs Linux or macOS."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import numpy as np

from benchmarks.common import Settings, table

BIG_RUN = ("--sweeps", "20", "--replicas", "32")


def run(settings: Settings) -> None:
    with tempfile.TemporaryDirectory() as folder:
        table("`neuroopt solve` on random graphs", ["Run", "Seconds", "Peak MB"], _rows(Path(folder)))


def command(*arguments: str | Path, **environment: str) -> tuple[float, float, str]:
    """The seconds, peak megabytes and output of one `neuroopt` command."""
    started = perf_counter()
    words = [sys.executable, "-m", "neuroopt", *map(str, arguments)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, env=os.environ | environment, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(words)} failed")
    return perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), output


def _rows(folder: Path) -> Iterator[list[str]]:
    runs = [
        ("first use", 50, ()),
        ("compiled", 50, ()),
        *((" ".join(BIG_RUN), n, BIG_RUN) for n in (10**5, 10**6)),
    ]
    for name, vertices, flags in runs:
        seconds, megabytes, _ = command(
            "solve", _graph(folder, vertices), *flags, NUMBA_CACHE_DIR=str(folder)
        )
        yield [f"{vertices:,} vertices, {3 * vertices:,} edges, {name}", f"{seconds:.1f}", f"{megabytes:.0f}"]


def _graph(folder: Path, vertices: int) -> Path:
    rng, edges, path = np.random.default_rng(0), 3 * vertices, folder / f"graph{vertices}"
    first = rng.integers(0, vertices, edges)
    second = (first + rng.integers(1, vertices, edges)) % vertices
    rows = np.column_stack([first + 1, second + 1, rng.choice([-1, 1], edges)])
    np.savetxt(path, rows, "%d", header=f"{vertices} {edges}", comments="")
    return path
