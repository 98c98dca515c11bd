"""How soon default settings reach the best known value, on two threads."""

from statistics import median

import neuroopt
from benchmarks.common import Instance, Settings, table

SHORT = ("G1", "G11", "G22", "G43", "uf250*", "labs30")
LONG = ("G14", "G22", "G32", "G35", "G55", "G70", "G81")


def run(settings: Settings) -> None:
    usual = [(SHORT, 5, settings.seeds), (LONG, 60, 1)]
    chosen = (
        [(SHORT, settings.seconds or 5, settings.seeds)] if settings.patterns or settings.seconds else usual
    )
    for names, seconds, seeds in chosen:
        table(
            f"With a limit of {seconds:g} s and the best known value as the target, on two threads",
            ["Instance", "Best known", "Worst result", "Gap", "Runs that reached it", "Median seconds"],
            (_row(each, seconds, seeds) for each in settings.instances(names) if each.best is not None),
        )


def _row(instance: Instance, seconds: float, seeds: int) -> list[str]:
    problem, best = instance.problem, instance.best or 0
    results = [
        neuroopt.solve(problem, seed=seed, time_limit=seconds, target=best, threads=2)
        for seed in range(seeds)
    ]
    worst = max((result.objective for result in results), key=lambda objective: problem.sign * objective)
    gap = 100 * problem.sign * (worst - best) / max(abs(best), 1)
    reached = sum(result.stop_reason == "target" for result in results)
    taken = median(result.elapsed for result in results)
    return [
        instance.name,
        f"{best:.10g}",
        str(worst),
        f"{gap + 0:.3f}%",
        f"{reached} of {seeds}",
        f"{taken:.2f}",
    ]
