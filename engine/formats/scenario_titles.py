"""What a scenario is called in results, so that an edited one never passes for its original."""

from dataclasses import fields, replace
from functools import cache
from typing import Any

from engine.formats.scenario import read_scenario
from engine.formats.shipped import examples, gtoc5_scenario, scenario_paths
from engine.problem.parameters import Parameters, Spec, shown
from engine.problem.scenario import Scenario

EDITED = " (edited)"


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


def scenario_title(scenario: Scenario) -> str:
    """Its name; marked, if that is a shipped scenario's and a rule differs. The objective is no rule."""
    if (original := _shipped().get(scenario.name)) is None:
        return scenario.name
    mission = replace(scenario.mission, objective=original.mission.objective)
    return scenario.name + EDITED * (replace(scenario, mission=mission) != original)


def _figure(value: Any, spec: Spec) -> str:
    return f"{100 * value:g}%" if spec.is_share else shown(value)


def differences(scenario: Scenario, other: Scenario) -> list[str]:
    """What `scenario` has where `other` has something else, such as "Launch mass 1240 kg"."""
    found = []
    for name in (each.name for each in fields(Scenario) if each.name != "name"):
        ours, theirs, title = getattr(scenario, name), getattr(other, name), name.replace("_", " ")
        if isinstance(ours, Parameters) and theirs and name != "sky":
            prefix = "" if name in ("spacecraft", "mission") else f"{title}: "
            found += [
                f"{prefix}{spec.label} {_figure(value, spec)} {spec.unit}".rstrip()
                for key, spec in ours.specs().items()
                if (value := getattr(ours, key)) not in (None, getattr(theirs, key))
            ]
        elif name == "sky" and ours != theirs:
            found.append("the real sky" if scenario.has_real_sky else "fixed ellipses")
        elif ours != theirs:
            found.append(f"its own {title}" if ours else f"no {title}")
    return found
