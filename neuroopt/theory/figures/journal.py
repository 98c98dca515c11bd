"""The file from which an interrupted study resumes: JSON, replaced atomically after every trial."""

import hashlib
import json
from pathlib import Path
from typing import Any

from neuroopt.errors import InputError
from neuroopt.files import check_writable, read_json, write_atomically
from neuroopt.theory.figures.studies import Record, Study

FORMAT = 1
"""Raise it when the layout changes, or when a protocol would give other numbers."""


class Journal:
    """A study's finished trials. The number of instances is no setting, so a later run may add more."""

    def __init__(self, folder: Path, study: Study, seed: int) -> None:
        self.path, self.study, self.seed = folder / f"{study.name}.resume.json", study, seed
        self._settings = {"study": study.name, "seed": seed, "cases": study.cases}
        self._trials: dict[str, Record] = self._load() if self.path.is_file() else {}
        check_writable(self.path)

    def missing(self) -> list[tuple[int, int]]:
        """Pairs of case and instance. Cases alternate, so that progress is even."""
        cases, instances = range(len(self.study.cases)), range(self.study.instances)
        return [(case, each) for each in instances for case in cases if f"{case}/{each}" not in self._trials]

    def run(self, case: int, instance: int) -> None:
        self._trials[f"{case}/{instance}"] = self.study.measure(self.seed, case, instance)
        data = {"format": FORMAT, "settings": self._settings, "digest": _digest(self._trials)}
        write_atomically(self.path, json.dumps(data | {"trials": self._trials}).encode())

    def records(self, case: int = 0) -> list[Record]:
        return [self._trials[f"{case}/{instance}"] for instance in range(self.study.instances)]

    def _load(self) -> dict[str, Record]:
        remedy = "delete it, or choose another --out"
        try:
            data = read_json(self.path)
        except InputError as error:
            raise InputError(f"{error}; {remedy}") from None
        if cause := self._fault(data):
            raise InputError(f"{self.path}: cannot resume: {cause}; {remedy}")
        return dict(data["trials"])

    def _fault(self, data: Any) -> str | None:
        if not isinstance(data, dict) or "format" not in data:
            return "this is not a file of `neuroopt reproduce`"
        if data["format"] != FORMAT:
            return f"its format is {data['format']!r}, and this neuroopt knows {FORMAT}"
        settings, trials = data.get("settings"), data.get("trials")
        if (
            not isinstance(settings, dict)
            or not isinstance(trials, dict)
            or data.get("digest") != _digest(trials)
        ):
            return "it is damaged"
        if settings.get("seed") != self.seed:
            return f"it was made with --seed {settings.get('seed')!r}"
        return None if settings == self._settings else "it was made at other sizes (--quick changes them)"


def _digest(trials: dict[str, Record]) -> str:
    return hashlib.sha256(json.dumps(trials, sort_keys=True).encode()).hexdigest()[:16]
