"""The search loop: tune, then plan a round, run it and adapt, until there is a reason to stop."""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from neuroopt.backends.protocol import Setup
from neuroopt.errors import InputError
from neuroopt.files import check_writable
from neuroopt.network.network import Network
from neuroopt.network.penalties import Ladder
from neuroopt.problem.problem import Problem
from neuroopt.search import checkpoint, defaults
from neuroopt.search.answers import Archive, judge, reaches
from neuroopt.search.checkpoint import Checkpoint
from neuroopt.search.clock import Clock
from neuroopt.search.driver import Driver
from neuroopt.search.fitting import fitted
from neuroopt.search.interrupts import stop_requests
from neuroopt.search.options import Options, seed_or_drawn, starting_states, thread_count
from neuroopt.search.penalising import find_penalties, raised
from neuroopt.search.pilot import Cooling, find_cooling
from neuroopt.search.plan import Plan
from neuroopt.search.replay import network_of, setup_of
from neuroopt.search.report import report
from neuroopt.search.result import Result
from neuroopt.search.run import Run

SAVE_SECONDS = 2
SAVE_PAUSE = 10
"""A large state is saved less often: after a pause of this many times what saving takes."""

log = logging.getLogger("neuroopt")


def search(problem: Problem, options: Options) -> Result:
    saved = None
    if options.checkpoint is not None:
        check_writable(options.checkpoint)
        saved = Checkpoint.load(options.checkpoint, problem) if options.checkpoint.exists() else None
    with opened(problem, options, saved) as searching:
        reason = searching.advance()
        searching.run.halt()
        return report(searching.run, searching.archive, searching.driver.trace, reason)


@contextmanager
def opened(problem: Problem, options: Options, saved: Checkpoint | None) -> Iterator["Search"]:
    """A search that is tuned and ready to start, or to go on from where it was saved."""
    starts = starting_states(problem, options.initial, options.replicas)
    options = options if saved is None else replace(options, **saved.resumed(options, starts))
    clock = Clock(options.time_limit, options.backend)
    if saved is None:
        setup, plan = _tuned(problem, options, starts, clock)
    else:
        setup = setup_of(saved.config, network_of(problem, saved.config.stages[-1]), options.threads)
        plan = Plan.from_dict(saved.data["plan"])
    with closing(Run(options.backend, setup, clock, options.record)) as run, stop_requests() as interrupted:
        searching = Search(options, run, plan, interrupted)
        if saved is not None:
            saved.restore(searching.driver, searching.archive)
        yield searching


def _tuned(problem: Problem, options: Options, starts: NDArray[np.uint8], clock: Clock) -> tuple[Setup, Plan]:
    seed = seed_or_drawn(options.seed)
    penalties = None
    if problem.rows is not None:
        work = defaults.penalty_work(options)
        penalties = find_penalties(problem, problem.rows, Ladder.of(problem), seed, work, clock)
    network = fitted(problem, options.weight_bits, options.backend, penalties=penalties)
    replicas, slots = defaults.replicas(network, options, len(starts)), options.memory or defaults.SLOTS
    setup = Setup(network, seed, replicas, slots, starts, thread_count(options.threads))
    return setup, defaults.plan(network, options, _cooling(network, options, seed, clock), bool(len(starts)))


class Search:
    def __init__(self, options: Options, run: Run, plan: Plan, interrupted: threading.Event) -> None:
        self.options, self.run, self.plan, self.problem = options, run, plan, run.network.source
        self.least, self.most = defaults.budget(run.network, options)
        self.driver = Driver(run, interrupted, self.most, options.target, options.callback)
        self.archive = Archive(self.problem, run.setup.slots)
        self.next_save = 0.0

    def advance(self) -> str:
        """Run until there is a reason to stop, and return it."""
        run, reason = self.run, None
        if run.epochs:  # It was resumed.
            reason = "target" if self.driver.target_stored() else self._end_round()
        while reason is None:
            run.extend(self.plan.next_round(run, self._sweeps_left(), self.driver.mixing_sweeps))
            reason = self._end_round()
        self._save(now=True)
        return reason

    def _end_round(self) -> str | None:
        return self.driver.drain(after_block=self._save) or self._review()

    def _save(self, now: bool = False) -> None:
        clock, path = self.run.clock, self.options.checkpoint
        if path is None or not (now or clock.elapsed >= self.next_save):
            return
        started = clock.elapsed
        try:
            checkpoint.save(path, checkpoint.snapshot(self.options, self.driver, self.plan, self.archive))
        except InputError as error:
            log.warning("%s; the run goes on", error)
        self.next_save = clock.elapsed + max(SAVE_SECONDS, SAVE_PAUSE * (clock.elapsed - started))

    def _sweeps_left(self) -> int:
        driver = self.driver
        left = self.most - self.run.sweeps
        if math.isfinite(driver.clock.limit) and not driver.pace.effort:
            left = min(left, defaults.first_guess(self.run.setup, driver.seconds_left))
        elif math.isfinite(driver.clock.limit):
            # Plan a little short: the rest goes to more offspring, but an anneal cut off is wasted.
            left = min(left, 0.9 * driver.pace.affordable(driver.seconds_left))
        # With constraints, always keep some back, in case the penalties prove too low.
        return max(int(left / 2 if self.problem.constraints and left > 16 else left), 1)

    def _review(self) -> str | None:
        """After a round: a reason to stop, or else what it teaches."""
        run, target, sound = self.run, self.options.target, True
        if self.problem.constraints:
            self.archive.collect(run)
            self.driver.note(self.archive.answers[0])
            if target is not None and reaches(self.problem, self.archive.answers[0], target):
                return "target"
            sound = judge(self.problem, run.state.memory.states[run.state.memory.costs.argmin()]).feasible
        if run.sweeps >= self.most or (run.sweeps >= self.least and sound and self._confirmed()):
            return "sweeps"
        if self.driver.seconds_left <= 0:
            return "time_limit"
        self.plan.learn(run)
        if self.problem.constraints:
            run.restage(run.network if sound else self._stricter())
        return None

    def _confirmed(self) -> bool:
        """Whether enough independent anneals have just ended at the best cost to call the problem easy."""
        costs = self.driver.random_costs
        return bool(
            (costs == self.run.state.memory.costs.min()).sum() > defaults.CONFIRMING_SHARE * len(costs)
        )

    def _stricter(self) -> Network:
        """The network with higher penalties for what its best state breaks."""
        run, problem, options, best = self.run, self.problem, self.options, self.archive.answers[0]
        assert problem.rows is not None
        cheat = judge(problem, run.state.memory.states[run.state.memory.costs.argmin()])
        lead = float(best.rank[2] - cheat.rank[2]) if best.feasible else None
        excess = problem.rows.excess(cheat.bits[None])[0]
        again = bool(run.stages) and run.stages[0].penalties != tuple(run.network.penalties.tolist())
        penalties = raised(Ladder.of(problem), run.network.penalties, excess, lead, again)
        if (penalties == run.network.penalties).all():
            return run.network
        network = fitted(problem, options.weight_bits, options.backend, penalties=penalties)
        if run.clock.left > run.clock.elapsed and not best.feasible:
            self.plan.cooling = _cooling(network, options, run.setup.seed, run.clock, share=0.2)
        else:
            self.plan.cooling = self.plan.cooling.scaled(network.scale / run.network.scale)
        return network


def _cooling(network: Network, options: Options, seed: int, clock: Clock, share: float = 1) -> Cooling:
    if options.temperatures is not None:
        return Cooling.between(*(network.scale * end for end in options.temperatures))
    return find_cooling(network, seed, share * defaults.pilot_work(network, options), clock)
