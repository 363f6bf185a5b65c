import numpy as np
import pytest

from spanwatch.estimators.swarm import search

BOX, LIMITS = np.array([[2.0, 4], [1, 5]]), np.array([[0.0, 5.5], [0, 10]])


def find(cost):
    return search(cost, BOX, LIMITS, particles=16, rounds=25, random=np.random.default_rng(0))


def bowl(*centre):
    return lambda position: ((position - centre) ** 2).sum()


def test_a_minimum_inside_the_box_is_found_without_moving_it():
    found = find(bowl(3.5, 2.3))
    assert found.position == pytest.approx([3.5, 2.3], abs=0.02)
    assert found.moves == 0


def test_the_box_follows_a_minimum_beyond_its_edge():
    found = find(bowl(3.5, 6.5))
    assert found.position == pytest.approx([3.5, 6.5], abs=0.02)
    assert found.box.tolist() == [[2, 4], [3, 7]]


def test_the_box_stops_at_the_limits():
    assert find(bowl(50, -50)).position == pytest.approx([5.5, 0])


def test_a_point_without_a_cost_never_wins():
    found = find(lambda position: np.nan if position[0] < 3 else bowl(2, 2)(position))
    assert found.position == pytest.approx([3, 2], abs=0.1)
