"""Both Lava variants beside the reference."""

import json
from contextlib import closing

import numpy as np
import pytest
from conformance import assert_conforms, assert_same_result
from scipy.sparse import csr_array
from support import every_switch, mirrored_problem, mixed_problem, random_terms, setup_for

import neuroopt
from neuroopt import InputError, Network, Problem
from neuroopt.backends import backend_class
from neuroopt.backends.lava import shim
from neuroopt.backends.lava.wiring import StockWiring, Wiring
from neuroopt.backends.protocol import Span
from neuroopt.loihi import map_problem
from neuroopt.network.epoch import Epoch, Segment
from neuroopt.problem.terms import Sums, output

pytestmark = pytest.mark.skipif(not shim.installed("lava.magma"), reason="Lava is not installed")


def quadratic(vartype, size, variables=14):
    return Problem.from_terms(random_terms(1, variables, 2, size=size), vartype)


def wide_interneurons():
    """Weights, sums and payloads that all need several digits."""
    base, rng = mixed_problem(3, vartype="binary", size=400), np.random.default_rng(0)
    weights = base.sums.weights.toarray() * rng.integers(1, 900, (8, 12))
    sums = Sums(base.sums.kinds, csr_array(weights), 300 * base.sums.offsets, base.sums.coefficients)
    return Problem(base.variables, base.products, sums, vartype="binary", sense="min")


def at_the_limit(largest):
    """A star whose hub's potential can reach just this."""
    return Problem.from_terms({(0, 1): largest - 3, (0, 2): 2, (0, 3): 1, (1,): -5, (2, 3): -1}, "binary")


def costly():
    """Costs of over 24 bits, from potentials of just under."""
    return Problem.from_terms({(i, i + 1): -4_000_000 + 7 * i for i in range(13)}, "binary")


@pytest.mark.parametrize(
    ("backend", "problem", "replicas"),
    [
        ("lava", mixed_problem(), 34),
        ("lava", mirrored_problem(), 5),
        ("lava", wide_interneurons(), 3),
        ("lava", costly(), 3),
        ("lava:stock", quadratic("spin", 300), 34),
        ("lava:stock", at_the_limit(8189), 5),
    ],
    ids=["mixed", "mirrored", "wide", "costly", "stock", "stock at its limit"],
)
def test_it_conforms(backend, problem, replicas):
    assert_conforms(backend, setup_for(problem, replicas=replicas))


def test_the_wide_problems_are_as_wide_as_they_claim():
    wiring = Wiring(Network.from_problem(wide_interneurons()))
    assert min(wiring.couplings.dendrites, wiring.members.dendrites, wiring.feedback.pieces) > 1
    assert Network.from_problem(costly()).costs(np.ones((1, 14), np.uint8))[0] < -(2**25)
    assert StockWiring(Network.from_problem(at_the_limit(8190))).misfit()


@pytest.mark.parametrize("backend", ["lava", "lava:stock"])
def test_a_config_from_the_engine_replays_and_the_engine_runs_on_afterwards(backend):
    label = type("Unpicklable", (), {})
    terms = {tuple((label, i) for i in key): value for key, value in random_terms(2, 24, 2).items()}
    problem = Problem.from_terms(terms, "spin")
    first = neuroopt.solve(problem, seed=3, sweeps=30, replicas=6, threads=2, record=True)
    replay = neuroopt.solve(
        problem, backend=backend, config=json.loads(json.dumps(first.config)), record=True
    )
    assert any(epoch["source"] == "offspring" for epoch in first.config["stages"][0]["epochs"])
    assert_same_result(first, replay)
    assert replay.startup > 0
    assert_same_result(first, neuroopt.solve(problem, config=replay.config, threads=2))


def test_interneurons_and_the_controller_report_their_spikes():
    setup = setup_for(mixed_problem(), replicas=3)
    network, units = setup.network, setup.network.interneurons
    spans = [Span.whole(number, epoch) for number, epoch in enumerate(every_switch(setup)[:4])]
    with closing(backend_class("lava")(setup)) as backend:
        outcome = backend.run(setup.at_rest(), spans, record=10**6)
        before, epoch = backend.ticks, Epoch(schedule=(Segment.between(3, 1, 5),))
        backend.run(outcome.state, [Span(9, epoch, 0, 5, opens=False, closes=False)])
        assert backend.ticks - before == 1 + 5 * map_problem(network.problem).ticks_per_sweep

    bits, expected = np.zeros((3, network.neurons), np.uint8), set()
    for *moment, neuron, replica in outcome.spikes.tolist():
        was = output(units.kinds, units.sums(bits[replica]))
        bits[replica, neuron] ^= 1
        changed = np.flatnonzero(output(units.kinds, units.sums(bits[replica])) != was)
        expected |= {(*moment, unit, replica) for unit in changed}
    populations = outcome.populations
    assert set(populations["interneurons"].tolist()) == expected
    assert populations["selection"]["epoch"].tolist() == [3] * 6
    assert set(populations["gates"]["epoch"]) == {3}
    assert set(populations["memory"]["neuron"]) == set(range(outcome.state.memory.count))


def test_a_plain_solve_rounds_to_the_widest_width_that_fits_and_a_config_is_refused():
    problem = Problem.from_terms(random_terms(4, 10, 2, real=True), "spin")
    bits = map_problem(problem, backend="lava:stock").weight_bits
    assert StockWiring(Network.from_problem(problem, bits + 1)).misfit()
    options = {"seed": 1, "sweeps": 10, "replicas": 4}
    result = neuroopt.solve(problem, backend="lava:stock", **options)
    assert result.rounding_error == Network.from_problem(problem, bits).rounding_error > 0
    assert_same_result(result, neuroopt.solve(problem, weight_bits=bits, **options))
    with pytest.raises(
        InputError, match=f"a stock neuron has room for 8,189; solve with weight_bits={bits},"
    ):
        neuroopt.solve(problem, backend="lava:stock", config=neuroopt.solve(problem, **options).config)


def test_stock_neurons_refuse_higher_orders_rather_than_round_them_away():
    problem = Problem.from_terms({(0, 1): 1000, (0, 1, 2): 1}, "binary")
    with pytest.raises(InputError, match="needs interneurons, which only the lava back end has"):
        neuroopt.solve(problem, backend="lava:stock")
