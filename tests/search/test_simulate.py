import numpy as np
import pytest
from support import random_terms, value

from neuroopt import InputError, Network, Problem, labs, simulate


def test_states_costs_and_potentials_are_in_the_problems_units():
    terms = {term: c / 4 for term, c in random_terms(0, 8, 3).items()} | {(): 10}
    run = simulate(Network.from_problem(Problem.from_terms(terms, "spin", "max")), 1, 5, replicas=3)
    for state, cost, potentials in zip(run.states.tolist(), run.costs, run.potentials, strict=True):
        state = dict(enumerate(state))
        assert cost == -value(terms, state)
        assert potentials.tolist() == [cost + value(terms, state | {i: -state[i]}) for i in state]


def test_a_schedule_is_followed_sweep_by_sweep():
    network = Network.from_problem(Problem.from_terms({(i,): 1 for i in range(50)}))
    run = simulate(network, [0, 0, 100, 0, 0], initial=[0] * 50, record=True, seed=1)
    assert set(run.recording.spikes["sweep"]) == {2, 3}
    ramp = simulate(network, [0, 0, 100], 9, initial=[0] * 50, record=True, seed=1)
    assert set(ramp.recording.spikes["sweep"]) == {5, 6, 7, 8}


def test_a_quench_ends_in_silence():
    run = simulate(Network.from_problem(labs(20)), 100, 3, quench=True)
    assert run.potentials.max() <= 0
    assert len(np.unique(run.costs)) > 1


@pytest.mark.parametrize(
    ("arguments", "keywords", "cause"),
    [
        ((-1, 5), {}, "temperature"),
        ((1,), {}, "sweeps"),
        (([3, 2, 1], 2), {}, "as many sweeps"),
        ((1, 5), {"thresholds": "gaussian"}, "thresholds"),
        ((1, 5), {"backend": "gpu"}, "back end"),
    ],
)
def test_bad_input_names_its_cause(arguments, keywords, cause):
    with pytest.raises(InputError, match=cause):
        simulate(Network.from_problem(labs(5)), *arguments, **keywords)
