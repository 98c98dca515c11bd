"""Weighted partial MaxSAT: keep every hard clause, and lose the least weight of soft ones.

A clause lists its literals as DIMACS does: 3 is variable 3, and -3 is its negation.
"""

import random

import neuroopt

Literals = list[int]


def satisfy(hard: list[Literals], soft: list[tuple[Literals, int]], seed: int | None = None) -> set[int]:
    """The literals that are true."""
    lost = neuroopt.Problem.from_terms((clause(literals), weight) for literals, weight in soft)
    result = neuroopt.solve(lost.subject_to(map(clause, hard)), seed=seed)
    variables = {abs(v) for literals in hard + [literals for literals, _ in soft] for v in literals}
    return {v if result.assignment[v] else -v for v in variables}


def clause(literals: Literals) -> neuroopt.Clause:
    return neuroopt.Clause(true=[v for v in literals if v > 0], false=[-v for v in literals if v < 0])


def check(hard: list[Literals], soft: list[tuple[Literals, int]], true: set[int]) -> int:
    """The weight that is lost, once it is seen that the hard clauses hold."""
    for literals in hard:
        if true.isdisjoint(literals):
            raise ValueError(f"the hard clause {literals} is false")
    return sum(weight for literals, weight in soft if true.isdisjoint(literals))


if __name__ == "__main__":
    rng = random.Random(1)
    clauses = [[v * rng.choice([-1, 1]) for v in rng.sample(range(1, 61), 3)] for _ in range(500)]
    hard, soft = clauses[:100], [(literals, rng.randint(1, 9)) for literals in clauses[100:]]
    lost = check(hard, soft, satisfy(hard, soft, seed=1))
    print(f"all {len(hard)} hard clauses hold; weight {lost} of {sum(w for _, w in soft)} is lost")
