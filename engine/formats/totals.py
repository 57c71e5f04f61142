"""What a whole tour asks of its launcher and its engines."""

from dataclasses import dataclass, replace

import numpy as np

from engine.astro.dates import iso_date
from engine.formats.legs import departure, legs, summed
from engine.formats.scenario_titles import is_competition
from engine.problem.catalogue import Catalogue
from engine.problem.hardware import FEWEST
from engine.problem.itinerary import Itinerary
from engine.problem.launch import MOST_DECLINATION_DEG
from engine.problem.problem import Problem
from engine.problem.propulsion import Propulsion
from engine.problem.scenario import DAY_S
from engine.problem.tour import MJD, POSITION, THRUST, Tour

_NAMED = 3
_COSTLY = 0.01  # of the propellant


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


def route_text(problem: Problem, itinerary: Itinerary) -> str:
    """Each event's body and calendar date, but for a fly-by of an asteroid that the tour also meets."""
    events = [
        event for event in itinerary.events if not (event.kind.passes and event.body in itinerary.visited)
    ]
    names = (
        problem.catalogue.label(event.body) + (" assist" if event.kind.turns else "") for event in events
    )
    return " → ".join(f"{name} {iso_date(event.mjd)}" for name, event in zip(names, events, strict=True))


def targets_text(catalogue: Catalogue, itinerary: Itinerary) -> str:
    """Such as "162173 Ryugu", "4 Vesta, 1 Ceres" or "19 asteroids"."""
    if len(bodies := itinerary.asteroids) > _NAMED:
        return f"{len(bodies)} asteroids"
    return ", ".join(map(catalogue.short_label, bodies))


def _sharing_warning(problem: Problem, tour: Tour) -> str:
    """Where the same thrust would burn less on the fewest engines."""
    thruster = problem.scenario.thruster
    if not (tour.trajectory and thruster and thruster.rule != FEWEST and thruster.count > 1):
        return ""
    rows, fewest = np.vstack(tour.trajectory.phases), replace(thruster, rule=FEWEST)
    places = (
        np.linalg.norm(rows[:, POSITION], axis=1) / problem.scenario.constants.au_km,
        rows[:, MJD] - rows[0, MJD],
    )
    impulses = (
        np.linalg.norm(rows[:, THRUST], axis=1) * np.diff(rows[:, MJD], append=rows[-1, MJD]) * DAY_S / 1000
    )
    own_kg, other_kg = (
        np.nansum(impulses / propulsion.available(*places).exhaust_km_s)
        for propulsion in (problem.propulsion, Propulsion(replace(problem.scenario, thruster=fewest)))
    )
    if own_kg - other_kg <= _COSTLY * own_kg:
        return ""
    return (
        "The power is shared among the engines for most thrust, at a low Isp. The same impulse would take "
        f'about {own_kg - other_kg:.0f} kg less propellant with [thruster] rule = "fewest".'
    )


def tour_totals(problem: Problem, tour: Tour) -> Totals:
    """A tour's launch mass, C3, declination, propellant, ΔV and engine hours."""
    found, (c3, declination), warning = legs(problem, tour), departure(problem, tour), ""
    is_steep = declination is not None and abs(declination) > MOST_DECLINATION_DEG + 0.01
    if is_steep and problem.launch.mass_is_free:
        warning = (
            f"The launch declination is {declination:.1f}°. Published launcher curves hold within "
            f"±{MOST_DECLINATION_DEG:g}°, so the launcher may lift less than this. To keep within them, "
            "set [mission] most_declination_deg."
        )
    elif is_steep and not (problem.geometry.limits_declination or is_competition(problem.scenario)):
        warning = (
            f"The launch declination is {declination:.1f}°. Beyond ±{MOST_DECLINATION_DEG:g}°, a launch from "
            "Cape Canaveral lifts less. To keep within that, set [mission] most_declination_deg."
        )
    warning = " ".join(filter(None, (warning, _sharing_warning(problem, tour))))
    sums = [summed(found, name) for name in ("propellant_kg", "delta_v_km_s", "engine_hours")]
    return Totals(tour.itinerary.events[0].mass_kg, c3, declination, sums[0], sums[1], sums[2], warning)
