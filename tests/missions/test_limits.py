"""Margins and limits: in scenarios, the verifier, the optimiser, the searches and reach."""

from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.errors import UserError
from engine.formats.legs import legs
from engine.formats.scenario import read_scenario, scenario_from_dict, scenario_to_dict
from engine.formats.solution import read_solution
from engine.methods.beam.settings import BeamSettings
from engine.methods.given import Optimise
from engine.methods.paper.scope import require_papers_model
from engine.methods.reach.work import reach_rows
from engine.methods.registry import Solve
from engine.problem.margins import stated_limits, with_usual_margins, without_limits
from tests.methods.runs import changed, run
from tests.missions.cases import case, folder_of, published, refereed


def optimised(in_child, name, objective="mass", **groups):
    problem = changed(case(name), **groups)
    return problem, in_child(run, Optimise(problem, published(name, problem), objective)).tours[-1]


def binding(problem, tour):
    return {each.key for each in engine.tour_review(problem, tour).limits if each.binds}


@pytest.fixture(scope="module")
def review(in_child):
    return optimised(in_child, "bennu_review")


def test_bennu_with_margins_beats_ipopt_and_says_what_binds(review):
    assert review[1].itinerary.final_mass_kg == pytest.approx(1981.3, abs=0.1)  # Ipopt has 1976.72
    assert binding(*review) == {"mass_kg", "speed_km_s", "stay_days", "most_declination_deg"}


def test_the_referee_passes_it(review, shared, tmp_path):
    assert refereed(shared, tmp_path, *review, folder_of("bennu_review") / "catalogue.csv")


TIGHTER = [
    ("final mass", {"spacecraft": {"propellant_margin": 0.95, "tank_kg": None}}),
    ("tank", {"spacecraft": {"tank_kg": 590.0}}),
    ("launch mass", {"launcher": {"margin": 0.101}}),
    ("launch mass", {"launcher": {"adapter_kg": 31.0}}),
    ("declination", {"mission": {"most_declination_deg": 28.4}}),
    ("sun distance", {"mission": {"least_sun_au": 0.895}}),
    ("sun distance", {"mission": {"most_sun_au": 1.64}}),
    ("elongation", {"mission": {"least_elongation_deg": 70.0}}),
    ("thrust", {"power": {"falloff": 2.6}}),
]


@pytest.mark.parametrize(("rule", "groups"), TIGHTER)
def test_the_verifier_fails_a_tour_when_one_rule_is_tightened(review, judge, rule, groups):
    problem, tour = review
    assert rule in {
        each.rule for each in judge(changed(problem, **groups), tour.trajectory).verdict.violations
    }


def test_and_so_it_does_a_flight_that_it_did_not_write(judge, shared):
    problem, flight = case("bennu_review"), read_solution(shared / "data/solutions/bennu_review.txt.gz")
    assert judge(problem, flight).itinerary.final_mass_kg == pytest.approx(1976.72, abs=0.01)
    assert judge(problem, flight).verdict.valid
    for rule, groups in TIGHTER:
        assert rule in {each.rule for each in judge(changed(problem, **groups), flight).verdict.violations}


@pytest.mark.parametrize(
    ("name", "groups", "key", "final_kg"),
    [
        ("apophis", {"mission": {"least_elongation_deg": 50}}, "least_elongation_deg", 543.3),
        ("bennu_return", {"mission": {"least_sun_au": 0.89}}, "least_sun_au", 2176.8),
        ("bennu_return", {"mission": {"most_sun_au": 1.6}}, "most_sun_au", 2113.8),
        ("bennu_return", {"mission": {"most_declination_deg": 0}}, "most_declination_deg", 1909.8),
        ("bennu_return", {"spacecraft": {"tank_kg": 450}}, "tank_kg", 2098.5),
        ("bennu_return", {"spacecraft": {"tank_kg": 100, "final_mass_kg": 300}}, "tank_kg", 1029.5),
        (
            "bennu_return",
            {"spacecraft": {"propellant_margin": 1, "final_mass_kg": 1630}},
            "final_mass_kg",
            2151.0,
        ),
        ("vesta_solar", {"power": {"falloff": 1.7, "decay_per_year": 0.02}}, "duration_days", 969.7),
    ],
)
def test_the_optimiser_touches_a_limit_that_binds(in_child, name, groups, key, final_kg):
    problem, tour = optimised(in_child, name, **groups)
    assert key in binding(problem, tour)
    assert tour.itinerary.final_mass_kg == pytest.approx(final_kg, abs=0.15)


def test_apophis_is_met_clear_of_the_sun_at_little_cost(in_child):
    problem, tour = optimised(in_child, "apophis", mission={"least_elongation_deg": 20})
    assert legs(problem, tour)[0].arrival.elongation_deg >= 20 and tour.itinerary.final_mass_kg > 543.3


def test_the_quickest_flight_keeps_its_margin_and_empties_its_tank(in_child):
    craft = {"tank_kg": 495, "propellant_margin": 0.1}
    problem, tour = optimised(in_child, "bennu_return", "time", spacecraft=craft)
    assert {"tank_kg", "final_mass_kg"} <= binding(problem, tour)
    assert tour.itinerary.final_mass_kg == pytest.approx(1545, abs=0.1)


@pytest.mark.parametrize(
    ("groups", "named"),
    [
        ({"mission": {"least_sun_au": 0.95, "most_declination_deg": 60}}, "[mission] least_sun_au = 0.95."),
        ({"spacecraft": {"tank_kg": 100}, "mission": {"most_sun_au": 3}}, "[spacecraft] tank_kg = 100."),
    ],
)
def test_a_failure_names_the_limit_in_the_way_and_no_other(in_child, groups, named):
    note = optimised(in_child, "bennu_return", **groups)[1].note
    assert f"In the way: {named}" in note and note.count("In the way") == 1


def test_a_search_that_fails_names_it_too(in_child):
    problem = changed(case("vesta_solar"), mission={"most_sun_au": 2.0})
    assert (
        "In the way: [mission] most_sun_au = 2."
        in in_child(run, Solve(problem, BeamSettings(passes=1))).error
    )


@pytest.mark.parametrize(
    ("groups", "final_kg"),
    [
        ({"spacecraft": {"tank_kg": 200}}, 1623.9),
        ({"mission": {"most_declination_deg": 5}}, 1976.1),
        ({"mission": {"least_sun_au": 0.95}}, np.nan),
    ],
)
def test_reach_is_near_to_what_can_be_flown(in_child, groups, final_kg):
    problem = changed(case("bennu_return"), **groups)
    [row] = in_child(reach_rows, problem, problem.catalogue.ids, "mass")
    assert row["final_mass_kg"] == pytest.approx(final_kg, rel=0.03, nan_ok=True)


def test_a_beam_plans_within_them_all(problem, in_child):
    mission = {"duration_days": 1800, "least_sun_au": 0.9, "most_sun_au": 1.2, "least_elongation_deg": 60}
    craft = {"tank_kg": 1000, "propellant_margin": 0.1}
    limited = changed(problem, mission=mission | {"most_declination_deg": 10}, spacecraft=craft)
    heard = in_child(run, Solve(limited, BeamSettings(first_width=100, passes=1)))
    best = max(heard.verified, key=limited.rank)
    assert best.score == 4
    for tour in heard.tours:  # estimates too, on their grid of dates
        assert (
            min(leg.arrival.elongation_deg for leg in legs(limited, tour)[:-1] or legs(limited, tour)) > 59.5
        )


def test_the_usual_margins_leave_stricter_ones_and_can_be_taken_out():
    plain = case("vesta_solar").scenario
    usual = with_usual_margins(replace(plain, spacecraft=replace(plain.spacecraft, duty_cycle=0.8)))
    assert (usual.spacecraft.duty_cycle, usual.power.margin, usual.mission.coast_days) == (0.8, 0.15, 60)
    assert list(map(str, stated_limits(usual))) == [
        "[spacecraft] propellant_margin = 0.1",
        "[mission] most_declination_deg = 28.5",
    ]
    assert not stated_limits(without_limits(usual, stated_limits(usual)))


def test_they_are_stored_as_format_3_only_where_they_are_used():
    plain = changed(case("bennu_return"), thruster={"rule": "most thrust"})
    assert scenario_to_dict(plain.scenario)["format"] == 2
    for groups in (
        {"launcher": {"margin": 0.1}},
        {"power": {"falloff": 1.7}},
        {"mission": {"most_sun_au": 2}},
    ):
        stored = scenario_to_dict(scenario := changed(plain, **groups).scenario)
        assert stored["format"] == 3 and scenario_from_dict(stored) == scenario


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ("most_declination_deg = -28.5", "must be from 0 to 90"),
        ("most_sun_au = 0.9", "it must allow the launch"),
        ("least_sun_au = 1.2", "it must allow the launch"),
        ("least_sun_au = 1.01\nmost_sun_au = 1.0", "it must be the greater"),
    ],
)
def test_a_limit_that_nothing_can_keep_is_refused(write, new, cause):
    text = (folder_of("bennu_review") / "scenario.toml").read_text()
    with pytest.raises(UserError, match=f"line .*{cause}"):
        read_scenario(write(text.replace("most_declination_deg = 28.5", new)))


def test_a_share_may_have_a_percent_sign_but_is_never_guessed_to_be_one(write):
    text = (folder_of("bennu_review") / "scenario.toml").read_text()
    scenario = read_scenario(write(text.replace("propellant_margin = 0.1", "propellant_margin = 12 %")))
    assert scenario.spacecraft.propellant_margin == 0.12
    with pytest.raises(UserError, match=r"for 12%, give 0\.12"):
        read_scenario(write(text.replace("propellant_margin = 0.1", "propellant_margin = 12")))
    with pytest.raises(UserError, match="after margin and adapter_kg"):
        read_scenario(write(text.replace("adapter_kg = 30.0", "adapter_kg = 1300")))


@pytest.mark.parametrize("key", ["most_declination_deg", "most_sun_au", "least_elongation_deg", "tank_kg"])
def test_the_papers_methods_refuse_them_by_name(problem, key):
    with pytest.raises(UserError, match=key):
        require_papers_model(
            changed(problem, **{"spacecraft" if "kg" in key else "mission": {key: 20}}), "It"
        )
