"""Missions of our own in which assists pay, with Dawn's engine and the shipped list of large asteroids."""

from dataclasses import replace

import engine
from engine.problem.problem import Picks
from tests.methods.runs import changed
from tests.missions.cases import folder_of

VENUS, EARTH, MARS, JUPITER = -2, 0, -4, -5


def belt(*bodies, planets=("Venus", "Earth", "Mars"), days=2500):
    """From 2028 to 2032."""
    problem = engine.load_problem(
        folder_of("dawn") / "scenario.toml", engine.RESOURCES / "catalogue" / "large_asteroids.csv.gz"
    )
    mission = {"earliest_launch_mjd": 61771, "latest_launch_mjd": 63232, "duration_days": days}
    problem = changed(problem, mission=mission, assists={"planets": planets, "most": 2})
    return replace(problem, picks=Picks(allowed=frozenset(bodies)))


def trojan(planets=("Venus", "Earth", "Mars", "Jupiter")):
    """To (3548) Eurybates in twelve years, with arrays for Jupiter's distance."""
    mission = {"earliest_launch_mjd": 62500, "latest_launch_mjd": 63600, "excess_speed_km_s": 5}
    problem = belt(3548, planets=planets, days=4400)
    return changed(problem, mission=mission, power={"array_kw": 40}, spacecraft={"final_mass_kg": 500})


def belt_tour():
    """As many as can be met in ten years."""
    problem = belt(planets=("Earth", "Mars"), days=3650)
    return changed(problem, rendezvous={"stay_days": 60}, assists={"most": 1})


def vesta_and_back():
    problem = belt(4, planets=("Earth", "Mars"), days=4200)
    rules = {"earth_return": {"enabled": True, "speed_km_s": 5}, "rendezvous": {"stay_days": 100}}
    return changed(problem, spacecraft={"final_mass_kg": 500}, **rules)


def shifted(itinerary, random, days=30.0):
    """With each date up to so far off."""
    events = (replace(each, mjd=each.mjd + random.uniform(-days, days)) for each in itinerary.events)
    return engine.Itinerary(tuple(events))
