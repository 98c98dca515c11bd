"""NeuroBench's independent sets up to 2,500 nodes, on one thread. NeuroSA's figures are its authors' own."""

from collections.abc import Iterator
from itertools import groupby

import neuroopt
from benchmarks.common import Settings, table
from benchmarks.families import independent_set

MOST_NODES = 2500


def run(settings: Settings) -> None:
    workloads = [row for row in settings.rows("neurobench_mis.csv") if int(row["nodes"]) <= MOST_NODES]
    table(
        "Independent set sizes, added up over each size's workloads",
        ["Nodes", "Official best", "Workloads that reach it in 1 s", "NeuroSA", "neuroopt in 10 s"],
        _rows(workloads, settings.seconds or 10),
    )


def _rows(workloads: list[dict[str, str]], seconds: float) -> Iterator[list[int | str]]:
    totals = [0] * 4
    for nodes, rows in groupby(workloads, lambda row: int(row["nodes"])):
        results = [_measure(row, seconds) for row in rows]
        official, reached, neurosa, ours = sums = [sum(column) for column in zip(*results, strict=True)]
        totals = [total + part for total, part in zip(totals, sums, strict=True)]
        yield [nodes, official, f"{reached} of {len(results)}", neurosa, ours]
    yield ["All", totals[0], f"{totals[1]} of {len(workloads)}", *totals[2:]]


def _measure(row: dict[str, str], seconds: float) -> tuple[int, int, int, int]:
    """Below the largest size a run stops on matching NeuroSA, so our total is a lower bound."""
    nodes, official, neurosa = (int(row[name]) for name in ("nodes", "official_best", "neurosa_best"))
    problem = independent_set(int(row["seed"]), nodes, float(row["density"]))
    quick = neuroopt.solve(problem, seed=0, time_limit=1, target=official, threads=1)
    target = neurosa if nodes < MOST_NODES else None
    full = neuroopt.solve(problem, seed=0, time_limit=seconds, target=target, threads=1)
    return -official, quick.objective <= official and quick.elapsed <= 1, -neurosa, -int(full.objective)
