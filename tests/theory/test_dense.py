"""The dense costs beside the same terms multiplied out one by one."""

import itertools

import numpy as np
import pytest

from neuroopt.theory.dense import cubes, monomials
from neuroopt.theory.dense.cost import DenseCost
from neuroopt.theory.dense.descent import descend

DEGREES = pytest.mark.parametrize("degree", [2, 3, 4])


def terms(cost):
    """A term's place is its rank as a binary number with a bit for each variable."""
    subsets = (itertools.combinations(range(cost.variables), k) for k in range(cost.degree + 1))
    ordered = sorted(itertools.chain(*subsets), key=lambda term: sum(2**variable for variable in term))
    return list(zip(map(list, ordered), cost.unit * cost.coefficients, strict=True))


def plainly(cost, states):
    return sum(coefficient * states[:, term].prod(axis=1) for term, coefficient in terms(cost))


def every_cost(cost):
    """By the Walsh-Hadamard transform, with an axis for each variable."""
    table = np.zeros((2,) * cost.variables)
    for term, coefficient in terms(cost):
        table[tuple(int(variable in term) for variable in range(cost.variables))] = coefficient
    for axis in range(cost.variables):
        without, within = np.split(table, 2, axis)
        table = np.concatenate([without - within, without + within], axis)
    return table


def drawn(variables, degree, count=0):
    rng = np.random.default_rng(variables)
    return DenseCost.random(variables, degree, rng), rng.choice(np.int8([-1, 1]), (count, variables))


@DEGREES
def test_a_random_cost_is_standardised(degree):
    cost, _ = drawn(9, degree)
    assert (every_cost(cost).mean(), every_cost(cost).std()) == pytest.approx((0, 1), abs=1e-6)
    assert len(monomials.members(9, degree)) == len(terms(cost))


@DEGREES
@pytest.mark.parametrize("count", [1, 300, 5000])
def test_evaluation(degree, count):
    cost, states = drawn(13, degree, count)
    assert cost.evaluate(states) == pytest.approx(plainly(cost, states), abs=1e-5)


@DEGREES
@pytest.mark.parametrize("kept", [0, 1, 2, 7, 12])
def test_fixing_variables(degree, kept):
    cost, states = drawn(12, degree, 50)
    free = np.random.default_rng(kept).permutation(12) < kept
    states = np.where(free, states, states[0])
    found = cost.restricted(states[0], free).evaluate(states[:, free])
    assert found == pytest.approx(plainly(cost, states), abs=1e-5)
    shares = np.zeros(degree + 1)
    for term, coefficient in terms(cost):
        shares[free[term].sum()] += coefficient**2
    assert cost.shares(free) == pytest.approx(shares, abs=1e-6)


@DEGREES
def test_descent_takes_the_steepest_step(degree):
    cost, starts = drawn(12, degree, 40)
    table = every_cost(cost)
    for start, end, reached in zip(starts, *descend(cost, starts), strict=True):
        bits, moves = (start > 0).astype(int), np.eye(13, 12, -1, int)
        while move := table[tuple((bits ^ moves).T)].argmin():
            bits ^= moves[move]
        assert (2 * bits - 1).tolist() == end.tolist()
        assert reached == pytest.approx(table[tuple(bits)])


@DEGREES
@pytest.mark.parametrize("variables", [5, 18])
def test_looking_at_every_state(degree, variables):
    cost, _ = drawn(variables, degree)
    table = every_cost(cost)
    minima = np.all([table < np.flip(table, axis) for axis in range(variables)], axis=0).sum()
    assert cubes.global_minimum(cost) == pytest.approx(table.min())
    assert cubes.local_minima(cost, 2**variables, np.random.default_rng(0)) == minima


def test_a_sampled_count_is_unbiased():
    cost, _ = drawn(21, 3)
    rng = np.random.default_rng(0)
    counts = [cubes.local_minima(cost, 2**18, rng) for _ in range(40)]
    assert np.std(counts) > 0
    assert abs(np.mean(counts) - cubes.local_minima(cost, 2**21, rng)) < 3 * np.std(counts) / 40**0.5
