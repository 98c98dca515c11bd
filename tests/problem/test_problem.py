import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from support import every_assignment, value

from neuroopt import Clause, InputError, Problem, labs, random_polynomial
from neuroopt.problem.descent import savings

LABELS = st.lists(st.sampled_from(["a", 1, (0, "b"), None, frozenset([2])]), max_size=5).map(tuple)
TERMS = st.dictionaries(
    LABELS | st.builds(Clause, LABELS, LABELS), st.integers(-(10**25), 10**25) | st.integers(-9, 9)
)


@given(TERMS, st.sampled_from(["binary", "spin"]), st.sampled_from(["min", "max"]))
def test_objective_and_savings_are_exact_for_any_terms(terms, vartype, sense):
    problem = Problem.from_terms(terms, vartype, sense)
    low = -1 if vartype == "spin" else 0
    for state in every_assignment(problem):
        here = value(terms, state)
        assert problem.objective(state) == here
        falls = [here - value(terms, state | {label: 1 + low - state[label]}) for label in state]
        assert savings(problem, problem.encode(state)).tolist() == [
            float(problem.sign * fall) for fall in falls
        ]


def test_variables_are_in_order_of_first_appearance():
    problem = Problem.from_terms({("z", 3): 1, Clause(["q"], [3, "a"]): 1, ("m",): 0})
    assert problem.variables == ("z", 3, "q", "a", "m")


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.coo_matrix, sparse.dok_array, list])
def test_a_qubo_matrix_counts_every_entry_once(form):
    Q = np.array([[1, -2, 0], [5, 0, 0], [3, 0, -4]])
    problem = Problem.from_qubo(form(Q.tolist()) if form is list else form(Q), offset=2)
    for state in every_assignment(problem):
        x = np.array(list(state.values()))
        assert problem.objective(state) == x @ Q @ x + 2


def test_ising_forms_agree():
    by_label = Problem.from_ising({0: 1, 1: -0.5}, {(0, 1): 2, (1, 0): 1, (1, 1): 4}, offset=3)
    by_array = Problem.from_ising([1, -0.5], np.array([[0, 2], [1, 4]]), offset=3)
    assert by_label.objective([1, -1]) == by_array.objective([1, -1]) == 1 + 0.5 - 3 + 4 + 3
    assert by_label.fingerprint == by_array.fingerprint


def test_narrow_and_unusual_number_types_lose_nothing():
    assert Problem.from_qubo(np.full((2, 2), 100, np.int8)).objective([1, 1]) == 400
    assert Problem.from_qubo(np.full((2, 2), 2**63, np.uint64)).objective([1, 1]) == 2**65
    assert (
        Problem.from_terms({(0,): Fraction(1, 4), (1,): Decimal("0.5"), (2,): True}).objective([1, 1, 1])
        == 1.75
    )
    assert Problem.from_terms({(0,): 1e30, (1,): 0.5, (2,): -1e30}).objective([1, 1, 1]) == 0.5


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, np.float32("nan"), "3", None, 1j])
def test_a_bad_coefficient_is_named(bad):
    with pytest.raises(InputError, match=r"\('a', 'b'\)"):
        Problem.from_terms({("a",): 1, ("a", "b"): bad})
    with pytest.raises(InputError, match=r"Q\[0, 1\]"):
        Problem.from_qubo([[1, bad], [0, 1]])
    with pytest.raises(InputError, match="offset"):
        Problem.from_ising({}, {}, offset=bad)
    with pytest.raises(InputError, match="Clause"):
        Problem.from_terms({Clause(["a"]): bad})


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Problem.from_terms({"ab": 1}), "tuple of labels"),
        (lambda: Problem.from_terms([(([1],), 1)]), "hashable"),
        (lambda: Problem.from_terms({}, vartype="ising"), "vartype"),
        (lambda: Problem.from_terms({}, sense="maximise"), "sense"),
        (lambda: Problem.from_terms({(0,): 10**400}), "too large"),
        (lambda: Problem.from_qubo(np.ones((2, 3))), "square"),
        (lambda: Problem.from_qubo(np.array([[np.inf]])), "finite"),
        (lambda: Problem.from_qubo({(0, 1, 2): 1}), "pair"),
        (lambda: Clause("ab"), "list or tuple"),
        (lambda: labs(3).objective({0: 1, 1: 1}), "no value for variable 2"),
        (lambda: labs(3).objective({0: 1, 1: 1, 2: 1, 3: 1}), "names 3"),
        (lambda: labs(3).objective([1, 0, 1]), "-1 or 1"),
        (lambda: labs(3).objective([1, 1]), "each of 3"),
        (lambda: random_polynomial(1000, 5), "limit"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize("length", [1, 2, 5, 13, 30])
def test_labs_is_the_sum_of_squared_autocorrelations(length):
    problem = labs(length)
    for spins in np.random.default_rng(0).choice([-1, 1], (10, length)):
        assert problem.objective(spins) == (np.correlate(spins, spins, "full")[length:] ** 2).sum()


def test_random_costs_have_every_term_zero_mean_and_unit_variance():
    problem = random_polynomial(8, 3, seed=4)
    costs = [problem.objective(state) for state in every_assignment(problem)]
    assert problem.num_terms == 8 + 28 + 56
    assert (np.mean(costs), np.var(costs)) == pytest.approx((0, 1))
    assert (
        problem.fingerprint
        == random_polynomial(8, 3, 4).fingerprint
        != random_polynomial(8, 3, 5).fingerprint
    )
