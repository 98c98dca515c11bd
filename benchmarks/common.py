"""Finding instances, timing and printing."""

import csv
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from time import perf_counter
from typing import Any

import neuroopt


@dataclass(frozen=True)
class Instance:
    name: str
    problem: neuroopt.Problem
    best: float | None


@dataclass(frozen=True)
class Settings:
    folder: Path
    patterns: Sequence[str] | None
    seeds: int
    seconds: float | None

    def wants(self, name: str) -> bool:
        return not self.patterns or any(fnmatch(name, each) for each in self.patterns)

    def files(self, usual: Sequence[str]) -> list[Path]:
        """Those that were asked for, or else a section's usual ones, or failing those every one."""
        every = sorted((path for path in self.folder.rglob("*") if path.is_file()), key=_natural)
        chosen = [path for path in every if any(fnmatch(path.name, each) for each in self.patterns or usual)]
        return chosen if chosen or self.patterns else every

    def instances(self, usual: Sequence[str]) -> Iterator[Instance]:
        for path in self.files(usual):
            try:
                yield Instance(path.name, neuroopt.read(path), self.best_known(path))
            except neuroopt.InputError as error:
                print(f"skipped {error}", file=sys.stderr)
        optima = {row["N"]: float(row["energy"]) for row in self.rows("labs/labs_optima.csv")}
        for pattern in self.patterns or usual:
            if match := re.fullmatch(r"labs(\d+)", pattern):
                yield Instance(pattern, neuroopt.labs(int(match[1])), optima.get(match[1]))

    def best_known(self, path: Path) -> float | None:
        values = (
            row["best_known"] for row in self.rows("best_known.csv") if self.folder / row["file"] == path
        )
        return next((float(value) for value in values if value), None)

    def rows(self, name: str) -> list[dict[str, str]]:
        path = self.folder / name
        return list(csv.DictReader(path.read_text("utf-8-sig").splitlines())) if path.exists() else []


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> float:
    started = perf_counter()
    function(*arguments, **keywords)
    return perf_counter() - started


def sweeps_to_fill(seconds: float, run: Callable[[int], Any]) -> int:
    """How many sweeps make `run(sweeps)` take this long, its fixed costs included."""
    run(10)
    fixed, sweeps = timed(run, 10), 40
    while (taken := timed(run, sweeps) - fixed) < seconds / 6:
        sweeps *= 3
    return max(int((sweeps - 10) * (seconds - fixed) / taken), 10)


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def _natural(path: Path) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]
