"""Where the paper's searches begin: the user's branches, or the fastest estimated launches."""

from collections.abc import Iterable, Sequence

import numpy as np

from engine.astro.orbits import from_catalogue
from engine.context import Context, Notice
from engine.errors import UserError
from engine.estimate.launch import launch_options
from engine.estimate.model import model_of
from engine.estimate.route import prepared_start
from engine.estimate.screen import orbit_distances
from engine.methods.paper.branch_and_prune.settings import BranchAndPruneSettings
from engine.methods.paper.genetic.settings import GeneticSettings
from engine.methods.paper.scope import pykep_loads
from engine.problem.itinerary import Itinerary
from engine.problem.locks import held_like, is_held
from engine.problem.parameters import Parameters, shown
from engine.problem.problem import Problem

FIRST_ARCS = "costing the first Lambert arcs (the first run compiles for half a minute)"
ESTIMATED_LAUNCHES = "Without pykep and pygmo, launches come from the estimate, not optimised as in §2."
_BODIES_A_TASK = 50  # more cost less to send, and report progress less often

FirstLeg = tuple[int, float, float, float]  # the body, the dates of launch and arrival, and the mass


def nearest_first(problem: Problem, bodies: Iterable[int]) -> list[int]:
    """In order of the estimated cost of reaching their orbits from the Earth's."""
    physics, ids = problem.scenario.physics, np.array(list(bodies))
    orbits = from_catalogue(problem.catalogue.elements[np.searchsorted(problem.catalogue.ids, ids)], physics)
    return ids[np.argsort(orbit_distances(model_of(problem).home, orbits), kind="stable")].tolist()


def first_bodies(problem: Problem) -> list[int]:
    """The asteroids that the picks allow a tour to start at."""
    allowed = problem.catalogue.ids[problem.target_rows].tolist()
    return sorted(problem.picks.first) or allowed


def warn_of_picks(context: Context, subject: str, visited: Sequence[int], whole_tour: bool = True) -> None:
    """For work on asteroids that the user named, which goes ahead whatever their marks."""
    problem, picks = context.problem, context.problem.picks
    allowed = problem.catalogue.ids[problem.target_rows] if picks.allowed or picks.where else visited
    breaches = {
        "includes what is not allowed": [
            body for body in visited if body in picks.excluded or body not in allowed
        ],
        "lacks what is required": sorted(picks.required - set(visited)) * whole_tour,
        "begins at what is not marked as first": [*{visited[0]} - picks.first]
        * (whole_tour and bool(picks.first)),
    }
    for breach, bodies in breaches.items():
        if bodies:
            names = ", ".join(map(problem.catalogue.label, bodies[:5])) + (", …" if len(bodies) > 5 else "")
            context.emit(Notice(f"{subject} {breach} ({names}), and is run as it was given.", warning=True))


def fastest_launches(problem: Problem, bodies: list[int], windows: int) -> list[FirstLeg]:
    """Each asteroid's fastest windows, by the leg estimate."""
    launches, season_days = [], problem.scales.longest_season_days
    for body in bodies:
        options = launch_options(problem, body)
        options = options[np.lexsort((-options["mass_kg"], (options["mjd"] - options["launch_mjd"]).round()))]
        for _ in range(windows):
            if len(options):
                launches.append(options[["body", "launch_mjd", "mjd", "mass_kg"]][0].tolist())
                options = options[np.abs(options["launch_mjd"] - options["launch_mjd"][0]) > season_days]
    return launches


def _refined(context: Context, launches: list[FirstLeg], count: int) -> list[FirstLeg]:
    """The launches, the fastest first, with the very fastest optimised as in §2: the estimate has a grid."""

    def place(launch: FirstLeg) -> tuple[int, float]:
        return round(launch[2] - launch[1]), -launch[3]

    problem, launches = context.problem, sorted(launches, key=place)
    if not pykep_loads():
        context.emit(Notice(ESTIMATED_LAUNCHES))
        return launches
    from engine.methods.paper.first_leg.windows import refined_launch

    context.progress("Optimising the fastest launches (the first run compiles)")
    seeds = [(body, launch_mjd, mjd - launch_mjd) for body, launch_mjd, mjd, _ in launches[:count]]
    for index, window in enumerate(context.map(refined_launch, seeds)):
        context.progress(f"Optimising the fastest launches: {index + 1} of {len(seeds)}")
        mass_kg = problem.launch.mass_kg - window.spent_kg(problem) if window else 0.0
        if window and mass_kg >= problem.limits.least_kg:
            launches[index] = window.body, window.launch_mjd, window.launch_mjd + window.days, mass_kg
    return sorted(set(launches), key=lambda launch: (*place(launch), launch))


def _obeying_picks(context: Context, starts: list[Itinerary]) -> list[Itinerary]:
    problem = context.problem
    allowed, firsts = set(problem.catalogue.ids[problem.target_rows].tolist()), set(first_bodies(problem))
    kept = [start for start in starts if start.first_target in firsts and allowed.issuperset(start.visited)]
    cause = "meets an asteroid that is not allowed, or begins at one that is not marked as first"
    if not kept:
        raise UserError(f"every start {cause}; change the marks or the starts")
    if len(kept) < len(starts):
        context.emit(Notice(f"Left out {len(starts) - len(kept)} of the starts: each {cause}.", warning=True))
    return kept


def find_starts(
    context: Context,
    given: tuple[Itinerary, ...],
    settings: BranchAndPruneSettings | GeneticSettings,
    windows: int,
) -> tuple[Itinerary, ...]:
    """Starts that obey the picks: those given, in their order, or else launches, the fastest first.

    Launches go to the `first_asteroids` nearest (0: all), and to those that the picks name.
    """
    problem = context.problem
    if any(map(is_held, given)):
        text = "The paper's searches move every date, held or not. The beam search keeps locks and windows."
        context.emit(Notice(text, warning=True))
        given = tuple(held_like(start, None) for start in given)
    if given:
        return tuple(
            _obeying_picks(context, [prepared_start(problem, start, stops_only=True) for start in given])
        )
    launches = context.load("launches")
    if launches is None:
        bodies, launches = nearest_first(problem, first_bodies(problem)), []
        count, named = settings.first_asteroids, problem.picks.first | problem.picks.required
        bodies = [body for place, body in enumerate(bodies) if not 0 < count <= place or body in named]
        shares = [(bodies[at : at + _BODIES_A_TASK], windows) for at in range(0, len(bodies), _BODIES_A_TASK)]
        context.progress("Estimating launches (the first run compiles for half a minute)")
        for done, found in enumerate(context.map(fastest_launches, shares), 1):
            launches += found
            context.progress(
                f"Estimating launches: {min(done * _BODIES_A_TASK, len(bodies))} of {len(bodies)}"
            )
        launches = _refined(context, launches, settings.optimised_launches)
        context.save("launches", launches)
    if not launches:
        which = "marked as first" if problem.picks.first else "allowed"
        days = min(problem.scales.first_leg_days, problem.limits.most_days)
        raise UserError(
            f"no asteroid that is {which} can be reached within "
            f"{days:g} d of a launch, with the launcher's v∞ of "
            f"{problem.launch.most_km_s:g} km/s, the thrust limit of {problem.propulsion.limit_n:g} N and "
            f"the least final mass of {problem.limits.least_kg:g} kg; allow other asteroids, or ease "
            "those limits"
        )
    return tuple(problem.launch.first_leg(*launch) for launch in launches)


def announce_departures(context: Context, settings: Parameters) -> None:
    """Name each setting that is not the paper's, which are the defaults of its class."""
    changed = []
    for name, spec in settings.specs().items():
        values = getattr(settings, name), getattr(type(settings), name)
        if values[0] != values[1]:
            ours, theirs = (f"{shown(value, 4)} {spec.unit}".rstrip() for value in values)
            changed.append(f"{spec.label} {ours} ({theirs})")
    if changed:
        context.emit(Notice(f"Settings that differ from the paper's (in brackets): {'; '.join(changed)}."))
