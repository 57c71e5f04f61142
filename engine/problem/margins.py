"""Changes to a scenario's margins and limits: the usual ones filled in, or those that it has left out."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from engine.problem.launch import MOST_DECLINATION_DEG
from engine.problem.scenario import Scenario

USUAL_TEXT = (
    "a duty cycle of 90%, 15% on power, 10% on propellant, a declination within 28.5°, and coasts of 60 days "
    "after launch and 90 before a return"
)
_OPTIONAL = {
    "spacecraft": ("propellant_margin", "tank_kg"),
    "launcher": ("margin", "adapter_kg"),
    "mission": ("most_declination_deg", "least_sun_au", "most_sun_au", "least_elongation_deg"),
    "assists": ("least_altitude_km", "coast_before_days", "coast_after_days"),
    "flyby": ("most_speed_km_s", "most_phase_deg", "coast_before_days", "coast_after_days"),
}


class StatedLimit(NamedTuple):
    table: str
    key: str
    value: float

    def __str__(self) -> str:
        return f"[{self.table}] {self.key} = {self.value:g}"


def with_usual_margins(scenario: Scenario) -> Scenario:
    """Those of `USUAL_TEXT`. A figure that is already stricter stands."""
    craft, mission, power, home = scenario.spacecraft, scenario.mission, scenario.power, scenario.earth_return
    craft = replace(
        craft, duty_cycle=min(craft.duty_cycle, 0.9), propellant_margin=max(craft.propellant_margin, 0.1)
    )
    if mission.starts_at_earth:
        most_deg = min(mission.most_declination_deg, MOST_DECLINATION_DEG)
        mission = replace(mission, most_declination_deg=most_deg, coast_days=max(mission.coast_days, 60.0))
    if home.enabled:
        home = replace(home, coast_days=max(home.coast_days, 90.0))
    power = power and replace(power, margin=max(power.margin, 0.15))
    return replace(scenario, spacecraft=craft, mission=mission, power=power, earth_return=home)


def stated_limits(scenario: Scenario) -> list[StatedLimit]:
    """The margins and limits that it has, and could do without."""
    in_force = {"assists": scenario.assists.planets, "flyby": scenario.flyby.enabled}
    return [
        StatedLimit(table, key, getattr(group, key))
        for table, keys in _OPTIONAL.items()
        if (group := getattr(scenario, table)) and in_force.get(table, True)
        for key in keys
        if getattr(group, key) != group.defaults()[key]
    ]


def without_limits(scenario: Scenario, limits: Iterable[StatedLimit]) -> Scenario:
    for table, key, _ in limits:
        group = getattr(scenario, table)
        scenario = replace(scenario, **{table: replace(group, **{key: group.defaults()[key]})})
    return scenario
