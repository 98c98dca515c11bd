"""Labels in, labels out: the mapping between a user's variables and arrays of bits."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neuroopt.errors import InputError


class Labels:
    """Variable labels in order. The look-up table is built on first use."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self.ordered = tuple(labels)

    @cached_property
    def positions(self) -> dict[Hashable, int]:
        return {label: position for position, label in enumerate(self.ordered)}


class Assignment(Mapping[Hashable, int]):
    """A read-only mapping of label to value. `array` holds the values in the problem's order."""

    def __init__(self, labels: Labels, array: NDArray[np.int8]) -> None:
        self._labels = labels
        self.array = array
        self.array.flags.writeable = False

    def __getitem__(self, label: Hashable) -> int:
        return int(self.array[self._labels.positions[label]])

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._labels.ordered)

    def __len__(self) -> int:
        return len(self.array)

    def __repr__(self) -> str:
        shown = [f"{label!r}: {value}" for label, value in islice(zip(self, self.array, strict=True), 50)]
        rest = [f"... {len(self) - len(shown)} more"] if len(self) > len(shown) else []
        return "{" + ", ".join(shown + rest) + "}"


def to_bits(assignment: Any, labels: Labels, vartype: str) -> NDArray[np.uint8]:
    """Check a mapping of label to value, or a sequence in the problem's order, and return its bits."""
    if isinstance(assignment, Assignment) and assignment._labels is labels:
        assignment = assignment.array
    elif isinstance(assignment, Mapping):
        assignment = _in_order(assignment, labels)
    count = len(labels.ordered)
    if not isinstance(assignment, Sequence | np.ndarray) or isinstance(assignment, str):
        raise InputError(f"an assignment must map each variable to its value, not be {assignment!r}")
    values = assignment if isinstance(assignment, np.ndarray) else np.fromiter(assignment, object)
    if values.shape != (count,):
        raise InputError(f"an assignment needs one value for each of {count} variables, not {values.shape}")
    low = -1 if vartype == "spin" else 0
    for bad in np.flatnonzero((values != 1) & (values != low))[:1]:
        raise InputError(
            f"variable {labels.ordered[bad]!r} is given {values[bad : bad + 1].tolist()[0]!r}, "
            f"but a {vartype} variable is {low} or 1"
        )
    return (values == 1).astype(np.uint8)


def _in_order(assignment: Mapping[Hashable, Any], labels: Labels) -> list[Any]:
    for label in assignment:
        if label not in labels.positions:
            example = f"; its labels look like {labels.ordered[0]!r}" if labels.ordered else ""
            raise InputError(f"the assignment names {label!r}, which is no variable of the problem{example}")
    for label in labels.ordered:
        if label not in assignment:
            raise InputError(f"the assignment gives no value for variable {label!r}")
    return [assignment[label] for label in labels.ordered]
