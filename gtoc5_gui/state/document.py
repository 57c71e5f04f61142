"""All that the user edits, as one immutable value, and the history of edits."""

from collections import deque
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from engine.errors import SettingError, UserError
from engine.formats.scenario_titles import EDITED, scenario_title
from engine.methods.registry import DEFAULT_SEARCH, SEARCHES, Solve
from engine.problem.catalogue import Catalogue
from engine.problem.conditions import sifted
from engine.problem.itinerary import Itinerary
from engine.problem.parameters import Parameters, parameter
from engine.problem.problem import MARKS, Picks
from engine.problem.scenario import Scenario
from gtoc5_gui.state.asteroids import AsteroidIndex
from gtoc5_gui.state.signals import sentence

_UNDO_DEPTH = 200


@dataclass(frozen=True)
class Budget(Parameters):
    minutes: float = parameter(
        "Time limit",
        "The search improves its tours until then. Stop keeps what it has found.",
        (0.01, 60 * 24 * 30),
        "min",
        default=Solve.minutes,
    )
    seed: int = parameter("Seed", "Another seed makes other random choices.", (0, 2**31 - 1), default=0)


@dataclass(frozen=True)
class Condition(Parameters):
    where: str = parameter(
        "Where",
        "Only the asteroids that pass are listed, surveyed and searched. Compare any columns, and join with "
        "and, or and not: diameter > 100 m and i < 10 and type in (C, B). A missing figure does not pass.",
        default="",
    )


def check_condition(catalogue: Catalogue, where: str) -> None:
    try:
        sifted(catalogue, where)
    except UserError as error:
        raise SettingError(sentence(str(error.__cause__ or error)).removesuffix("."), "where") from error


def _quick_settings() -> dict[str, Parameters]:
    return {key: method.default for key, method in SEARCHES.items()}


@dataclass(frozen=True)
class Document:
    scenario: Scenario
    asteroids: AsteroidIndex
    picks: Picks = field(default_factory=Picks)
    method: str = DEFAULT_SEARCH
    settings: Mapping[str, Parameters] = field(default_factory=_quick_settings)
    budget: Budget = field(default_factory=Budget)
    draft: Itinerary | None = None  # the tour being built by hand
    opened: Scenario | None = None  # as its file has it; None once the user has named it

    @property
    def method_settings(self) -> Parameters:
        return self.settings[self.method]

    @property
    def preset(self) -> str | None:
        """The preset that the method's parameters and the time limit match."""
        for name, preset in SEARCHES[self.method].presets.items():
            if (preset.settings, preset.minutes) == (self.method_settings, self.budget.minutes):
                return name
        return None


def with_scenario(document: Document, scenario: Scenario) -> Document:
    """With the user's edit. Its name says so, unless the user has given it a name."""
    opened = document.opened
    if scenario.name != document.scenario.name:
        return replace(document, scenario=replace(scenario, name=scenario_title(scenario)), opened=None)
    if opened and replace(scenario, name=opened.name) == opened:
        return replace(document, scenario=opened)
    name = opened.name.removesuffix(EDITED) + EDITED if opened else scenario_title(scenario)
    return replace(document, scenario=replace(scenario, name=name))


def marked(picks: Picks, bodies: Collection[int], mark: str | None) -> Picks:
    """`picks` with `bodies` given a mark, or none. Only "required" and "first" go together."""
    chosen = frozenset(bodies)
    together = {"required", "first"}
    changes: dict[str, Any] = {
        other: getattr(picks, other) - chosen for other in MARKS if {other, mark} != together
    }
    if mark:
        changes[mark] = getattr(picks, mark) | chosen
    return replace(picks, **changes)


@dataclass(frozen=True)
class Step:
    title: str
    undo: Callable[[], None]
    redo: Callable[[], None]
    outcome: Document | None = None  # where the step is an edit of the document


class History:
    def __init__(self) -> None:
        self.done: deque[Step] = deque(maxlen=_UNDO_DEPTH)
        self.undone: list[Step] = []

    def do(self, step: Step) -> None:
        self.done.append(step)
        self.undone.clear()
        step.redo()

    def undo(self) -> None:
        self.undone.append(step := self.done.pop())
        step.undo()

    def redo(self) -> None:
        self.done.append(step := self.undone.pop())
        step.redo()
