"""Tours of fly-bys. Those on the shipped lists were not used for tuning."""

from dataclasses import replace

import engine
from engine.problem.scenario import Assists, Return, Sky
from tests.methods.runs import changed, picked
from tests.missions.cases import SAMPLES, case, with_parts


def gtoc4(shared):
    return engine.load_problem("gtoc4", shared / "data" / "gtoc4.csv")


def belt(shared):
    return engine.load_problem(SAMPLES / "belt_flybys" / "scenario.toml", shared / "data" / "gtoc7.csv")


def short(days=900, **groups):
    """GTOC4's spacecraft, among every third of GTOC5's asteroids."""
    problem = picked(engine.load_problem("gtoc4"), allowed=range(1, 7076, 3))
    mission = {"earliest_launch_mjd": 58000, "latest_launch_mjd": 58400, "duration_days": days}
    return changed(problem, **groups | {"mission": mission | groups.get("mission", {})})


def lit(days=900):
    """With every limit on a fly-by, and some others."""
    flyby = {"speed_km_s": 3, "most_speed_km_s": 12, "most_phase_deg": 80, "drop_kg": 2}
    return short(
        days,
        flyby=flyby | {"coast_before_days": 5, "coast_after_days": 2},
        mission={"least_elongation_deg": 20, "most_declination_deg": 20, "least_sun_au": 0.85},
        spacecraft={"propellant_margin": 0.1, "tank_kg": days / 5},
    )


def homeward(days=900, last=False):
    problem = short(days, rendezvous={"last": last, "stay_days": 20})
    return with_parts(problem, earth_return=Return(True, 5.0, 20.0))


def with_stops(days=1500):
    return short(days, rendezvous={"most": 3, "points": 5, "stay_days": 20, "drop_kg": 10})


def solar(days=1500):
    """The spacecraft of `bennu_review`, with its launcher and its return."""
    scenario = case("bennu_review").scenario.with_lone_flybys()
    return changed(replace(short(), scenario=scenario), mission={"duration_days": days})


def real(days=900, planets=()):
    problem = picked(short(days), allowed=range(1, 7076, 20))
    return with_parts(problem, sky=Sky("real"), assists=Assists(planets))
