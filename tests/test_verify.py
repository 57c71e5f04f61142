"""Each rule is broken in turn, by a change to a valid trajectory or to its scenario."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine.astro.orbits import MEAN_ANOMALY, states
from engine.errors import UserError
from engine.problem.catalogue import Catalogue
from engine.problem.kinds import Kind
from engine.problem.problem import Problem
from engine.problem.scenario import DAY_S, Bonus
from engine.problem.tour import MASS, MJD, THRUST, State, Trajectory

BODY = 1712


def with_rules(problem, group, **changes):
    changed = replace(getattr(problem.scenario, group), **changes)
    return replace(problem, scenario=replace(problem.scenario, **{group: changed}))


def with_orbit(problem, elements):
    """The problem with one asteroid."""
    return Problem(problem.scenario, Catalogue("one", np.array([BODY]), [""], np.array([elements])))


def added(tour, phase, where, amount):
    phases = [rows.copy() for rows in tour.trajectory.phases]
    phases[phase - 1][where] += amount
    return Trajectory(tuple(phases))


def faults(tour):
    assert (tour.state is State.VERIFIED) == (not tour.verdict.violations)
    for fault in tour.verdict.violations:
        assert fault.message.startswith(f"Phase {fault.phase}: " if fault.phase else "Whole tour: ")
        assert fault.unit in fault.message
    return {(fault.phase, fault.rule): fault.excess for fault in tour.verdict.violations}


def flown(scenario, row, days):
    """The next row, by SciPy."""
    thrust = row[THRUST]

    def rates(_, state):
        gravity = -scenario.physics.sun_mu_km3_s2 * state[:3] / np.linalg.norm(state[:3]) ** 3
        flow = np.linalg.norm(thrust) / (scenario.spacecraft.isp_s * scenario.physics.g0_m_s2)
        return [*state[3:6], *(gravity + thrust / state[6] / 1000), -flow]

    end = solve_ivp(rates, (0, days * DAY_S), row[1:8], "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    return np.array([row[MJD] + days, *end, *thrust])


def coast_after(problem, rows, drop_kg, days):
    start = rows[-1].copy()
    start[MASS] -= drop_kg
    start[THRUST] = 0
    return np.array([start, flown(problem.scenario, start, days)])


def test_valid_tour(sample_tour):
    assert faults(sample_tour) == {}
    assert sample_tour.itinerary.route == ((Kind.LAUNCH, 0), (Kind.RENDEZVOUS, BODY), (Kind.FLYBY, BODY))
    assert sample_tour.score == 1
    assert sample_tour.itinerary.final_mass_kg == sample_tour.trajectory.phases[-1][-1, MASS] - 1


def test_flight_agrees_with_another_integrator(problem, sample_tour):
    rows = sample_tour.trajectory.phases[1]
    end = rows[0]
    for row, days in zip(rows, np.diff(rows[:, MJD]), strict=False):
        end = flown(problem.scenario, np.array([*end[:8], *row[THRUST]]), days)
    relative = end[1:7] - states(
        problem.bodies.elements(BODY, 57023.0), rows[-1, MJD], problem.scenario.physics
    )
    encounter = sample_tour.verdict.encounters[-1]
    assert encounter.miss_km == pytest.approx(np.linalg.norm(relative[:3]), abs=1e-3)
    assert encounter.speed_km_s == pytest.approx(np.linalg.norm(relative[3:]), abs=1e-9)


@pytest.mark.parametrize(
    ("group", "setting", "measured", "change", "fault"),
    [
        ("mission", "earliest_launch_mjd", "launch", 1e-6, (1, "launch window")),
        ("mission", "latest_launch_mjd", "launch", -1e-6, (1, "launch window")),
        ("mission", "excess_speed_km_s", "v∞", -1e-7, (1, "launch speed")),
        ("mission", "duration_days", "days", -1e-6, (0, "duration")),
        ("spacecraft", "final_mass_kg", "mass", 1e-6, (0, "final mass")),
        ("flyby", "speed_km_s", "fly-by", 1e-7, (2, "fly-by speed")),
    ],
)
def test_limits_have_no_slack(problem, sample_tour, judge, group, setting, measured, change, fault):
    itinerary, encounters = sample_tour.itinerary, sample_tour.verdict.encounters
    value = {
        "launch": itinerary.launch_mjd,
        "v∞": encounters[0].speed_km_s,
        "days": itinerary.flight_days,
        "mass": itinerary.final_mass_kg,
        "fly-by": encounters[2].speed_km_s,
    }[measured]
    assert faults(judge(with_rules(problem, group, **{setting: value}), sample_tour.trajectory)) == {}
    tour = judge(with_rules(problem, group, **{setting: value + change}), sample_tour.trajectory)
    assert faults(tour) == {fault: pytest.approx(abs(change), rel=1e-3)}


@pytest.mark.parametrize(
    ("group", "changes", "fault", "size"),
    [
        ("spacecraft", {"thrust_n": 0.29}, (2, "thrust"), 0.01),
        ("spacecraft", {"launch_mass_kg": 3999.9}, (1, "launch mass"), 0.1),
        ("spacecraft", {"isp_s": 2990}, (1, "flown mass"), None),
        ("rendezvous", {"drop_kg": 41}, (2, "join mass"), 1),
        ("flyby", {"drop_kg": 3500}, (0, "final mass"), None),
        ("flyby", {"enabled": False}, (2, "repeat"), 1),
        ("earth", {"mean_anomaly_deg": 257.60683707535 + 1e-3}, (1, "launch distance"), 1620),
        ("physics", {"sun_mu_km3_s2": 1.3272e11}, (1, "flown position"), None),
    ],
)
def test_rules_come_from_the_scenario(problem, sample_tour, judge, group, changes, fault, size):
    excess = faults(judge(with_rules(problem, group, **changes), sample_tour.trajectory))[fault]
    assert excess > 0 if size is None else excess == pytest.approx(size, rel=0.02)


EDITS = [
    (1, (20, 1), 11.0, (1, "flown position")),
    (1, (20, 4), 2e-5, (1, "flown velocity")),
    (2, (-1, MASS), 0.01, (2, "flown mass")),
    (2, (slice(None), 2), 0.02, (2, "join position")),
    (2, (0, 5), 2e-8, (2, "join velocity")),
    (2, (slice(None), MASS), 1e-5, (2, "join mass")),
    (1, (20, MJD), 1e-5, (1, "mesh")),
    (2, (-1, MJD), 1.0, (2, "mesh")),
    (2, (-1, MJD), -2.0, (2, "mesh")),
    (2, (slice(None), MJD), 0.5, (1, "mesh")),
    (2, (-1, 8), 1.0, (2, "thrust")),
    (1, (slice(None), 10), 0.01, (1, "distance")),
    (1, (5, 8), 1e9, (1, "flight")),
]


@pytest.mark.parametrize(("phase", "where", "amount", "fault"), EDITS)
def test_edited_rows(problem, sample_tour, judge, phase, where, amount, fault):
    assert fault in faults(judge(problem, added(sample_tour, phase, where, amount)))


def test_referee_is_no_stricter(problem, sample_tour, judge, shared, tmp_path):
    """Edits near each tolerance: whatever we pass, the referee passes."""
    passed = 0
    for phase, where, amount, _ in EDITS[:7]:
        trajectory = added(sample_tour, phase, where, amount * 0.04)
        if not faults(judge(problem, trajectory)):
            np.savetxt(tmp_path / "edited.txt", np.concatenate(trajectory.phases), "%.15e")
            subprocess.run([sys.executable, shared / "tools/referee.py", tmp_path / "edited.txt"], check=True)
            passed += 1
    assert passed >= 5


def test_a_miss_names_the_nearest_body_and_scores_nothing(problem, sample_tour, judge):
    elements = problem.bodies.elements(BODY, 57023.0).copy()
    elements[MEAN_ANOMALY] += 1e-3
    tour = judge(with_orbit(problem, elements), sample_tour.trajectory)
    assert faults(tour).keys() == {(1, "distance"), (2, "distance")}
    assert faults(tour)[1, "distance"] == pytest.approx(1700, rel=0.2)
    assert str(BODY) in tour.note
    assert tour.score == 0


def test_rendezvous_at_speed(problem, sample_tour, judge):
    still_braking = sample_tour.trajectory.phases[0][:-2]
    relaxed = with_rules(problem, "rendezvous", distance_km=1e4)
    tour = judge(relaxed, Trajectory((still_braking,)))
    assert faults(tour).keys() == {(1, "rendezvous speed")}


def test_staying_alongside_is_no_flyby(problem, sample_tour, judge):
    first = sample_tour.trajectory.phases[0]
    tour = judge(problem, Trajectory((first, coast_after(problem, first, 40, 0.5))))
    assert faults(tour) == {(2, "fly-by speed"): pytest.approx(0.4, abs=1e-4)}
    assert tour.score == 0.2


def test_third_visit(problem, sample_tour, judge):
    phases = sample_tour.trajectory.phases
    tour = judge(problem, Trajectory((*phases, coast_after(problem, phases[-1], 1, 0.01))))
    assert faults(tour).keys() == {(3, "repeat")}
    assert tour.score == 1


def test_may_end_on_a_rendezvous_with_a_bonus(problem, sample_tour, judge):
    scenario = replace(problem.scenario, bonuses=(Bonus("2001 GP2", 1.5),))
    tour = judge(replace(problem, scenario=scenario), Trajectory(sample_tour.trajectory.phases[:1]))
    assert (tour.state, tour.score) == (State.VERIFIED, 0.3)


MET, PASSED = f"rendezvous {BODY}", f"flyby {BODY}"


@pytest.mark.parametrize(
    ("claims", "broken", "cause"),
    [
        ((MET, PASSED), set(), ""),
        ((MET.upper(), f"fly-by {BODY}"), set(), ""),
        ((MET,), {(0, "claim")}, "is 1, and of phases 2"),
        ((MET, PASSED, PASSED), {(0, "claim")}, "is 3, and of phases 2"),
        ((MET, MET), {(2, "repeat")}, "visit 2"),
        ((PASSED, PASSED), {(1, "order"), (2, "join mass"), (2, "repeat")}, "before any rendezvous"),
        (
            (MET, "flyby 4893"),
            {(2, "distance")},
            "claims asteroid 4893 (2007 UN12), but ends nearest to 1712",
        ),
        ((MET, "flyby 9999"), {(2, "claim")}, "no asteroid 9999"),
        ((MET, "flyby 0"), {(2, "claim")}, "no asteroid 0"),
        ((MET, "return 0"), {(2, "claim")}, "the scenario has no return"),
        ((MET, "orbit Mars"), {(2, "claim")}, "must end with rendezvous or flyby"),
        (("launch 0", PASSED), {(1, "claim")}, "must end with rendezvous or flyby"),
        (("", PASSED), {(1, "claim")}, "must end with rendezvous or flyby"),
    ],
)
def test_what_each_phase_claims_is_checked(problem, sample_tour, judge, claims, broken, cause):
    tour = judge(problem, replace(sample_tour.trajectory, claims=claims))
    assert faults(tour).keys() == broken and cause in tour.note


def test_a_claim_tells_apart_two_asteroids_on_one_orbit(problem, sample_tour, judge):
    orbit = problem.bodies.elements(BODY, 57023.0)
    twins = Problem(
        problem.scenario, Catalogue("twins", np.array([1, 2]), ["", ""], np.array([orbit, orbit]))
    )
    tour = judge(twins, replace(sample_tour.trajectory, claims=("rendezvous 2", "flyby 2")))
    assert (tour.state, tour.itinerary.visited) == (State.VERIFIED, (2,))


def test_nonsense_is_judged_without_a_crash(problem, judge):
    assert (1, "mesh") in faults(judge(problem, Trajectory((np.ones((1, 11)),))))
    at_the_sun = np.zeros((2, 11))
    at_the_sun[:, MJD] = 59000, 59001
    assert (1, "flight") in faults(judge(problem, Trajectory((at_the_sun,))))
    for phases in [(), (np.full((2, 11), np.nan),), (np.ones((2, 10)),)]:
        with pytest.raises(UserError, match="11 finite numbers"):
            judge(problem, Trajectory(phases))


def nearest_bodies(problem, mjd, positions):
    from engine.verify.sky import _nearest_on_ellipses

    return [
        _nearest_on_ellipses(problem.catalogue, mjd, place, problem.scenario.physics) for place in positions
    ]


def test_screening_by_plane_finds_the_nearest_on_ellipses(problem, in_child):
    random = np.random.default_rng(5)
    bodies = states(problem.catalogue.elements, 60000.0, problem.scenario.physics)[:, :3]
    places = random.choice(bodies, 100) + random.normal(size=(100, 3)) * np.logspace(0, 9, 100)[:, None]
    expected = [1 + np.linalg.norm(bodies - place, axis=1).argmin() for place in places]
    assert in_child(nearest_bodies, problem, 60000.0, places) == expected
