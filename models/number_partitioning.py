"""Number partitioning: two heaps with sums as close as can be. A spin a number says which heap it joins."""

import random

import neuroopt


def split(numbers: list[int], seed: int | None = None) -> tuple[list[int], list[int]]:
    # The square of the difference, (sum a s)^2, is s'Js with J the outer product of the numbers.
    problem = neuroopt.Problem.from_ising({}, [[a * b for b in numbers] for a in numbers])
    result = neuroopt.solve(problem, seed=seed, target=sum(numbers) % 2)
    left = [number for i, number in enumerate(numbers) if result.assignment[i] == 1]
    right = [number for i, number in enumerate(numbers) if result.assignment[i] == -1]
    return left, right


def check(numbers: list[int], left: list[int], right: list[int]) -> int:
    """The difference, once it is seen that the heaps hold every number."""
    if sorted(left + right) != sorted(numbers):
        raise ValueError("the heaps do not hold the numbers")
    return abs(sum(left) - sum(right))


if __name__ == "__main__":
    rng = random.Random(1)
    numbers = [rng.randint(1, 1000) for _ in range(40)]
    left, right = split(numbers, seed=1)
    print(f"difference {check(numbers, left, right)} between {left} and {right}")
