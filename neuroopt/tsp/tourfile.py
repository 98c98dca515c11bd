"""TSPLIB's `.tour` files."""

import os
from collections.abc import Hashable, Iterable
from pathlib import Path

from neuroopt.errors import InputError
from neuroopt.files import write_atomically
from neuroopt.formats.text import MOST_VARIABLES, Text
from neuroopt.tsp.instance import Instance, Tour, check_instance
from neuroopt.tsp.tsplib import Parts, load_text

END = -1


def read_tour(path: str | os.PathLike[str], instance: Instance) -> Tour:
    """The first tour of a TSPLIB tour file, as cities of the instance, each of which it must visit once."""
    check_instance(instance)
    return parse_tour(load_text(path), instance)


def parse_tour(text: Text, instance: Instance) -> Tour:
    parts, cities = Parts.of(text), dict(zip(instance.numbers, instance.cities, strict=True))
    lines = parts.lines("TOUR_SECTION")
    if "DIMENSION" in parts.entries:
        size = parts.entry("DIMENSION").integer(0, "DIMENSION", 1, MOST_VARIABLES)
        if size != len(cities):
            raise parts.entry("DIMENSION").error(
                f"the tour has {size} cities, but the instance {len(cities)}"
            )
    tour = []
    for line, position in ((each, k) for each in lines for k in range(len(each.words))):
        number = line.integer(position, "a city's number", END, 2**63 - 1)
        if number == END:
            break
        if number not in cities:
            raise line.error(f"the instance has no city {number}")
        tour.append(cities[number])
    try:
        return tuple(tour[: len(instance.encode(tour))])
    except InputError as error:
        raise text.error(str(error)) from None


def write_tour(path: str | os.PathLike[str], instance: Instance, tour: Iterable[Hashable]) -> None:
    """Write a TSPLIB tour file. Cities that did not come from a file are numbered from 1, in their order."""
    check_instance(instance)
    order = instance.encode(tour)
    lines = [
        f"NAME : {' '.join(instance.name.split()) or Path(path).stem}.tour",
        f"COMMENT : Length {instance.evaluate(order)}",
        "TYPE : TOUR",
        f"DIMENSION : {len(order)}",
        "TOUR_SECTION",
        *(str(instance.numbers[position]) for position in order.tolist()),
        f"{END}\nEOF\n",
    ]
    write_atomically(Path(path), "\n".join(lines).encode(errors="replace"))
