"""Max-cut: split a graph's nodes in two, so that the edges between the halves weigh the most."""

from collections.abc import Hashable

import networkx as nx

import neuroopt
from neuroopt import graphs


def best_cut(graph: nx.Graph, seed: int | None = None) -> set[Hashable]:
    """The nodes on one side."""
    result = neuroopt.solve(graphs.max_cut(graph), seed=seed)
    return {node for node, spin in result.assignment.items() if spin == 1}


def check(graph: nx.Graph, side: set[Hashable]) -> float:
    """The cut's weight, once it is seen that moving no single node adds to it."""
    weight = nx.cut_size(graph, side, weight="weight")
    for node in graph:
        if nx.cut_size(graph, side ^ {node}, weight="weight") > weight + 1e-9:
            raise ValueError(f"moving {node} gives a heavier cut")
    return float(weight)


if __name__ == "__main__":
    club = nx.karate_club_graph()
    side = best_cut(club, seed=1)
    print(f"cut {check(club, side):g} of {club.size('weight'):g}, with {side} on one side")
