"""How far to trust a tour's orbits: what the window, the command line and the report all say."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.astro.dates import iso_date
from engine.astro.orbits import EPOCH, A
from engine.formats.assists import tour_assists
from engine.formats.scenario_titles import is_competition
from engine.formats.shipped import gtoc5_catalogue
from engine.problem.bodies import Bodies
from engine.problem.designations import is_comet
from engine.problem.passes import asteroid_passes, spacecraft_passes
from engine.problem.planets import is_planet
from engine.problem.plausibility import fault_warnings
from engine.problem.problem import Problem
from engine.problem.properties import UNCERTAINTY
from engine.problem.scenario import KEPLER, REAL
from engine.problem.tour import State, Tour, Trajectory
from engine.sky.de440 import AU_KM, DAY_S, PERTURBERS

FAR_KM = 1e6  # from its real place, beyond which a body on a fixed ellipse is warned of
POOR_UNCERTAINTY = 4  # from here on, an orbit may run off by over 50,000 km in a decade
WAY_OUT = (
    "To fly to where they really are, carry the tour to the real sky (in the Tour menu, or `gtoc5 carry`). "
    'To keep fixed ellipses with no warning, state [sky] model = "kepler".'
)
_LONG_ASSIST_DAYS = 30.0
_RUNOFF = math.log(648000) / 9  # U is 1 + ln(arcseconds of runoff in a decade) over this, rounded down


@dataclass(frozen=True)
class Trust:
    sky: str  # "real" or "kepler"
    epochs: dict[str, float]  # the MJD of each target's elements, by its name
    warnings: tuple[str, ...]

    @property
    def text(self) -> str:
        """The sky, and each target's epoch."""
        names: dict[str, list[str]] = {}
        for name, mjd in self.epochs.items():
            names.setdefault(iso_date(mjd), []).append(name)
        each = "; ".join(f"{date} for {', '.join(some)}" for date, some in names.items())
        if len(names) == 1 < len(self.epochs):
            each = f"{next(iter(names))} for all {len(self.epochs)} targets"
        sky = "The real sky (DE440)" if self.sky == REAL else "Fixed ellipses"
        return f"{sky}. Epoch of the elements: {each}."


@lru_cache(maxsize=16)
def tour_trust(problem: Problem, tour: Tour) -> Trust:
    """The sky, each target's epoch, and for a verified tour the reasons to doubt it."""
    asteroids = asteroids_of(tour)
    epochs = {
        problem.catalogue.label(body): float(problem.bodies.listed_elements(body)[EPOCH])
        for body in asteroids
    }
    warnings = fault_warnings(problem.scenario)
    if tour.state is State.VERIFIED and tour.trajectory and not _is_spared(problem, asteroids):
        warnings += (
            _close_passes(problem, tour, asteroids) if problem.bodies.real else _far_off(problem, tour)
        )
        warnings += (text for body in asteroids for text in _poor_orbit(problem, body))
        warnings += _spheres_entered(problem, tour, tour.trajectory)
        warnings += _poor_assists(problem, tour)
    return Trust(REAL if problem.bodies.real else KEPLER, epochs, tuple(warnings))


def asteroids_of(tour: Tour) -> list[int]:
    """Those that it meets, and any that it starts at."""
    return [
        body for body in dict.fromkeys(each.body for each in tour.itinerary.events) if not is_planet(body)
    ]


def _is_spared(problem: Problem, asteroids: list[int]) -> bool:
    """Fixed ellipses are the rules where the scenario says so, and for GTOC5's spacecraft and orbits."""
    scenario = problem.scenario
    if scenario.sky:
        return not scenario.has_real_sky
    if not is_competition(scenario):
        return False
    listed = gtoc5_catalogue().elements
    return all(
        np.isclose(listed, problem.bodies.listed_elements(body)).all(axis=1).any() for body in asteroids
    )


def _far_off(problem: Problem, tour: Tour) -> list[str]:
    real = Bodies(problem.scenario.under(REAL), problem.catalogue)
    worst: dict[int, tuple[float, str]] = {}
    for event in tour.itinerary.events:
        body, mjd = event.body, event.mjd
        distance_km = math.dist(real.state(body, mjd)[:3], problem.bodies.state(body, mjd)[:3])
        epoch = iso_date(problem.bodies.listed_elements(body)[EPOCH])
        text = (
            f"On its fixed ellipse of {epoch}, {real.phrase(body)} is {_km(distance_km)} from its place "
            f"in the real sky on {iso_date(mjd)}."
        )
        if fault := real.fault(body, mjd):
            distance_km, text = math.inf, f"In the real sky, {fault}."
        if distance_km > FAR_KM:
            worst[body] = max(worst.get(body, (0.0, "")), (distance_km, text))
    return [*(text for _, text in worst.values()), WAY_OUT] if worst else []


def _close_passes(problem: Problem, tour: Tour, asteroids: list[int]) -> Iterator[str]:
    events = tour.itinerary.events
    for body in asteroids:
        epoch, own = (
            problem.bodies.listed_elements(body)[EPOCH],
            [each for each in events if each.body == body],
        )
        stay_days = problem.events.stay_days if own[-1].kind.stays and own[-1] is not events[-1] else 0.0
        dates = epoch, own[0].mjd, own[-1].mjd + stay_days
        if passes := asteroid_passes(problem.bodies, body, min(dates), max(dates)):
            (planet, mjd, distance_km), more = passes[0], len(passes) - 1
            others = f", and has {more} more close pass{'es' * (more > 1)}" if more else ""
            yield (
                f"{problem.bodies.phrase(body)} passes {_km(distance_km)} from {planet.phrase} on "
                f"{iso_date(mjd)}{others}, between its epoch ({iso_date(epoch)}) and the visit. A pass "
                "magnifies any error of the orbit: check the target's place against JPL's Horizons."
            )


def _poor_orbit(problem: Problem, body: int) -> Iterator[str]:
    name, uncertainty = problem.catalogue.label(body), problem.catalogue.known(UNCERTAINTY, body)
    if uncertainty >= POOR_UNCERTAINTY:
        arcseconds = math.exp(_RUNOFF * (uncertainty - 1))
        runoff_km = math.radians(arcseconds / 3600) * problem.bodies.listed_elements(body)[A] * AU_KM
        yield (
            f"The orbit of {name} is poorly known (U = {uncertainty:g}): in a decade it may run off by "
            f"{_km(runoff_km, 1)} or more. It needs more observations before a mission."
        )
    if is_comet(name):
        yield f"{name} is a comet, and its outgassing is not modelled: expect thousands of km in a few years."


def _spheres_entered(problem: Problem, tour: Tour, trajectory: Trajectory) -> Iterator[str]:
    names = [own.name if (own := problem.bodies.planet(each.body)) else "" for each in tour.itinerary.events]
    for phase, rows in enumerate(trajectory.phases, 1):
        for planet, mjd, distance_km in spacecraft_passes(rows, *names[phase - 1 : phase + 1]):
            yield (
                f"In phase {phase} the spacecraft passes {_km(distance_km)} from {planet.phrase} on "
                f"{iso_date(mjd)}, inside its sphere of influence. In flight it feels the Sun alone, so "
                "that arc needs a closer look."
            )


def _poor_assists(problem: Problem, tour: Tour) -> Iterator[str]:
    """Those that a point stands for badly."""
    for each in tour_assists(problem, tour):
        planet = PERTURBERS[each.planet]
        which, sphere_km = f"The assist at {planet.phrase} on {iso_date(each.mjd)}", planet.influence_km
        if each.periapsis_km > sphere_km:
            yield (
                f"{which} turns by only {each.turn_deg:.2g}°, from outside the sphere of influence. "
                "It gives next to nothing: try the tour without it."
            )
        elif (days := 2 * sphere_km / each.speed_km_s / DAY_S) > _LONG_ASSIST_DAYS:
            yield (
                f"{which} is taken as a point, but the planet's sphere of influence takes about "
                f"{days:.0f} d to cross. In a full model its date and the thrust near it will shift."
            )


def _km(distance_km: float, digits: int = 3) -> str:
    rounded = float(f"{distance_km:.{digits}g}")
    return f"{rounded / 1e6:g} million km" if rounded >= 1e6 else f"{rounded:,.0f} km"
