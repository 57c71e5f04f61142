"""The owner of the launch: where and when a tour starts, how fast, and with what mass."""

from engine.problem.catalogue import EARTH
from engine.problem.itinerary import Event, Itinerary, Kind
from engine.problem.scenario import Scenario


class Launch:
    def __init__(self, scenario: Scenario) -> None:
        craft, mission = scenario.spacecraft, scenario.mission
        self.body, self.mass_kg, self.most_km_s = EARTH, craft.launch_mass_kg, mission.excess_speed_km_s
        self.window_mjd = mission.earliest_launch_mjd, mission.latest_launch_mjd
        self.spare_kg = self.mass_kg - craft.final_mass_kg  # for propellant and drops

    def event(self, mjd: float) -> Event:
        return Event(Kind.LAUNCH, self.body, mjd, self.mass_kg)

    def first_leg(self, body: int, launch_mjd: float, arrival_mjd: float, mass_kg: float) -> Itinerary:
        """A launch, and a rendezvous that leaves `mass_kg`."""
        return Itinerary((self.event(launch_mjd), Event(Kind.RENDEZVOUS, body, arrival_mjd, mass_kg)))
