"""The View and Help menus."""

from gtoc5_gui import theme
from gtoc5_gui.actions.action import Action, is_shown, window_does
from gtoc5_gui.commands import Commands


def _enlarge(part: str, title: str, shortcut: str) -> Action:
    return Action(
        f"enlarge_{part}",
        f"Enlarge {title}",
        window_does(f"enlarge_{part}"),
        shortcut=shortcut,
        icon="enlarge",
        help=f"Give {title} the whole window, or put the rest back.",
        checked=lambda c: c.enlarged == f"enlarge_{part}",
    )


VIEW = [
    Action("play", "&Play or pause the flight", window_does("play"), is_shown, "Ctrl+Space"),
    Action("next_leg", "&Next leg", lambda c: c.session.clock.step_focus(1), is_shown, "Alt+Right"),
    Action("previous_leg", "Pre&vious leg", lambda c: c.session.clock.step_focus(-1), is_shown, "Alt+Left"),
    Action("whole_tour", "&Whole tour", lambda c: c.session.clock.focus_on(None), is_shown, "Alt+Up"),
    None,
    _enlarge("chart", "the chart", "Alt+1"),
    _enlarge("3d", "the 3D view", "Alt+2"),
    _enlarge("details", "the tour's tables", "Alt+3"),
    _enlarge("tours", "the list of tours", "Alt+4"),
    _enlarge("asteroids", "the asteroids", "Alt+5"),
    _enlarge("scenario", "the scenario", "Alt+6"),
    None,
    Action(
        "dark",
        "&Dark theme",
        lambda c: c.use_theme(theme.current() is not theme.DARK),
        shortcut="Ctrl+D",
        checked=lambda c: theme.current() is theme.DARK,
    ),
    Action(
        "mjd",
        "Dates as &MJD",
        lambda c: c.use_mjd(not c.session.dates.as_mjd),
        shortcut="Ctrl+J",
        checked=lambda c: c.session.dates.as_mjd,
    ),
    Action(
        "unlock",
        "&Unlock the panels",
        Commands.toggle_lock,
        help="Show their title bars, to drag, float or close them.",
        checked=lambda c: c.preferences.get("unlocked", False),
    ),
    Action("reset_layout", "Reset the &layout", window_does("reset the layout")),
    None,
]
HELP = [
    Action("keys", "&Mouse and keys", window_does("keys"), shortcut="F1"),
    Action("about", "&About", window_does("about")),
]
