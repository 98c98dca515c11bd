"""Splitting numbers, which needs no Lava."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from neuroopt import Network, Problem
from neuroopt.backends.lava.widths import Projection, from_words, to_words
from neuroopt.backends.lava.wiring import Wiring

COSTS = st.integers(-(2**62), 2**62)


@given(COSTS, COSTS)
def test_words_fit_24_bits_and_sort_as_their_values_do(first, second):
    words = to_words([first, second])
    assert from_words(words).tolist() == [first, second]
    assert np.abs(words).max() < 2**23
    assert (words[0].tolist() < words[1].tolist()) == (first < second)


@given(st.integers(0, 99), st.sampled_from([1, 127, 128, 10**6]), st.sampled_from([1, 2, 500, 10**6]))
def test_a_projection_is_exact_in_8_bit_weights_and_16_bit_sums(seed, weight, payload):
    rng = np.random.default_rng(seed)
    weights = rng.integers(-weight, weight + 1, (3, 600))
    weights[0] = weight
    payloads = np.array([np.full(600, payload), rng.integers(-payload, payload + 1, 600)])
    projection = Projection.split(csr_array(weights), np.full(600, payload), np.zeros(600, int))
    collected = projection.spikes(payloads).reshape(2, -1) @ projection.weights.T
    assert np.abs(projection.weights.data).max() <= 127
    assert np.abs(collected).max() < 2**15
    assert np.array_equal(projection.total(collected.ravel(), 2), payloads @ weights.T)


def test_only_neurons_that_fire_together_share_a_dendrites_room():
    weights = csr_array(np.full((1, 600), 127))
    assert Projection.split(weights, np.ones(600, int), np.arange(600) % 3).dendrites == 1
    assert Projection.split(weights, np.ones(600, int), np.zeros(600, int)).dendrites == 2


def test_each_width_that_is_broken_is_named():
    def misfit(terms):
        return Wiring(Network.from_problem(Problem.from_terms(terms, "binary"))).misfit()

    assert misfit({(0, 1): 2**23 - 3, (0,): 1}) is None
    assert "a potential can reach 8,388,607" in misfit({(0, 1): 2**23 - 2, (0,): 1})
    assert "16 bits" in misfit({(0, i): 1 for i in range(1, 2**15 + 1)})
