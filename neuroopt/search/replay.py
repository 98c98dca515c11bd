"""A recorded run, made again."""

from contextlib import closing

import numpy as np

from neuroopt.backends.protocol import Setup
from neuroopt.network.config import Config, Stage
from neuroopt.network.epoch import unpack_rows
from neuroopt.network.network import Network, build
from neuroopt.problem.problem import Problem
from neuroopt.search.answers import Archive
from neuroopt.search.clock import Clock
from neuroopt.search.driver import Driver
from neuroopt.search.fitting import check_fit
from neuroopt.search.interrupts import stop_requests
from neuroopt.search.options import Options, thread_count
from neuroopt.search.report import report
from neuroopt.search.result import Result
from neuroopt.search.run import Run


def replay(problem: Problem, options: Options) -> Result:
    config = Config.from_dict(options.config, problem)
    clock = Clock(backend=options.backend)
    kinds = {(stage.scale, stage.penalties): stage for stage in config.stages}
    built = {kind: network_of(problem, stage) for kind, stage in kinds.items()}
    for network in built.values():
        check_fit(network, options.backend)
    networks = [built[stage.scale, stage.penalties] for stage in config.stages]
    total = sum(epoch.sweeps * epoch.repeats for stage in config.stages for epoch in stage.epochs)
    run = Run(options.backend, setup_of(config, networks[0], options.threads), clock, options.record)
    with closing(run), stop_requests() as interrupted:
        driver, archive = (
            Driver(run, interrupted, total, callback=options.callback),
            Archive(problem, config.memory),
        )
        for number, (stage, network) in enumerate(zip(config.stages, networks, strict=True), 1):
            if number > 1:
                archive.collect(run)
                run.restage(network)
            run.extend(stage.epochs)
            if reason := driver.drain(config.stop if number == len(networks) else None):
                break
        run.halt()
        return report(run, archive, driver.trace, reason or "sweeps")


def network_of(problem: Problem, stage: Stage) -> Network:
    return build(problem, scale=stage.scale, penalties=np.array(stage.penalties, float))


def setup_of(config: Config, network: Network, threads: int | None) -> Setup:
    starts = unpack_rows(b"".join(config.starts), len(config.starts), network.neurons)
    return Setup(network, config.seed, config.replicas, config.memory, starts, thread_count(threads))
