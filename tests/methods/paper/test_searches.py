"""The two searches of §5 of Izzo et al. (2014), from launch to a verified tour, on short missions."""

from dataclasses import replace

import numpy as np
import pytest

from engine.astro.orbits import INCLINATION
from engine.context import Notice
from engine.installation import has_pykep
from engine.methods.paper.branch_and_prune.settings import QUICK_BRANCH_AND_PRUNE
from engine.methods.paper.genetic.messages import Generation
from engine.methods.paper.genetic.settings import QUICK_GENETIC
from engine.methods.paper.low_thrust.messages import Stage, StageResult
from engine.methods.registry import Solve
from engine.methods.tree import ROOT, Fate, Schedule, TreeNodes
from engine.problem.kinds import Kind
from tests.methods.paper.test_genetic import BEST, START
from tests.methods.runs import Heard, changed, picked, run, run_out_of_time, smallsat
from tests.systems import with_pykep

PRUNING = replace(QUICK_BRANCH_AND_PRUNE, first_asteroids=10, optimised_launches=2, candidates=40)
BREEDING = replace(
    QUICK_GENETIC, first_asteroids=10, optimised_launches=2, population=300, genes=5, patience=5, runs=1
)
NEAR = [*BEST, 3878, 1788, 4813, 1059, 5249, 4282, 5311, 5711, 1423, 960]
both = pytest.mark.parametrize("settings", [PRUNING, BREEDING], ids=["branch and prune", "genetic"])


@pytest.fixture(scope="module")
def short(problem):
    return picked(changed(problem, mission={"duration_days": 1100}), allowed=NEAR)


def tree_of(heard):
    """All the nodes, which must come once each, parents first."""
    nodes, seen = np.concatenate([batch.nodes for batch in heard.of(TreeNodes)]), {ROOT}
    for node, parent in nodes[["id", "parent"]].tolist():
        assert parent in seen and node not in seen
        seen.add(node)
    assert {batch.best for batch in heard.of(TreeNodes)} <= seen
    return nodes


@both
def test_every_tour_obeys_the_picks(short, in_child, settings):
    problem = picked(short, allowed=NEAR, excluded=[2579, 5249], required=[4893], first=[1712, 3878])
    heard = in_child(run, Solve(problem, settings))
    assert len(heard.verified[-1].itinerary.visited) >= 2
    for tour in heard.tours:
        assert tour.itinerary.visited[0] in (1712, 3878) and 4893 in tour.itinerary.visited
    nodes = tree_of(heard)
    assert set(nodes["body"]) <= set(NEAR) - {2579, 5249} and (nodes["fate"] != Fate.KEPT).any()
    (fastest, *_) = sorted(nodes["mjd"] - nodes["launch_mjd"])
    assert fastest == pytest.approx(53.88 if has_pykep() else 62.5, abs=0.05)  # Table 1's, or the estimate's
    assert "First asteroids 10 (0)" in heard.of(Notice)[0].text


@both
def test_a_smallsat_without_flybys(problem, in_child, settings):
    problem = changed(smallsat(problem), flyby={"enabled": False}, mission={"duration_days": 800})
    best = in_child(run, Solve(picked(problem, allowed=NEAR), settings)).verified[-1]
    events = best.itinerary.events
    assert len(events) > 2 and best.score == pytest.approx(0.7 * (len(events) - 1))
    assert events[0].mass_kg == 450 and all(event.kind is not Kind.FLYBY for event in events)


@with_pykep
def test_the_papers_own_way_is_depth_first_from_a_given_launch_and_through_every_stage(short, in_child):
    heard = in_child(run, Solve(short, replace(PRUNING, dive=0, staged=True), starts=(START,)))
    assert {result.stage for result in heard.of(StageResult)} == set(Stage)
    assert heard.verified[-1].itinerary.visited[:2] == (1712, 4893)
    assert [message.visits for message in heard.of(Schedule)] == [1, 4]
    assert set(tree_of(heard)["launch_mjd"]) == {START.launch_mjd}


@pytest.mark.parametrize("dive", [0, 5])
def test_a_resumed_tree_is_the_same_tree(short, in_child, dive):
    """With a required asteroid out of reach there is no best length, so the order does not matter."""
    steepest = int(short.catalogue.ids[short.catalogue.elements[:, INCLINATION].argmax()])
    problem = picked(changed(short, mission={"duration_days": 2200}), allowed=NEAR, required=[steepest])
    job = Solve(problem, replace(PRUNING, dive=dive, first_asteroids=0, eta=1.1))
    whole, stopped = in_child(run, job), in_child(run, job, (TreeNodes, 4))
    resumed = in_child(run, job, None, stopped.saved)
    assert len(stopped.of(TreeNodes)) < len(whole.of(TreeNodes))
    assert whole.counts == resumed.counts == Heard(stopped.messages + resumed.messages).counts
    tree_of(resumed)


def test_a_resumed_population_goes_on_from_where_it_was_saved(short, in_child):
    job = Solve(short, BREEDING)
    stopped = in_child(run, job, (Generation, 2))
    resumed = in_child(run, job, (Generation, 1), stopped.saved).of(Generation)[0]
    (earlier,) = (each for each in stopped.of(Generation) if each.offspring == resumed.offspring)
    assert (resumed.scores == earlier.scores).all() and (resumed.distinct == earlier.distinct).all()


@both
def test_no_launch_names_the_limits(short, in_child, settings):
    problem = picked(changed(short, mission={"duration_days": 100}), first=[1])
    error = in_child(run, Solve(problem, settings)).error
    assert "marked as first" in error and "within 100 d" in error and "0.3 N" in error
    assert "not marked as first" in in_child(run, Solve(problem, settings, starts=(START,))).error


@both
def test_too_little_thrust_is_named(short, in_child, settings):
    heard = in_child(run, Solve(short, replace(settings, eta=0.01), starts=(START,)))
    assert "too little thrust" in heard.warnings and "beyond" in heard.warnings


def test_a_required_asteroid_out_of_reach_is_named(short, in_child):
    problem = picked(changed(short, mission={"duration_days": 700}), allowed=NEAR, required=[1])
    assert "required asteroids: rule 1" in in_child(run, Solve(problem, PRUNING)).error
    assert (
        "required asteroids yet"
        in in_child(run_out_of_time, Solve(problem, PRUNING), (TreeNodes, 2)).warnings
    )
    assert "required asteroids" in in_child(run, Solve(problem, BREEDING)).warnings
    assert "raise the genes" in in_child(run, Solve(picked(short, required=BEST), BREEDING)).error


def test_free_dates_make_room_for_the_last_flyby(short, in_child):
    """Eq. (4) meets the second asteroid after 456 d, and its fly-by would end after 590 d."""
    problem = picked(changed(short, mission={"duration_days": 570}), allowed=BEST[:2])
    heard = in_child(run, Solve(problem, PRUNING, starts=(START,)))
    assert [(tour.state, tour.score) for tour in heard.tours] == [
        ("estimated", 1.2),
        ("verified", 1.2),
        ("verified", 2),
    ]


@with_pykep
def test_a_candidate_that_the_screen_rejects_is_tried_with_free_dates(short, in_child):
    hasty = replace(PRUNING, shortest_days=100, longest_days=100, transfer_times=1, eta=10, staged=True)
    heard = in_child(run, Solve(picked(short, allowed=BEST[:2]), hasty, starts=(START,)))
    assert heard.of(StageResult)[0].outcome == "failed at leg 2"
    assert [tour.score for tour in heard.verified] == [0.2, 2]
