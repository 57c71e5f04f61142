"""The rules of assists, as scenarios, itineraries and solution files state them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine import Event, Itinerary, Kind, UserError
from engine.formats.scenario import read_scenario, scenario_to_dict, write_scenario
from engine.formats.solution import read_solution
from engine.problem.assists import most_turn
from engine.problem.locks import held_like
from engine.problem.planets import PLANETS
from tests.methods.runs import changed
from tests.missions.assist_missions import EARTH, JUPITER, MARS, VENUS
from tests.missions.cases import case, folder_of, published

DAWN = (folder_of("dawn") / "scenario.toml").read_text()
PLANETS_LINE = 'planets = ["Venus", "Earth", "Mars"]'


@pytest.mark.parametrize(
    "spelled",
    ['["mars", "VENUS"]', '"Venus, Mars"', "Mars and Venus", '["Mars", "Venus", "Mars"]', "Venus; Mars"],
)
def test_planets_are_read_as_people_list_them(write, tmp_path, spelled):
    scenario = read_scenario(write(DAWN.replace(PLANETS_LINE, f"planets = {spelled}")))
    assert scenario.assists.planets == ("Venus", "Mars")
    write_scenario(tmp_path / "again.toml", scenario)
    assert read_scenario(tmp_path / "again.toml") == scenario


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            PLANETS_LINE,
            'planets = ["Saturn"]',
            "line 47.*has 'Saturn'; choose from Venus, Earth, Mars, Jupiter",
        ),
        (PLANETS_LINE, "planets = 4", "must be a list"),
        ('"real"', '"kepler"', "has Venus and Mars, but the Kepler sky has no planet except the Earth"),
        ("most = 1", "most = 1.5", "whole number"),
    ],
)
def test_a_faulty_table_of_assists_is_named(write, old, new, cause):
    with pytest.raises(UserError, match=cause.replace("line 47", r"line \d+")):
        read_scenario(write(DAWN.replace(old, new)))


def test_a_scenario_with_no_assists_is_written_as_before(problem):
    assert "assists" not in scenario_to_dict(problem.scenario)
    assert scenario_to_dict(problem.scenario.with_planets(["Earth"]))["format"] == 3


def test_the_sky_and_the_planets_may_be_replaced_together():
    path = folder_of("dawn") / "scenario.toml"
    assert engine.load_problem(path, sky="kepler", assists="earth").assists.planets == (EARTH,)
    assert engine.load_problem(sky="real", assists=["Jupiter"]).assists.least_altitude_km(JUPITER) == 500_000
    assert engine.load_problem(path, assists="none").assists.planets == ()


def itinerary_file(write, *rows):
    return write("\n".join(["event,body,name,mjd", "launch,0,Earth,54370", *rows]), "itinerary.csv")


@pytest.mark.parametrize("row", ["assist,Mars,,", "Gravity assist,,mars,", "swing-by,-4,Mars,"])
def test_an_itinerary_names_the_planet(write, tmp_path, row):
    dawn = case("dawn")
    read = engine.read_itinerary(itinerary_file(write, row + "54880", "rendezvous,4,,55758"), dawn)
    assert read.planets == read.planets_before(4) == (MARS,)
    engine.write_itinerary(tmp_path / "again.csv", dawn, read)
    assert "assist,Mars,Mars,54880" in (tmp_path / "again.csv").read_text()


def test_an_asteroid_may_have_a_planets_name(write):
    problem = changed(case("dawn"), assists={"planets": ("Mars",)})
    problem = replace(problem, catalogue=replace(problem.catalogue, names=["Mars", "Vesta"]))
    read = engine.read_itinerary(
        itinerary_file(write, "assist,Mars,,54880", "rendezvous,Mars,,55758"), problem
    )
    assert [event.body for event in read.events] == [EARTH, MARS, 1]
    assert [problem.catalogue.pick_any(word) for word in ("Mars", "venus")] == [1, VENUS]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["assist,Jupiter,,54880"], "no assist at Jupiter .it allows only at Venus, Earth, Mars"),
        (["assist,Mars,,54880", "assist,Earth,,55300"], "line 4.*assist 2, and the scenario allows 1"),
        (["assist,Saturn,,54880"], "an assist is at one of Venus, Earth, Mars, Jupiter"),
        (["assist,Vesta,,54880"], "an assist is at one of"),
        (["assist,Mars,Venus,54880"], "this one is at 'Mars' and 'Venus'"),
        (["flyby,Mars,,54880"], "Mars is a planet, and can only give an assist"),
    ],
)
def test_an_assist_that_the_rules_forbid_is_named(write, rows, cause):
    with pytest.raises(UserError, match=cause):
        engine.read_itinerary(itinerary_file(write, *rows, "rendezvous,4,,55758"), case("dawn"))


def test_a_planet_that_the_sky_lacks_is_named(write, problem):
    with pytest.raises(UserError, match="the Kepler sky has no Mars"):
        engine.read_itinerary(itinerary_file(write, "assist,Mars,,54880", "rendezvous,4,,55758"), problem)


def test_an_assist_is_never_last_and_never_soon_after_its_planet():
    problem = case("lacadiera")
    launch, assist, arrival = published("lacadiera", problem).events
    with pytest.raises(UserError, match="never the last event"):
        problem.check_whole(Itinerary((launch, assist)))
    held = (replace(each, window_mjd=(mjd, mjd)) for each, mjd in ((launch, 60500.0), (assist, 60580.0)))
    with pytest.raises(UserError, match="held within 90 d"):
        problem.check_windows(Itinerary((*held, arrival)))


def test_two_assists_at_one_planet_keep_their_own_windows():
    events = [
        Event(Kind.LAUNCH, 0, 0),
        Event(Kind.ASSIST, 0, 400),
        Event(Kind.ASSIST, 0, 900, None, (890, 910)),
    ]
    free = Itinerary(tuple(replace(each, window_mjd=None) for each in events))
    assert held_like(free, Itinerary(tuple(events))).events == tuple(events)


def _pykep_turn(body, speed_km_s, periapsis_km, beta):
    from engine.astro.kep import pykep

    moving, inward = np.array([0.0, 25e3, 0.0]), 1e3 * speed_km_s * np.array([0.6, 0.0, 0.8])
    mu = 1e9 * PLANETS[body].mu_km3_s2
    outward = np.array(pykep.fb_vout(moving + inward, moving, 1e3 * periapsis_km, beta, mu)) - moving
    return math.acos(inward @ outward / (inward @ inward))


@settings(max_examples=20)
@given(st.sampled_from(list(PLANETS)), st.floats(1, 20), st.floats(0, 1e5), st.floats(0, 6))
def test_the_greatest_turn_is_pykeps(in_child, body, speed_km_s, altitude_km, beta):
    rules = changed(case("dawn"), assists={"least_altitude_km": altitude_km}).assists
    periapsis_km = PLANETS[body].radius_km + rules.least_altitude_km(body)
    expected = in_child(_pykep_turn, body, speed_km_s, periapsis_km, beta)
    assert most_turn(speed_km_s, rules.circular_km_s(body)) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("name", "kg", "planet"), [("lacadiera", 107.41, "Earth"), ("dawn", 881.01, "Mars")])
def test_the_verifier_passes_the_reference_solutions_and_no_tighter_rules(shared, judge, name, kg, planet):
    problem, flight = case(name), read_solution(shared / "data" / "solutions" / f"{name}.txt.gz")
    tour = judge(problem, flight)
    assert tour.state == "verified" and tour.itinerary.final_mass_kg == pytest.approx(kg, abs=0.01)
    [assist] = engine.tour_assists(problem, tour)
    assert assist.planet == planet
    for rules, broken in (
        ({"least_altitude_km": assist.altitude_km + 1}, "assist altitude"),
        ({"coast_before_days": 400}, "assist coast"),
        ({"coast_after_days": 400}, "assist coast"),
        ({"planets": ("Venus",)}, "assist planet"),
        ({"most": 0}, "assist count"),
    ):
        assert [each.rule for each in judge(changed(problem, assists=rules), flight).verdict.violations] == [
            broken
        ]
