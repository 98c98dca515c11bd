import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import mirrored_problem, mixed_problem, random_terms

from neuroopt import Clause, InputError, Network, Problem, simulate
from neuroopt.network import controller, noise
from neuroopt.network.population import potentials


def all_bits(count):
    return np.array(list(itertools.product((0, 1), repeat=count)), np.uint8)


@given(st.integers(0, 999), st.sampled_from(["binary", "spin"]))
def test_costs_and_potentials_are_the_problems_own(seed, vartype):
    problem = mixed_problem(seed, 6, vartype)
    network, states = Network.from_problem(problem), all_bits(6)
    costs = network.costs(states)
    assert network.rounding_error == 0
    assert (costs / network.scale + network.offset).tolist() == pytest.approx(
        [problem.evaluate(b) for b in states]
    )
    saved = potentials(network, states)
    for neuron in range(6):
        assert np.array_equal(
            saved[:, neuron], costs - network.costs(states ^ np.eye(6, dtype=np.uint8)[neuron])
        )
    assert (np.abs(saved) <= network.potential_bounds).all()


def test_each_kind_of_interneuron_has_its_output_function():
    sums, bits = mixed_problem(1, 6).sums, all_bits(6)[37]
    problem = Problem(range(6), [], sums, vartype="binary", sense="min")
    functions = [lambda a: a % 2, lambda a: a == 0, lambda a: max(a, 0), abs]
    totals = sums.offsets + sums.weights.toarray() @ bits
    expected = sum(c * functions[k](a) for c, k, a in zip(sums.coefficients, sums.kinds, totals, strict=True))
    assert problem.objective(bits) == expected


@given(st.integers(0, 999), st.integers(2, 6))
def test_no_two_members_of_a_term_share_a_colour(seed, degree):
    terms = random_terms(seed, 90, degree) | {tuple(range(seed % 10, 80)): 1, tuple(range(15, 90)): 2}
    problem = Problem.from_terms(terms)
    colours = Network.from_problem(problem).colours
    assert all(len(set(colours[list(term)])) == len(term) for term in terms)
    assert set(colours) == set(range(colours.max() + 1))


def test_a_long_clause_costs_one_synapse_each_way_a_literal():
    network = Network.from_problem(Problem.from_terms({Clause(range(25), range(25, 50)): 1}))
    assert (len(network.interneurons), network.synapses, network.neurons) == (1, 100, 50)


@pytest.mark.parametrize("factor", [1e-200, 1e-9, 0.1, 0.25, 7, 10**30, 3.3e100])
def test_a_common_factor_changes_no_weight(factor):
    terms = random_terms(0, 12, 3, size=9)
    plain = Network.from_problem(Problem.from_terms(terms))
    scaled = Network.from_problem(Problem.from_terms({term: c * factor for term, c in terms.items()}))
    assert scaled.rounding_error == 0
    assert np.array_equal(scaled.weights.toarray(), plain.weights.toarray())
    assert np.array_equal(scaled.interneurons.coefficients, plain.interneurons.coefficients)


@pytest.mark.parametrize("vartype", ["binary", "spin"])
@pytest.mark.parametrize("bits", [2, 4, 8, None])
def test_rounding_keeps_to_its_width_and_its_stated_error(bits, vartype):
    problem = Problem.from_terms(random_terms(1, 8, 3, real=True), vartype)
    network, states = Network.from_problem(problem, bits), all_bits(8)
    if bits:
        assert (
            max(abs(network.weights).max(), abs(network.interneurons.coefficients).max())
            == 2 ** (bits - 1) - 1
        )
    errors = network.costs(states) / network.scale - [problem.evaluate(each) for each in states]
    assert 0 < np.ptp(errors) <= network.rounding_error


def test_integers_that_fit_the_width_are_not_rounded():
    network = Network.from_problem(Problem.from_ising({}, {(0, 1): 127, (1, 2): -3}), weight_bits=8)
    assert network.rounding_error == 0
    assert sorted(network.weights.data) == [-3, -3, 127, 127]


@pytest.mark.parametrize("bits", [1, 0, 2.5, "8", 65])
def test_a_senseless_width_is_refused(bits):
    with pytest.raises(InputError, match="weight_bits"):
        Network.from_problem(mixed_problem(), bits)


def test_only_even_spin_products_are_mirrored():
    symmetry = Network.from_problem(mirrored_problem()).symmetry
    assert symmetry.mirrored
    assert sorted(symmetry.sizes) == [2, 8, 10]
    for terms, vartype in [
        ({(0, 1): 1}, "binary"),
        ({(0, 1): 1, (1,): 1}, "spin"),
        ({Clause([0, 1]): 1}, "spin"),
    ]:
        assert not Network.from_problem(Problem.from_terms(terms, vartype)).symmetry.mirrored


def test_the_memory_follows_the_niche_rule():
    symmetry = Network.from_problem(Problem.from_terms({(i,): 1 for i in range(6)})).symmetry
    offers = [
        ("000000", 5),
        ("111111", 7),
        ("000001", 5),  # Near the first and no better, although a slot is free.
        ("111110", 6),  # Near the second and better.
        ("000111", 9),  # Takes the free slot.
        ("111000", 9),  # Ties with the worst.
        ("101010", 8),  # Beats the worst.
    ]
    states = np.array([list(map(int, text)) for text, _ in offers], np.uint8)
    memory = controller.store(
        controller.Memory.empty(3, 6), states, np.array([c for _, c in offers]), 1, symmetry
    )
    assert memory.costs.tolist() == [5, 6, 8]
    assert np.array_equal(memory.states, states[[0, 3, 6]])


def test_the_tables_do_not_hang_on_the_last_bit_of_a_logarithm():
    quantiles = (np.arange(noise.TABLE_SIZE) + 0.5) / noise.TABLE_SIZE
    entries = np.log(np.r_[quantiles, quantiles / (1 - quantiles)]) * 2**noise.UNIT_BITS
    assert np.abs(entries % 1 - 0.5).min() > 1e-8
    assert sorted(noise.ranks()) == list(range(noise.TABLE_SIZE))


def test_seeds_beyond_32_bits_differ():
    network = Network.from_problem(mixed_problem())
    assert (
        len({simulate(network, 3, 5, seed=seed).states.tobytes() for seed in (1, 2**32 + 1, 2**70 + 1)}) == 3
    )
