import networkx as nx
import pytest
from support import every_assignment

import neuroopt
from neuroopt import InputError, graphs

EDGES = [("a", 1, 2.5), (1, "a", 1), (1, (0, 1), -3), ((0, 1), "z", 4), ("z", "z", 9), ("a", "z", 1)]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("weight", ["weight", None])
def test_the_objective_is_the_cut(kind, weight):
    graph = kind()
    graph.add_node("alone")
    graph.add_weighted_edges_from(EDGES)
    graph.add_edge("a", (0, 1))
    problem = graphs.max_cut(graph, weight)
    assert problem.variables == tuple(graph)
    for state in every_assignment(problem):
        sides = [{node for node in graph if state[node] == spin} for spin in (1, -1)]
        assert problem.objective(state) == nx.cut_size(graph, *sides, weight=weight)


def test_an_independent_set_is_a_clique_of_the_complement():
    graph = nx.gnp_random_graph(25, 0.3, seed=1)
    complement = nx.complement(graph)
    for each in (graph, complement):
        nx.set_node_attributes(each, {node: 1 + node % 7 for node in graph}, "value")
    result = neuroopt.solve(graphs.independent_set(graph, "value"), seed=1)
    assert result.feasible and result.objective == nx.max_weight_clique(complement, "value")[1]


def test_a_node_with_a_loop_is_in_no_independent_set():
    problem = graphs.independent_set(nx.Graph([(0, 0), (1, 2)]))
    assert [bool(problem.violations(state)) for state in ([1, 0, 0], [0, 1, 0], [0, 1, 1])] == [
        True,
        False,
        True,
    ]


def test_an_empty_graph():
    assert graphs.max_cut(nx.Graph()).objective([]) == graphs.independent_set(nx.Graph()).objective([]) == 0


def test_bad_graphs():
    for graph, weight, cause in [
        ([(0, 1)], "weight", "networkx graph"),
        (nx.path_graph(3), "wieght", "no edge has the attribute 'wieght'"),
        (nx.Graph([(0, 1, {"weight": "2"})]), "weight", r"edge \(0, 1\)"),
    ]:
        with pytest.raises(InputError, match=cause):
            graphs.max_cut(graph, weight)
