"""Graph colouring: a one-hot group gives each node a colour, and the cost counts edges within a colour."""

from collections.abc import Hashable

import networkx as nx

import neuroopt


def colour(graph: nx.Graph, colours: int, seed: int | None = None) -> dict[Hashable, int]:
    palette = range(colours)
    clashes = neuroopt.Problem.from_terms({((u, c), (v, c)): 1 for u, v in graph.edges for c in palette})
    problem = clashes.subject_to(neuroopt.one_hot([(node, c) for c in palette]) for node in graph)
    result = neuroopt.solve(problem, seed=seed, target=0)
    return {node: c for node in graph for c in palette if result.assignment[node, c]}


def check(graph: nx.Graph, colouring: dict[Hashable, int]) -> int:
    """The number of colours, once it is seen that the colouring is proper."""
    if colouring.keys() != set(graph):
        raise ValueError("a node has no colour")
    for u, v in graph.edges:
        if colouring[u] == colouring[v]:
            raise ValueError(f"{u} and {v} are joined and have the same colour")
    return len(set(colouring.values()))


if __name__ == "__main__":
    graph = nx.mycielski_graph(6)  # It has no triangle, and yet needs six colours.
    colouring = colour(graph, 6, seed=1)
    print(f"{len(graph)} nodes in {check(graph, colouring)} colours: {colouring}")
