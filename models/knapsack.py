"""Knapsack: the most value within a weight limit. The limit is one constraint, with no penalty to choose."""

import random

import neuroopt


def pack(values: list[int], weights: list[int], capacity: int, seed: int | None = None) -> list[int]:
    """The positions of the items to take."""
    worth = neuroopt.Problem.from_terms({(i,): value for i, value in enumerate(values)}, sense="max")
    limit = neuroopt.Constraint({(i,): weight for i, weight in enumerate(weights)}, "<=", capacity)
    result = neuroopt.solve(worth.subject_to(limit), seed=seed)
    return [i for i in range(len(values)) if result.assignment[i]]


def check(values: list[int], weights: list[int], capacity: int, taken: list[int]) -> int:
    """The value, once it is seen that the items fit."""
    if (load := sum(weights[i] for i in taken)) > capacity:
        raise ValueError(f"the items weigh {load}, which is over {capacity}")
    return sum(values[i] for i in taken)


def optimum(values: list[int], weights: list[int], capacity: int) -> int:
    """By dynamic programming, for comparison."""
    best = [0] * (capacity + 1)
    for value, weight in zip(values, weights, strict=True):
        for room in range(capacity, weight - 1, -1):
            best[room] = max(best[room], best[room - weight] + value)
    return best[capacity]


if __name__ == "__main__":
    rng = random.Random(1)
    values, weights = ([rng.randint(1, 100) for _ in range(50)] for _ in range(2))
    capacity = sum(weights) // 3
    taken = pack(values, weights, capacity, seed=1)
    found, best = check(values, weights, capacity, taken), optimum(values, weights, capacity)
    print(f"value {found} (the optimum is {best}) from items {taken}")
