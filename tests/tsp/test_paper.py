import numpy as np
import pytest

from neuroopt import InputError
from neuroopt.tsp.paper import Landscape, crossover, one_generation


def edges(order):
    return set(zip(order.tolist(), np.roll(order, -1).tolist(), strict=True))


def plain_steepest_descent(points, order):
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    while True:
        after = np.roll(order, -1)
        legs = distances[order, after]
        gains = legs[:, None] + legs - distances[np.ix_(order, order)] - distances[np.ix_(after, after)]
        low, high = np.unravel_index(np.triu(gains, 1).argmax(), gains.shape)
        if low == high or gains[low, high] < 1e-12:
            return order
        order[low + 1 : high + 1] = order[low + 1 : high + 1][::-1].copy()


@pytest.mark.parametrize("cities", [4, 5, 20, 90])
def test_the_pruned_descent_is_the_steepest_descent(cities):
    rng = np.random.default_rng(cities)
    points = rng.random((cities, 2))
    tours = np.array([rng.permutation(cities) for _ in range(5)], np.int32)
    expected = [plain_steepest_descent(points, order.copy()) for order in tours]
    Landscape(points).descend(tours)
    assert np.array_equal(tours, expected)


def test_an_offspring_is_a_tour_that_leans_to_the_parent_that_gamma_says():
    rng = np.random.default_rng(0)
    one, two = (rng.permutation(300).astype(np.int32) for _ in range(2))
    assert edges(crossover(one, two, 0, rng)) == edges(one)
    assert edges(crossover(one, two, 1, rng)) == edges(two)
    child = crossover(one, two, 0.05, rng)
    assert sorted(child) == list(range(300))
    assert 240 < len(edges(child) & edges(one)) < 300
    assert edges(child) & edges(two) - edges(one)


def test_the_routes_have_the_costs_that_are_reported():
    run = one_generation(40, 30, 0.05, seed=1)
    distances = np.linalg.norm(run.coordinates[:, None] - run.coordinates, axis=2)
    apart = distances[distances > 0]
    for route, costs in ((run.parent_route, run.parents), (run.offspring_route, run.offspring)):
        length = distances[route, np.roll(route, 1)].sum()
        assert (length - 40 * apart.mean()) / apart.std(ddof=1) / 40**0.5 == pytest.approx(costs.min())
    assert np.array_equal(run.offspring, one_generation(40, 30, 0.05, seed=1).offspring)


def test_one_instance_at_the_papers_size_is_near_the_published_means():
    run = one_generation(500, 500, 0.05, seed=0)
    assert run.parents.mean() == pytest.approx(-43.766, abs=0.7)
    assert run.parents.std() == pytest.approx(0.039, abs=0.01)
    assert run.offspring.std() == pytest.approx(0.022, abs=0.01)
    assert run.offspring.mean() - run.parents.mean() == pytest.approx(-0.087, abs=0.03)


def test_more_parents_than_samples_are_refused():
    with pytest.raises(InputError, match="parents must be a whole number from 2 to 5"):
        one_generation(20, 5, 0.05, seed=0)
