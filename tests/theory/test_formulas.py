"""The formulas beside exact values, sampling and the paper's own numbers."""

import itertools
import math

import numpy as np
import pytest

from neuroopt import InputError, theory


def test_the_exact_minimum_of_a_few_samples():
    means = [theory.expected_minimum(m) for m in (1, 2, 3)]
    assert means == pytest.approx([0, -1 / math.sqrt(math.pi), -1.5 / math.sqrt(math.pi)], abs=1e-9)
    assert [theory.minimum_variance(m) for m in (1, 2)] == pytest.approx([1, 1 - 1 / math.pi])


def test_sampling_bears_out_the_exact_minimum_and_not_the_papers_variance():
    minima = np.random.default_rng(0).standard_normal((4000, 1000)).min(axis=1)
    assert theory.expected_minimum(1000) == pytest.approx(minima.mean(), abs=0.02)
    assert theory.minimum_variance(1000) == pytest.approx(minima.var(), rel=0.1)
    assert theory.minimum_variance(1000, "gumbel") == pytest.approx(minima.var(), rel=0.15)
    assert theory.minimum_variance(1000, "paper") > 5 * minima.var()


def test_the_papers_approximations():
    means = [theory.expected_minimum(20_000, formula) for formula in ("leading", "refined")]
    assert means == pytest.approx([-4.45, -3.87], abs=0.005)
    assert theory.minimum_variance(20_000, "paper") == pytest.approx(0.563, abs=0.001)
    assert theory.global_minimum(60, "leading") == pytest.approx(-math.sqrt(120 * math.log(2)))


def test_the_global_minimum_of_more_states_than_a_float_can_count():
    assert theory.global_minimum(5000) == pytest.approx(theory.global_minimum(5000, "refined"), abs=0.01)


def test_local_minima():
    assert theory.log_local_minima(50, 1) == 0  # A linear cost has one.
    # The paper's example: at 0.1 ms a descent, about two million years.
    assert math.exp(theory.log_local_minima(1000, 1.14)) * 1e-4 / 3.15e7 == pytest.approx(2e6, rel=0.25)
    gap = theory.log_local_minima(30, 4) - theory.log_local_minima(30, 4, "full")
    assert gap == pytest.approx(math.log(1 + 6 / math.pi) / 2)


def test_the_best_gamma():
    assert [theory.best_gamma(k) for k in (1, 2, 3, 4)] == pytest.approx([0.5, 0.178, 0.117, 0.087], abs=5e-4)
    shares = [0, 0.2, 0.3, 0.5]
    assert theory.typical_norm(theory.best_gamma(shares), shares) == pytest.approx(0.5**0.5)


def test_the_corrected_prediction_is_the_conditional_gaussian():
    """Every offspring of two parents, with the covariance of their costs written out in full."""
    terms = [list(term) for k in (1, 2, 3) for term in itertools.combinations(range(8), k)]
    taken = np.array(list(itertools.product([0, 1], repeat=5)))
    states = np.column_stack([1 - 2 * taken, np.ones((32, 3))])
    values = np.array([states[:, term].prod(axis=1) for term in terms])
    covariance, ends, costs = values.T @ values / len(terms), [0, -1], (-3.0, -2.5)
    gains = np.linalg.solve(covariance[np.ix_(ends, ends)], covariance[ends])
    means, left = costs @ gains, covariance - covariance[:, ends] @ gains
    chances = np.where(taken, 0.2, 0.8).prod(axis=1)
    variance = chances @ (means**2 + left.diagonal()) - (chances @ means) ** 2 - chances @ left @ chances

    shares = np.bincount([sum(variable < 5 for variable in term) for term in terms]) / len(terms)
    predicted = theory.Parents(shares, 5, costs).predict(0.2, 100)
    assert (predicted.mean, predicted.spread**2) == pytest.approx((chances @ means, variance))


def test_the_papers_prediction_at_its_best_gamma_is_the_quadratic_speed_up():
    lowest = theory.expected_minimum(5000, "refined")
    parents = theory.Parents(np.array([1, 4, 6, 4, 1]) / 16, 100, (lowest, lowest))
    assert parents.predict(parents.best_gamma(), 5000, "paper").minimum == pytest.approx(2**0.5 * lowest)


def test_a_mixture_of_three_states():
    assert theory.mixture([[1, 1, -1], [1, -1, -1], [1, -1, 1]], [0.5, 0.3, 0.2]) == pytest.approx(
        [1, 0.5, 0.2]
    )


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (theory.expected_minimum, (0,), "samples"),
        (theory.expected_minimum, (10, "exat"), "did you mean 'exact'"),
        (theory.log_local_minima, (10, 0.5), "effective_degree"),
        (theory.typical_norm, (1.5, 2), "gamma"),
        (theory.best_gamma, ([0.5, 0.2],), "add up to 1"),
        (theory.mixture, ([[0, 1]], [1]), "-1 or 1"),
        (theory.mixture, ([[1, 1], [1]], [0.5, 0.5]), "equal length"),
        (theory.mixture, ([[1, 1], [1, -1]], [0.5, 0.6]), "add up to 1"),
    ],
)
def test_bad_arguments(function, arguments, cause):
    with pytest.raises(InputError, match=cause):
        function(*arguments)
