"""The mission templates of the welcome page. Each sets its rules as one edit, and starts its work."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.context import Message
from engine.errors import SettingError, UserError
from engine.formats import hardware
from engine.formats.catalogues.near_earth import near_earth_list
from engine.formats.scenario import TABLES, read_scenario, scenario_from_dict, scenario_to_dict
from engine.formats.scenario_titles import original_of, scenario_title
from engine.formats.shipped import gtoc5_catalogue, gtoc5_scenario
from engine.formats.variations import ENGINE, LAUNCHER, value_in
from engine.methods.method import QUICK
from engine.methods.registry import DEFAULT_SEARCH, SEARCHES, search_for
from engine.problem.catalogue import Catalogue
from engine.problem.hardware import Power
from engine.problem.parameters import Parameters, parameter
from engine.problem.planets import PLANET_IDS, is_planet
from engine.problem.problem import Picks
from engine.problem.scenario import REAL, Flyby, Mission, Rendezvous, Return, Scenario, Sky, Spacecraft
from engine.service.messages import Finished, Outcome
from gtoc5_gui.state import imports
from gtoc5_gui.state.document import Condition, check_condition
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.signals import Alert, Signal

TOUR, ONE, REACH = "Design a tour for my spacecraft", "Go to one asteroid", "See what is in reach"
PASS = "Pass many asteroids"
_NAME, _FIRST_DAYS = "My mission", 1826.25  # five years, for one asteroid

CONSTANT, FIXED, OWN = "Constant thrust", "None: a fixed launch mass", "Your own figures"
_ENGINES, _LAUNCHERS = (
    (CONSTANT, *hardware.models("thruster"), OWN),
    (FIXED, *hardware.models("launcher"), OWN),
)


@dataclass(frozen=True)
class Template(Parameters):
    """The few rules that an analyst knows at the outset."""

    name: str = parameter("Mission", "Its name, in the list of tours and on its report.", default=_NAME)
    target: str = parameter("Asteroid", "Its name, number or id.", default="")
    where: str = Condition.redefault("where", "")
    launch_mass_kg: float = Spacecraft.redefault("launch_mass_kg", 1.0)
    final_mass_kg: float = Spacecraft.redefault("final_mass_kg", 1.0)
    engine: str = parameter(
        "Engine", "A solar engine, or a constant thrust.", default=CONSTANT, choices=_ENGINES
    )
    array_kw: float = Power.redefault("array_kw", 3.0)
    thrust_n: float | None = Spacecraft.redefault("thrust_n", None)
    isp_s: float | None = Spacecraft.redefault("isp_s", None)
    launcher: str = parameter(
        "Launcher", "With one, the launch mass is the most.", default=FIXED, choices=_LAUNCHERS
    )
    excess_speed_km_s: float = Mission.redefault("excess_speed_km_s", 0.0)
    earliest_launch_mjd: float = Mission.redefault("earliest_launch_mjd", 0.0)
    latest_launch_mjd: float = Mission.redefault("latest_launch_mjd", 0.0)
    duration_days: float = Mission.redefault("duration_days", 0.0)
    objective: str = Mission.redefault("objective", "mass")
    stay_days: float = Rendezvous.redefault("stay_days", 0.0)
    drop_kg: float = Rendezvous.redefault("drop_kg", 0.0)
    most_speed_km_s: float | None = parameter(
        "Fastest fly-by", "Relative speed. Empty: no limit.", (0.01, 200), "km/s", None
    )
    most_phase_deg: float = Flyby.redefault("most_phase_deg", 180.0)
    last: bool = parameter("End with a rendezvous", "The last asteroid is met, not passed.", default=False)
    returns: bool = parameter("Return to the Earth", "The last leg ends there.", default=False)
    return_km_s: float = parameter(
        "Return v∞", "Most excess speed at the Earth.", (1e-3, 30), "km/s", Return.speed_km_s
    )
    sky: str = Sky.redefault("model", REAL)
    planets: tuple[str, ...] = parameter(
        "Gravity assists",
        "The search weighs these planets against the direct way.",
        default=(),
        choices=tuple(PLANET_IDS),
    )


def unused_rows(job: str, template: Template) -> set[str]:
    rows = {"where"} if job == ONE else {"target"}
    rows |= {"drop_kg"} if job != TOUR else set()
    rows |= {"stay_days"} if job == PASS else {"most_speed_km_s", "most_phase_deg", "last"}
    rows |= {"array_kw"} if template.engine == CONSTANT else {"thrust_n", "isp_s"}
    return rows if template.returns else rows | {"return_km_s"}


def base_scenario(session: Session, job: str) -> Scenario:
    """The open scenario, for rendezvous or fly-bys alone. In place of GTOC5's, a small spacecraft of 2030."""
    scenario = session.document.scenario
    if scenario == gtoc5_scenario():
        scenario = read_scenario("smallsat")
        days = scenario.mission.duration_days if job in (TOUR, PASS) else _FIRST_DAYS
        scenario = replace(scenario, mission=replace(scenario.mission, duration_days=days, objective="mass"))
    if job == PASS and scenario.has_lone_flybys:
        return replace(scenario, name=_NAME if original_of(scenario) else scenario.name)
    drop_kg = scenario.rendezvous.drop_kg if job == TOUR and not scenario.flyby.enabled else 0.0
    scenario = replace(
        scenario,
        name=_NAME if original_of(scenario) else scenario.name,
        rendezvous=replace(scenario.rendezvous, points=1.0, drop_kg=drop_kg, last=False, most=None),
        flyby=replace(scenario.flyby, enabled=False),
        bonuses=() if scenario.flyby.enabled else scenario.bonuses,
    )
    if job == PASS:
        return replace(scenario.with_lone_flybys(), rendezvous=replace(scenario.rendezvous, most=1))
    return scenario


def base_catalogue(session: Session) -> Catalogue:
    """The open one; but today's list in place of GTOC5's, unless the user has marked asteroids in that."""
    catalogue = session.problem.catalogue
    if catalogue is gtoc5_catalogue() and session.document.picks == Picks():
        return near_earth_list().catalogue
    return catalogue


def selected_word(session: Session, catalogue: Catalogue) -> str:
    """What picks the selected asteroid in that catalogue, if anything does."""
    own = session.problem.catalogue
    if catalogue is own:
        return next(map(own.word_for, session.selection.bodies), "")
    name = next(map(own.name, session.selection.bodies), "")
    return name if name and len(catalogue.matches(name)) == 1 else ""


def template_of(scenario: Scenario, target: str, where: str) -> Template:
    values = scenario.flyby.to_dict() | scenario.rendezvous.to_dict()
    values |= scenario.mission.to_dict() | scenario.spacecraft.to_dict()
    if scenario.thruster:  # for a change to a constant thrust
        values |= {
            name: getattr(read_scenario("smallsat").spacecraft, name) for name in ("thrust_n", "isp_s")
        }
    values |= {
        "name": scenario.name,
        "target": target,
        "where": where,
        "engine": (value_in(scenario, ENGINE) or OWN) if scenario.thruster else CONSTANT,
        "array_kw": scenario.power.array_kw if scenario.power else Template.array_kw,
        "launcher": (value_in(scenario, LAUNCHER) or OWN) if scenario.launcher else FIXED,
        "return_km_s": scenario.earth_return.speed_km_s,
        "returns": scenario.earth_return.enabled,
        "planets": scenario.assists.planets,
    }
    values["sky"] = scenario.sky.model if scenario.sky else REAL
    return Template.from_dict({name: values[name] for name in Template.specs()})


def scenario_of(template: Template, base: Scenario) -> Scenario:
    document, given = scenario_to_dict(base), template.to_dict()
    for table, model in (("thruster", template.engine), ("launcher", template.launcher)):
        if model not in (OWN, value_in(base, f"{table}.model")):
            document = hardware.with_part(document, table, hardware.models(table).get(model))
    if template.engine != CONSTANT:
        given |= {"thrust_n": None, "isp_s": None}
    for table in ("spacecraft", "mission", "rendezvous", "assists", "flyby", *document.keys() & {"power"}):
        names = (
            ("most_speed_km_s", "most_phase_deg")
            if table == "flyby"
            else given.keys() & TABLES[table].specs()
        )
        document[table] = document.get(table, {}) | {name: given[name] for name in names}
    document["return"] = base.earth_return.to_dict() | {
        "enabled": template.returns,
        "speed_km_s": template.return_km_s,
    }
    scenario = scenario_from_dict(document | {"name": template.name or _NAME, "sky": {"model": template.sky}})
    return replace(scenario, name=scenario_title(scenario))


def check(job: str, template: Template, base: Scenario, catalogue: Catalogue) -> None:
    """Raises `UserError`, with the row at fault where there is one."""
    if job == ONE:
        target_of(template, catalogue)
    else:
        check_condition(catalogue, template.where)
    scenario_of(template, base)


def target_of(template: Template, catalogue: Catalogue) -> int:
    try:
        if not template.target or is_planet(body := catalogue.pick(template.target)):
            raise UserError("type the name or the id of an asteroid")
    except UserError as error:
        raise SettingError(f"Asteroid: {error}", "target") from error
    return body


class Templates:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._survey: Run | None = None  # whose best row is flown when it ends
        self.traded = Signal()  # a search for one asteroid has ended, with its front of mass against time
        session.runner.message.connect(self._on_message)

    def compete(self, method: str = DEFAULT_SEARCH, said: Alert | None = None) -> None:
        session, changes = self._session, self._searching(method, Picks())
        if session.problem.catalogue is not gtoc5_catalogue():
            changes["asteroids"] = imports.index_of(session, gtoc5_catalogue())
        session.editor.open_scenario("Take GTOC5's rules", gtoc5_scenario(), **changes)
        search = session.jobs.searching(method, session.document.budget)

        def start() -> None:
            search()
            if said:
                session.log.alert(said)

        session.runner.instead(start)

    def begin(self, job: str, template: Template, base: Scenario, catalogue: Catalogue) -> None:
        """The user's marks stay. A search for one asteroid has its own."""
        session, picks = self._session, self._session.document.picks
        picks = picks if job == ONE else replace(picks, where=template.where)
        target = (target_of(template, catalogue),) if job == ONE else ()
        scenario = scenario_of(template, base)
        changes = self._searching(search_for(scenario).name, picks)
        if is_new := catalogue is not session.problem.catalogue:
            changes["asteroids"] = imports.index_of(session, catalogue)
        session.editor.edit(job, scenario=scenario, opened=None, **changes)
        session.editor.was_reset.emit()
        session.selection.select(target)
        if target:
            session.jobs.search_among(session.problem, target)
        elif job == REACH:
            session.reach.choose(template.objective)
            session.runner.instead(self._begin_survey)
        else:
            session.jobs.search()
        if is_new:
            imports.tell_of(session, near_earth_list())

    def _searching(self, method: str, picks: Picks) -> dict[str, Any]:
        document, preset = self._session.document, SEARCHES[method].presets[QUICK]
        settings, budget = {**document.settings, method: preset.settings}, document.budget
        changes: dict[str, Any] = {"method": method, "settings": settings, "picks": picks, "draft": None}
        return changes | {"budget": replace(budget, minutes=preset.minutes)}

    def _begin_survey(self) -> None:
        self._session.jobs.find_reach()
        self._survey = self._session.runner.running

    def _on_message(self, message: Message) -> None:
        work = self._session.runner.work
        if isinstance(message, Finished) and work and work.run is self._survey:
            self._fly_the_best(message)
        elif (
            isinstance(message, Finished)
            and work
            and len(work.run.details.get("among", ())) == 1
            and message.outcome is Outcome.COMPLETED
        ):
            self.traded.emit()

    def _fly_the_best(self, message: Finished) -> None:
        session = self._session
        session.reach.publish()
        if message.outcome is not Outcome.COMPLETED or not (survey := session.reach.of(session.problem)):
            return
        rows = survey.rows[np.isfinite(survey.rows["flight_days"])]
        if not len(rows):
            session.log.alert(Alert("No way was found to any asteroid. Allow more time or more propellant."))
            return
        best = rows["final_mass_kg"].argmax() if survey.objective == "mass" else rows["flight_days"].argmin()
        session.selection.select([rows["id"][best]])
        session.runner.instead(session.jobs.optimise_reached)
