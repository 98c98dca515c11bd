import itertools

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support import mirrored_problem, mixed_problem

from neuroopt import Network, Problem
from neuroopt.network.backbone import largest_domain
from neuroopt.network.controller import NO_PARENT, Memory
from neuroopt.network.domains import DomainMixer


def mixed(network, state, stored):
    """One replica with no parents, so that the result is the stored state with its better domains."""
    memory = Memory(stored[None], network.costs(stored[None]))
    return DomainMixer(network).mix(state[None], memory, np.full((1, 2), NO_PARENT))[0][0]


def best_by_brute_force(problem, one, two):
    graph, differing = nx.Graph(), set(np.flatnonzero(one != two))
    graph.add_nodes_from(differing)
    terms = [row for group in problem.products for row in group.members] + list(
        problem.sums.weights.tolil().rows
    )
    for members in terms:
        nx.add_path(graph, differing.intersection(members))
    domains = [list(domain) for domain in nx.connected_components(graph)]
    costs = []
    for taken in itertools.product([False, True], repeat=len(domains)):
        child = one.copy()
        child[[bit for domain in itertools.compress(domains, taken) for bit in domain]] ^= 1
        costs.append(problem.evaluate(child))
    return min(costs)


@given(st.integers(0, 999), st.sampled_from(["binary", "spin"]))
def test_the_child_is_the_best_of_all_choices_of_domains(seed, vartype):
    problem, rng = mixed_problem(seed, 60, vartype), np.random.default_rng(seed)
    one = rng.integers(0, 2, 60, dtype=np.uint8)
    two = one ^ (rng.random(60) < 0.2)
    child = mixed(Network.from_problem(problem), two, one)
    assert problem.evaluate(child) == best_by_brute_force(problem, one, two)


@given(st.integers(0, 999))
def test_a_mirror_image_offers_the_same_domains(seed):
    problem, rng = mirrored_problem(seed), np.random.default_rng(seed)
    one = rng.integers(0, 2, 22, dtype=np.uint8)
    two = one.copy()
    two[rng.choice(22, 5, replace=False)] ^= 1
    child = mixed(Network.from_problem(problem), 1 - two, one)
    assert problem.evaluate(child) == best_by_brute_force(problem, one, two)


@given(st.integers(0, 999))
def test_weak_couplings_count_in_the_cost_but_join_no_domains(seed):
    rng = np.random.default_rng(seed)
    J = np.triu(rng.integers(-9, 10, (40, 40)), 2) + np.diag(rng.choice([-90, 90], 39), 1)
    problem, expected = (
        Problem.from_ising(rng.integers(-9, 10, 40), J),
        rng.integers(0, 2, 40, dtype=np.uint8),
    )
    one, two = expected.copy(), rng.integers(0, 2, 40, dtype=np.uint8)
    for run in np.flatnonzero(np.diff(np.r_[0, one != two, 0])).reshape(-1, 2):
        trial = expected.copy()
        trial[slice(*run)] ^= 1
        expected = min(trial, expected, key=problem.evaluate)
    assert np.array_equal(mixed(Network.from_problem(problem), two, one), expected)


def test_the_last_replica_gathers_every_replicas_good_domain():
    network = Network.from_problem(Problem.from_terms({(i,): -1 for i in range(6)}))
    states, splits = DomainMixer(network).mix(
        np.eye(6, dtype=np.uint8), Memory.empty(2, 6), np.full((6, 2), NO_PARENT)
    )
    assert states[-1].all()
    assert np.array_equal(states[:-1], np.eye(6)[:-1])
    assert splits == 5


def test_the_largest_domain_of_a_chain():
    network = Network.from_problem(Problem.from_ising({}, {(i, i + 1): 1 for i in range(11)}))
    one, two = np.zeros(12, np.uint8), np.array([1, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0], np.uint8)
    assert largest_domain(network, one, two) == largest_domain(network, one, 1 - two) == 3 / 4
