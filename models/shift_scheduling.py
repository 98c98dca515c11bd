"""Shift scheduling: cover a week's shifts within the rules on rest, and grant the most wishes for days off.

The variable (person, day, shift) is 1 if that person works that shift.
"""

from itertools import pairwise

import neuroopt
from neuroopt import Clause, Constraint

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
NEEDED = {"early": 2, "late": 2, "night": 1}
MOST_SHIFTS = 5
# Each person's wishes for days off.
WISHES = {
    "A": ("Sat", "Sun"),
    "B": ("Sat", "Sun"),
    "C": ("Fri", "Sat"),
    "D": ("Sat",),
    "E": ("Mon", "Tue"),
    "F": ("Wed",),
    "G": ("Sun", "Mon"),
    "H": ("Thu", "Fri"),
}
Wishes = dict[str, tuple[str, ...]]
Rota = list[tuple[str, str, str]]


def schedule(wishes: Wishes, seed: int | None = None) -> Rota:
    refused = {((person, day, shift),): 1 for person in wishes for day in wishes[person] for shift in NEEDED}
    rules: list[Constraint | Clause] = [
        Constraint({((person, day, shift),): 1 for person in wishes}, "==", needed, f"cover {day} {shift}")
        for day in DAYS
        for shift, needed in NEEDED.items()
    ]
    for person in wishes:
        week = {((person, day, shift),): 1 for day in DAYS for shift in NEEDED}
        rules.append(Constraint(week, "<=", MOST_SHIFTS, f"{person}'s week"))
        for day in DAYS:
            shifts = {((person, day, shift),): 1 for shift in NEEDED}
            rules.append(Constraint(shifts, "<=", 1, f"{person}'s {day}"))
        rules += [Clause(false=[(person, a, "night"), (person, b, "early")]) for a, b in pairwise(DAYS)]

    result = neuroopt.solve(neuroopt.Problem.from_terms(refused).subject_to(rules), seed=seed)
    if not result.feasible:
        raise ValueError(f"no rota was found: {', '.join(each.description for each in result.violations)}")
    slots = [(person, day, shift) for person in wishes for day in DAYS for shift in NEEDED]
    return [slot for slot in slots if result.assignment[slot]]


def check(wishes: Wishes, rota: Rota) -> int:
    """The number of wishes refused, once it is seen that every rule holds."""
    for day in DAYS:
        for shift, needed in NEEDED.items():
            if sum(slot[1:] == (day, shift) for slot in rota) != needed:
                raise ValueError(f"{day} {shift} does not have {needed} staff")
    for person in wishes:
        days = [day for who, day, _ in rota if who == person]
        if len(days) > MOST_SHIFTS or len(set(days)) < len(days):
            raise ValueError(f"{person} works too much")
        if any((person, a, "night") in rota and (person, b, "early") in rota for a, b in pairwise(DAYS)):
            raise ValueError(f"{person} has no rest after a night")
    return sum(day in wishes[person] for person, day, _ in rota)


if __name__ == "__main__":
    rota = schedule(WISHES, seed=1)
    shifts = {(person, day): shift for person, day, shift in rota}
    print(" ", *(f"{day:5}" for day in DAYS))
    for person in WISHES:
        print(person, *(f"{shifts.get((person, day), '-'):5}" for day in DAYS))
    print(f"wishes refused: {check(WISHES, rota)}")
