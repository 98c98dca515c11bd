"""A search in mid-run, on disk: a line with the version and a digest, and then one JSON object."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroopt.backends.protocol import State
from neuroopt.errors import InputError
from neuroopt.files import array_text, text_array, write_atomically
from neuroopt.network.config import Config
from neuroopt.network.controller import Memory
from neuroopt.network.recording import SPIKE, joined
from neuroopt.problem.problem import Problem
from neuroopt.search.answers import Archive, judge
from neuroopt.search.driver import Driver
from neuroopt.search.options import Options
from neuroopt.search.plan import Plan
from neuroopt.search.position import Position
from neuroopt.search.result import TracePoint

VERSION = 1
FIXED = ("seed", "replicas", "memory", "crossover", "gamma", "temperatures", "weight_bits")
"""The options that a run keeps to its end."""


@dataclass(frozen=True)
class Checkpoint:
    config: Config
    """With the epochs of the present round that have yet to run."""
    data: Mapping[str, Any]

    @classmethod
    def load(cls, path: Path, problem: Problem) -> "Checkpoint":
        try:
            header, _, body = path.read_bytes().partition(b"\n")
        except OSError as error:
            raise InputError(f"{path}: cannot read the checkpoint: {error.strerror}") from None
        advice = "it was left as it is; name another path to start afresh"
        match = re.fullmatch(rb"neuroopt checkpoint (\d{1,9}) (\w{64})\r?", header)
        if match and int(match[1]) > VERSION:
            raise InputError(
                f"{path}: the checkpoint is from a later neuroopt (version {int(match[1])}); upgrade"
            )
        if not match or int(match[1]) < 1 or match[2].decode() != hashlib.sha256(body).hexdigest():
            raise InputError(f"{path}: this is a damaged checkpoint, or none at all; {advice}")
        data = json.loads(body)
        if data["config"]["fingerprint"] != problem.fingerprint:
            raise InputError(f"{path}: the checkpoint is from another problem; {advice}")
        return cls.of(data, problem)

    @classmethod
    def of(cls, data: Mapping[str, Any], problem: Problem) -> "Checkpoint":
        return cls(Config.from_dict(data["config"], problem), data)

    def resumed(self, options: Options, starts: NDArray[np.uint8]) -> dict[str, Any]:
        """The options that the run began with. One that is given again must be the same."""
        saved = dict(self.data["options"])
        saved["temperatures"] = saved["temperatures"] and tuple(saved["temperatures"])
        for name in FIXED:
            if getattr(options, name) not in (getattr(Options, name), saved[name]):
                raise InputError(
                    f"{options.checkpoint}: the run has {name}={saved[name]!r}, which a resume cannot change"
                )
        if len(starts) and np.packbits(starts, axis=1).tobytes() != b"".join(self.config.starts):
            raise InputError(
                f"{options.checkpoint}: the run began with other initial states, which a resume cannot change"
            )
        planned = sum(epoch.sweeps * epoch.repeats for stage in self.config.stages for epoch in stage.epochs)
        if options.sweeps is not None and options.sweeps < planned:
            raise InputError(
                f"{options.checkpoint}: {planned} sweeps are begun, so sweeps cannot be {options.sweeps}"
            )
        if options.record and len(self._spikes()) < min(options.record, self.data["spikes"]):
            raise InputError(
                f"{options.checkpoint}: the run did not record its first spikes, so a resume cannot record"
            )
        if options.sweeps is not None or options.time_limit is not None:
            saved["sweeps"] = options.sweeps
        return saved

    def restore(self, driver: Driver, archive: Archive) -> None:
        """Put a fresh run where the saved one was."""
        run, data, neurons = driver.run, self.data, driver.run.network.neurons
        run.stages, run.epochs = list(self.config.stages[:-1]), list(self.config.stages[-1].epochs)
        run.position = Position(**data["position"])
        memory = Memory(_bits(data["memory"], neurons), np.array(data["costs"], np.int64))
        run.state = State(_bits(data["bits"], neurons), memory)
        run.sweeps, run.spikes, run.mixed, run.splits = (
            data[name] for name in ("sweeps", "spikes", "mixed", "splits")
        )
        run.recorded = [self._spikes()[: run.record]]
        run.clock.add(data["elapsed"])
        driver.trace = [TracePoint(*point) for point in data["trace"]]
        driver.random_costs = np.array(data["random_costs"], np.int64)
        answers = [
            judge(archive.problem, bits) for bits in _bits(data["answers"], len(archive.problem.variables))
        ]
        archive.unaided, *archive.answers = answers or [None]  # type: ignore[assignment, list-item]

    def _spikes(self) -> NDArray[Any]:
        return text_array(self.data["recorded"][1], SPIKE.newbyteorder("<"), (self.data["recorded"][0],))


def snapshot(options: Options, driver: Driver, plan: Plan, archive: Archive) -> dict[str, Any]:
    run, setup = driver.run, driver.run.setup
    answers = [each.bits for each in (archive.unaided, *archive.answers) if each is not None]
    recorded = joined(run.recorded)
    return {
        "config": run.config().to_dict(),
        "options": {name: getattr(options, name) for name in (*FIXED, "sweeps")}
        | {"seed": setup.seed, "replicas": setup.replicas, "memory": setup.slots},
        "position": asdict(run.position),
        "plan": asdict(plan),
        "bits": _bits_data(run.state.bits),
        "memory": _bits_data(run.state.memory.states),
        "costs": run.state.memory.costs.tolist(),
        "answers": _bits_data(
            np.array(answers, np.uint8).reshape(len(answers), len(archive.problem.variables))
        ),
        "recorded": [len(recorded), array_text(recorded.astype(SPIKE.newbyteorder("<")))],
        "elapsed": run.clock.elapsed,
        "trace": driver.trace,
        "random_costs": driver.random_costs.tolist(),
    } | {name: getattr(run, name) for name in ("sweeps", "spikes", "mixed", "splits")}


def save(path: Path, data: dict[str, Any]) -> None:
    body = json.dumps(data).encode()
    write_atomically(
        path, f"neuroopt checkpoint {VERSION} {hashlib.sha256(body).hexdigest()}\n".encode() + body
    )


def _bits_data(rows: NDArray[np.uint8]) -> list[Any]:
    return [len(rows), array_text(np.packbits(rows, axis=1))]


def _bits(data: list[Any], columns: int) -> NDArray[np.uint8]:
    return np.unpackbits(text_array(data[1], np.uint8, (data[0], -(-columns // 8))), axis=1, count=columns)
