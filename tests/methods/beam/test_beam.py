"""The beam search as a whole, on missions that are short enough to be quick."""

import json
from collections import Counter
from dataclasses import replace
from importlib.resources import files
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.context import Context, Progress, TourFound
from engine.errors import UserError
from engine.estimate.model import model_of
from engine.estimate.route import first_guess
from engine.methods.beam.archive.coarse import CoarseTour
from engine.methods.beam.archive.families import Families
from engine.methods.beam.operators.neighbourhoods import OPERATORS, draw_operator, search_neighbourhood
from engine.methods.beam.schedule import SCHEDULE
from engine.methods.beam.search import nodes
from engine.methods.beam.search.backwards import Anchor, heads_to
from engine.methods.beam.search.finalists import Lineage, finalists
from engine.methods.beam.search.passes import Pass, search
from engine.methods.beam.search.randomisation import randomised_pass
from engine.methods.beam.settings import BeamSettings
from engine.methods.flying import rough_optimum
from engine.methods.tree import ROOT, Fate, TreeNodes
from engine.optimise.convex.plan import first_plan
from engine.optimise.convex.whole_tour import ROUGH, optimise_plan
from engine.problem.itinerary import Event, Itinerary
from engine.problem.kinds import Kind
from engine.problem.problem import Picks
from engine.problem.schedule import nominal_schedule
from engine.problem.tour import State
from tests.methods.runs import near_launches

NARROW = BeamSettings(first_width=30, width=60, passes=1)


def changed(problem, section, **values):
    part = replace(getattr(problem.scenario, section), **values)
    return replace(problem, scenario=replace(problem.scenario, **{section: part}))


def heard(problem, settings=NARROW, starts=()):
    from engine.methods.beam.work import solve

    messages = []
    solve(Context(problem, messages.append), settings, 0, starts)
    return messages


def best_of(messages):
    tours = [m.tour for m in messages if isinstance(m, TourFound) and m.tour.state is State.VERIFIED]
    return max(tours, key=lambda tour: (tour.score, -tour.itinerary.flight_days))


@pytest.fixture(scope="module")
def short(problem):
    return changed(problem, "mission", duration_days=1500, earliest_launch_mjd=58800, latest_launch_mjd=59400)


@pytest.fixture(scope="module")
def first_run(short, in_child):
    return in_child(heard, short)


@pytest.fixture(scope="module")
def whole_pass(problem):
    """A pass over GTOC5 itself: its settings, and its finalists from the best."""
    model = model_of(problem)
    spec = Pass(nominal_schedule(problem.scenario, 18.5), 150, near_launches(problem))
    lineage, found = Lineage(model, ()), []
    for grown in search(Context(problem), spec):
        lineage.levels[grown.depth] = grown.level.nodes
        found += finalists(lineage, grown.depth, grown.level, 0.2, 5) if len(grown.level) else []
    return spec, sorted((c for c in found if c.margin_kg > 0), key=lambda c: (-c.score, -c.margin_kg))


def test_a_narrow_beam_is_estimated_to_reach_the_winners_score(problem, whole_pass):
    _, found = whole_pass
    assert found[0].score >= 18
    for candidate in found:
        problem.check(candidate.itinerary)
        assert problem.score(candidate.itinerary) == candidate.score
    assert any(c.itinerary.is_delayed(i) for c in found for i in range(len(c.itinerary.events)))


def drawn(problem, random, spec, families):
    operator = draw_operator(model_of(problem), random, spec)
    return operator.name, operator.build(model_of(problem), random, spec, families)


def test_every_operator_gives_new_lawful_tours(problem, whole_pass):
    spec, found = whole_pass
    random, fruitful, families = np.random.default_rng(0), set(), Families(lambda tour: tour.margin_kg)
    families.admit([CoarseTour(each.itinerary, each.score, each.margin_kg, None) for each in found[:4]])
    narrow, known = (
        replace(spec, width=40, relaxation=1.1, dates=14),
        [each.itinerary.route for each in found[:4]],
    )
    for name, neighbourhood in (drawn(problem, random, narrow, families) for _ in range(300)):
        for candidate in search_neighbourhood(problem, neighbourhood, 0.2)[0] if name not in fruitful else ():
            problem.check(candidate.itinerary)
            fruitful |= {name} if candidate.itinerary.route not in known else set()
    assert fruitful == {operator.name for operator in OPERATORS} - {"far end"}


@pytest.mark.parametrize("body", [1, 3593])  # with a bonus, and with none
def test_tours_are_grown_backwards_from_a_far_asteroid_that_is_required(problem, whole_pass, body):
    spec, (best, *_) = whole_pass
    problem, random = replace(problem, picks=Picks(required=frozenset([body]))), np.random.default_rng(0)
    families, narrow = (
        Families(lambda tour: tour.margin_kg),
        replace(spec, width=60, relaxation=1.1, dates=14),
    )
    families.admit([CoarseTour(best.itinerary, best.score, best.margin_kg, None)])
    draws = [drawn(problem, random, narrow, families) for _ in range(60)]
    ends = [neighbourhood for name, neighbourhood in draws if name == "far end"]
    assert len(ends) > 15 and {each.anchor.body for each in ends} == {body}
    tours = (each for end in ends for each in search_neighbourhood(problem, end, 0.2)[0])
    hopeful = (each.itinerary for each in tours if each.score >= 14 and each.margin_kg > 0)
    flown = next(tour for tour in hopeful if rough_optimum(problem, tour).open_phase is None)
    assert body in flown.visited

    home = changed(problem, "earth_return", enabled=True)  # a tour that must come back cannot end there
    assert "far end" not in {drawn(home, random, narrow, families)[0] for _ in range(60)}


def test_a_head_that_was_grown_backwards_can_be_flown(problem, whole_pass):
    spec, found = whole_pass
    end = found[0].itinerary.up_to_visit(5).events[-1]
    heads = heads_to(model_of(problem), replace(spec, width=60), Anchor(end.body, end.mjd, end.mass_kg))
    assert len(heads) > 3 and {(head.events[-1].body, head.events[-1].mjd) for head in heads} == {
        (end.body, end.mjd)
    }
    for head in heads[:3]:
        problem.check(head)
        held = Itinerary(tuple(replace(e, window_mjd=(e.mjd - 10, e.mjd + 10)) for e in head.events))
        optimum = optimise_plan(
            first_plan(model_of(problem), first_guess(model_of(problem), held), head.flight_days),
            "mass",
            ROUGH,
        )
        assert optimum.open_phase is None
        assert optimum.final_mass_kg == pytest.approx(head.final_mass_kg, rel=0.05)


def test_a_family_that_gains_nothing_gives_way_to_others():
    def tour(first, second, merit):
        events = [Event(Kind.RENDEZVOUS, body, 59100.0 + body) for body in (first, second)]
        return CoarseTour(Itinerary((Event(Kind.LAUNCH, 0, 59000.0), *events)), 2, merit, None)

    def firsts(count):
        return Counter(families.draw(random).itinerary.visited[0] for _ in range(count))

    random, families = np.random.default_rng(0), Families(lambda each: each.margin_kg)
    families.admit([tour(1, 50, 0.9)])
    assert firsts(20) == {1: 20}
    families.admit([tour(2, 50, 0.3)])
    saved = json.loads(json.dumps(families.to_dict()))
    (families := Families(lambda each: each.margin_kg)).restore(saved)
    assert firsts(12) == {2: 12}
    families.admit([tour(1, 51, 0.95)])
    assert firsts(2)[1] > 0
    families.admit([tour(first, 50, 0.2 - first / 1000) for first in range(3, 30)])
    later = firsts(600)
    assert later[1] > 10 * later[29]


def test_the_schedule_has_one_pass_in_each_round_however_late():
    rows = {step.name: step for step in SCHEDULE}
    assert len({len(step.times) for step in SCHEDULE}) == 1
    for number in range(40):
        assert sum(step.times_in(number) for name, step in rows.items() if name.endswith("pass")) == 1
    assert [rows["operators"].times_in(number) for number in (0, 1, 3, 12, 99)] == [0, 1, 2, 6, 6]


def test_the_stream_is_a_tree_whose_parents_come_first(first_run):
    known, counts = {ROOT}, 0
    for batch in (message for message in first_run if isinstance(message, TreeNodes)):
        for node in batch.nodes:
            assert node["parent"] in known
            known |= {node["id"]} if node["fate"] == Fate.KEPT else set()
        counts = counts + batch.counts
    assert counts[Fate.KEPT] > 2 * NARROW.first_width and counts[Fate.THRUST] > 0 and counts[Fate.BEAM] > 0
    assert best_of(first_run).score >= 4


@pytest.mark.parametrize("is_first", [False, pytest.param(True, marks=pytest.mark.long)])
def test_any_number_of_workers_gives_the_same_tours_on_a_first_run_or_later(
    short, tmp_path, monkeypatch, is_first
):
    if is_first:
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    short = changed(short, "mission", duration_days=1000)
    settings = {"first_width": 30, "width": 120, "passes": 2}
    two = engine.find_tours(short, 9, settings=settings, seed=7, workers=2)
    assert any(tmp_path.glob("gtoc5-kernels-*/engine.*")) == is_first
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    one = engine.find_tours(short, 9, settings=settings, seed=7, workers=1)
    assert one and [tour.itinerary for tour in one] == [tour.itinerary for tour in two]


def test_picks_are_obeyed(short, first_run, in_child):
    usual = best_of(first_run).itinerary.visited
    wanted = next(body for body in (5884, 6979, 5249, 2579) if body not in usual)
    picks = Picks(excluded=frozenset(usual[1:3]), required=frozenset([wanted]))
    visited = best_of(in_child(heard, replace(short, picks=picks))).itinerary.visited
    assert wanted in visited and not picks.excluded & set(visited)


@pytest.mark.long
def test_a_selection_of_two_is_toured_whole(short, in_child):
    tour = best_of(in_child(heard, replace(short, picks=Picks(allowed=frozenset([1712, 4893])))))
    assert tour.score == 2


def test_the_search_goes_on_from_a_branch(problem, short, in_child):
    start = Itinerary(
        engine.read_itinerary(files("resources") / "examples" / "esa_16.csv", problem).events[:4]
    )
    visited = best_of(in_child(heard, short, NARROW, (start,))).itinerary.visited
    assert visited[:2] == start.visited and len(visited) > 3


def test_rendezvous_only_has_no_flybys_and_more_visits(short, first_run, in_child):
    tour = best_of(in_child(heard, changed(short, "flyby", enabled=False)))
    assert all(event.kind is not Kind.FLYBY for event in tour.itinerary.events)
    assert len(tour.itinerary.visited) > len(best_of(first_run).itinerary.visited)


@pytest.mark.parametrize(
    ("picks", "cause"),
    [
        (Picks(allowed=frozenset([1])), "up to 700 d.*nearest miss"),
        (Picks(required=frozenset([1])), "Beletskij"),
    ],
)
def test_an_asteroid_out_of_reach_is_explained(short, in_child, picks, cause):
    with pytest.raises(UserError, match=cause):
        in_child(heard, changed(replace(short, picks=picks), "mission", duration_days=700))


@given(st.integers(0, 2**32 - 1), st.integers(1, 60))
def test_selection_keeps_the_best_within_its_quotas(seed, width):
    random, level = np.random.default_rng(seed), np.zeros(300, nodes.BEAM_NODE)
    for name, kinds in (("target", 12), ("mjd", 4), ("owed", 3), ("prefix", 4), ("visited_key", 5)):
        level[name] = 1 + random.integers(kinds, size=len(level)) - (name == "owed")
    level["rank"] = random.normal(size=len(level))
    kept, fates = nodes.select(level, nodes.Quotas(np.array([width, 5, 1]), 2, 0.5))
    assert kept[0] == level[level["rank"].argmin()] and (np.diff(kept["rank"]) >= 0).all()
    assert len(kept) == (fates == Fate.KEPT).sum()
    assert (np.bincount(kept["owed"], minlength=3) <= [width, 5, 1]).all()
    assert np.bincount(kept["prefix"][kept["owed"] == 0], minlength=1).max() < 2 + width / 2
    assert len(np.unique(kept[["target", "mjd", "visited_key"]])) == len(kept)


def test_a_node_is_dropped_for_an_earlier_one_on_its_route_unless_it_is_heavier():
    level = np.zeros(3, nodes.BEAM_NODE)
    level["mjd"], level["mass_kg"], level["rank"] = [100, 120, 140], [1000, 999, 1010], [0, 1, 2]
    level["visited_key"] = 1
    fates = nodes.select(level, nodes.Quotas(np.array([3, 0, 0]), 2, 1.0))[1]
    assert fates.tolist() == [Fate.KEPT, Fate.DUPLICATE, Fate.KEPT]


@given(st.floats(2, 40))
def test_the_schedule_spends_no_more_than_the_scenario_has(problem, visits):
    nominal, last = nominal_schedule(problem.scenario, visits), int(visits)
    assert (np.diff(nominal.days[: last + 1]) > 0).all() and (np.diff(nominal.mass_kg[: last + 1]) < 0).all()
    assert nominal.days[last] <= 5478.75 and nominal.mass_kg[last] >= 500


def passes_of(problem):
    with mock.patch("engine.methods.beam.run.search", wraps=search) as passes:
        heard(problem, replace(NARROW, passes=2, improve=False))
    return [call.args[1].route_nodes for call in passes.call_args_list]


def test_only_the_first_pass_keeps_all_dates_of_a_route(short, in_child):
    _, first, second = in_child(passes_of, changed(short, "mission", duration_days=900))
    assert second < NARROW.first_width < first


def test_randomised_passes_differ_in_their_room_for_a_route(problem):
    random = np.random.default_rng(0)
    assert {randomised_pass(model_of(problem), 18, 200, random).route_nodes for _ in range(20)} == {2, 8}


def stages_without(problem, parts):
    from engine.methods.beam.work import solve

    messages = []
    solve(Context(problem, messages.append), replace(NARROW, passes=2), 0, (), frozenset(parts))
    return " ".join(message.stage for message in messages if isinstance(message, Progress))


def test_a_step_is_switched_off_by_its_name(short, in_child):
    stages = in_child(stages_without, changed(short, "mission", duration_days=900), ["pilot", "census"])
    assert "Pass 2" in stages and "Improving" in stages and "Pilot" not in stages and "families" not in stages
