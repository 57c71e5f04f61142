"""Every method, once. The command line, the API, the window and checkpoints all read this list."""

import importlib
from dataclasses import dataclass, field

from engine.context import Context, Job
from engine.errors import UserError
from engine.methods import beam, by_hand, flybys, given, nearby, outages, prepare, reach, sweeps, trades
from engine.methods.method import Method, Search
from engine.methods.paper import branch_and_prune, chemical, first_leg, genetic, low_thrust, self_flyby
from engine.methods.tree import keep_count
from engine.problem.itinerary import Itinerary
from engine.problem.parameters import Parameters
from engine.problem.scenario import Scenario
from engine.problem.tour import Tour

_FOLDERS = (
    beam,
    branch_and_prune,
    genetic,
    flybys,
    given,
    by_hand,
    reach,
    trades,
    sweeps,
    outages,
    nearby,
    prepare,
    first_leg,
    self_flyby,
    chemical,
    low_thrust,
)

METHODS: dict[str, Method] = {folder.METHOD.name: folder.METHOD for folder in _FOLDERS}
SEARCHES = {name: method for name, method in METHODS.items() if isinstance(method, Search)}
DEFAULT_SEARCH = next(iter(SEARCHES))


def search_for(scenario: Scenario) -> Search:
    """The one to run where the user names none."""
    called = (each for each in SEARCHES.values() if each.called_for and each.called_for(scenario))
    return next(called, SEARCHES[DEFAULT_SEARCH])


def found_by(tour: Tour) -> str:
    """For a report. Nothing is known of a tour from a file."""
    return METHODS[tour.method].found_by if tour.method in METHODS else ""


def search_of(settings: Parameters) -> Search:
    for search in SEARCHES.values():
        if type(search.default) is type(settings):
            return search
    raise UserError(f"{type(settings).__name__} are not the settings of a search")


@dataclass(frozen=True, eq=False)
class Solve(Job):
    """Search, optimise and verify until time is up. Emits `TreeNodes`, `Schedule` and `TourFound`.

    The class of `settings` picks the method. Every tour grows from one of `starts`, where there are any:
    launches to a first asteroid, or longer branches to search on from.
    """

    settings: Parameters = field(default_factory=lambda: SEARCHES[DEFAULT_SEARCH].default)
    minutes: float = 5.0
    seed: int = 0
    starts: tuple[Itinerary, ...] = ()

    @property
    def seconds(self) -> float:
        return self.minutes * 60

    def run(self, context: Context) -> None:
        prepare.compile_first(context)
        keep_count(context)
        work = importlib.import_module(search_of(self.settings).work)
        work.solve(context, self.settings, self.seed, self.starts)


# By the name of the class, as a checkpoint holds it.
JOBS: dict[str, type[Job]] = {job.__name__: job for method in METHODS.values() for job in method.jobs}
JOBS[Solve.__name__] = Solve
