"""What a whole tour asks of its launcher and its engines."""

from dataclasses import dataclass

from engine.formats.legs import departure, legs, summed
from engine.problem.launch import MOST_DECLINATION_DEG
from engine.problem.problem import Problem
from engine.problem.tour import Tour


@dataclass(frozen=True)
class Totals:
    """What a tour does not know, such as the C3 of an estimate, is None."""

    launched_kg: float | None
    c3_km2_s2: float | None
    declination_deg: float | None  # None too for a start at an asteroid
    propellant_kg: float | None
    delta_v_km_s: float | None
    engine_hours: float | None
    warning: str

    @property
    def text(self) -> str:
        parts = (
            ("Launch mass {:.1f} kg", self.launched_kg),
            ("C3 {:.3f} km²/s²", self.c3_km2_s2),
            ("declination {:z.1f}°", self.declination_deg),
            ("propellant {:.1f} kg", self.propellant_kg),
            ("ΔV {:.3f} km/s", self.delta_v_km_s),
            ("{:,.0f} engine hours", self.engine_hours),
        )
        return ", ".join(form.format(value) for form, value in parts if value is not None)


def tour_totals(problem: Problem, tour: Tour) -> Totals:
    """A tour's launch mass, C3, declination, propellant, ΔV and engine hours."""
    found, (c3, declination), warning = legs(problem, tour), departure(problem, tour), ""
    if problem.launch.mass_is_free and declination and abs(declination) > MOST_DECLINATION_DEG:
        warning = (
            f"The launch declination is {declination:.1f}°. Published launcher curves hold within "
            f"±{MOST_DECLINATION_DEG:g}°, so the launcher may lift less than this."
        )
    sums = [summed(found, name) for name in ("propellant_kg", "delta_v_km_s", "engine_hours")]
    return Totals(tour.itinerary.events[0].mass_kg, c3, declination, sums[0], sums[1], sums[2], warning)
