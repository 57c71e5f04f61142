"""The survey of first legs behind Table 1."""

from engine.context import Context
from engine.errors import UserError
from engine.methods.paper.first_leg.messages import launch_windows_from_list
from engine.methods.paper.first_leg.settings import LaunchSettings
from engine.methods.paper.first_leg.windows import launch_windows
from engine.methods.paper.starts import first_bodies, nearest_first, warn_of_picks
from engine.methods.paper.surveys import checked_bodies, survey


def survey_launches(
    context: Context,
    bodies: tuple[int, ...] | None,
    settings: LaunchSettings,
    seed: int,
    done: frozenset[int] = frozenset(),
) -> None:
    problem = context.problem
    # The nearest come first, so that a survey that is stopped early has the top of the ranking.
    chosen = nearest_first(
        problem, first_bodies(problem) if bodies is None else checked_bodies(problem, bodies)
    )

    if bodies:
        warn_of_picks(context, "The selection", bodies, whole_tour=False)

    chosen = [body for body in chosen if body not in done]
    if not chosen:
        raise UserError("every asteroid has been surveyed already; select those to run again")
    results = survey(context, "First legs", chosen, launch_windows, launch_windows_from_list, settings, seed)
    if not done and not any(result.windows for result in results):
        name = problem.catalogue.label(results[0].body)
        subject = name if len(results) == 1 else f"any of the {len(results)} asteroids"
        raise UserError(f"no launch was found to {subject}: {results[0].reason}")
