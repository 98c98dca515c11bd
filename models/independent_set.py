"""Maximum independent set: the most nodes with no edge between them. Each edge is a hard clause."""

from collections.abc import Hashable

import networkx as nx

import neuroopt


def largest_set(graph: nx.Graph, seed: int | None = None) -> list[Hashable]:
    size = neuroopt.Problem.from_terms({(node,): 1 for node in graph}, sense="max")
    problem = size.subject_to(neuroopt.Clause(false=[u, v]) for u, v in graph.edges)
    result = neuroopt.solve(problem, seed=seed)
    return [node for node, chosen in result.assignment.items() if chosen]


def check(graph: nx.Graph, chosen: list[Hashable]) -> int:
    if edges := list(graph.subgraph(chosen).edges):
        raise ValueError(f"the set holds both ends of {edges[0]}")
    return len(chosen)


if __name__ == "__main__":
    graph = nx.gnp_random_graph(100, 0.1, seed=1)
    chosen = largest_set(graph, seed=1)
    print(f"{check(graph, chosen)} of {len(graph)} nodes: {chosen}")
