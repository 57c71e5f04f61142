"""Every action, declared once. Menus, the toolbar and the panels' buttons are made from these."""

from collections.abc import Sequence

from gtoc5_gui.actions.action import Action, window_does
from gtoc5_gui.actions.files import EXPORT, FILE, JOBS, example_actions
from gtoc5_gui.actions.searching import ASTEROIDS, EDIT, SEARCH
from gtoc5_gui.actions.tours import TOUR
from gtoc5_gui.actions.viewing import HELP, VIEW


def menus() -> dict[str, Sequence[Action | None]]:
    """By menu, with None for a separator. "File/Export" is a submenu; "File/" and blanks go on after one."""
    return {
        "&File": FILE[:1],
        "&File/Start a &job": JOBS,
        "&File/ ": FILE[1:],
        "&File/&Export": EXPORT,
        "&File/": [None, Action("quit", "&Quit", window_does("quit"), shortcut="Ctrl+Q")],
        "&Edit": EDIT,
        "&Asteroids": ASTEROIDS,
        "&Search": SEARCH,
        "&Tour": TOUR,
        "E&xamples": example_actions(),
        "&View": VIEW,
        "&Help": HELP,
    }


TOOLBAR = ("open", "save", "undo", "redo")
RUN_CONTROLS = ("run", "pause", "resume", "stop")
