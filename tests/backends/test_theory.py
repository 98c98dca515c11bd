"""The dynamics against exact distributions. The reference is tested, and the engine with more samples."""

import numpy as np
import pytest
from scipy import stats
from support import every_assignment, mixed_problem, random_terms, setup_for, value

from neuroopt import Network, Problem, simulate, solve
from neuroopt.backends import backend_class
from neuroopt.backends.protocol import Span, State
from neuroopt.network.controller import Memory
from neuroopt.network.epoch import Epoch
from neuroopt.network.noise import TABLE_SIZE

BACKENDS = pytest.mark.parametrize("backend", ["numpy", "numba"])
CASES = {
    "ring of equal couplings": ({(i, (i + 1) % 6): -1 for i in range(6)}, "spin", "min", 1.8),
    "cubic bits and clauses": (random_terms(1, 5, 3, clauses=3), "binary", "min", 5.0),
    "quartic spins, maximised": (random_terms(2, 5, 4), "spin", "max", 9.0),
    "tiny reals": (random_terms(3, 5, 3, size=1e-6, real=True), "spin", "min", 3e-6),
}


def boltzmann_fit(terms, problem, states, temperature):
    """The p-value of the states' frequencies under the exact distribution."""
    assignments = list(every_assignment(problem))
    costs = np.array([problem.sign * value(terms, each) for each in assignments])
    weights = np.exp(-(costs - costs.min()) / temperature)
    codes = (states == 1) @ (1 << np.arange(states.shape[1]))[::-1]
    counts = np.bincount(codes, minlength=len(assignments))
    return stats.chisquare(counts, len(states) * weights / weights.sum()).pvalue


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("backend", "replicas"), [("numpy", 10_000), ("numba", 60_000)])
def test_logistic_thresholds_sample_the_boltzmann_distribution(case, backend, replicas):
    terms, vartype, sense, temperature = CASES[case]
    problem = Problem.from_terms(terms, vartype, sense)
    run = simulate(Network.from_problem(problem), temperature, 40, replicas=replicas, seed=5, backend=backend)
    assert boltzmann_fit(terms, problem, run.states, temperature) > 0.001
    assert boltzmann_fit(terms, problem, run.states, 1.2 * temperature) < 1e-6


@BACKENDS
def test_exponential_thresholds_are_the_metropolis_rule(backend):
    network = Network.from_problem(Problem.from_terms({(0,): 3, (1,): 0, (2,): -1}))
    run = simulate(
        network, 2, 1, replicas=20_000, seed=1, backend=backend, thresholds="exponential", initial=[0, 0, 0]
    )
    assert run.states.mean(axis=0) == pytest.approx([np.exp(-1.5), 1, 1], abs=0.01)
    assert run.states[:, 1:].all()


@BACKENDS
def test_without_noise_every_spike_lowers_the_cost(backend):
    problem = mixed_problem(4, 30)
    run = simulate(Network.from_problem(problem), 0, 12, replicas=3, seed=2, backend=backend, record=True)
    values = -np.ones((3, 30), int)
    for _, phase, _, neuron, replica in run.recording.spikes.tolist():
        before = problem.objective(values[replica])
        values[replica, neuron] *= -1
        assert phase == 0 or problem.objective(values[replica]) < before
    assert (run.recording.spikes["phase"] == 1).sum() > 10
    assert np.array_equal(values, run.states)


@BACKENDS
@pytest.mark.parametrize("real", [False, True])
def test_every_attractor_is_a_distinct_local_minimum(backend, real):
    terms = random_terms(6, 30, 4, clauses=10, real=real)
    result = solve(
        Problem.from_terms(terms, "spin"), sweeps=40, seed=1, backend=backend, weight_bits=3 if real else None
    )
    assert len({tuple(each.assignment.values()) for each in result.attractors}) == len(result.attractors) > 4
    for attractor in result.attractors:
        state = dict(attractor.assignment)
        assert attractor.objective == pytest.approx(value(terms, state))
        assert all(
            value(terms, state | {label: -state[label]}) >= attractor.objective - 1e-9 for label in state
        )


def bred(backend, problem, stored, epoch, replicas):
    setup = setup_for(problem, replicas=replicas, slots=len(stored) + 1)
    memory = Memory.empty(setup.slots, stored.shape[1])
    memory.states[:-1], memory.costs[:-1] = stored, setup.network.costs(stored)
    return backend_class(backend)(setup).run(State(setup.at_rest().bits, memory), [Span.whole(3, epoch)])


@BACKENDS
@pytest.mark.parametrize("gamma", [0, 0.1, 0.3, 0.5, 1])
def test_offspring_take_parent_twos_bit_with_probability_gamma(backend, gamma):
    problem = Problem.from_terms({(i,): 1 for i in range(400)})
    stored = np.array([np.ones(400), np.zeros(400)], np.uint8)  # The zeros are better, and so parent one.
    epoch = Epoch("offspring", parents="best", gamma=round(gamma * TABLE_SIZE), quench=False, store=False)
    outcome = bred(backend, problem, stored, epoch, 500)
    taken = outcome.state.bits
    assert taken.mean() == pytest.approx(gamma, abs=0.004)
    assert taken.sum(axis=1).var() == pytest.approx(400 * gamma * (1 - gamma), rel=0.2)
    assert np.array_equal(outcome.reports[0].distances, np.column_stack([taken.sum(1), 400 - taken.sum(1)]))


@BACKENDS
def test_parents_are_two_distinct_stored_attractors_and_all_pairs_occur(backend):
    problem = Problem.from_terms({(i,): 1 for i in range(400)})
    stored = np.kron(np.eye(4), np.ones(100)).astype(np.uint8)
    epoch = Epoch("offspring", gamma=TABLE_SIZE // 4, quench=False, store=False)
    shares = (
        bred(backend, problem, stored, epoch, 1200).state.bits.reshape(-1, 4, 100).sum(axis=2).astype(int)
    )
    assert ((shares > 0).sum(axis=1) == 2).all()
    two, one = np.argsort(shares, axis=1)[:, 2:].T
    pairs = np.bincount(4 * one + two, minlength=16)[~np.eye(4, dtype=bool).ravel()]
    assert stats.chisquare(pairs).pvalue > 0.001


@BACKENDS
def test_parents_are_aligned_component_by_component(backend):
    problem = Problem.from_ising({}, {(i, i + 1): -1 for i in range(19) if i != 9})
    stored = np.zeros((2, 20), np.uint8)
    stored[1, :9] = 1  # Its first chain is nearly parent one's mirror image.
    epoch = Epoch("offspring", parents="best", gamma=TABLE_SIZE, quench=False, store=False)
    assert np.flatnonzero(bred(backend, problem, stored, epoch, 1).state.bits[0]).tolist() == [9]
