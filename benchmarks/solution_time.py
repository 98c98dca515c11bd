"""Time to solution at 99% on higher-order problems, beside OpenJij, on one thread.

Runs are repeated for a fixed time. With a mean time t between successes, 99% takes t ln(100). neuroopt runs
with its defaults and a target, tuning included. OpenJij runs at its own temperatures and, free of charge, at
those that neuroopt tuned; each time at the best of three lengths of anneal.
"""

import math
from collections.abc import Iterator
from itertools import count
from time import perf_counter

import openjij

import neuroopt
from benchmarks.common import Instance, Settings, table
from benchmarks.forms import checked, polynomial
from benchmarks.peers import Range
from benchmarks.speed import tuned_range

USUAL = ("uf250*", "labs40")
LENGTHS = (300, 3000, 30_000)
ENOUGH = 30


def run(settings: Settings) -> None:
    table(
        "Seconds to the best known value at 99%, on one thread (successes in brackets)",
        ["Instance", "neuroopt", "OpenJij", "Ratio", "OpenJij at neuroopt's temperatures", "Ratio"],
        (_row(each, settings) for each in settings.instances(USUAL) if each.best is not None),
    )


def _row(instance: Instance, settings: Settings) -> list[str]:
    seconds = settings.seconds or (40 if instance.problem.degree > 3 else 5)
    ours, our_hits = _estimate(_ours(instance, seconds), seconds)
    row = [instance.name, f"{'' if our_hits else 'over '}{ours:.3g} ({our_hits})"]
    for temperatures in (None, tuned_range(neuroopt.Network.from_problem(instance.problem))):
        # The length is picked in a short trial and then measured afresh, so that luck is not counted.
        scores = {sweeps: _score(instance, sweeps, temperatures, seconds / 12) for sweeps in LENGTHS}
        batches = _theirs(instance, min(scores, key=scores.__getitem__), temperatures, 10**6)
        theirs, hits = _estimate((hit for hit, _ in batches), 1.5 * seconds)
        over = "" if hits else "over "
        row += [f"{over}{theirs:.3g} ({hits})", f"{over}{theirs / ours:.1f}" if our_hits else ""]
    return row


def _estimate(runs: Iterator[int], seconds: float) -> tuple[float, int]:
    """With no success, the time that one success would have meant."""
    started, hits = perf_counter(), 0
    while perf_counter() - started < seconds and hits < ENOUGH:
        hits += next(runs)
    return math.log(100) * (perf_counter() - started) / max(hits, 1), hits


def _ours(instance: Instance, seconds: float) -> Iterator[int]:
    problem, terms = instance.problem, polynomial(instance.problem)
    for seed in count():
        result = neuroopt.solve(problem, seed=seed, time_limit=seconds, target=instance.best, threads=1)
        yield checked(terms, problem, result.assignment.array.tolist()) == instance.best


def _theirs(
    instance: Instance, sweeps: int, temperatures: Range | None, first: int
) -> Iterator[tuple[int, float]]:
    """The successes and the best cost of each batch of anneals, which is long beside the call's own cost."""
    problem, terms = instance.problem, polynomial(instance.problem)
    betas = {} if temperatures is None else {"beta_min": 1 / temperatures[0], "beta_max": 1 / temperatures[1]}
    size = {"num_sweeps": sweeps, "num_reads": max(LENGTHS) // sweeps, "num_threads": 1}
    for seed in count(first):
        samples = openjij.SASampler().sample_hubo(terms, problem.vartype.upper(), seed=seed, **size, **betas)
        energies = samples.record.energy
        yield int((energies <= problem.sign * (instance.best or 0) + 1e-9).sum()), float(energies.min())


def _score(
    instance: Instance, sweeps: int, temperatures: Range | None, seconds: float
) -> tuple[float, float]:
    """Lower is better: minus the successes a second, then the best cost."""
    started, batches = perf_counter(), []
    for batch in _theirs(instance, sweeps, temperatures, 0):
        batches.append(batch)
        if perf_counter() - started > seconds:
            break
    return -sum(hits for hits, _ in batches) / (perf_counter() - started), min(cost for _, cost in batches)
