"""Fresh random instances of six families, each hard enough to leave a gap."""

from collections.abc import Callable

import networkx as nx
import numpy as np

import neuroopt
from neuroopt import Clause, Problem


def torus(seed: int, side: int = 60) -> Problem:
    return _glass(nx.grid_2d_graph(side, side, periodic=True), seed)


def sparse_graph(seed: int, vertices: int = 3000) -> Problem:
    return Problem.from_ising({}, dict.fromkeys(nx.gnm_random_graph(vertices, 2 * vertices, seed).edges, 1))


def dense_glass(seed: int, spins: int = 1000) -> Problem:
    return Problem.from_ising({}, np.triu(np.random.default_rng(seed).choice([-1, 1], (spins, spins)), 1))


def dense_cubic(seed: int, spins: int = 100) -> Problem:
    return neuroopt.random_polynomial(spins, 3, seed)


def independent_set(seed: int, nodes: int = 1500, density: float = 0.02) -> Problem:
    """NeuroBench's QUBO workload: -1 for a chosen node, and 8 for an edge with both ends chosen."""
    graph = nx.gnm_random_graph(nodes, int(0.5 * density * nodes * nodes), seed)
    return Problem.from_terms({(node,): -1 for node in graph} | dict.fromkeys(graph.edges, 8))


def max_sat(seed: int, variables: int = 1500, ratio: int = 6) -> Problem:
    rng = np.random.default_rng(seed)
    picks = (
        (rng.choice(variables, 3, replace=False).tolist(), rng.binomial(3, 0.5))
        for _ in range(ratio * variables)
    )
    return Problem.from_terms((Clause(members[:plain], members[plain:]), 1) for members, plain in picks)


def _glass(graph: nx.Graph, seed: int) -> Problem:
    signs = np.random.default_rng(seed).choice([-1, 1], graph.number_of_edges())
    return Problem.from_ising({}, dict(zip(graph.edges, signs.tolist(), strict=True)))


FAMILIES: dict[str, Callable[[int], Problem]] = {
    "toroidal spin glass": torus,
    "sparse random graph": sparse_graph,
    "dense spin glass": dense_glass,
    "dense cubic cost": dense_cubic,
    "independent set": independent_set,
    "MaxSAT": max_sat,
}
