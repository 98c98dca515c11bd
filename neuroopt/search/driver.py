"""Takes a run through its epochs, block by block, and watches for a reason to stop."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from neuroopt.backends.protocol import Report, Span
from neuroopt.network.population import potentials
from neuroopt.problem.coefficients import Number
from neuroopt.problem.descent import savings
from neuroopt.search import report
from neuroopt.search.answers import Answer, judge, polished, reaches
from neuroopt.search.pace import Pace
from neuroopt.search.position import EDGE_EFFORT, effort
from neuroopt.search.result import Progress, TracePoint
from neuroopt.search.run import Run

GRACE_SECONDS = 0.05
"""Work that takes less than this may end after the limit, so that short limits are filled."""
COARSE, DESCENT_STEPS = 1000, 10
MIXING_SWEEPS, CACHED_NEURONS = 2.5, 30_000
"""Until it is timed: what mixing by domains takes a replica, and again for each cacheful of neurons."""


class Driver:
    def __init__(
        self,
        run: Run,
        interrupted: threading.Event,
        sweeps: float,
        target: Number | None = None,
        callback: Callable[[Progress], Any] | None = None,
    ) -> None:
        """`sweeps` is the budget, which may be infinite."""
        self.run, self.interrupted, self.sweeps, self.target, self.callback = (
            run,
            interrupted,
            sweeps,
            target,
            callback,
        )
        self.clock = run.clock
        self.pace = Pace.starting(
            run.backend.block_seconds, run.network.work, timed=np.isfinite(self.clock.limit)
        )
        self.trace: list[TracePoint] = []
        self.costs = np.zeros(0, np.int64)
        """Each replica's cost now."""
        self.random_costs = np.zeros(0, np.int64)
        """What each replica reached in the last epoch that started from random states."""
        self._reporting = self._time_to_report()

    @property
    def seconds_left(self) -> float:
        """Until the run must halt, to quench, store and report in time."""
        return self.clock.left - self._reporting - EDGE_EFFORT * self.pace.mean

    @property
    def mixing_sweeps(self) -> int:
        """The sweeps that take as long as mixing by domains does, if time is what counts."""
        if np.isinf(self.clock.limit) or np.isfinite(self.sweeps):
            return 0
        seconds = self.run.mixing_seconds
        guess = MIXING_SWEEPS * self.run.setup.replicas * max(self.run.network.neurons / CACHED_NEURONS, 1)
        return int(self.pace.affordable(seconds) if seconds else guess)

    def drain(self, stop: int | None = None, after_block: Callable[[], None] | None = None) -> str | None:
        """Run the pending epochs, or to sweep `stop` of the last. If that is cut short, return the reason."""
        run = self.run
        while run.pending and not self._at(stop):
            if run.mixes_next and not run.mix_domains(
                lambda: self.interrupted.is_set() or self.seconds_left <= 0
            ):
                return "interrupted" if self.interrupted.is_set() else "time_limit"
            started, sweeps, best = self.clock.elapsed, run.sweeps, int(run.state.memory.costs.min())
            spans, outcome = run.advance(
                self.pace.next_block(self.seconds_left), self._target_cost(best), stop
            )
            self.pace.measure(sum(map(effort, spans)), self.clock.elapsed - started)
            self._follow(spans, outcome.reports, TracePoint(sweeps, started, best))
            if after_block:
                after_block()
            if reason := self._reason(improved=outcome.reports[-1].best < best):
                return reason
        return None

    def _at(self, stop: int | None) -> bool:
        at = self.run.position
        return stop is not None and at.in_last(self.run.epochs) and at.sweep == stop

    def _target_cost(self, best: int) -> int | None:
        """Pause at each new best that might reach the target, for the host to check it."""
        return (
            None
            if self.target is None
            else min(report.cost_of_target(self.run.network, self.target), best - 1)
        )

    def _reason(self, improved: bool) -> str | None:
        run = self.run
        stop_asked = self.callback is not None and self.callback(self._progress())
        if improved and self.target_stored():
            return "target"
        if self.interrupted.is_set():
            return "interrupted"
        if stop_asked is True or stop_asked is np.True_:
            return "callback"
        return "time_limit" if self.seconds_left <= 0 and (run.pending or run.sweeps < self.sweeps) else None

    def target_stored(self) -> bool:
        network, memory = self.run.network, self.run.state.memory
        if self.target is None or memory.costs.min() > report.cost_of_target(network, self.target):
            return False
        problem, bits = network.source, memory.states[memory.costs.argmin()]
        return reaches(problem, polished(network, [bits], [judge(problem, bits)])[0], self.target)

    def note(self, answer: Answer) -> None:
        """Put a feasible answer in the trace, if it is the best yet."""
        sign = self.run.network.source.sign
        if answer.feasible and (not self.trace or sign * answer.objective < sign * self.trace[-1].objective):
            self.trace.append(TracePoint(self.run.sweeps, self.clock.elapsed, answer.objective))

    def _progress(self) -> Progress:
        seconds = self.clock.elapsed
        fraction = min(max(self.run.sweeps / max(self.sweeps, 1), seconds / self.clock.limit), 1)
        return Progress(self.run.sweeps, seconds, self.trace[-1].objective if self.trace else None, fraction)

    def _follow(self, spans: list[Span], reports: list[Report], before: TracePoint) -> None:
        """Note each improvement. Times within a block are shared out by effort."""
        network, memory = self.run.network, self.run.state.memory
        sweeps, seconds, best = before
        exact = not (network.rounding_error or network.source.constraints)
        self.costs = reports[-1].costs
        for span, statistics in zip(spans, reports, strict=True):
            sweeps += span.end - span.begin
            seconds += self.pace.latest * effort(span)
            if span.closes and span.epoch.source == "random":
                self.random_costs = statistics.costs
            if statistics.best < best and exact:
                self.trace.append(
                    TracePoint(sweeps, seconds, report.objective_of_cost(network, statistics.best))
                )
            best = statistics.best
        if best < before.objective and not exact:
            # The network's cost is not the objective, and only the block's last best state is at hand.
            self.note(judge(network.source, memory.states[memory.costs.argmin()]))

    def _time_to_report(self) -> float:
        if not np.isfinite(self.clock.limit):
            return 0
        network, slots = self.run.network, self.run.setup.slots
        bits = np.ones(network.neurons, np.uint8)
        judge(network.source, bits)  # The first time prepares the coefficients.
        # With constraints the replicas are judged too. Only coarse rounding leaves the host much to descend.
        seconds = (
            self._timed(lambda: judge(network.source, bits))
            * slots
            * (3 if network.source.constraints else 1)
        )
        if network.rounding_error:
            coarse = (COARSE * network.doubts > network.potential_bounds).mean() > 0.5
            seconds += self._timed(lambda: potentials(network, np.tile(bits, (2, 1)))) * slots / 2
            seconds += (
                self._timed(lambda: savings(network.problem, bits)) * slots * DESCENT_STEPS if coarse else 0
            )
        return min(max(seconds - GRACE_SECONDS, 0), self.clock.left / 2)

    def _timed(self, work: Callable[[], Any]) -> float:
        started = self.clock.elapsed
        work()
        return self.clock.elapsed - started
