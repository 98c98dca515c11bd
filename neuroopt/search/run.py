"""A run in progress: its epochs, how far it has got through them, and what it has counted."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from neuroopt.backends.protocol import Backend, Outcome, Setup, Span
from neuroopt.network.config import Config, Stage
from neuroopt.network.controller import Memory
from neuroopt.network.epoch import Epoch, pack_rows
from neuroopt.network.network import Network
from neuroopt.network.recording import Recording, joined
from neuroopt.search.clock import Clock

EDGE_EFFORT = 4
"""What an injection, or a quench and store, takes in noisy sweeps."""


@dataclass(frozen=True)
class Position:
    index: int = 0
    """Into the stage's list of epochs."""
    repeat: int = 0
    number: int = 0
    """Epochs finished in the whole run."""
    sweep: int | None = None
    """Noisy sweeps made in the open epoch, or None between epochs."""


def effort(span: Span) -> int:
    return span.end - span.begin + EDGE_EFFORT * (span.opens + span.closes)


class Run:
    """How the epochs are cut into blocks never changes a spike, so the clock is free to choose the cuts."""

    def __init__(self, backend: str, setup: Setup, clock: Clock, record: int) -> None:
        self.backend_name, self.setup, self.clock = backend, setup, clock
        self.state = setup.at_rest()
        self.stages: list[Stage] = []
        self.epochs: list[Epoch] = []
        self.position = Position()
        self.stop: int | None = None
        self.sweeps = self.spikes = 0
        self.record = record
        self.recorded: list[NDArray[Any]] = []
        self.populations: dict[str, list[NDArray[Any]]] = {}
        self.backend: Backend = clock.open(backend, setup)

    @property
    def network(self) -> Network:
        return self.setup.network

    @property
    def pending(self) -> bool:
        return self.position.index < len(self.epochs)

    def extend(self, epochs: Iterable[Epoch]) -> None:
        self.epochs += epochs

    def advance(
        self, allowance: float, target: int | None, stop: int | None = None
    ) -> tuple[list[Span], Outcome]:
        """Run a block of about this effort. With `stop`, leave the last epoch open after that many sweeps."""
        steps = list(self._steps(allowance, stop))
        outcome = self._execute([span for span, _ in steps], target)
        steps = steps[: len(outcome.reports)]
        self.position = steps[-1][1]
        return [span for span, _ in steps], outcome

    def halt(self) -> None:
        """End here: quench and store an open epoch, and drop those that have not begun."""
        if self.position.sweep is None and self.pending and not self.state.memory.count:
            self._open()  # There must be something to report.
        at = self.position
        begun = at.repeat + (at.sweep is not None)
        self.epochs[at.index :] = [replace(self.epochs[at.index], repeats=begun)] if begun else []
        if at.sweep is not None:
            self.stop = at.sweep
            epoch = replace(self.epochs[-1], quench=True, store=True)
            self._execute([Span(at.number, epoch, at.sweep, at.sweep, opens=False, closes=True)], None)
        self.position = Position(len(self.epochs), number=at.number + (at.sweep is not None))

    def restage(self, network: Network) -> None:
        """Begin a stage, perhaps on another network of the problem, at which the memory is costed again."""
        self.stages.append(self._stage())
        self.epochs, self.position = [], Position(number=self.position.number)
        if network is self.network:
            return
        self.backend.close()
        self.setup = replace(self.setup, network=network)
        self.backend = self.clock.open(self.backend_name, self.setup)
        memory = self.state.memory
        costs = memory.costs.copy()
        costs[: memory.count] = network.costs(memory.states[: memory.count])
        self.state = replace(self.state, memory=Memory(memory.states, costs))

    def config(self) -> Config:
        setup = self.setup
        stages = [*self.stages, self._stage()]
        starts = tuple(pack_rows(start[None]) for start in setup.starts)
        fingerprint = self.network.source.fingerprint
        kept = tuple(stage for stage in stages if stage.epochs)
        return Config(fingerprint, setup.seed, setup.replicas, setup.slots, starts, kept, self.stop)

    def recording(self) -> Recording | None:
        spikes = joined(self.recorded)
        others = {name: joined(parts)[: self.record] for name, parts in self.populations.items()}
        return Recording(spikes, len(spikes) < self.spikes, others) if self.record else None

    def close(self) -> None:
        self.backend.close()

    def _stage(self) -> Stage:
        return Stage(self.network.scale, tuple(self.network.penalties.tolist()), tuple(self.epochs))

    def _open(self) -> None:
        at = self.position
        self._execute([Span(at.number, self.epochs[at.index], 0, 0, opens=True, closes=False)], None)
        self.position = replace(at, sweep=0)

    def _steps(self, allowance: float, stop: int | None) -> Iterator[tuple[Span, Position]]:
        """The next spans, each with the position that it leads to."""
        at = self.position
        while at.index < len(self.epochs) and allowance > 0:
            epoch = self.epochs[at.index]
            last_repeat = at.repeat + 1 == epoch.repeats
            cut = stop is not None and last_repeat and at.index + 1 == len(self.epochs)
            begin, finish = at.sweep or 0, stop if cut and stop is not None else epoch.sweeps
            end = int(min(finish, begin + max(allowance, 1)))
            span = Span(
                at.number, epoch, begin, end, opens=at.sweep is None, closes=end == finish and not cut
            )
            if not span.closes:
                yield span, replace(at, sweep=end)
                return
            at = Position(at.index + last_repeat, 0 if last_repeat else at.repeat + 1, at.number + 1)
            yield span, at
            allowance -= effort(span)

    def _execute(self, spans: list[Span], target: int | None) -> Outcome:
        room = self.record - sum(map(len, self.recorded))
        startup = self.backend.startup
        outcome = self.backend.run(self.state, spans, target, room)
        self.clock.startup += self.backend.startup - startup
        self.state = outcome.state
        for span, report in zip(spans, outcome.reports, strict=False):
            self.sweeps += span.end - span.begin
            self.spikes += int(report.spikes.sum())
        if len(outcome.spikes):
            self.recorded.append(outcome.spikes)
        for name, spikes in outcome.populations.items():
            self.populations.setdefault(name, []).append(spikes)
        return outcome
