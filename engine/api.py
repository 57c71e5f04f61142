"""The functions that `engine` offers to scripts and notebooks. See docs/python-api.md.

Each runs its job in an engine process, so the caller never loads pykep and may use VTK beside it.
"""

import contextlib
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from engine.context import Job, Message, Notice, TourFound
from engine.errors import UserError
from engine.formats.atomic import AnyPath
from engine.formats.catalogues.reader import read_catalogue
from engine.formats.export import write_exports
from engine.formats.reported import Reported
from engine.formats.scenario import read_scenario, with_sky
from engine.formats.shipped import gtoc5_catalogue, gtoc5_scenario
from engine.formats.solution import read_solution
from engine.formats.variations import variation
from engine.methods.by_hand import PlotPorkchop
from engine.methods.by_hand.messages import Porkchop, Span
from engine.methods.given import Carry, Optimise, Verify
from engine.methods.nearby import FindNearby
from engine.methods.nearby.rows import Nearby, NearbyList, NearbySettings
from engine.methods.outages import Replan, TryOutages
from engine.methods.outages.results import Outage
from engine.methods.outages.settings import OutageSettings
from engine.methods.prepare import Prepare
from engine.methods.reach import FindReach
from engine.methods.reach.rows import Reach, Reached, reach_of
from engine.methods.registry import SEARCHES, Solve, found_by, search_for
from engine.methods.sweeps import Sweep
from engine.methods.sweeps.cases import Case, number_of
from engine.methods.trades import Trade
from engine.methods.trades.settings import FLIGHT_TIME, TradeSettings
from engine.problem.itinerary import Itinerary
from engine.problem.margins import with_usual_margins
from engine.problem.picking import picks_lines, scenario_warnings
from engine.problem.problem import Picks, Problem
from engine.problem.tour import State, Tour, Trajectory
from engine.service.client import Engine
from engine.service.messages import EngineLost, Failed

Bodies = Iterable[int | str]
Heard = TypeVar("Heard", bound=Message)

_log = logging.getLogger("gtoc5")
_kept: ContextVar[Engine | None] = ContextVar("engine", default=None)


def load_problem(
    scenario: AnyPath | None = None,
    catalogue: AnyPath | None = None,
    *,
    exclude: Bodies = (),
    allow: Bodies = (),
    require: Bodies = (),
    first: Bodies = (),
    sky: str | None = None,
    usual_margins: bool = False,
    assists: str | Iterable[str] | None = None,
    where: str = "",
    values: str | None = None,
) -> Problem:
    """Read a scenario and a catalogue, by default GTOC5's. The picks are ids, or any names of asteroids.

    The catalogue "near-earth" is today's list. `sky`, "kepler" or "real", replaces the scenario's.
    `usual_margins` fills in those of a proposal, where the scenario's own are not stricter. `assists`
    names the planets that may give them, in place of the scenario's. `where` is a condition on the
    catalogue's columns that targets must pass, and `values` the column that multiplies their points.
    """
    rules = read_scenario(scenario) if scenario else gtoc5_scenario()
    rules = with_sky(rules, sky, assists).valuing(values)
    rules = with_usual_margins(rules) if usual_margins else rules
    if catalogue:
        read = read_catalogue(catalogue)
        _log.log(logging.WARNING if read.rejected else logging.INFO, "%s: %s", catalogue, read.summary)
        _warn(f"{catalogue}: {text}" for text in read.warnings)
    asteroids = read.catalogue if catalogue else gtoc5_catalogue()

    def ids(bodies: Bodies) -> frozenset[int]:
        return frozenset(
            asteroids.find(str(body)) for body in ([bodies] if isinstance(bodies, str) else bodies)
        )

    problem = Problem(rules, asteroids, Picks(ids(allow), ids(exclude), ids(require), ids(first), where))
    _ = problem.target_rows  # refuses picks that clash
    _warn(scenario_warnings(problem))
    for line in picks_lines(problem):
        _log.info("%s", line)
    return problem


def find_tours(
    problem: Problem,
    minutes: float = 5.0,
    method: str | None = None,
    *,
    objective: str | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | None = None,
    on_tour: Callable[[Tour], None] | None = None,
) -> list[Tour]:
    """Search, and return the verified tours, the best first. `settings` change the method's defaults.

    With no `method` it is "beam", or "flybys" where the scenario's fly-bys need no rendezvous.
    `objective`, "time" or "mass", replaces the scenario's. `on_tour` sees each tour as it is found. An
    interrupt, or a failure, ends the search and keeps those so far.
    """
    problem = problem.seeking(objective)
    method = search_for(problem.scenario).name if method is None else method
    if method not in SEARCHES:
        raise UserError(f"{method!r} is not a search; choose from {', '.join(SEARCHES)}")
    default = SEARCHES[method].default
    chosen = default.from_dict({**default.to_dict(), **(settings or {})})
    if not minutes > 0:
        raise UserError(f"minutes must be above 0, not {minutes!r}")
    tours: list[Tour] = []

    def keep(tour: Tour) -> None:
        if tour.state is State.VERIFIED:
            tours.append(tour)
            if on_tour:
                on_tour(tour)

    try:
        _run(Solve(problem, chosen, minutes, seed), keep, workers, cluster)
    except (KeyboardInterrupt, UserError) as error:
        if not tours:
            raise
        _log.warning("The search ended early: %s", str(error) or "it was interrupted")
    return sorted(tours, key=problem.rank, reverse=True)


def optimise_itinerary(
    problem: Problem,
    itinerary: Itinerary,
    objective: str | None = None,
    *,
    trajectory: Trajectory | None = None,
    workers: int | None = None,
) -> Tour:
    """Fly an itinerary with free dates, for least "time" or most "mass"; by default as the scenario says.

    Check the tour's `state`: if it is not verified, its `note` says why. An earlier `trajectory` of the same
    events is a start too, and where it keeps the rules and the held dates, the result is never worse.
    """
    tours: list[Tour] = []
    _run(
        Optimise(problem, itinerary, objective or problem.scoring.objective, trajectory=trajectory),
        tours.append,
        workers,
    )
    return tours[-1]


def carry_tour(
    problem: Problem, itinerary: Itinerary, sky: str | None = None, *, workers: int | None = None
) -> tuple[Problem, Tour]:
    """Fly an itinerary under "real" or "kepler"; by default, under the sky that the problem does not have.

    If it cannot be flown there, its asteroids are searched. Gives the problem under that sky, and the best
    verified tour.
    """
    job, tours = Carry.of(problem, itinerary, sky), list[Tour]()
    _run(job, tours.append, workers)
    best = max((tour for tour in tours if tour.state is State.VERIFIED), key=job.problem.rank)
    return replace(problem, scenario=job.problem.scenario), best


def find_reachable(
    problem: Problem,
    objective: str = "mass",
    *,
    workers: int | None = None,
    cluster: str | None = None,
    on_reach: Callable[[Reach], None] | None = None,
) -> list[Reach]:
    """Estimate the best launch to each asteroid that the picks allow, for most "mass" or least "time".

    They come in order of id; `on_reach` sees each as it is found. An interrupt keeps those so far.
    """
    found: list[Reach] = []

    def keep(message: Reached) -> None:
        for row in message.rows:
            found.append(reach_of(problem, row))
            if on_reach:
                on_reach(found[-1])

    try:
        _listen(FindReach(problem, objective), Reached, keep, workers, cluster)
    except KeyboardInterrupt:
        if not found:
            raise
        _log.warning("The survey was interrupted after %d asteroids", len(found))
    return sorted(found, key=lambda each: each.id)


def trade(
    problem: Problem,
    itinerary: Itinerary,
    against: str = FLIGHT_TIME,
    *,
    points: int = TradeSettings.points,
    days: float = TradeSettings.days,
    longest_days: float = 0.0,
    trajectory: Trajectory | None = None,
    workers: int | None = None,
) -> list[Tour]:
    """Verified tours with the most mass, against "flight-time" or "launch-date", in the order of that.

    Launch dates lie `days` either side of the itinerary's. `longest_days` shortens the longest flight.
    """
    tours: list[Tour] = []
    _run(
        Trade(problem, itinerary, TradeSettings(against, points, days, longest_days), trajectory),
        tours.append,
        workers,
    )
    return tours


def sweep(
    problem: Problem,
    itineraries: Itinerary | Iterable[Itinerary],
    vary: Mapping[str, str | Iterable[Any]],
    *,
    array_kg_per_kw: float = 0.0,
    objective: str | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    on_case: Callable[[Case], None] | None = None,
) -> list[Case]:
    """Fly each itinerary under each combination of the values of up to two settings, such as
    {"power.array_kw": [2, 3, 4], "engine": ["NSTAR", "XIPS-25"]}.

    `on_case` sees each case as it is flown, and again if it is bettered. An interrupt keeps those so far.
    """
    starts = (itineraries,) if isinstance(itineraries, Itinerary) else tuple(itineraries)
    variations = tuple(variation(key, values) for key, values in vary.items())
    job = Sweep(problem.seeking(objective), starts, variations, array_kg_per_kw)
    cases = list(job.cases)

    def keep(tour: Tour) -> None:
        at = number_of(tour) - 1
        cases[at] = cases[at].with_outcome(tour)
        if on_case:
            on_case(cases[at])

    try:
        _run(job, keep, workers, cluster)
    except KeyboardInterrupt:
        if not any(case.tour for case in cases):
            raise
        _log.warning("The sweep was interrupted")
    return cases


def try_outages(
    problem: Problem,
    tour: Tour,
    days: int = OutageSettings.days,
    *,
    count: int = OutageSettings.count,
    objective: str | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    on_outage: Callable[[Outage], None] | None = None,
) -> list[Outage]:
    """Recover from `days` with no thrust, at `count` dates along a verified tour's thrust arcs.

    `on_outage` sees each as it is done, in order of date. An interrupt keeps those so far.
    """
    job = TryOutages(
        problem.seeking(objective), _flight_of(tour), OutageSettings(days, count), tour.itinerary
    )
    found: list[Outage] = []

    def keep(outage: Outage) -> None:
        found.append(outage)
        if on_outage:
            on_outage(outage)

    try:
        _listen(job, Outage, keep, workers, cluster)
    except KeyboardInterrupt:
        if not found:
            raise
        _log.warning("The study was interrupted after %d outages", len(found))
    return found


def replan(
    problem: Problem, tour: Tour, mjd: float, coast_days: float = 0.0, *, objective: str | None = None
) -> Tour:
    """The verified tour that flies as `tour` until `mjd`, coasts, and is optimised from there."""
    tours: list[Tour] = []
    job = Replan(problem.seeking(objective), _flight_of(tour), mjd, coast_days, tour.itinerary)
    _run(job, tours.append, workers=1)
    return tours[-1]


def find_nearby(
    problem: Problem,
    itinerary: Itinerary,
    count: int = NearbySettings.count,
    *,
    workers: int | None = None,
    cluster: str | None = None,
) -> tuple[Problem, list[Nearby]]:
    """Estimate the further fly-bys that a tour could make, the cheapest first. Also returns the problem to
    fly their itineraries under: this one, with fly-bys that need no rendezvous allowed.
    """
    lists: list[NearbyList] = []
    job = FindNearby.of(problem, itinerary, NearbySettings(count))
    _listen(job, NearbyList, lists.append, workers, cluster)
    return job.problem, list(lists[-1].rows)


def _flight_of(tour: Tour) -> Trajectory:
    if not tour.trajectory:
        raise UserError("this tour is an estimate, and has no thrust yet; optimise it first")
    return tour.trajectory


def porkchop(
    problem: Problem,
    body: int | str,
    start: Itinerary | None = None,
    *,
    departure_mjd: Span = (None, None),
    flight_days: Span = (None, None),
    model: str = "low-thrust",
    flyby: bool = False,
    workers: int | None = None,
) -> Porkchop:
    """Estimate transfers to an asteroid or a planet, from a launch or the end of `start`, over the spans.

    With `flyby`, the asteroid is passed, and not met.
    """
    plots: list[Porkchop] = []
    _warn(filter(None, [problem.catalogue.clash(str(body))]))
    job = PlotPorkchop(
        problem, start, problem.catalogue.pick_any(str(body)), model, departure_mjd, flight_days, flyby
    )
    _listen(job, Porkchop, plots.append, workers)
    return plots[-1]


def verify_solution(problem: Problem, path: AnyPath) -> Tour:
    """Judge a solution file. The tour's `verdict` lists each rule that it breaks."""
    tours: list[Tour] = []
    _run(Verify(problem, read_solution(path)), tours.append, workers=1)
    return tours[0]


def export_all(
    folder: AnyPath,
    problem: Problem,
    tour: Tour,
    overwrite: bool = False,
    *,
    report: str | None = None,
    launch_period: Sequence[Tour] = (),
) -> list[Path]:
    """Write all that is handed in for a verified tour. Only with `overwrite` is other content replaced.

    `report` is "competition" or "proposal"; by default, as suits the scenario. `launch_period` is what
    `trade` gave against "launch-date".
    """
    return write_exports(
        folder, Reported(problem, tour, found_by(tour), tuple(launch_period)), report, overwrite
    )


def prepare(*, workers: int | None = None) -> None:
    """Compile the kernels now, on all cores, so that the first search or optimisation does not have to."""
    _run(Prepare(Problem(gtoc5_scenario(), gtoc5_catalogue())), lambda tour: None, workers)


@contextlib.contextmanager
def keep_engine(workers: int | None = None) -> Iterator[None]:
    """Within `with keep_engine():`, this thread's calls share one engine, whose `workers` stand for all."""
    with Engine(workers) as engine:
        before = _kept.set(engine)
        try:
            yield
        finally:
            _kept.reset(before)


@contextlib.contextmanager
def _engine(workers: int | None, cluster: str | None) -> Iterator[Engine]:
    """A call from within a callback finds the kept one busy, and gets its own."""
    if (kept := _kept.get()) is None or kept.busy:
        with Engine(workers, cluster) as engine:
            yield engine
        return
    kept.cluster = cluster
    try:
        yield kept
    finally:
        if kept.busy:  # after an interrupt. The next call starts it again
            kept.close()


def _warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        _log.warning("%s", text)


def _run(job: Job, on_tour: Callable[[Tour], None], workers: int | None, cluster: str | None = None) -> None:
    _listen(job, TourFound, lambda found: on_tour(found.tour), workers, cluster)


def _listen(
    job: Job,
    kind: type[Heard],
    hear: Callable[[Heard], None],
    workers: int | None,
    cluster: str | None = None,
) -> None:
    with _engine(workers, cluster) as engine:
        engine.submit(job)
        while engine.busy:
            for message in engine.poll(1.0):
                if isinstance(message, kind):
                    hear(message)
                _report(message)


def _report(message: Message) -> None:
    if isinstance(message, Notice):
        _log.log(logging.WARNING if message.warning else logging.INFO, "%s", message.text)
    elif isinstance(message, Failed):
        raise UserError(f"{message.text}\n{message.details}".rstrip())
    elif isinstance(message, EngineLost):
        raise UserError(message.text)
