"""A flown tour's mass budget, and what it asks of each engine."""

from dataclasses import astuple, dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from engine.formats.legs import departure, engines_along, running_hours
from engine.problem.problem import Problem
from engine.problem.tour import MASS, Tour, Trajectory


@dataclass(frozen=True)
class EngineUse:
    throughput_kg: float
    hours: float


@dataclass(frozen=True)
class MassBudget:
    """The first four are None with no launcher. Lifted, less the next three, is launched; and that, less the
    next four, is left over.
    """

    lifted_kg: float | None  # by the launcher's curve, at the tour's C3
    launcher_margin_kg: float | None
    adapter_kg: float | None
    unused_kg: float | None
    launched_kg: float
    propellant_kg: float
    propellant_margin_kg: float
    released_kg: float
    least_final_kg: float
    left_over_kg: float
    engines: tuple[EngineUse, ...]  # in the order in which they light

    @property
    def lines(self) -> dict[str, float]:
        lines = {
            "Lifted": self.lifted_kg,
            "− Launcher margin": self.launcher_margin_kg,
            "− Adapter": self.adapter_kg,
            "− Lift not used": self.unused_kg,
            "Launched": self.launched_kg,
            "− Propellant": self.propellant_kg,
            "− Propellant margin": self.propellant_margin_kg,
            "− Released": self.released_kg or None,
            "− Least final mass": self.least_final_kg,
            "Left over": self.left_over_kg,
        }
        return {name: kg for name, kg in lines.items() if kg is not None}

    @property
    def engine_lines(self) -> dict[str, EngineUse]:
        """With more than one engine, also what each would have if they took turns."""
        lines = {f"Engine {number}": use for number, use in enumerate(self.engines, 1)}
        if len(lines) > 1:
            lines["Each, taking turns"] = EngineUse(
                *np.mean(list(map(astuple, self.engines)), axis=0).tolist()
            )
        return lines

    @property
    def text(self) -> str:
        masses = ", ".join(f"{name.lstrip('− ').lower()} {kg:z.1f}" for name, kg in self.lines.items())
        uses = (
            f"{name}: {use.throughput_kg:.1f} kg in {use.hours:,.0f} h."
            for name, use in self.engine_lines.items()
        )
        return f"Mass budget (kg): {masses}. {' '.join(uses)}"


def mass_budget(problem: Problem, tour: Tour, trajectory: Trajectory) -> MassBudget:
    scenario, launched_kg = problem.scenario, float(trajectory.phases[0][0, MASS])
    spent_kg = float(sum(rows[0, MASS] - rows[-1, MASS] for rows in trajectory.phases))
    launch: tuple[float | None, ...] = (None,) * 4
    if launcher := scenario.launcher:
        lifted_kg = float(polyval(departure(problem, tour)[0] or 0.0, launcher.mass_kg))
        held_kg = launcher.margin * lifted_kg
        launch = (
            lifted_kg,
            held_kg,
            launcher.adapter_kg,
            lifted_kg - held_kg - launcher.adapter_kg - launched_kg,
        )
    limits, released_kg = problem.limits, problem.events.dropped_kg(tour.itinerary.route)
    parts = spent_kg, limits.propellant_margin * spent_kg, released_kg, limits.least_kg
    uses = _engine_uses(problem, trajectory, scenario.thruster.count if scenario.thruster else 1)
    return MassBudget(*launch, launched_kg, *parts, launched_kg - sum(parts), uses)  # type: ignore[arg-type, call-arg]


def _engine_uses(problem: Problem, trajectory: Trajectory, count: int) -> tuple[EngineUse, ...]:
    totals = np.zeros((count, 2))
    for rows in trajectory.phases:
        engines = engines_along(problem, rows, trajectory.phases[0][0, 0])
        lit = engines.engines[:-1]
        each = -np.diff(rows[:, MASS]) / np.maximum(lit, 1), running_hours(problem, rows, engines)
        totals += (np.arange(count)[:, None] < lit) @ np.column_stack(each)
    return tuple(EngineUse(*use) for use in totals.tolist())
