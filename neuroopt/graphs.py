"""Problems on networkx graphs. The variables are the graph's own nodes, in its order."""

from typing import Any

import numpy as np

from neuroopt.errors import InputError
from neuroopt.formats.entries import cut_problem
from neuroopt.problem.coefficients import as_coefficients
from neuroopt.problem.problem import Problem
from neuroopt.problem.terms import Clause

__all__ = ["independent_set", "max_cut"]


def max_cut(graph: Any, weight: str | None = "weight") -> Problem:
    """Maximise the weight of the edges between nodes of spin 1 and nodes of spin -1.

    An edge without the attribute `weight` weighs 1. Parallel edges and opposite arcs add up.
    """
    _check_graph(graph)
    positions = {node: position for position, node in enumerate(graph)}
    edges = [(u, v, data) for u, v, data in graph.edges(data=True) if positions[u] != positions[v]]
    ends = np.array([(positions[u], positions[v]) for u, v, _ in edges], np.int32).reshape(-1, 2)
    weights = _weights([data for _, _, data in edges], weight, "edge")
    return cut_problem(list(graph), ends, as_coefficients(weights, lambda i: f"edge {edges[i][:2]}"), "max")


def independent_set(graph: Any, weight: str | None = "weight") -> Problem:
    """Maximise the weight of the nodes that are 1, with no edge between two of them.

    A node without the attribute `weight` weighs 1. Each edge is a hard clause.
    """
    _check_graph(graph)
    weights = _weights([data for _, data in graph.nodes(data=True)], weight, "node")
    problem = Problem.from_terms(zip(((node,) for node in graph), weights, strict=True), sense="max")
    return problem.subject_to(Clause(false=[u, v]) for u, v in graph.edges())


def _check_graph(graph: Any) -> None:
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_multigraph")):
        raise InputError(f"expected a networkx graph, not a {type(graph).__name__}")


def _weights(attributes: list[dict[str, Any]], name: str | None, what: str) -> list[Any]:
    if name not in (None, "weight") and attributes and not any(name in data for data in attributes):
        raise InputError(f"no {what} has the attribute {name!r}")
    return [1 if name is None else data.get(name, 1) for data in attributes]
