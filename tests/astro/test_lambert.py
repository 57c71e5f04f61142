"""The batched Lambert solver against pykep, where μ = 1."""

import numpy as np
import pytest

from engine.astro.lambert import PAIRS, cheapest_arcs


def by_pykep(starts, ends, times):
    from tests.methods.paper.pykep_chemical import cheapest_arc

    pairs = zip(starts.reshape(-1, 2, 3), ends.reshape(-1, 2, 3), times, strict=True)
    return np.array([cheapest_arc(*pair) for pair in pairs])


def states_at(longitudes, random, height=0.1):
    """Prograde states, roughly circular, from 0.6 to 2.5 AU."""
    cos, sin, radius = np.cos(longitudes), np.sin(longitudes), random.uniform(0.6, 2.5, len(longitudes))
    position = np.column_stack([cos, sin, random.normal(0, height, len(cos))]) * radius[:, None]
    velocity = np.column_stack([-sin, cos, 0 * cos]) / np.sqrt(radius)[:, None]
    return np.hstack([position, velocity + random.normal(0, 0.1, velocity.shape)])


@pytest.mark.parametrize(
    ("shortest", "longest"), [(0.02, 1), (1, 8), (8, 80)], ids=["hyperbolic", "direct", "many revolutions"]
)
def test_random_arcs_cost_what_pykep_says(in_child, shortest, longest):
    random, count = np.random.default_rng(1), 2 * PAIRS + 3  # so that the last batch is part full
    starts, ends = (states_at(random.uniform(0, 2 * np.pi, count), random) for _ in range(2))
    times = random.uniform(shortest, longest, count)
    costs, expected = cheapest_arcs(starts, ends, times), in_child(by_pykep, starts, ends, times)
    sane = expected < 50  # 1500 km/s; beyond that, the series for the time of flight loses digits
    assert costs[sane] == pytest.approx(expected[sane], 1e-7)
    assert costs == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize("degrees", [180, 360])
@pytest.mark.parametrize("height", [0, 1e-4])
def test_arcs_near_half_and_whole_turns(in_child, degrees, height):
    random = np.random.default_rng(degrees)
    offsets = np.outer([-1, 1], np.logspace(-4, 0, 100)).ravel()
    longitudes = random.uniform(0, 2 * np.pi, len(offsets))
    starts = states_at(longitudes, random, height)
    ends = states_at(longitudes + np.radians(degrees + offsets), random, height)
    times = random.uniform(1, 30, len(offsets))
    assert cheapest_arcs(starts, ends, times) == pytest.approx(in_child(by_pykep, starts, ends, times), 1e-5)


def test_hohmanns_transfer_of_exactly_half_a_turn():
    start, end = np.array([1.0, 0, 0, 0, 1, 0]), np.array([-2.0, 0, 0, 0, -(0.5**0.5), 0])
    departure, arrival = (4 / 3) ** 0.5 - 1, 0.5**0.5 - (1 / 3) ** 0.5
    time = np.array([np.pi * 1.5**1.5])
    assert cheapest_arcs(start, end, time) == pytest.approx([departure + arrival], 1e-8)
    assert cheapest_arcs(start, end, time, free_speed=0.1) == pytest.approx([departure + arrival - 0.1], 1e-8)


def test_staying_on_an_orbit_is_free_for_any_number_of_turns():
    angles = np.pi * np.add.outer(np.arange(1, 9), [-0.3, -1e-5, 1e-5, 0.3]).ravel()
    cos, sin = np.cos(angles), np.sin(angles)
    ends = np.column_stack([cos, sin, 0 * cos, -sin, cos, 0 * cos])
    assert cheapest_arcs(np.array([1.0, 0, 0, 0, 1, 0]), ends, angles).max() < 1e-6
