"""The paper's scheme on the network, beside the predictions."""

from dataclasses import astuple

import numpy as np
import pytest

from neuroopt import InputError, Problem, random_polynomial
from neuroopt.backends import backend_class
from neuroopt.theory import Spectrum, Statistics, best_gamma, expected_minimum, one_generation

SAMPLES, BEST = 2048, best_gamma(3)


@pytest.fixture(scope="module")
def generations():
    problems = (random_polynomial(40, 3, seed) for seed in range(16))
    return [one_generation(each, SAMPLES, [BEST, 0.5], seed=n, threads=1) for n, each in enumerate(problems)]


def errors(generations, gamma, formula):
    measured = [astuple(Statistics.of(each.offspring[gamma])) for each in generations]
    predicted = [astuple(each.parents.predict(gamma, SAMPLES, formula)) for each in generations]
    return np.abs(np.mean(measured, axis=0) - np.mean(predicted, axis=0))


def test_starts_are_unit_gaussian(generations):
    found = np.mean([astuple(Statistics.of(each.starts)) for each in generations], axis=0)
    assert (np.abs(found - [0, 1, expected_minimum(SAMPLES)]) < [0.02, 0.02, 0.25]).all()


@pytest.mark.parametrize("gamma", [BEST, 0.5])
def test_offspring_match_the_prediction(generations, gamma):
    assert (errors(generations, gamma, "corrected") < [0.15, 0.04, 0.35]).all()


def test_the_papers_mean_holds_at_the_best_gamma_but_not_at_a_half(generations):
    assert errors(generations, BEST, "paper")[0] < 0.15
    assert errors(generations, 0.5, "paper")[0] > 0.25


def test_the_best_gamma_beats_a_half(generations):
    biased, uniform = (np.array([each.speed_up(gamma) for each in generations]) for gamma in (BEST, 0.5))
    assert (biased > uniform).sum() >= 13
    assert 1.25 < biased.mean() < 1.5


def test_parents_are_the_best_two_and_stay_frozen():
    """Even products only, so that parent two may have to be mirrored."""
    rng = np.random.default_rng(0)
    problem = Problem.from_ising(np.zeros(50), np.triu(rng.integers(-9, 10, (50, 50)), 1), 7, sense="max")
    for seed in range(4):
        generation = one_generation(problem, 3000, [0, 0.3, 1], seed=seed, threads=1)
        assert generation.parents.costs == pytest.approx(np.sort(generation.starts)[:2])
        assert generation.offspring[0] == pytest.approx(generation.parents.costs[0])
        assert generation.offspring[1] == pytest.approx(generation.parents.costs[1])
        exact, _ = Spectrum.of(problem).mixture(generation.states, [0.7, 0.3])
        assert generation.offspring[0.3].mean() == pytest.approx(exact, abs=0.06)


def test_with_descent_a_small_gamma_falls_back_into_parent_one():
    problem = random_polynomial(40, 3, seed=1)
    generation = one_generation(problem, 64, [0.05, 0.5], descent=True, seed=1, threads=1)
    back = {gamma: (costs == generation.starts.min()).mean() for gamma, costs in generation.offspring.items()}
    assert generation.starts.mean() < -4
    assert back[0.05] > 0.7 > 0.3 > back[0.5]


@pytest.mark.parametrize("descent", [False, True])
@pytest.mark.parametrize("backend", ["numpy", "brian2:numpy", "lava"])
def test_back_ends_agree_over_several_epochs(backend, descent):
    try:
        backend_class(backend)
    except InputError:
        pytest.skip(f"{backend} is not installed")
    rng = np.random.default_rng(2)
    terms = {
        tuple(rng.choice(16, 2 + n % 2, replace=False).tolist()): int(rng.integers(-9, 10)) for n in range(30)
    }
    problem, options = Problem.from_terms(terms, "spin"), {"descent": descent, "seed": 3, "replicas": 4}
    expected, found = (
        one_generation(problem, 11, 0.3, backend=name, **options) for name in ("numba", backend)
    )
    assert len(found.starts) == 12
    assert found.starts.tolist() == expected.starts.tolist()
    assert found.offspring[0.3].tolist() == expected.offspring[0.3].tolist()


def test_one_attractor_leaves_nothing_to_cross():
    with pytest.raises(InputError, match="no two parents"):
        one_generation(Problem.from_terms({(i,): 1 for i in range(9)}), descent=True)
