"""The Edit, Asteroids and Search menus."""

from engine.problem.margins import USUAL_TEXT
from engine.problem.problem import MARKS
from gtoc5_gui.actions.action import Action, optimise_title, window_does
from gtoc5_gui.commands import Commands
from gtoc5_gui.state.runner import RunState


def _branch(c: Commands) -> bool:
    return c.session.library.branch is not None


def _mark(mark: str | None, title: str, shortcut: str, help: str) -> Action:
    return Action(
        f"mark_{mark or 'none'}",
        title,
        lambda c: c.session.editor.mark(c.session.selection.bodies, mark),
        lambda c: c.session.selection.bodies,
        shortcut,
        help=help,
    )


EDIT = [
    Action(
        "undo",
        "&Undo",
        lambda c: c.session.editor.history.undo(),
        lambda c: c.session.editor.history.done,
        "Ctrl+Z",
        "undo",
    ),
    Action(
        "redo",
        "&Redo",
        lambda c: c.session.editor.history.redo(),
        lambda c: c.session.editor.history.undone,
        "Ctrl+Shift+Z",
        "redo",
    ),
    None,
    Action(
        "usual_margins",
        "Fill in the usual &margins",
        Commands.use_usual_margins,
        short="Fill in the usual margins",
        help=f"Fill in {USUAL_TEXT}. A figure that is already stricter stands.",
    ),
]
ASTEROIDS = [
    Action(
        "find_reach",
        "Survey what is in reac&h",
        Commands.find_reach,
        lambda c: not c.session.busy,
        "F4",
        "run",
        "Survey",
        "Estimate the best launch to each asteroid that the marks and the condition allow.",
    ),
    Action(
        "optimise_reached",
        "&Optimise the selected asteroids' launches",
        lambda c: c.session.jobs.optimise_reached(),
        lambda c: c.session.jobs.reached,
        icon="optimise",
        short="Optimise",
        help="Fly the way that the survey found to each selected asteroid, verify it, and compare them.",
    ),
    None,
    Action("find", "&Find", window_does("find"), shortcut="Ctrl+F"),
    Action("paste_list", "&Paste a list…", Commands.paste_list, shortcut="Ctrl+Shift+V"),
    Action(
        "measure_from",
        "Measure cost from the selected asteroid",
        Commands.measure_from,
        help="With none selected, or the same again: from the Earth.",
    ),
    None,
    _mark("allowed", "Mark as &allowed", "Ctrl+1", "Once any are allowed, searches visit only those."),
    _mark("excluded", "Mark as &excluded", "Ctrl+2", "No search visits these."),
    _mark("required", "Mark as &required", "Ctrl+3", "A tour meets all of these."),
    _mark("first", "Mark as f&irst", "Ctrl+4", "A tour starts at one of these."),
    _mark(None, "&Clear their marks", "Ctrl+0", ""),
    Action(
        "clear_marks",
        "Clear all marks",
        Commands.clear_marks,
        lambda c: any(getattr(c.session.document.picks, mark) for mark in MARKS),
    ),
]
SEARCH = [
    Action(
        "run",
        "&Run",
        lambda c: c.session.jobs.search(),
        lambda c: not c.session.busy,
        "F5",
        "run",
        help="Search with the method and preset at the left.",
    ),
    Action(
        "pause",
        "&Pause",
        lambda c: c.session.runner.pause(),
        lambda c: c.session.runner.state is RunState.RUNNING,
        "F6",
        "pause",
    ),
    Action(
        "resume",
        "Res&ume",
        lambda c: c.session.jobs.resume(),
        lambda c: c.session.jobs.can_resume,
        "F7",
        "resume",
        help="Go on with the chosen run, after a pause, a stop, a crash or a reopening.",
    ),
    Action(
        "stop",
        "&Stop",
        lambda c: c.session.runner.stop(),
        lambda c: c.session.busy,
        "F8",
        "stop",
        help="End the run, and keep what it has found.",
    ),
    Action(
        "remove_run",
        "Remove the chosen run",
        Commands.remove_run,
        lambda c: c.session.runs.chosen not in (None, c.session.runner.running),
        help="With its tours, its tree and its log. Undo brings them back.",
    ),
    None,
    Action(
        "search_on",
        "Search on from here",
        Commands.search_on,
        _branch,
        short="Search on",
        help="Start a search from the picked node of the tree, in place of any that is running.",
    ),
    Action(
        "optimise_branch",
        "Optimise this branch",
        lambda c: c.optimise(),
        _branch,
        short="Optimise",
        help="Fly the branch to the picked node for the scenario's objective, and verify it.",
        short_now=optimise_title,
    ),
    Action(
        "exclude_node",
        "Exclude this asteroid",
        Commands.exclude_node,
        _branch,
        short="Exclude",
        help="Keep searches away from the picked node's asteroid.",
    ),
    None,
    Action(
        "studies",
        "Paper s&tudies…",
        window_does("studies"),
        shortcut="F9",
        short="Paper studies",
        help="The first leg, the self-fly-by and the other studies of Izzo et al. (2014).",
    ),
]
