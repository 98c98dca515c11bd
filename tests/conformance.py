"""What every back end must do, beside the reference."""

from contextlib import closing

import numpy as np
from support import every_switch

from neuroopt.backends import backend_class
from neuroopt.backends.protocol import Span
from neuroopt.network.recording import joined
from neuroopt.search.verify import difference

ALL = 10**7


def assert_conforms(backend, setup, epochs=None):
    """One block of many epochs, the same cut in mid-epoch, an early end at a target, and a bounded record."""
    spans = [Span.whole(number, epoch) for number, epoch in enumerate(epochs or every_switch(setup))]
    reference, rest = backend_class("numpy")(setup), setup.at_rest()
    expected = reference.run(rest, spans, record=ALL)
    assert len(expected.spikes) > 0
    cut = spans[3]
    before = [*spans[:3], Span(cut.number, cut.epoch, 0, 2, opens=True, closes=False)]
    after = [Span(cut.number, cut.epoch, 2, cut.end, opens=False, closes=True), *spans[4:]]
    target = expected.reports[2].best

    with closing(backend_class(backend)(setup)) as tested:

        def compare(state, block, **keywords):
            found = tested.run(state, block, **keywords)
            assert difference(reference.run(state, block, **keywords), found, setup.network) is None
            return found

        compare(rest, spans, record=ALL)
        first = compare(rest, before, record=ALL)
        second = compare(first.state, after, record=ALL)
        assert np.array_equal(joined([first.spikes, second.spikes]), expected.spikes)
        assert np.array_equal(second.state.memory.states, expected.state.memory.states)
        early = compare(rest, spans, target=target, record=7)
        assert len(early.reports) <= 3
        assert len(early.spikes) == 7
        compare(first.state, after)
    assert not rest.bits.any()
    assert rest.memory.count == 0


def assert_same_result(first, second):
    assert (first.objective, first.spikes, first.sweeps) == (second.objective, second.spikes, second.sweeps)
    assert first.attractors == second.attractors
    assert first.config == second.config
    if first.recording is not None and second.recording is not None:
        assert np.array_equal(first.recording.spikes, second.recording.spikes)
