"""What a report is about, and its kinds."""

from dataclasses import dataclass

from engine.errors import UserError
from engine.formats.scenario_titles import is_competition
from engine.problem.problem import Problem
from engine.problem.tour import State, Tour

COMPETITION, PROPOSAL = REPORTS = ("competition", "proposal")


@dataclass(frozen=True, eq=False)
class Reported:
    problem: Problem
    tour: Tour
    found_by: str = ""
    launch_period: tuple[Tour, ...] = ()  # the same route, on other launch dates

    def __post_init__(self) -> None:
        route = self.tour.itinerary.route
        if any(
            each.state is not State.VERIFIED or each.itinerary.route != route for each in self.launch_period
        ):
            raise UserError(
                "the launch period holds a tour that is not verified, or has other events; trade this one"
            )

    @property
    def period(self) -> list[Tour]:
        return sorted(self.launch_period, key=lambda each: each.itinerary.launch_mjd)


def report_kind(problem: Problem, asked: str | None) -> str:
    if asked not in (None, *REPORTS):
        raise UserError(f"the report is {asked!r}; choose from {', '.join(REPORTS)}")
    return asked or (COMPETITION if is_competition(problem.scenario) else PROPOSAL)
