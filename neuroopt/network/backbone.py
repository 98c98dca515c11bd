"""The synapses along which a domain spreads."""

import numpy as np
from scipy.sparse import csr_array

from neuroopt.network.network import Network

WEAK_RATIO = 6
MOST_STRONG = 12
"""Synapses a neuron, on average, up to which the strong ones count as a sparse backbone."""


def strong_weights(network: Network) -> csr_array:
    """All weights, unless leaving out those far below the largest at both ends makes the rest sparse."""
    weights = network.weights
    if weights.nnz <= MOST_STRONG * network.neurons:
        return weights
    sizes, counts = np.abs(weights.data), np.diff(weights.indptr)
    largest = np.zeros(network.neurons, np.int64)
    largest[counts > 0] = np.maximum.reduceat(sizes, weights.indptr[:-1][counts > 0])
    is_strong = WEAK_RATIO * sizes >= np.minimum(np.repeat(largest, counts), largest[weights.indices])
    if is_strong.sum() > min(MOST_STRONG * network.neurons, weights.nnz / 2):
        return weights
    strong = csr_array((weights.data * is_strong, weights.indices, weights.indptr), weights.shape, copy=True)
    strong.eliminate_zeros()
    return strong
