"""Fly-bys that need no rendezvous: their rules, flying them from dates, and what lies along the way."""

import csv
import gzip
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.errors import UserError
from engine.formats.legs import legs
from engine.formats.scenario import read_scenario, scenario_to_dict, write_scenario
from engine.formats.solution import read_solution
from engine.methods.by_hand import FindNext, PlotPorkchop
from engine.methods.by_hand.messages import NextTargets, Porkchop
from engine.methods.given import Optimise
from engine.methods.nearby import FindNearby
from engine.methods.nearby.rows import NearbyList, NearbySettings
from engine.methods.registry import SEARCHES, Solve
from gtoc5_gui.launcher import main
from tests.methods.runs import changed, picked, run
from tests.missions import flyby_missions
from tests.missions.cases import SAMPLES, case, published, refereed


@pytest.fixture(scope="module")
def lit(in_child):
    problem = flyby_missions.lit()
    start = engine.read_itinerary(SAMPLES / "lit_flybys.csv", problem)
    return problem, in_child(run, Optimise(problem, start, "mass")).verified[-1]


@pytest.mark.parametrize(("name", "kg"), [("moscow_44", 587.4), ("tsinghua_49", 527.0)])
def test_published_tours_fly_from_their_dates(shared, in_child, tmp_path, name, kg):
    problem = flyby_missions.gtoc4(shared)
    start = engine.read_itinerary(SAMPLES / "gtoc4" / f"{name}.csv", problem)
    tour = in_child(run, Optimise(problem, start, "mass")).verified[-1]
    assert tour.score == int(name[-2:]) and tour.itinerary.final_mass_kg > kg
    assert refereed(shared, tmp_path, problem, tour, shared / "data" / "gtoc4.csv")


def test_the_shipped_tour_of_gtoc4_flies(shared, in_child):
    problem = flyby_missions.gtoc4(shared)
    start = engine.read_itinerary(engine.RESOURCES / "examples" / "gtoc4_55.csv", problem)
    assert in_child(run, Optimise(problem, start, "mass")).verified[-1].score == 55


def test_a_solution_from_elsewhere_is_passed(shared, judge, write):
    path = write(gzip.decompress((shared / "data" / "solutions" / "gtoc4_49.txt.gz").read_bytes()).decode())
    tour = judge(flyby_missions.gtoc4(shared), read_solution(path))
    assert (tour.state, tour.score) == ("verified", 49)


def test_every_limit_on_a_fly_by_is_kept_and_shown(lit, shared, tmp_path):
    problem, tour = lit
    passes = [leg for leg in legs(problem, tour) if leg.phase_deg is not None]
    assert len(passes) == tour.score > 5 and max(leg.phase_deg for leg in passes) <= 80
    assert all(3 <= leg.encounter.speed_km_s <= 12 for leg in passes)
    names = {each.name for each in engine.tour_review(problem, tour).limits}
    assert {"Slowest fly-by", "Fastest fly-by", "Phase angle"} <= names
    assert refereed(shared, tmp_path, problem, tour)


@pytest.mark.parametrize(
    ("rule", "groups"),
    [
        ("fly-by speed", {"flyby": {"most_speed_km_s": 4}}),
        ("fly-by speed", {"flyby": {"speed_km_s": 11.9}}),
        ("phase angle", {"flyby": {"most_phase_deg": 20}}),
        ("fly-by coast", {"flyby": {"coast_before_days": 40}}),
        ("fly-by coast", {"flyby": {"coast_after_days": 40}}),
        ("rendezvous count", {"rendezvous": {"most": 0, "last": False}}),
        ("order", {"flyby": {"needs_rendezvous": True}}),
    ],
)
def test_the_verifier_refuses_each_broken_rule(lit, judge, rule, groups):
    verdict = judge(changed(lit[0], **groups), lit[1].trajectory).verdict
    assert {each.rule for each in verdict.violations} == {rule}


def test_a_tour_must_end_with_its_rendezvous_only_where_asked(lit, judge):
    problem, flown = lit[0], lit[1].trajectory
    cut = replace(flown, phases=flown.phases[:-1], claims=flown.claims[:-1])
    assert "last in [rendezvous]" in judge(problem, cut).note
    assert judge(changed(problem, rendezvous={"last": False}), cut).state == "verified"


def test_orders_that_the_rules_forbid_are_named():
    problem = flyby_missions.short()
    start = problem.launch.start(58000).passing(1, 58100)
    faults = {
        "met or passed once": start.meeting(1, 58300),
        "one rendezvous too many": start.meeting(4, 58300).meeting(7, 58500),
        "must be met in a rendezvous": start,
    }
    for text, itinerary in faults.items():
        with pytest.raises(UserError, match=text):
            problem.check_whole(itinerary)


@pytest.mark.parametrize(
    ("groups", "text"),
    [
        ({"flyby": {"speed_km_s": 5, "most_speed_km_s": 5}}, "must be the greater"),
        ({"rendezvous": {"most": 0}}, "must end the tour"),
        ({"rendezvous": {"most": 0, "last": False}, "flyby": {"needs_rendezvous": True}}, "no asteroid can"),
        ({"flyby": {"coast_before_days": 2000}}, "longest flight"),
    ],
)
def test_rules_that_clash_are_refused(groups, text):
    with pytest.raises(UserError, match=text):
        flyby_missions.short(**groups)


def test_the_rules_are_written_in_format_3_and_read_back(tmp_path):
    scenario = flyby_missions.lit().scenario
    write_scenario(tmp_path / "rules.toml", scenario)
    assert read_scenario(tmp_path / "rules.toml") == scenario and scenario_to_dict(scenario)["format"] == 3


@pytest.mark.long
def test_the_beam_keeps_to_a_count_of_rendezvous_one_at_the_end_and_the_limits_on_a_fly_by(problem, in_child):
    flyby = {"most_phase_deg": 70, "coast_before_days": 3, "most_speed_km_s": 0.6}
    rules = changed(
        problem, rendezvous={"most": 2, "last": True}, flyby=flyby, mission={"duration_days": 1200}
    )
    job = Solve(rules, replace(SEARCHES["beam"].default, passes=1, first_width=40, improve=False))
    best = in_child(run, job).verified[-1].itinerary
    assert [event.kind for event in best.events] == ["launch", "rendezvous", "flyby", "rendezvous"]


def test_the_papers_methods_refuse_the_new_rules(in_child):
    job = Solve(flyby_missions.short(), SEARCHES["genetic"].default)
    assert "needs_rendezvous" in in_child(run, job).error


def test_the_best_rows_along_the_way_fly_for_their_price(in_child):
    problem = picked(case("bennu_return", "near-earth"), allowed=[])
    own, body = published("bennu_return", case("bennu_return")), problem.catalogue.find("Bennu")
    start = engine.Itinerary(tuple(replace(each, body=body) if each.body else each for each in own.events))
    job = FindNearby.of(problem, start, NearbySettings(3))
    rows = in_child(run, job).of(NearbyList)[-1].rows
    base, *flown = (
        in_child(run, Optimise(job.problem, each, "mass")).verified[-1]
        for each in (start, *(row.itinerary for row in rows[:2]))
    )
    for row, tour in zip(rows, flown, strict=False):
        extra_kg = base.itinerary.final_mass_kg - tour.itinerary.final_mass_kg
        assert 0 < extra_kg == pytest.approx(row.extra_propellant_kg, rel=0.1, abs=0.5)
        leg = legs(job.problem, tour)[row.leg - 1]
        assert leg.encounter.speed_km_s == pytest.approx(row.speed_km_s, abs=0.1)
        assert leg.phase_deg == pytest.approx(row.phase_deg, abs=1)


def test_a_tour_with_self_flybys_has_nothing_along_the_way(problem):
    tour = engine.read_itinerary(engine.RESOURCES / "examples" / "esa_16.csv", problem)
    with pytest.raises(UserError, match="needs_rendezvous"):
        FindNearby.of(problem, tour, NearbySettings())


def test_the_command_line_lists_what_is_along_the_way(tmp_path, capsys):
    problem = flyby_missions.short()
    write_scenario(rules := tmp_path / "rules.toml", problem.scenario)
    tour = engine.read_itinerary(SAMPLES / "lit_flybys.csv", problem)
    engine.write_itinerary(path := tmp_path / "tour.csv", problem, tour)
    out = tmp_path / "out"
    assert main(["nearby", str(path), "--scenario", str(rules), "--count", "3", "--out", str(out)]) == 0
    rows = list(csv.DictReader((out / "nearby.csv").open(encoding="utf-8-sig")))
    extra = [float(row["extra_propellant_kg"]) for row in rows]
    assert len(rows) == 3 and extra == sorted(extra) and {row["state"] for row in rows} == {"estimated"}
    assert int(rows[0]["id"]) in engine.read_itinerary(out / rows[0]["itinerary"], problem).passed
    assert "kg of propellant" in capsys.readouterr().out


def test_by_hand_a_fly_by_leads_on_to_a_rendezvous_and_home(in_child):
    problem, draft = flyby_missions.homeward(1500), None
    for passing in (True, False):
        options = in_child(run, FindNext(problem, draft, False, passing)).of(NextTargets)[0].options
        draft = next(each for each in options if not each.itinerary.returns).itinerary
    assert options[0].itinerary.returns
    flown = in_child(run, Optimise(problem, draft, "mass")).verified[-1].itinerary
    assert [event.kind for event in flown.events] == ["launch", "flyby", "rendezvous", "return"]
    passing = engine.Itinerary(draft.events[:2])
    assert "no porkchop" in in_child(run, PlotPorkchop(problem, passing, 4)).error


def test_a_porkchop_to_a_fly_by_is_cheaper_than_to_a_rendezvous(in_child):
    jobs = (
        PlotPorkchop(flyby_missions.short(), None, 1600, "low-thrust", (58000, 58000), (200, 800), passing)
        for passing in (True, False)
    )
    passed, met = (np.nanmin(in_child(run, job).of(Porkchop)[-1].delta_v_km_s) for job in jobs)
    assert passed < 0.7 * met
