"""A problem's spectrum beside sums over all its states."""

import itertools

import numpy as np
import pytest
from support import mixed_problem, random_terms

from neuroopt import Clause, InputError, Problem, random_polynomial
from neuroopt.theory import Spectrum

STATES = np.array(list(itertools.product([-1, 1], repeat=8)))
PROBLEMS = {
    "bits and clauses": Problem.from_terms(random_terms(1, 8, 4, clauses=5), "binary", "max"),
    "spins and clauses": Problem.from_terms(random_terms(2, 8, 3, real=True, clauses=5), "spin"),
    "every interneuron": mixed_problem(3, 8),
}


@pytest.fixture(params=PROBLEMS)
def known(request):
    problem = PROBLEMS[request.param]
    costs = np.array(
        [problem.sign * problem.evaluate((state > 0).astype(np.uint8)) for state in STATES], float
    )
    return Spectrum.of(problem), costs, (costs - costs.mean()) / costs.std()


def test_the_polynomial_is_the_standardised_cost(known):
    spectrum, costs, standardised = known
    assert (spectrum.mean, spectrum.spread) == pytest.approx((costs.mean(), costs.std()))
    assert [spectrum.polynomial.objective(state) for state in STATES] == pytest.approx(standardised)


def test_effective_degree_and_anisotropy(known):
    spectrum, _, costs = known
    table = costs.reshape((2,) * 8)
    parts = np.array([(table - np.flip(table, axis)).ravel() / 2 for axis in range(8)])  # Equation 24.
    assert spectrum.effective_degree == pytest.approx(np.corrcoef(parts).sum() / 8)
    assert spectrum.influences == pytest.approx(parts.var(axis=1))
    squares = np.square(parts).sum(axis=0)
    assert spectrum.anisotropy == pytest.approx(squares.std() / squares.mean(), rel=0.15)


def test_mixtures_and_parents(known):
    spectrum, _, costs = known
    chosen, weights = [3, 77, 200], np.array([0.6, 0.3, 0.1])
    chances = ((1 + STATES * (weights @ STATES[chosen])) / 2).prod(axis=1)
    assert spectrum.mixture(STATES[chosen], weights)[0] == pytest.approx(chances @ costs)

    parents = spectrum.parents(STATES[3], STATES[77])
    means = 0.8 * STATES[3] + 0.2 * STATES[77]
    # A row for each subset of the variables: its coefficient, and its mean value over the offspring.
    coefficients = np.where(STATES[:, None] > 0, STATES, 1).prod(axis=2) @ costs / 256
    norm = np.linalg.norm(coefficients * np.where(STATES > 0, means, 1).prod(axis=1))
    assert parents.norm(0.2) == pytest.approx(norm)
    assert spectrum.mixture(STATES[[3, 77]], [0.8, 0.2])[1] == pytest.approx(norm)
    assert (*parents.costs, parents.distance) == pytest.approx((costs[3], costs[77], 4))


def test_independent_coefficients_are_covered_and_grow_more_isotropic():
    small, large = (Spectrum.of(random_polynomial(n, 2, seed=0)) for n in (40, 160))
    assert not small.objections()
    assert large.anisotropy == pytest.approx(small.anisotropy / 2, rel=0.25)
    assert large.effective_degree == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        (dict.fromkeys(itertools.combinations(range(40), 2), -1), "correlated"),
        ({(0, i): (-1) ** i for i in range(1, 40)}, "a single variable"),
        ({(i, i + 1): 1 for i in range(60)} | {Clause(range(50)): 1}, "1 of its terms"),
    ],
)
def test_costs_that_are_not_covered(terms, reason):
    assert any(reason in each for each in Spectrum.of(Problem.from_terms(terms, "spin")).objections())


def test_huge_coefficients_and_idle_variables():
    spectrum = Spectrum.of(Problem.from_terms({(0, 1): 3e200, (1, 2): 4e200, (3,): 0}, "spin"))
    assert spectrum.spread == pytest.approx(5e200)
    assert spectrum.effective_degree == pytest.approx(1 + 2 * (0.6 + 0.8) / 3)


def test_what_has_no_spectrum():
    with pytest.raises(InputError, match="same at every state"):
        Spectrum.of(Problem.from_terms({(): 1, ("a",): 0}))
    with pytest.raises(InputError, match="too wide"):
        Spectrum.of(Problem.from_terms({Clause(range(50)): 1}))
    with pytest.raises(InputError, match="must have 8 spins"):
        Spectrum.of(PROBLEMS["bits and clauses"]).parents([1, 1], [1, -1])
