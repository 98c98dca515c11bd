"""The answer that default settings give in a fixed time, beside a peer's, on one thread."""

from statistics import mean

import neuroopt
from benchmarks.common import Instance, Settings, sweeps_to_fill, table
from benchmarks.peers import annealer

USUAL = ("G*", "uf250*", "labs30")


def run(settings: Settings) -> None:
    seconds = settings.seconds or 2
    table(
        f"Objective after {seconds:g} s on one thread (mean of {settings.seeds})",
        ["Instance", "Best known", "neuroopt", "Peer", "Its objective"],
        (_row(instance, seconds, range(settings.seeds)) for instance in settings.instances(USUAL)),
    )


def _row(instance: Instance, seconds: float, seeds: range) -> list[str]:
    problem, peer = instance.problem, annealer(instance.problem)
    ours = [neuroopt.solve(problem, seed=seed, time_limit=seconds, threads=1).objective for seed in seeds]
    sweeps = sweeps_to_fill(seconds, lambda sweeps: peer.anneal(sweeps, 0))
    theirs = [problem.objective(peer.anneal(sweeps, seed)) for seed in seeds]
    best = "" if instance.best is None else f"{instance.best:.10g}"
    return [instance.name, best, f"{mean(ours):.1f}", peer.name, f"{mean(theirs):.1f}"]
