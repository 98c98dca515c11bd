"""How soon default settings reach the best known value of each file, tours and the G-set aside."""

from fnmatch import fnmatch
from statistics import median

import neuroopt
from benchmarks.common import Settings, table
from neuroopt.formats import load, parse

ELSEWHERE = ("gset", "tsp")


def run(settings: Settings) -> None:
    seconds = settings.seconds or 10
    rows = [
        row
        for row in settings.rows("best_known.csv")
        if row["best_known"]
        and not row["file"].startswith(ELSEWHERE)
        and any(fnmatch(row["file"].rpartition("/")[2], each) for each in settings.patterns or ["*"])
    ]
    table(
        f"Seconds to the best known value, with a limit of {seconds:g} s ({settings.seeds} seeds)",
        ["File", "Format", "Best known", "Reached", "Median", "Slowest", "Worst objective"],
        (_row(settings, row, seconds) for row in rows),
    )


def _row(settings: Settings, row: dict[str, str], seconds: float) -> list[str]:
    sense = row["sense"] if row["format"] == "qbsolv" else None  # That format does not state its sense.
    problem, format = parse(load(settings.folder / row["file"]), None, sense, int(row["index"] or 1))
    best = float(row["best_known"])
    results = [
        neuroopt.solve(problem, seed=seed, target=best, time_limit=seconds) for seed in range(settings.seeds)
    ]
    reached = [result.feasible and problem.sign * (result.objective - best) <= 0 for result in results]
    times = [result.elapsed if hit else float("inf") for result, hit in zip(results, reached, strict=True)]
    worst = max(results, key=lambda result: (not result.feasible, problem.sign * result.objective))
    return [
        f"{row['file'].rpartition('/')[2]} {row['index']}".strip(),
        format,
        f"{best:.10g}",
        f"{sum(reached)} of {len(results)}",
        *(f"{time:.2f}" if time < float("inf") else "missed" for time in (median(times), max(times))),
        f"{worst.objective:.10g}" if worst.feasible else "infeasible",
    ]
