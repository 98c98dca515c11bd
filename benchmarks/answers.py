"""Gap against time: every solver gets the same wall time on one thread."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import mean
from time import perf_counter

from benchmarks.common import Instance, Settings, table
from benchmarks.forms import checked, polynomial
from benchmarks.rivals import SOLVERS

USUAL = ("G*",)
SECONDS = (0.2, 2)


def run(settings: Settings) -> None:
    instances = list(settings.instances(USUAL))
    for seconds in [settings.seconds] if settings.seconds else SECONDS:
        table(
            f"Short of the best known after {seconds:g} s on one thread (mean of {settings.seeds} seeds)",
            ["Instance", "Best known", *SOLVERS],
            _rows(instances, seconds, range(settings.seeds)),
        )


def _rows(instances: list[Instance], seconds: float, seeds: range) -> Iterator[list[str]]:
    shares, times = defaultdict(list), defaultdict(list)
    for instance in instances:
        problem, terms, costs = instance.problem, polynomial(instance.problem), defaultdict(list)
        for name, prepare in SOLVERS.items():
            search = prepare(problem, seconds)
            for seed in seeds if search else ():
                started = perf_counter()
                found = search(seed) if search else []
                times[name].append(perf_counter() - started)
                costs[name].append(problem.sign * checked(terms, problem, found))
        # Where no value is published, the best that any solver found stands in.
        best = min(map(min, costs.values())) if instance.best is None else problem.sign * instance.best
        gaps = {name: mean(each) - best for name, each in costs.items()}
        for name, gap in gaps.items():
            shares[name].append(100 * gap / max(abs(best), 1))
        cells = [f"{gaps[name]:.1f}" if name in gaps else "not run" for name in SOLVERS]
        yield [instance.name, f"{problem.sign * best:.10g}", *cells]
    whole = [name if len(shares[name]) == len(instances) else None for name in SOLVERS]
    yield ["Mean gap", "", *(f"{mean(shares[name]):.3f}%" if name and instances else "" for name in whole)]
    yield ["Mean seconds taken", "", *(f"{mean(times[name]):.2f}" if times[name] else "" for name in SOLVERS)]
