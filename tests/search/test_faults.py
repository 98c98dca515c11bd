"""Kinds of fault that users of other solvers meet."""

import os
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from support import every_assignment, random_terms, value

from neuroopt import InputError, Problem, limits, solve

PROGRAM = """
import neuroopt
labels = ["a", ("b", 1), 2, frozenset("xyz"), None, "f"]
terms = {(u, v): (3 * i + 5 * j) % 7 - 3 for i, u in enumerate(labels) for j, v in enumerate(labels)}
constraints = neuroopt.one_hot(labels[:3]), neuroopt.Clause(labels[3:])
problem = neuroopt.Problem.from_terms(terms).subject_to(constraints)
result = neuroopt.solve(problem, seed=1, sweeps=50)
print(result.config, result.spikes, result.assignment.array)
"""


def test_hash_seeds_change_nothing():
    outputs = {
        subprocess.check_output([sys.executable, "-c", PROGRAM], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(outputs) == 1


def test_global_random_state_is_neither_used_nor_changed():
    problem, spikes = Problem.from_terms(random_terms(0, 20, 3)), set()
    for seed in (1, 2):
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        spikes.add(solve(problem, seed=7, sweeps=50).spikes)
        assert random.random() == random.Random(seed).random()
        assert np.random.random() == np.random.RandomState(seed).random()  # noqa: NPY002
    assert len(spikes) == 1


def test_answers_belong_to_their_labels_in_any_order():
    wanted = {"10": 1, 10: 0, ("a", 1): 1, "2": 0, 2.5: 1, (): 0, ("10",): 0}
    result = solve(Problem.from_terms({(label,): 1 - 2 * bit for label, bit in wanted.items()}))
    assert list(result.assignment.items()) == list(wanted.items())


@given(st.integers(0, 999), st.lists(st.integers(-250, 250), min_size=1, max_size=3), st.booleans())
def test_tiny_huge_and_mixed_coefficients_give_a_true_best_objective(seed, powers, spin):
    terms = random_terms(seed, 6, 3, real=True).items()
    terms = {term: c * 10.0 ** powers[k % len(powers)] for k, (term, c) in enumerate(terms)}
    problem = Problem.from_terms(terms, "spin" if spin else "binary")
    result = solve(problem, seed=seed, threads=1)
    best, size = (
        min(value(terms, state) for state in every_assignment(problem)),
        max(map(abs, terms.values())),
    )
    assert result.objective == problem.objective(result.assignment)
    assert result.objective == pytest.approx(best, rel=0, abs=1e-9 * size)


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.int16, np.float16, np.float32, bool])
def test_a_narrow_dtype_does_not_overflow(kind):
    entry = 1 if kind is bool else 120
    for matrix in (np.full((30, 30), entry, kind), sparse.coo_array(np.full((30, 30), entry, np.int8))):
        assert solve(Problem.from_qubo(matrix, offset=-7, sense="max")).objective == 900 * entry - 7


def test_self_loops_repeats_and_offsets_all_count():
    problem = Problem.from_ising({"a": 1}, {("a", "a"): 5, ("a", "b"): 2, ("b", "a"): -3}, offset=10)
    assert solve(problem).objective == 10 + 5 - 1 - 1


def test_sizes_past_the_limits_or_the_memory_are_refused(monkeypatch):
    with pytest.raises(InputError, match="over the limit"):
        Problem.from_qubo(sparse.coo_array((10**9, 10**9)))
    monkeypatch.setattr(limits, "available_memory", lambda: 10**8)
    with pytest.raises(InputError, match=r"1,000,000 replicas .* 0\.1 GB is available"):
        solve(Problem.from_qubo(np.eye(100)), replicas=10**6)
