"""The fly-by search, and its filter."""

import json
from dataclasses import replace

import numpy as np
import pytest

from engine.context import Progress
from engine.formats.scenario import read_scenario
from engine.methods.flybys.settings import FlybySettings
from engine.methods.registry import Solve, search_for
from engine.methods.tree import ROOT, TreeNodes, branch_itinerary, branch_nodes
from engine.problem.scenario import Bonus
from tests.methods.runs import picked, run
from tests.missions import flyby_missions
from tests.missions.cases import refereed, with_parts

ONCE = FlybySettings(100, passes=1, improve=False)


@pytest.fixture(scope="module")
def searched(in_child):
    job = Solve(flyby_missions.short(), replace(ONCE, improve=True))
    return job, in_child(run, job)


def test_the_scenario_calls_for_its_search():
    names = [search_for(read_scenario(name)).name for name in ("gtoc4", "gtoc5", "solar_tour")]
    assert names == ["flybys", "beam", "beam"]


def test_it_finds_ever_better_verified_tours(searched):
    job, heard = searched
    ranks = [job.problem.rank(tour) for tour in heard.verified]
    assert ranks == sorted(ranks) and ranks[-1][0] >= 11
    assert len(heard.verified[-1].itinerary.visited) == 1


def test_its_tree_is_whole_and_gives_back_the_best_tour(searched):
    job, heard = searched
    nodes, known = np.concatenate([each.nodes for each in heard.of(TreeNodes)]), {ROOT}
    for node in nodes:
        assert node["parent"] in known and node["id"] not in known
        known.add(node["id"])
    best = heard.verified[-1].itinerary
    assert len(set(nodes["fate"])) > 2
    assert branch_itinerary(branch_nodes(best, 0), job.problem.launch).route == best.route


def test_a_resumed_run_ends_as_one_that_was_not_stopped(searched, in_child):
    job, whole = searched
    first = in_child(run, job, (Progress, 14))
    assert 0 < json.loads(first.saved["flybys"])["step"] < 10
    rest = in_child(run, job, None, first.saved)
    assert [*first.verified, *rest.verified][-1].itinerary.route == whole.verified[-1].itinerary.route


def _with_marks():
    problem = with_parts(flyby_missions.short(), bonuses=(Bonus("2560", 3.0),))
    return replace(problem, picks=replace(problem.picks, first=frozenset([4246]), required=frozenset([2959])))


@pytest.mark.parametrize(
    ("make", "score", "holds"),
    [
        (flyby_missions.lit, 7, lambda tour: tour.events[-1].kind.stays),
        (lambda: flyby_missions.homeward(1200, True), 10, lambda tour: tour.returns and len(tour.stops) == 1),
        (flyby_missions.with_stops, 27, lambda tour: len(tour.stops) > 1),
        pytest.param(flyby_missions.solar, 19, lambda tour: tour.returns, marks=pytest.mark.long),
        pytest.param(flyby_missions.real, 6, lambda tour: len(tour.passed) > 4, marks=pytest.mark.long),
        (_with_marks, 8, lambda tour: tour.first_target == 4246 and 2959 in tour.asteroids),
    ],
)
def test_it_keeps_to_each_kind_of_rule(in_child, shared, tmp_path, make, score, holds):
    problem = make()
    tour = in_child(run, Solve(problem, ONCE)).verified[-1]
    assert tour.score >= score and holds(tour.itinerary)
    assert refereed(shared, tmp_path, problem, tour)


def test_it_goes_on_from_the_users_start(searched, in_child):
    job, heard = searched
    start = replace(heard.verified[0].itinerary, events=heard.verified[0].itinerary.events[:4])
    tours = in_child(run, Solve(job.problem, ONCE, starts=(start,))).verified
    assert tours[-1].score >= 8 and all(tour.itinerary.route[:4] == start.route for tour in tours)


def test_it_says_why_it_cannot_search_or_found_nothing(problem, in_child):
    assert "needs_rendezvous = false" in in_child(run, Solve(problem, ONCE)).error
    hopeless = picked(flyby_missions.short(60), allowed=[2, 3])
    assert "does not prove" in in_child(run, Solve(hopeless, ONCE)).error


def _slopes(elements):
    import numba

    from engine.estimate.slices import root_of_a
    from engine.kernels.lanes import WIDTH, buffer, every, scalars
    from engine.methods.flybys.filter.lanes import PLACE, anomaly, fill_place

    @numba.njit
    def place(given):
        x, out = buffer(6), buffer(PLACE)
        for element in range(6):
            x[element] = every(given[element])
        sin, cos = anomaly(x[1], x[2], x[5])
        fill_place(out, x, root_of_a(x[0]), sin, cos, every(0))
        return np.array([scalars(out)[column * WIDTH] for column in range(PLACE)])

    return np.array([place(each) for each in elements])


def test_the_filters_derivatives_of_the_position_agree_with_differences(in_child):
    from engine.astro.equinoctial import cartesian

    x = np.random.default_rng(1).uniform(
        [0.3, -0.3, -0.3, -0.2, -0.2, -3], [1.5, 0.3, 0.3, 0.2, 0.2, 3], (30, 6)
    )
    (states, frames), places = cartesian(x), in_child(_slopes, x)
    moved = (
        np.stack([cartesian(x + 1e-6 * step)[0][:, :3] - states[:, :3] for step in np.eye(6)], axis=2) / 1e-6
    )
    assert places[:, :9].reshape(-1, 3, 3) == pytest.approx(frames, abs=1e-4)
    assert places[:, 12:].reshape(-1, 3, 6) == pytest.approx(frames @ moved, abs=2e-3)
