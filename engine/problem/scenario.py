"""A scenario holds every rule and constant of a mission. GTOC5's are in resources/scenarios/gtoc5.toml.

Dates are modified Julian dates (TDB). The frame is heliocentric, on the ecliptic and equinox of J2000.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache

from engine.errors import SettingError
from engine.problem.hardware import Launcher, Power, Thruster, extremes
from engine.problem.parameters import Parameters, parameter, share
from engine.problem.planets import KEPLER_PLANETS, PLANET_IDS, names_earth
from engine.sky.de440 import AU_KM, SUN_MU_KM3_S2

DAY_S = 86400.0
YEAR_DAYS = 365.25
OBJECTIVES = ("time", "mass")
KEPLER, REAL = SKIES = ("kepler", "real")
FIRST_MJD, LAST_MJD = 15020.0, 124593.0  # the years 1900 to 2200
_ANY_DAYS = (0, 50 * YEAR_DAYS)
_EARTH_AU = (0.983, 1.017)


@dataclass(frozen=True)
class Spacecraft(Parameters):
    launch_mass_kg: float = parameter(
        "Launch mass", "Mass at launch; with a launcher, the most.", (1, 1e6), "kg"
    )
    final_mass_kg: float = parameter(
        "Least final mass", "Mass that must be left after the last drop.", (0.1, 1e6), "kg"
    )
    thrust_n: float | None = parameter(
        "Thrust limit", "Most thrust, in any direction.", (1e-5, 100), "N", None
    )
    isp_s: float | None = parameter("Specific impulse", "The same at any thrust.", (100, 1e5), "s", None)
    duty_cycle: float = share(
        "Duty cycle", "The share of the time that engines may run. It scales the thrust.", (0.01, 1), 1.0
    )
    propellant_margin: float = share(
        "Propellant margin", "Of the propellant spent: so much more must be left at the end.", (0, 1), 0.0
    )
    tank_kg: float | None = parameter(
        "Tank", "Holds the propellant spent, with its margin. Empty: no limit.", (0.01, 1e6), "kg", None
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.final_mass_kg >= self.launch_mass_kg:
            raise SettingError(
                f"Least final mass (final_mass_kg) is {self.final_mass_kg:g} kg; "
                f"it must be below the launch mass of {self.launch_mass_kg:g} kg",
                "final_mass_kg",
            )


@dataclass(frozen=True)
class Mission(Parameters):
    earliest_launch_mjd: float = parameter(
        "Earliest launch", "The launch window opens.", (FIRST_MJD, LAST_MJD), "MJD"
    )
    latest_launch_mjd: float = parameter(
        "Latest launch", "The launch window closes.", (FIRST_MJD, LAST_MJD), "MJD"
    )
    excess_speed_km_s: float = parameter(
        "Launcher v∞", "Most excess speed at launch, in any direction.", (0, 15), "km/s"
    )
    duration_days: float = parameter(
        "Longest flight", "From launch to the last event.", (30, 50 * YEAR_DAYS), "d"
    )
    start: str = parameter("Start", "Earth, or an asteroid's id or name. It is not visited.", default="Earth")
    coast_days: float = parameter("First coast", "No thrust for so long after launch.", _ANY_DAYS, "d", 0.0)
    objective: str = parameter(
        "Objective",
        "Ranks tours of equal J: least time, or most final mass.",
        default="time",
        choices=OBJECTIVES,
    )
    most_declination_deg: float = parameter(
        "Most declination", "Of the launch v∞ on the Earth's equator, north or south.", (0, 90), "°", 90.0
    )
    least_sun_au: float = parameter("Nearest to Sun", "All along the flight.", (0, 100), "AU", 0.0)
    most_sun_au: float | None = parameter(
        "Farthest from Sun", "All along the flight. Empty: no limit.", (0.1, 1000), "AU", None
    )
    least_elongation_deg: float = parameter(
        "Least elongation",
        "The Sun-Earth-spacecraft angle at each rendezvous and fly-by, so that it can be talked to.",
        (0, 179),
        "°",
        0.0,
    )

    @property
    def starts_at_earth(self) -> bool:
        return names_earth(self.start)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.latest_launch_mjd < self.earliest_launch_mjd:
            raise SettingError(
                f"Latest launch (latest_launch_mjd) is MJD {self.latest_launch_mjd:g}, before the earliest "
                f"launch (earliest_launch_mjd) at MJD {self.earliest_launch_mjd:g}; swap them",
                "latest_launch_mjd",
            )
        if not self.start.strip():
            raise self.refusal("start", "is empty; give Earth, or an asteroid's id or name")
        self._check_sun()

    def _check_sun(self) -> None:
        least_au, most_au = self.least_sun_au, self.most_sun_au or math.inf
        if least_au >= most_au:
            fault = f"is {most_au:g} AU, and the nearest (least_sun_au) {least_au:g} AU"
            raise self.refusal("most_sun_au", f"{fault}; it must be the greater")
        if self.starts_at_earth and (least_au > _EARTH_AU[1] or most_au < _EARTH_AU[0]):
            key, au = ("least_sun_au", least_au) if least_au > _EARTH_AU[1] else ("most_sun_au", most_au)
            earth = "the Earth is always {:g} to {:g} AU from the Sun".format(*_EARTH_AU)
            raise self.refusal(key, f"is {au:g} AU, but {earth}; it must allow the launch")


@dataclass(frozen=True)
class Rendezvous(Parameters):
    drop_kg: float = parameter("Drop", "Mass left at each rendezvous.", (0, 1e5), "kg")
    points: float = parameter("Points", "Score of a rendezvous.", (0, 1000))
    distance_km: float = parameter("Distance", "Largest miss that counts.", (1, 1e6), "km")
    speed_km_s: float = parameter("Speed", "Largest relative speed that counts.", (1e-6, 1), "km/s")
    stay_days: float = parameter(
        "Least stay", "With no thrust. None follows the last event.", _ANY_DAYS, "d", 0.0
    )
    most: int | None = parameter(
        "Most rendezvous", "In one tour. Empty: no limit.", (0, 10_000), default=None
    )
    last: bool = parameter("Ends with one", "On: the last asteroid is met in a rendezvous.", default=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.last and self.most == 0:
            raise self.refusal("most", "is 0, but a rendezvous must end the tour (last); allow one")


@dataclass(frozen=True)
class Flyby(Parameters):
    enabled: bool = parameter("Fly-bys", "Off: the tour is of rendezvous only.")
    drop_kg: float = parameter("Drop", "Mass left at each fly-by.", (0, 1e5), "kg")
    points: float = parameter("Points", "Score of a fly-by.", (0, 1000))
    distance_km: float = parameter("Distance", "Largest miss that counts.", (1, 1e6), "km")
    speed_km_s: float = parameter("Speed", "Least relative speed that counts.", (0, 50), "km/s")
    needs_rendezvous: bool = parameter(
        "After a rendezvous",
        "On, as in GTOC5: a fly-by is of an asteroid already met. Off: each is either met or passed, once.",
        default=True,
    )
    most_speed_km_s: float | None = parameter(
        "Most speed", "Most relative speed that counts. Empty: no limit.", (0.01, 200), "km/s", None
    )
    most_phase_deg: float = parameter(
        "Most phase angle",
        "At the asteroid, between the Sun and the approaching spacecraft. At 0 its face is fully lit.",
        (0, 180),
        "°",
        180.0,
    )
    coast_before_days: float = parameter("Coast before", "No thrust for so long.", _ANY_DAYS, "d", 0.0)
    coast_after_days: float = parameter("Coast after", "No thrust for so long.", _ANY_DAYS, "d", 0.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.most_speed_km_s is not None and self.most_speed_km_s <= self.speed_km_s:
            fault = f"is {self.most_speed_km_s:g} km/s, and the least (speed_km_s) {self.speed_km_s:g} km/s"
            raise self.refusal("most_speed_km_s", f"{fault}; it must be the greater")


@dataclass(frozen=True)
class Return(Parameters):
    enabled: bool = parameter(
        "Return", "On: the last leg ends at the Earth. It scores nothing.", default=False
    )
    speed_km_s: float = parameter("Speed", "Most excess speed at the Earth.", (1e-3, 30), "km/s", 6.0)
    coast_days: float = parameter("Last coast", "No thrust for so long before it.", _ANY_DAYS, "d", 0.0)
    distance_km: float = parameter("Distance", "Largest miss that counts.", (1, 1e7), "km", 1000.0)


@dataclass(frozen=True)
class Assists(Parameters):
    planets: tuple[str, ...] = parameter(
        "Planets",
        "Those that may give a gravity assist. All but the Earth need the real sky.",
        default=(),
        choices=tuple(PLANET_IDS),
    )
    most: int = parameter("Most assists", "In one tour.", (0, 100), default=2)
    least_altitude_km: float = parameter(
        "Least altitude", "At Jupiter it is never under 500,000 km.", (0, 1e8), "km", 300.0
    )
    coast_before_days: float = parameter("Coast before", "No thrust for so long.", _ANY_DAYS, "d", 0.0)
    coast_after_days: float = parameter("Coast after", "No thrust for so long.", _ANY_DAYS, "d", 0.0)
    distance_km: float = parameter("Distance", "Largest miss of the planet's centre.", (1, 1e7), "km", 1000.0)


@dataclass(frozen=True)
class Bonus(Parameters):
    asteroid: str = parameter("Asteroid", "Its name or id. A catalogue without it has no such bonus.")
    factor: float = parameter("Factor", "Multiplies this asteroid's points.", (0, 1000))


@dataclass(frozen=True)
class Score(Parameters):
    values: str = parameter(
        "Values",
        "A column of the catalogue that multiplies each asteroid's points. Searches skip those with none.",
        default="",
    )


@dataclass(frozen=True)
class Sky(Parameters):
    model: str = parameter(
        "Sky",
        "kepler: fixed ellipses, as in competitions. real: DE440's planets, and asteroids that feel them.",
        default=KEPLER,
        choices=SKIES,
    )


@dataclass(frozen=True)
class Physics(Parameters):
    sun_mu_km3_s2: float = parameter("Sun's μ", "Gravity parameter.", (1.3e11, 1.4e11), "km³/s²")
    au_km: float = parameter("Astronomical unit", "Unit of semi-major axes.", (1.4e8, 1.6e8), "km")
    g0_m_s2: float = parameter("g0", "Turns specific impulse into speed.", (9.7, 9.9), "m/s²")

    @property
    def speed_unit_km_s(self) -> float:
        """Unit of speed where the AU and μ are both 1."""
        return math.sqrt(self.sun_mu_km3_s2 / self.au_km)

    @property
    def time_unit_days(self) -> float:
        """Unit of time where the AU and μ are both 1."""
        return self.au_km / self.speed_unit_km_s / DAY_S

    @property
    def km_s(self) -> float:
        """One km/s, in the unit of speed."""
        return 1 / self.speed_unit_km_s

    @property
    def day(self) -> float:
        return 1 / self.time_unit_days


@cache
def _real_constants(g0_m_s2: float) -> Physics:
    return Physics(SUN_MU_KM3_S2, AU_KM, g0_m_s2)


@dataclass(frozen=True)
class Orbit(Parameters):
    """Kepler elements, in the order of a catalogue's columns."""

    epoch_mjd: float = parameter("Epoch", "Date of the elements.", (FIRST_MJD, LAST_MJD), "MJD")
    a_au: float = parameter("a", "Semi-major axis.", (0.1, 100), "AU")
    e: float = parameter("e", "Eccentricity.", (0, 0.99))
    i_deg: float = parameter("i", "Inclination. Mean elements may have it a little below 0.", (-1, 90), "°")
    node_deg: float = parameter("Ω", "Longitude of the ascending node.", (-360, 360), "°")
    argp_deg: float = parameter("ω", "Argument of perihelion.", (-360, 360), "°")
    mean_anomaly_deg: float = parameter("M", "Mean anomaly at the epoch.", (-360, 360), "°")


@dataclass(frozen=True)
class Scenario:
    name: str
    spacecraft: Spacecraft
    mission: Mission
    rendezvous: Rendezvous
    flyby: Flyby
    physics: Physics
    earth: Orbit
    bonuses: tuple[Bonus, ...] = ()
    thruster: Thruster | None = None  # with `power`, in place of the spacecraft's thrust and Isp
    power: Power | None = None
    launcher: Launcher | None = None
    earth_return: Return = field(default_factory=Return)
    sky: Sky | None = None  # with none stated it is Kepler's, and tours are warned of where that is far off
    assists: Assists = field(default_factory=Assists)
    score: Score = field(default_factory=Score)

    @property
    def has_real_sky(self) -> bool:
        return self.sky == Sky(REAL)

    @property
    def has_lone_flybys(self) -> bool:
        """Whether an asteroid may be passed that was not met before."""
        return self.flyby.enabled and not self.flyby.needs_rendezvous

    @property
    def constants(self) -> Physics:
        """Those in force. The real sky has DE440's μ and AU, and there `earth` plays no part either."""
        if self.has_real_sky:
            return _real_constants(self.physics.g0_m_s2)
        return self.physics

    @property
    def other_sky(self) -> str:
        return KEPLER if self.has_real_sky else REAL

    def under(self, sky: str) -> "Scenario":
        """The same, with the sky "kepler" or "real" stated."""
        return replace(self, sky=Sky(sky))

    def with_lone_flybys(self) -> "Scenario":
        """The same, with fly-bys that need no rendezvous. Where it had none, each scores 1, at any speed."""
        flyby = self.flyby if self.flyby.enabled else Flyby(True, 0.0, 1.0, self.rendezvous.distance_km, 0.0)
        return replace(self, flyby=replace(flyby, needs_rendezvous=False))

    def valuing(self, column: str | None) -> "Scenario":
        """The same, with the targets' values from that column; with None, as it is."""
        return self if column is None else replace(self, score=Score(column.strip()))

    def with_planets(self, names: Iterable[str]) -> "Scenario":
        """The same, with assists allowed at those planets alone."""
        return replace(self, assists=replace(self.assists, planets=tuple(names)))

    def __post_init__(self) -> None:
        self._check_propulsion()
        self._check_launcher()
        self._check_coasts()
        self._check_planets()
        if self.rendezvous.most == 0 and not self.has_lone_flybys:
            fault = "is 0, and no fly-by may come without one, so no asteroid can be visited"
            advice = "allow one, or set enabled = true and needs_rendezvous = false in [flyby]"
            raise self.rendezvous.refusal("most", f"{fault}; {advice}", "rendezvous")
        spare_kg = self.spacecraft.launch_mass_kg - self.spacecraft.final_mass_kg
        if self.rendezvous.drop_kg > spare_kg:
            raise SettingError(
                f"the drop at a rendezvous (drop_kg) is {self.rendezvous.drop_kg:g} kg, but only "
                f"{spare_kg:g} kg lie between the launch mass and the least final mass; lower it",
                "drop_kg",
                "rendezvous",
            )

    def _check_planets(self) -> None:
        lacking = [name for name in self.assists.planets if PLANET_IDS[name] not in KEPLER_PLANETS]
        if lacking and not self.has_real_sky:
            fault = f"has {' and '.join(lacking)}, but the Kepler sky has no planet except the Earth"
            advice = 'choose the real sky (model = "real" in [sky]), or allow only the Earth'
            raise self.assists.refusal("planets", f"{fault}; {advice}", "assists")

    def _check_propulsion(self) -> None:
        craft, thruster, power = self.spacecraft, self.thruster, self.power
        for key in ("thrust_n", "isp_s"):
            if (getattr(craft, key) is None) == (thruster is None):
                fault = "is given as well as [thruster]" if thruster else "is missing"
                advice = "give either thrust_n and isp_s, or [thruster] and [power]"
                raise craft.refusal(key, f"{fault}; {advice}", "spacecraft")
        if thruster and not power:
            raise SettingError(
                "[thruster] needs the table [power]; add it, with array_kw", "array_kw", "power"
            )
        if power and not thruster:
            fault = "has no [thruster] to feed; add one in place of thrust_n and isp_s, or remove [power]"
            raise power.refusal("array_kw", fault, "power")
        if thruster and power:
            left_kw = (1 - power.margin) * (power.array_kw - power.bus_kw)
            if left_kw < thruster.least_kw:
                raise power.refusal(
                    "array_kw",
                    f"leave {max(left_kw, 0):.4g} kW at 1 AU, after bus_kw and margin, and an engine needs "
                    f"{thruster.least_kw:g} kW (least_kw) to light; enlarge them",
                    "power",
                )

    def _check_launcher(self) -> None:
        if not (launcher := self.launcher):
            return
        top = launcher.most_km_s(self.mission.excess_speed_km_s) ** 2
        least_kg, c3 = extremes(launcher.mass_kg, 0.0, top)[0]
        if least_kg <= 0:
            fault = f"is {least_kg:.4g} kg at a C3 of {c3:.4g} km²/s², which the mission's v∞ allows"
            raise launcher.refusal("mass_kg", f"{fault}; mend it, or lower excess_speed_km_s", "launcher")
        most_kg = extremes(launcher.usable_kg, 0.0, top)[1][0]
        if most_kg <= (final_kg := self.spacecraft.final_mass_kg) + self.rendezvous.drop_kg:
            less = " after margin and adapter_kg" if launcher.margin or launcher.adapter_kg else ""
            fault = (
                f"lifts {most_kg:.6g} kg at most{less}, no more than final_mass_kg ({final_kg:g} kg) and "
                "one drop"
            )
            raise launcher.refusal("mass_kg", f"{fault}; choose a larger launcher", "launcher")

    def _check_coasts(self) -> None:
        mission, meet, home = self.mission, self.rendezvous, self.earth_return
        coasts: list[tuple[float, Parameters, str, str]] = [
            (mission.coast_days, mission, "coast_days", "mission"),
            (meet.stay_days, meet, "stay_days", "rendezvous"),
            (home.coast_days * home.enabled, home, "coast_days", "return"),
        ]
        total = sum(coast[0] for coast in coasts) if home.enabled else 0.0
        if self.flyby.enabled:
            keys = "coast_before_days", "coast_after_days"
            coasts += [(getattr(self.flyby, key), self.flyby, key, "flyby") for key in keys]
        days, group, key, table = max(coasts, key=lambda coast: coast[0])
        total = max(total, days)
        if total >= mission.duration_days:
            others = f" ({total:g} d with the other coasts)" if total > days else ""
            fault = (
                f"is {days:g} d{others}, and the longest flight (duration_days) {mission.duration_days:g} d"
            )
            raise group.refusal(key, f"{fault}; shorten it", table)
