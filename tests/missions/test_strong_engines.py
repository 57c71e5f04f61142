"""A better spacecraft never does worse, up to a chemical stage; and a tour can be held to its own dates."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.methods.beam.settings import BeamSettings
from engine.methods.given import Optimise
from engine.methods.reach.work import reach_rows
from engine.methods.registry import Solve
from engine.methods.trades import Trade
from engine.methods.trades.settings import TradeSettings
from engine.problem.itinerary import Itinerary
from tests.methods.runs import changed, run
from tests.missions.cases import case, published, refereed
from tests.missions.random_missions import comparisons, random_mission


@pytest.mark.parametrize(
    ("seed", "better"),
    [
        (0, "much thrust"),
        (1, "window"),
        (3, "thrust"),
        pytest.param(17, "time", marks=pytest.mark.long),
        (19, "engines"),
    ],
)
def test_a_better_spacecraft_does_no_worse(in_child, seed, better):
    [(_, before, after, worse)] = in_child(comparisons, seed, 1, [better])
    assert not worse, (before, after)


@pytest.mark.parametrize("row", [*(pytest.param(row, marks=pytest.mark.long) for row in (0, 1)), 2, 3, 4])
def test_the_hard_cases(in_child, shared, tmp_path, row):
    wanted = list(csv.DictReader((shared / "data/hard/expected.csv").read_text().splitlines()))[row]
    folder = shared / "data/hard" / wanted["case"]
    problem = engine.load_problem(folder / "scenario.toml", folder / "catalogue.csv")
    if wanted["command"] == "reach":
        assert in_child(reach_rows, problem, np.array([1]), "mass")["final_mass_kg"] == pytest.approx(
            805, abs=8
        )
        return
    job = Solve(problem, BeamSettings(passes=1))
    if wanted["command"] == "optimise":
        job = Optimise(problem, engine.read_itinerary(folder / "itinerary.csv", problem))
    best = max(in_child(run, job).verified, key=problem.rank)
    assert best.score == int(wanted["score"])
    assert best.itinerary.flight_days <= float(wanted["most_days"] or np.inf)
    assert best.itinerary.final_mass_kg >= float(wanted["least_kg"] or 0)
    assert refereed(shared, tmp_path, problem, best, folder / "catalogue.csv")


def locked(itinerary):
    return Itinerary(tuple(replace(e, mass_kg=None, window_mjd=(e.mjd, e.mjd)) for e in itinerary.events))


@pytest.mark.parametrize("seed", [3, 16, 17])
def test_the_quickest_tour_flies_again_when_locked_to_its_dates(in_child, seed):
    problem = random_mission(seed)
    heard = in_child(run, Solve(problem, BeamSettings(passes=1, improve=False)))
    best = max(heard.verified, key=problem.rank)
    assert all(tour.itinerary.flight_days >= best.itinerary.flight_days for tour in heard.verified)
    assert not any("quickest flight" in tour.note for tour in heard.verified)
    again = in_child(run, Optimise(problem, locked(best.itinerary), "mass")).verified[-1]
    assert again.itinerary.final_mass_kg > best.itinerary.final_mass_kg * 0.9999


def test_held_dates_are_flown_where_the_long_leg_estimate_goes_astray(in_child):
    problem = random_mission(17)
    itinerary = problem.launch.start(58605.01668412897).meeting(6112, 58781.68332330204)
    tour = in_child(run, Optimise(problem, locked(itinerary), "mass")).verified[-1]
    assert tour.itinerary.final_mass_kg == pytest.approx(1400.06, abs=0.05)


def test_a_trajectory_is_started_from_and_never_lost(in_child, problem, sample_tour):
    job = Optimise(problem, locked(sample_tour.itinerary), "mass", trajectory=sample_tour.trajectory)
    assert in_child(run, job).verified[-1].itinerary.final_mass_kg >= sample_tour.itinerary.final_mass_kg
    job = Trade(problem, sample_tour.itinerary, TradeSettings(points=2), sample_tour.trajectory)
    assert in_child(run, job).verified[0].itinerary.flight_days <= sample_tour.itinerary.flight_days


def vesta_with(count, rule):
    from engine.formats.hardware import models

    problem = changed(case("vesta_solar"), thruster=models("thruster")["NEXT-C, high thrust"])
    problem = changed(problem, thruster={"count": count, "rule": rule})
    tour = run(Optimise(problem, published("vesta_solar", problem), "mass")).verified[-1]
    return problem, tour


def test_more_engines_cost_mass_only_when_they_share_for_most_thrust(in_child, shared, tmp_path):
    (_, one), fewest, shared_out = (
        in_child(vesta_with, *each) for each in [(1, "fewest"), (3, "fewest"), (3, "most thrust")]
    )
    assert fewest[1].itinerary.final_mass_kg > 0.99 * one.itinerary.final_mass_kg
    assert "fewest" in engine.tour_totals(*shared_out).warning
    assert "fewest" not in engine.tour_totals(*fewest).warning
    assert refereed(shared, tmp_path, *fewest, engine.RESOURCES / "examples/vesta_solar/catalogue.csv")


@pytest.mark.parametrize(("array_kw", "engines"), [(2.0, 1), (2.6, 1), (2.7, 2), (5.3, 3), (20.0, 3)])
def test_the_fewest_engines_run(array_kw, engines):
    problem = changed(
        case("vesta_solar"), thruster={"count": 3}, power={"array_kw": array_kw, "bus_kw": 0, "margin": 0}
    )
    assert problem.propulsion.available(1.0, 0.0).engines == engines
    narrow = changed(problem, thruster={"least_kw": 1.9})  # two would each get too little of 2.7 kW
    assert narrow.propulsion.available(1.0, 0.0).engines == {2.7: 1, 5.3: 2}.get(array_kw, engines)


@pytest.mark.parametrize("inclination", [180, 179.999, 120])
def test_a_retrograde_target_is_only_out_of_reach(in_child, write, inclination):
    rows = "name,epoch,a,e,i,node,argp,M\nRound,62500,1.1,0,0,0,0,40\n"
    rows += f"Back,62500,1.2,0.1,{inclination},0,30,40\n"
    problem = engine.load_problem("smallsat", write(rows))
    assert np.isnan(in_child(reach_rows, problem, np.array([1, 2]), "mass")["flight_days"]).tolist() == [
        False,
        True,
    ]
    start = problem.launch.start(problem.launch.window_mjd[0] + 1)
    heard = in_child(run, Optimise(problem, start.meeting(2, start.launch_mjd + 900)))
    assert not heard.verified and "Back" in heard.tours[-1].note
