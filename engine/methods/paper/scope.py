"""The paper's methods keep the paper's model, and refuse a scenario, or a system, that it does not cover."""

import importlib

from engine.context import Context, Notice
from engine.errors import UserError, is_out_of_memory
from engine.installation import needs_pykep
from engine.problem.margins import stated_limits
from engine.problem.problem import Problem


def require_papers_model(problem: Problem, method: str, ranks_tours: bool = False) -> None:
    """A duty cycle only scales the thrust, and is honoured. One that `ranks_tours` does so by time."""
    scenario, mission = problem.scenario, problem.scenario.mission
    rules = {
        'the real sky ([sky] model = "real")': scenario.has_real_sky,
        "solar power ([thruster] and [power])": scenario.thruster,
        "a launcher's curve ([launcher])": scenario.launcher,
        "a start at an asteroid ([mission] start)": not mission.starts_at_earth,
        "a coast after launch ([mission] coast_days)": mission.coast_days,
        'most mass ([mission] objective = "mass")': ranks_tours and mission.objective == "mass",
        "stays ([rendezvous] stay_days)": scenario.rendezvous.stay_days,
        "a return to the Earth ([return])": scenario.earth_return.enabled,
        "a propellant margin or a tank ([spacecraft] propellant_margin, tank_kg)": problem.limits.varies,
        "a limit on the declination ([mission] most_declination_deg)": problem.geometry.limits_declination,
        "distances from the Sun ([mission] least_sun_au, most_sun_au)": problem.geometry.limits_sun,
        "a least elongation ([mission] least_elongation_deg)": mission.least_elongation_deg,
        "fly-bys with no rendezvous ([flyby] needs_rendezvous)": problem.events.lone_flybys,
        "limits on a fly-by's speed and phase angle, or its coasts ([flyby])": any(
            limit.table == "flyby" for limit in stated_limits(scenario)
        ),
        "a count of rendezvous, or one at the end ([rendezvous] most, last)": scenario.rendezvous.last
        or scenario.rendezvous.most is not None,
        "gravity assists ([assists] planets)": problem.assists.planets,
    }
    if beyond := [rule for rule, is_used in rules.items() if is_used]:
        raise UserError(
            f"{method} keeps the paper's model, which cannot honour {'; '.join(beyond)}. Use the beam "
            f"search or the optimiser, or take {'those' if len(beyond) > 1 else 'that'} out of the scenario"
        )


def pykep_loads() -> bool:
    """And pygmo. Only the engine may ask."""
    try:
        importlib.import_module("engine.optimise.sims_flanagan.basin_hopping")
    except ImportError as error:
        if is_out_of_memory(error):
            raise
        return False
    return True


def require_pykep(stage: str) -> None:
    if not pykep_loads():
        raise UserError(needs_pykep(stage))


def can_screen(context: Context) -> bool:
    """Leg by leg, as in §6. If not, the user is told."""
    if not (loads := pykep_loads()):
        context.emit(Notice(f"{needs_pykep('The screen of §6')}. Tours go straight to the optimiser."))
    return loads


def warn_of_objective(context: Context, own: str) -> None:
    """For a method whose objective is a setting of its own."""
    if context.problem.scoring.objective == "mass" and own != "mass":
        text = (
            "This seeks least time, as its own setting says, and not the scenario's objective of most mass."
        )
        context.emit(Notice(text, warning=True))
