"""What a scenario is called in results, so that an edited one never passes for its original."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from engine.formats import hardware
from engine.formats.scenario import FIELDS, read_scenario
from engine.formats.shipped import examples, gtoc5_scenario, scenario_paths
from engine.formats.variations import ENGINE, LAUNCHER, MODELS, setting_text, settings, value_in
from engine.problem.problem import Problem
from engine.problem.scenario import Scenario

EDITED = " (edited)"
_UNLIMITED = (
    "tank_kg",
    "most_sun_au",
    "most",
    "most_speed_km_s",
)  # keys that say something by being left out


@cache
def _shipped() -> dict[str, Scenario]:
    paths = {*scenario_paths(), *(each.scenario_path for each in examples() if each.scenario_path)}
    return {scenario.name: scenario for scenario in map(read_scenario, paths)}


def original_of(scenario: Scenario) -> Scenario | None:
    """The shipped scenario whose name it has."""
    return _shipped().get(scenario.name.removesuffix(EDITED))


def is_competition(scenario: Scenario) -> bool:
    """Whether it has a competition's spacecraft and Earth, which no real launcher or sky bears on."""
    known = gtoc5_scenario(), _shipped()["GTOC4"]
    return any((scenario.spacecraft, scenario.earth) == (each.spacecraft, each.earth) for each in known)


def is_scored(problem: Problem) -> bool:
    """Whether J means something: in a competition, or where it says more than a count of asteroids."""
    return not problem.scoring.only_counts or is_competition(problem.scenario)


def scenario_title(scenario: Scenario) -> str:
    """Its name; marked, if that is a shipped scenario's and a rule differs. The objective is no rule."""
    if (original := _shipped().get(scenario.name)) is None:
        return scenario.name
    mission = replace(scenario.mission, objective=original.mission.objective)
    return scenario.name + EDITED * (replace(scenario, mission=mission) != original)


def differing_keys(scenarios: Iterable[Scenario]) -> list[str]:
    """The settings in which they are not all alike. Those that follow from another are left out."""
    some = list(dict.fromkeys(scenarios))

    def differs(key: str) -> bool:
        table, _, name = key.partition(".")
        groups = [getattr(each, FIELDS[table]) for each in some]
        if key in MODELS:  # by their figures, as two of the user's own have no names
            figures = hardware.first_model(table)
            return len({each and tuple(getattr(each, name) for name in figures) for each in groups}) > 1
        if hardware.models(table) and name in hardware.first_model(table):
            return False
        if key == "power.array_kw" or table == "sky":
            return len({value_in(each, key) for each in some}) > 1
        values = {
            getattr(each, name)
            for each in groups
            if each and (name == "enabled" or getattr(each, "enabled", True))
        }
        return len(values - {None} if name in ("thrust_n", "isp_s") else values) > 1

    return (
        sorted(filter(differs, settings()), key=lambda key: key not in (*MODELS, "power.array_kw"))
        if some[1:]
        else []
    )


def settings_texts(scenario: Scenario, keys: Iterable[str]) -> list[str]:
    """Such as "NSTAR" and "3 kW"."""
    texts = []
    for key in keys:
        if key == "sky.model":
            texts.append("the real sky" if scenario.has_real_sky else "fixed ellipses")
        elif key == ENGINE and not scenario.thruster:
            texts.append("constant thrust")
        elif (value := value_in(scenario, key)) is not None or key == LAUNCHER or key.endswith(_UNLIMITED):
            texts.append(setting_text(key, value))
    return texts


def differences(scenario: Scenario, other: Scenario) -> list[str]:
    """What `scenario` has where `other` has something else, such as "launch mass 1240 kg"."""
    found = settings_texts(scenario, differing_keys([scenario, other]))
    return (
        [*found, "its own bonuses" if scenario.bonuses else "no bonuses"]
        if scenario.bonuses != other.bonuses
        else found
    )
