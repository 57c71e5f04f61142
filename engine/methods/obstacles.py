"""Which margin or limit is in the way of a tour: the same work is tried again without each in turn."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from engine.context import Context
from engine.problem.margins import StatedLimit, stated_limits, without_limits
from engine.problem.problem import Problem
from engine.problem.tour import State, Tour

Attempt = Callable[..., Tour | None]  # a worker's task


def _without(
    problem: Problem, limits: list[StatedLimit], attempt: Attempt, arguments: tuple[Any, ...]
) -> str:
    """The figures of the tour that is then verified, if any."""
    tour = attempt(replace(problem, scenario=without_limits(problem.scenario, limits)), *arguments)
    if tour is None or tour.state is not State.VERIFIED:
        return ""
    return f"{tour.itinerary.final_mass_kg:.1f} kg in {tour.itinerary.flight_days:.0f} d"


def in_the_way(context: Context, attempt: Attempt, *arguments: Any) -> str:
    """Sentences for an `attempt` that has failed; none where the scenario has no such limits."""
    if not (limits := stated_limits(context.problem.scenario)):
        return ""
    context.progress("Looking for the limit that is in the way")
    if not (together := context.call(_without, limits, attempt, arguments)):
        return "No flight was found without the margins and limits either."
    tasks = [([limit], attempt, arguments) for limit in limits]
    alone = [together] if len(limits) == 1 else list(context.map(_without, tasks))
    if not any(alone):
        names = ", ".join(map(str, limits))
        return f"No one limit is in the way alone. Without all of {names}, it flies: {together}."
    named = zip(limits, alone, strict=True)
    return " ".join(
        f"In the way: {limit}. Without it, a tour flies: {figures}." for limit, figures in named if figures
    )
