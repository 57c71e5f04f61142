"""Random missions, from a cubesat to a chemical stage, and ways to make each one's spacecraft better."""

import contextlib
from dataclasses import replace

import numpy as np

from engine.context import Context
from engine.errors import UserError
from engine.estimate.launch import nearest_to_home
from engine.estimate.model import model_of
from engine.formats.hardware import models
from engine.formats.shipped import gtoc5_problem
from engine.methods.beam.settings import BeamSettings
from engine.methods.beam.work import solve
from engine.problem.hardware import Power, Thruster
from tests.methods.runs import Heard, changed, picked
from tests.missions.cases import with_parts

# Ranges of the launch mass in kg, the acceleration in mm/s², and the Isp in s; and the least share left.
_CRAFT = {
    "cubesat": ((10, 30), (0.04, 0.2), (1000, 2500), 0.7),
    "ion": ((300, 4000), (0.1, 0.6), (1600, 4500), 0.55),
    "strong": ((500, 5000), (1, 20), (900, 5000), 0.4),
    "chemical": ((200, 3000), (3, 30), (220, 450), 0.15),
    "solar": ((600, 2500), (0.1, 0.1), (3000, 3000), 0.55),
}
KINDS = tuple(_CRAFT)


def _between(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def random_mission(seed):
    """The kinds of spacecraft take turns. One or two asteroids, near or not, with or without a return."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    *ranges, left = _CRAFT[kind]
    mass_kg, push, isp_s = (_between(random, *each) for each in ranges)
    problem, opens = gtoc5_problem(), random.uniform(57100, 60000)
    near = nearest_to_home(model_of(problem), 100 if kind == "cubesat" else int(random.choice([100, 1000])))
    bodies = random.choice(near, int(random.choice([1, 1, 2])), False).tolist()
    returns = bool(random.random() < 0.3)
    problem = changed(
        problem,
        rendezvous={"drop_kg": 0.0, "stay_days": float(random.choice([0, 30]))},
        flyby={"enabled": bool(random.random() < 0.15), "drop_kg": 0.0},
        earth_return={"enabled": returns},
        mission={
            "earliest_launch_mjd": opens,
            "latest_launch_mjd": opens + random.uniform(100, 800),
            "duration_days": (len(bodies) + returns) * random.uniform(500, 1100),
            "excess_speed_km_s": float(random.choice([0, 1.5, 3, 5])),
            "objective": str(random.choice(["time", "mass"])),
        },
    )
    craft = {"launch_mass_kg": mass_kg, "final_mass_kg": left * mass_kg, "isp_s": isp_s}
    problem = changed(problem, spacecraft=craft | {"thrust_n": push * mass_kg / 1000})
    if kind == "solar":
        engine = Thruster(**random.choice(list(models("thruster").values())), rule="fewest")
        problem = with_parts(
            problem,
            spacecraft=replace(problem.scenario.spacecraft, thrust_n=None, isp_s=None),
            thruster=engine,
            power=Power(engine.most_kw * random.uniform(1, 3)),
        )
    return picked(problem, allowed=bodies)


def improvements(problem):
    """By what each has more of. "much thrust" is an improvement on "thrust" too."""
    scenario, mission = problem.scenario, problem.scenario.mission
    better = {
        "time": changed(problem, mission={"duration_days": 1.4 * mission.duration_days}),
        "window": changed(problem, mission={"latest_launch_mjd": mission.latest_launch_mjd + 400}),
    }
    if scenario.thruster:
        better["power"] = changed(problem, power={"array_kw": 1.5 * scenario.power.array_kw})
        better["engines"] = changed(problem, thruster={"count": scenario.thruster.count + 2})
    else:
        thrust_n = scenario.spacecraft.thrust_n
        better["thrust"] = changed(problem, spacecraft={"thrust_n": min(3 * thrust_n, 100)})
        better["much thrust"] = changed(problem, spacecraft={"thrust_n": min(30 * thrust_n, 100)})
    return better


def best_rank(problem, rounds):
    """Of a search of so many rounds; with 0, of one that ends by itself. It lists no alternatives."""
    heard = Heard()
    with contextlib.suppress(UserError):
        solve(
            Context(problem, heard.messages.append),
            BeamSettings(passes=rounds),
            0,
            (),
            frozenset({"alternatives"}),
        )
    return max(map(problem.rank, heard.verified), default=(0.0, 0.0))


def comparisons(seed, rounds=1, only=None):
    """For each improvement: its name, the ranks without and with it, and whether the second is worse."""
    problem, found = random_mission(seed), []
    ranks = {"": best_rank(problem, rounds)}
    for name, better in improvements(problem).items():
        if ranks[""][0] and name in (only or [name]):
            before = max(ranks[""], ranks.get(name.removeprefix("much "), ranks[""]))
            after = ranks[name] = best_rank(better, rounds)
            found.append((name, before, after, after < (before[0], before[1] - 0.01 * abs(before[1]))))
    return found
