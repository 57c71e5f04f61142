"""What an action declares, and the tests that several share."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.problem.tour import State
from gtoc5_gui.commands import Commands
from gtoc5_gui.state.messages import OBJECTIVE_TITLES

Test = Callable[[Commands], object]


@dataclass(frozen=True)
class Action:
    name: str
    title: str
    run: Callable[[Commands], object]
    enabled: Test = lambda c: True
    shortcut: str = ""
    icon: str = ""
    short: str = ""  # the title on a button
    help: str = ""
    checked: Test | None = None
    short_now: Callable[[Commands], str] | None = None  # where the button's title depends on the session


def window_does(request: str) -> Callable[[Commands], None]:
    return lambda c: c.asked.emit(request)


def is_shown(c: Commands) -> bool:
    return c.session.results.current is not None


def is_verified(c: Commands) -> bool:
    return c.session.results.current is not None and c.session.results.current.tour.state is State.VERIFIED


def is_native(c: Commands) -> bool:
    return c.session.results.current is not None and c.session.library.is_native(c.session.results.current)


def optimise_title(c: Commands) -> str:
    return f"Optimise: {OBJECTIVE_TITLES[c.session.document.scenario.mission.objective].lower()}"
