"""Tours with gravity assists: flown from rough dates, found with no itinerary, and handed on."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine import Itinerary
from engine.context import Notice
from engine.formats.spice import toolkit
from engine.formats.spk import J2000_MJD
from engine.methods.beam.settings import BeamSettings
from engine.methods.by_hand import FindNext, InsertAssist, PlotPorkchop
from engine.methods.by_hand.messages import NextTargets, Porkchop
from engine.methods.given import Optimise
from engine.methods.outages import TryOutages
from engine.methods.outages.results import Outage
from engine.methods.outages.settings import OutageSettings
from engine.methods.reach import FindReach
from engine.methods.reach.rows import Reached, from_lists, reach_of, to_lists
from engine.methods.registry import Solve
from engine.methods.trades import Trade
from engine.methods.trades.settings import FLIGHT_TIME, TradeSettings
from engine.methods.tree import TreeNodes, branch_itinerary, branch_nodes
from engine.problem.planets import PLANETS
from engine.problem.tour import VELOCITY, Trajectory
from engine.system import plain_name
from gtoc5_gui.launcher import main
from tests.methods.runs import changed, run
from tests.missions.assist_missions import EARTH, JUPITER, MARS, belt, shifted, trojan
from tests.missions.cases import case, folder_of, published, refereed

ONE_ROUND = BeamSettings(passes=1, improve=False)


def best(heard, problem):
    return max(heard.verified, key=problem.rank)


def optimised(in_child, problem, itinerary):
    return best(in_child(run, Optimise(problem, itinerary, "mass")), problem)


@pytest.fixture(scope="module")
def flown(in_child):
    problem = case("lacadiera")
    return problem, optimised(in_child, problem, published("lacadiera", problem))


@pytest.mark.parametrize(("name", "kg"), [("lacadiera", 107.56), ("dawn", 882.62)])
def test_rough_dates_are_enough(in_child, name, kg):
    problem = case(name)
    for seed in range(3):
        start = shifted(published(name, problem), np.random.default_rng(seed))
        assert optimised(in_child, problem, start).itinerary.final_mass_kg == pytest.approx(kg, abs=0.05)


def test_the_assist_is_emtgs_and_the_referee_passes_it(flown, shared, tmp_path):
    """EMTG passes the Earth on MJD 60994.03, at 4.771 km/s."""
    [assist] = engine.tour_assists(*flown)
    assert assist.mjd == pytest.approx(60994.03, abs=1.5) and assist.speed_km_s == pytest.approx(
        4.771, abs=0.01
    )
    assert refereed(shared, tmp_path, *flown, folder_of("lacadiera") / "catalogue.csv")


def test_the_hyperbola_has_the_assists_figures(flown):
    [assist], mu = engine.tour_assists(*flown), PLANETS[EARTH].mu_km3_s2
    path, (s, t, r) = assist.hyperbola_km(1e9, 2001), assist.axes
    assert np.linalg.norm(path, axis=1).min() == pytest.approx(assist.periapsis_km)
    for step, side in ((path[1] - path[0], assist.inward_km_s), (path[-1] - path[-2], assist.outward_km_s)):
        assert assist.speed_km_s * step / np.linalg.norm(step) == pytest.approx(side, abs=1e-4)
    assert [path[0] @ t, path[0] @ r] == pytest.approx([assist.b_dot_t_km, assist.b_dot_r_km], abs=2)
    assert t[2] == 0 and r[2] < 0 and np.cross(s, t) == pytest.approx(r)
    fastest = np.sqrt(assist.speed_km_s**2 + 2 * mu / assist.periapsis_km)
    assert np.linalg.norm(assist.b_km) * assist.speed_km_s == pytest.approx(assist.periapsis_km * fastest)


def test_the_verifier_names_what_is_wrong_with_an_assist(flown, judge):
    (problem, tour), [assist] = flown, engine.tour_assists(*flown)
    first, second = tour.trajectory.phases

    def broken(phases=(first, second), claims=tour.trajectory.claims, rules=problem):
        return {
            each.rule: each.message for each in judge(rules, Trajectory(phases, claims)).verdict.violations
        }

    faster = second.copy()
    faster[0, VELOCITY] += 1e-4 * np.array(assist.outward_km_s)
    assert "can only turn it" in broken((first, faster))["assist turn"]
    assert "never the last event" in broken((first,), ("assist Earth",))["order"]
    assert "assist distance" in broken(claims=("assist Mars", "rendezvous 336"))
    assert "one of Venus" in broken(claims=("assist Pluto", "rendezvous 336"))["claim"]
    assert "join velocity" in broken(claims=())
    low = broken(rules=changed(problem, assists={"least_altitude_km": 1000}))["assist altitude"]
    assert "the altitude at the Earth that turns a v∞ of 4.77" in low
    kepler = replace(problem, scenario=problem.scenario.under("kepler"))
    assert "Kepler sky has no Mars" in broken(claims=("assist Mars", "rendezvous 336"), rules=kepler)["claim"]


def test_the_least_altitude_binds_and_is_named_where_it_is_in_the_way(flown, in_child):
    high = changed(flown[0], assists={"least_altitude_km": 30_000})
    tour = optimised(in_child, high, flown[1].itinerary)
    [limit] = [each for each in engine.tour_review(high, tour).limits if each.key == "least_altitude_km"]
    assert limit.binds and tour.itinerary.final_mass_kg == pytest.approx(100.29, abs=0.1)
    heavy = changed(high, spacecraft={"final_mass_kg": 105})
    note = in_child(run, Optimise(heavy, tour.itinerary, "mass")).tours[-1].note
    assert "In the way: [assists] least_altitude_km = 30000" in note


def test_every_export_has_the_assist(flown, tmp_path, capsys):
    (problem, tour), [assist] = flown, engine.tour_assists(*flown)
    engine.export_all(tmp_path, problem, tour)
    assert "# ENDS: assist Earth" in (tmp_path / "solution.txt").read_text()
    legs = list(csv.DictReader((tmp_path / "legs.csv").read_text().splitlines()))
    assert [leg["assist_turn_deg"] for leg in legs] == [f"{assist.turn_deg:.4f}", ""]
    assert all(
        (tmp_path / name).read_text().count("META_START") == 2
        for name in ("trajectory.oem", "trajectory_gmat.oem")
    )
    with toolkit() as spice:
        handle, seconds = (
            spice.spklef(plain_name(str(tmp_path / "trajectory.bsp"))),
            (assist.mjd - J2000_MJD) * 86400,
        )
        before, after = (spice.spkgeo(-999, seconds + step, "J2000", 10)[0] for step in (-0.01, 0.01))
        spice.spkuef(handle)
    assert np.linalg.norm(after[3:] - before[3:]) == pytest.approx(assist.delta_v_km_s, abs=1e-5)
    folder = folder_of("lacadiera")
    options = ["--scenario", str(folder / "scenario.toml"), "--catalogue", str(folder / "catalogue.csv")]
    assert main(["verify", str(tmp_path / "solution.txt"), "--json", *options]) == 0
    assert json.loads(capsys.readouterr().out)["assists"][0]["altitude_km"] == pytest.approx(
        assist.altitude_km
    )
    assert main(["verify", str(tmp_path / "solution.txt"), "--assists", "none", *options]) == 1
    assert "the scenario allows none" in capsys.readouterr().out


def test_locks_trades_and_outages_work(flown, in_child):
    (problem, tour), (launch, assist, arrival) = flown, flown[1].itinerary.events
    locked = replace(assist, mjd=61006.0, window_mjd=(61006.0, 61006.0))
    held = optimised(in_child, problem, Itinerary((launch, locked, arrival))).itinerary
    assert held.events[1].mjd == 61006 and held.final_mass_kg == pytest.approx(105.95, abs=0.1)
    curve = in_child(
        run, Trade(problem, tour.itinerary, TradeSettings(FLIGHT_TIME, 3), tour.trajectory)
    ).verified
    assert [each.itinerary.planets for each in curve] == [(EARTH,)] * 3
    assert curve[0].itinerary.flight_days == pytest.approx(808, abs=1)
    outages = in_child(run, TryOutages(problem, tour.trajectory, OutageSettings(7, 4))).of(Outage)
    assert [each.phase for each in outages if each.tour and each.tour.itinerary.planets] == [1, 1, 2, 2]


def test_the_search_finds_the_assist_and_leaves_the_direct_search_as_it_is(in_child):
    problem = case("lacadiera")
    heard = in_child(run, Solve(problem, ONE_ROUND))
    alone = in_child(run, Solve(changed(problem, assists={"planets": ()}), ONE_ROUND))
    assert best(heard, problem).itinerary.final_mass_kg == pytest.approx(107.57, abs=0.05)
    assert [each.itinerary for each in heard.verified if not each.itinerary.planets] == [
        each.itinerary for each in alone.verified
    ]
    assert "by way of the Earth: J = 1, 107.6 kg" in heard.of(Notice)[-2].text
    assert EARTH in np.concatenate([each.nodes["body"] for each in heard.of(TreeNodes)])
    resumed = in_child(run, Solve(problem, ONE_ROUND), None, heard.saved)
    assert resumed.of(Notice)[-2].text == heard.of(Notice)[-2].text and not resumed.tours


@pytest.mark.parametrize(
    ("problem", "planets", "kg", "one_kg"),
    [
        (lambda: belt(4, planets=("Mars",)), (MARS, MARS), 1106.2, (1047, 1048)),
        pytest.param(  # with one assist it has two seasons
            lambda: trojan(("Earth", "Jupiter")), (EARTH, JUPITER), 1073.3, (945, 958)
        ),
    ],
    ids=["Vesta", "a Trojan"],
)
@pytest.mark.long
def test_two_assists_beat_one(in_child, problem, planets, kg, one_kg):
    heard = in_child(run, Solve(problem := problem(), ONE_ROUND))
    found = {each.itinerary.planets: each.itinerary for each in sorted(heard.verified, key=problem.rank)}
    assert best(heard, problem).itinerary is found[planets]
    assert found[planets].final_mass_kg == pytest.approx(kg, abs=0.5)
    assert one_kg[0] < found[planets[:1]].final_mass_kg < one_kg[1]
    warnings = " ".join(engine.tour_trust(problem, best(heard, problem)).warnings)
    assert ("at Jupiter" in warnings and "taken as a point" in warnings) == (3548 in problem.picks.allowed)


def test_solve_lists_the_best_of_each_kind(tmp_path):
    folder = folder_of("lacadiera")
    options = ["--scenario", str(folder / "scenario.toml"), "--catalogue", str(folder / "catalogue.csv")]
    assert main(["solve", "--out", str(tmp_path), "--passes", "1", "--no-improve", *options]) == 0
    first, second, *_ = csv.DictReader((tmp_path / "alternatives.csv").read_text().splitlines())
    assert (first["assists"], second["note"]) == ("Earth", "The best that was found with no assist.")


def test_an_assist_on_the_way_home_is_flown_and_is_a_node(in_child, shared, tmp_path):
    rules = {"assists": {"planets": ("Earth",)}, "earth_return": {"speed_km_s": 3.0}}
    problem = changed(case("bennu_return"), mission={"duration_days": 3300}, **rules)
    [draft] = in_child(run, InsertAssist(problem, published("bennu_return", problem), 2, EARTH)).tours
    tour = optimised(in_child, problem, draft.itinerary)
    assert [event.kind for event in tour.itinerary.events] == ["launch", "rendezvous", "assist", "return"]
    assert branch_itinerary(branch_nodes(tour.itinerary, 0), problem.launch).route == tour.itinerary.route
    assert refereed(shared, tmp_path, problem, tour, folder_of("bennu_return") / "catalogue.csv")


def test_reach_says_through_which_planet(in_child):
    problem = case("dawn")
    rows = in_child(run, FindReach(problem)).of(Reached)[0].rows
    vesta = reach_of(problem, from_lists(to_lists(rows))[rows["id"] == 4][0])
    assert vesta.assist == "Mars" and vesta.itinerary.planets == (MARS,)
    assert optimised(in_child, problem, vesta.itinerary).itinerary.final_mass_kg == pytest.approx(
        vesta.final_mass_kg, abs=3
    )


def test_a_planet_is_a_target_and_a_start_by_hand(in_child):
    problem = case("dawn")
    for model in ("low-thrust", "lambert"):
        plot = in_child(run, PlotPorkchop(problem, None, MARS, model, (54360, 54370), (340, 400))).of(
            Porkchop
        )[-1]
        assert 0.05 < np.nanmin(plot.delta_v_km_s) < 0.4
    start = Itinerary(published("dawn", problem).events[:2])
    options = in_child(run, FindNext(problem, start)).of(NextTargets)[0].options
    assert [(each.body, each.itinerary.events[1].mjd) for each in options] == [
        (4, pytest.approx(54880)),
        (1, pytest.approx(54880)),
    ]
    plot = in_child(run, PlotPorkchop(problem, start, 4, "low-thrust", (54880, 54880), (878, 878))).of(
        Porkchop
    )[-1]
    assert plot.origin == MARS and plot.mass_kg[0, 0] == pytest.approx(987, abs=2)
    assert "Kepler sky has no Mars" in in_child(run, PlotPorkchop(case("bennu_return"), None, MARS)).error
