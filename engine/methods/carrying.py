"""Under the real sky, a job's asteroids are carried through it first: on all workers, and into the cache."""

from engine.arrays import Integers
from engine.context import Context, Notice
from engine.errors import UserError
from engine.estimate.model import model_of
from engine.problem.epochs import CARRYING
from engine.problem.problem import Problem

_NAMED = 5  # in the notice of those that are lost


def _losses(problem: Problem, block: int) -> dict[int, str]:
    """A worker's task."""
    ellipses = model_of(problem).carried
    return ellipses.losses(block) if ellipses else {}


def carry_ahead(context: Context, ids: Integers) -> None:
    """Tell of those that are lost during the mission. Any others are carried when they are first needed."""
    problem, lost = context.problem, dict[int, str]()
    if not (ellipses := model_of(problem).carried):
        return
    blocks, wanted = ellipses.blocks_of(ids), set(ids.tolist())
    context.progress(CARRYING)
    for done, found in enumerate(context.map(_losses, [(block,) for block in blocks]), 1):
        lost |= {body: why for body, why in found.items() if body in wanted}
        context.progress(f"{CARRYING}: {len(ids) * done // len(blocks):,} of {len(ids):,}")
    opens = problem.launch.window_mjd[0]
    needed = {problem.launch.body, *problem.picks.required, *(lost if len(lost) == len(ids) else ())}
    for body in sorted(needed):
        if fault := problem.bodies.fault(body, opens):
            raise UserError(f"in the real sky, {fault}; choose another asteroid, or an earlier launch")
    if lost:
        first = sorted(lost, key=lambda body: body not in needed)[:_NAMED]
        some = "; ".join(f"{problem.catalogue.label(body)} {lost[body]}" for body in first)
        more = f"; and {len(lost) - _NAMED:,} more" if len(lost) > _NAMED else ""
        context.emit(
            Notice(f"Left out, from those dates on: {some}{more}.", warning=bool(needed & set(lost)))
        )
