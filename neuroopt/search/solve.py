"""`solve`: tune, plan, run and report."""

import math
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

import numpy as np

from neuroopt.backends.protocol import Setup
from neuroopt.network.config import Config
from neuroopt.network.epoch import unpack_rows
from neuroopt.network.network import build, check_problem
from neuroopt.problem.problem import Problem
from neuroopt.search import defaults
from neuroopt.search.clock import Clock
from neuroopt.search.driver import Driver
from neuroopt.search.fitting import check_fit, fitted
from neuroopt.search.interrupts import stop_requests
from neuroopt.search.options import Options, seed_or_drawn, starting_states, thread_count
from neuroopt.search.pilot import Cooling, find_cooling
from neuroopt.search.plan import Plan
from neuroopt.search.report import report
from neuroopt.search.result import Progress, Result
from neuroopt.search.run import Run


def solve(
    problem: Problem,
    *,
    backend: str = "numba",
    seed: int | None = None,
    sweeps: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    replicas: int | None = None,
    threads: int | None = None,
    crossover: str = "auto",
    gamma: float | None = None,
    temperatures: tuple[float, float] | None = None,
    memory: int | None = None,
    initial: Any = None,
    weight_bits: int | None = None,
    config: Mapping[str, Any] | None = None,
    record: bool | int = False,
    callback: Callable[[Progress], Any] | None = None,
) -> Result:
    """Search for the best assignment. With no options it tunes itself and stops within seconds.

    Args:
        problem: What to solve.
        backend: What runs the network. All back ends give the same spikes.
        seed: Left out, one is drawn and reported.
        sweeps: Noisy sweeps of each replica in all; quenches and the pilot are extra.
        time_limit: Seconds to fill, tuning included and compilation not.
        target: Stop on reaching this objective.
        replicas: Copies of the state network.
        threads: Cores to use. They change no spike.
        crossover: "auto", "biased", "uniform" or "none".
        gamma: Parent two's share of an offspring's bits.
        temperatures: `(hot, cold)` in the objective's units, in place of the tuned range.
        memory: How many attractors to keep.
        initial: An assignment, or several, to start from. The result is never worse.
        weight_bits: Round the synapses to this many signed bits.
        config: A result's `config`, to replay that run.
        record: Keep the first two million spikes, or this many, in `result.recording`.
        callback: Called with a `Progress` after each block. Returning True stops the run.

    Raises:
        InputError: An option makes no sense, or the config is not this problem's.
    """
    keywords = {name: value for name, value in locals().items() if name != "problem"}
    check_problem(problem)
    options = Options(**keywords).checked()
    return _search(problem, options) if config is None else _replay(problem, options)


def _search(problem: Problem, options: Options) -> Result:
    starts = starting_states(problem, options.initial, options.replicas)
    clock = Clock(options.time_limit, options.backend)
    network = fitted(problem, options.weight_bits, options.backend)
    replicas, slots = defaults.replicas(network, options, len(starts)), options.memory or defaults.SLOTS
    setup = Setup(
        network, seed_or_drawn(options.seed), replicas, slots, starts, thread_count(options.threads)
    )
    least, most = defaults.budget(network, options)
    if options.temperatures is None:
        cooling = find_cooling(network, setup.seed, defaults.pilot_work(network, options), clock)
    else:
        cooling = Cooling.between(*(network.scale * end for end in options.temperatures))
    plan = Plan(cooling, network.neurons, defaults.gamma(options), given=bool(len(starts)))

    with closing(Run(options.backend, setup, clock, options.record)) as run, stop_requests() as interrupted:
        driver = Driver(run, interrupted, most, options.target, options.callback)
        reason = None
        while reason is None:
            run.extend(plan.next_round(_sweeps_left(driver)))
            reason = driver.drain()
            if reason is None and (run.sweeps >= most or (run.sweeps >= least and _confirmed(driver))):
                reason = "sweeps"
        run.halt()
        return report(run, driver.trace, reason)


def _sweeps_left(driver: Driver) -> int:
    left = driver.sweeps - driver.run.sweeps
    if math.isinf(driver.clock.limit):
        return int(left)
    if not driver.pace.effort:
        return int(min(left, defaults.first_guess(driver.run.setup, driver.seconds_left)))
    # Plan a little short: what remains goes to more offspring, whereas an anneal that is cut off is wasted.
    return int(max(min(left, 0.9 * driver.pace.affordable(driver.seconds_left)), 1))


def _confirmed(driver: Driver) -> bool:
    """Whether enough independent anneals have just ended at the best cost to call the problem easy."""
    hits = (driver.random_costs == driver.run.state.memory.costs.min()).sum()
    return bool(hits > defaults.CONFIRMING_SHARE * len(driver.random_costs))


def _replay(problem: Problem, options: Options) -> Result:
    config = Config.from_dict(options.config, problem)
    clock = Clock(backend=options.backend)
    networks = [build(problem, scale=stage.scale) for stage in config.stages]
    for network in networks:
        check_fit(network, options.backend)
    starts = np.zeros((len(config.starts), len(problem.variables)), np.uint8)
    if starts.size:
        starts = unpack_rows(b"".join(config.starts), *starts.shape)
    setup = Setup(
        networks[0], config.seed, config.replicas, config.memory, starts, thread_count(options.threads)
    )
    total = sum(epoch.sweeps * epoch.repeats for stage in config.stages for epoch in stage.epochs)

    with closing(Run(options.backend, setup, clock, options.record)) as run, stop_requests() as interrupted:
        driver = Driver(run, interrupted, total, callback=options.callback)
        for stage, network in zip(config.stages, networks, strict=True):
            if network is not run.network:
                run.restage(network)
            run.extend(stage.epochs)
            if reason := driver.drain(config.stop if network is networks[-1] else None):
                break
        run.halt()
        return report(run, driver.trace, reason or "sweeps")
