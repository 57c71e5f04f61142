"""Every action, declared once. Menus, the toolbar and the panels' buttons are made from these."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from engine.formats.shipped import examples, gtoc5_catalogue, scenario_paths
from engine.methods.trades.settings import FLIGHT_TIME, LAUNCH_DATE
from engine.problem.margins import USUAL_TEXT
from engine.problem.problem import Picks
from engine.problem.tour import State
from gtoc5_gui import theme
from gtoc5_gui.commands import Commands
from gtoc5_gui.state import imports, templates
from gtoc5_gui.state.messages import OBJECTIVE_TITLES
from gtoc5_gui.state.runner import RunState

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


def _window(request: str) -> Callable[[Commands], None]:
    return lambda c: c.asked.emit(request)


def _shown(c: Commands) -> bool:
    return c.session.results.current is not None


def _verified(c: Commands) -> bool:
    return c.session.results.current is not None and c.session.results.current.tour.state is State.VERIFIED


def _native(c: Commands) -> bool:
    return c.session.results.current is not None and c.session.library.is_native(c.session.results.current)


def _branch(c: Commands) -> bool:
    return c.session.library.branch is not None


def _draft(c: Commands) -> bool:
    return c.builder.ready


def _optimise_for(c: Commands) -> str:
    return f"Optimise: {OBJECTIVE_TITLES[c.session.document.scenario.mission.objective].lower()}"


def _carry_to(c: Commands) -> str:
    result = c.session.results.current
    return "Carry to fixed ellipses" if result and result.problem.bodies.real else "Carry to the real sky"


def _mark(mark: str | None, title: str, shortcut: str, help: str) -> Action:
    return Action(
        f"mark_{mark or 'none'}",
        title,
        lambda c: c.session.editor.mark(c.session.selection.bodies, mark),
        lambda c: c.session.selection.bodies,
        shortcut,
        help=help,
    )


def _enlarge(part: str, title: str, shortcut: str) -> Action:
    return Action(
        f"enlarge_{part}",
        f"Enlarge {title}",
        _window(f"enlarge_{part}"),
        shortcut=shortcut,
        icon="enlarge",
        help=f"Give {title} the whole window, or put the rest back.",
        checked=lambda c: c.enlarged == f"enlarge_{part}",
    )


def _examples() -> list[Action | None]:
    tours = [
        Action(
            f"example_{place}",
            each.title,
            partial(lambda each, c: imports.open_example(c.session, each), each),
            help=each.credit,
        )
        for place, each in enumerate(examples())
    ]
    scenarios = [
        Action(
            f"scenario_{path.stem}",
            f"Scenario: {path.stem}",
            partial(lambda path, c: imports.open_scenario(c.session, path), path),
        )
        for path in scenario_paths()
    ]
    catalogue = Action(
        "gtoc5_catalogue",
        "Catalogue: GTOC5",
        lambda c: imports.use_catalogue(c.session, imports.index_of(c.session, gtoc5_catalogue())),
        lambda c: c.session.problem.catalogue is not gtoc5_catalogue(),
    )
    today = Action(
        "near_earth_catalogue", "Catalogue: near-Earth asteroids", lambda c: imports.use_near_earth(c.session)
    )
    return [*tours, None, *scenarios, catalogue, today]


JOBS = [
    Action(
        "job_competition",
        "Solve the &competition",
        lambda c: c.templates.compete(),
        help="GTOC5's rules and its 7,075 asteroids. Verified tours come within a minute or two.",
    ),
    Action(
        "job_tour",
        f"{templates.TOUR}…",
        lambda c: c.ask_template(templates.TOUR),
        help="Give its mass, thrust and dates. It meets as many asteroids as it can.",
    ),
    Action(
        "job_flybys",
        f"{templates.PASS}…",
        lambda c: c.ask_template(templates.PASS),
        help="A tour of fly-bys, as in GTOC4: dozens of them, and no stop on the way.",
    ),
    Action(
        "job_one",
        f"{templates.ONE}…",
        lambda c: c.ask_template(templates.ONE),
        help="The best launch, the other windows, and mass against flight time.",
    ),
    Action(
        "job_reach",
        f"{templates.REACH}…",
        lambda c: c.ask_template(templates.REACH),
        help="The best launch to every asteroid. The best of all is then flown and verified.",
    ),
    Action(
        "job_paper",
        "Repeat the &paper",
        Commands.repeat_paper,
        help="ESA and Florence's branch and prune, for ten minutes in place of their week.",
    ),
]
_FILE = [
    Action("new", "&New project", lambda c: c.settle(c.storage.new), shortcut="Ctrl+N"),
    Action(
        "open",
        "&Open…",
        Commands.open,
        shortcut="Ctrl+O",
        icon="open",
        help="Open a project, catalogue, scenario, itinerary or solution.",
    ),
    Action("save", "&Save project", Commands.save, shortcut="Ctrl+S", icon="save"),
    Action("save_as", "Save project &as…", lambda c: c.save(ask=True), shortcut="Ctrl+Shift+S"),
    None,
    Action("open_catalogue", "Open a &catalogue…", lambda c: c.open("catalogue")),
    Action(
        "fetch",
        "&Fetch the newest near-Earth list",
        lambda c: imports.fetch_newest(c.session),
        help="Download it from the Minor Planet Center (6 MB). After any failure, the old list stays.",
    ),
    Action("open_scenario", "Open a scenario…", lambda c: c.open("scenario"), short="Open…"),
    Action("save_scenario", "Save the scenario…", Commands.save_scenario, short="Save…"),
    None,
]
_EXPORT = [
    Action("export_solution", "&Solution file…", lambda c: c.export("solution.txt"), _verified, "Ctrl+E"),
    Action(
        "export_all",
        "Solution, &report, legs and ephemerides…",
        Commands.export_all,
        _verified,
        "Ctrl+Shift+E",
        "export",
        "Export",
        "Write a verified tour's solution file, report, legs, SPICE kernel and OEM files to a folder.",
    ),
    Action("export_itinerary", "&Itinerary…", lambda c: c.export("itinerary.csv"), _shown),
    Action("export_legs", "&Leg table…", lambda c: c.export("legs.csv"), _shown),
    Action(
        "export_reach",
        "Survey of reac&h…",
        Commands.export_reach,
        lambda c: c.session.reach.of(c.session.problem),
    ),
    Action(
        "export_nearby",
        "Asteroids along the wa&y…",
        Commands.export_nearby,
        lambda c: c.session.library.nearby,
        icon="export",
        short="Export",
    ),
    Action(
        "export_outages",
        "&Outages and their recoveries…",
        Commands.export_outages,
        lambda c: c.session.library.outages,
        icon="export",
        short="Export",
    ),
    None,
    Action("picture_chart", "Picture of the &chart…", _window("picture of the chart")),
    Action("picture_3d", "Picture of the &3D view…", _window("picture of the 3D view")),
    Action("picture_details", "Picture of the tour's &table…", _window("picture of the details"), _shown),
    Action(
        "picture_tours",
        "Picture of the list of tours…",
        _window("picture of the tours"),
        lambda c: c.session.results.all,
    ),
    Action("picture_flight", "The &flight as a GIF…", _window("film of the flight"), _shown),
    Action("picture_window", "Screenshot of the &window…", _window("picture of the window")),
]
_EDIT = [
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
_ASTEROIDS = [
    Action(
        "find_reach",
        "Survey what is in reac&h",
        Commands.find_reach,
        lambda c: not c.session.busy,
        "F4",
        "run",
        "Survey",
        "Estimate the best launch to each asteroid that the marks allow, under the whole scenario.",
    ),
    Action(
        "optimise_reached",
        "&Optimise the selected asteroid's launch",
        lambda c: c.session.jobs.optimise_reached(),
        lambda c: c.session.jobs.reached,
        icon="optimise",
        short="Optimise",
        help="Fly the way that the survey found to the selected asteroid, and verify it.",
    ),
    None,
    Action("find", "&Find", _window("find"), shortcut="Ctrl+F"),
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
        "clear_marks", "Clear all marks", Commands.clear_marks, lambda c: c.session.document.picks != Picks()
    ),
]
_SEARCH = [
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
        short_now=_optimise_for,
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
        _window("studies"),
        shortcut="F9",
        short="Paper studies",
        help="The first leg, the self-fly-by and the other studies of Izzo et al. (2014).",
    ),
]
_TOUR = [
    Action(
        "optimise_time",
        "Optimise for least &time",
        lambda c: c.optimise("time"),
        _shown,
        "Ctrl+T",
        "optimise",
        "Least time",
    ),
    Action(
        "optimise_mass",
        "Optimise for most &mass",
        lambda c: c.optimise("mass"),
        _shown,
        "Ctrl+M",
        "optimise",
        "Most mass",
    ),
    Action(
        "trade_time",
        "Trade mass against &flight time",
        lambda c: c.trade(FLIGHT_TIME),
        lambda c: _shown(c) and not c.session.busy,
        short="Flight times",
        help="Fly this tour for most mass, from its quickest flight to its heaviest.",
    ),
    Action(
        "trade_launch",
        "Trade mass against &launch date",
        lambda c: c.trade(LAUNCH_DATE),
        lambda c: _shown(c) and not c.session.busy,
        short="Launch period",
        help="Fly this tour for most mass, on launch dates either side of its own.",
    ),
    Action(
        "outages",
        "Try &missed thrust",
        Commands.try_outages,
        lambda c: _verified(c) and not c.session.busy,
        short="Missed thrust",
        help="Switch the thrust off at dates all along this tour, and recover from each.",
    ),
    Action(
        "nearby",
        "Find asteroids along the &way",
        Commands.find_nearby,
        lambda c: _shown(c) and not c.session.busy,
        short="Find",
        help="List the asteroids that this tour could also fly by, and the propellant that each would take.",
    ),
    Action(
        "replan",
        "Replan from the date on s&how…",
        Commands.ask_replan,
        lambda c: _verified(c) and not c.session.busy,
        help="Fly this tour as planned until a date, coast if you wish, and optimise the rest.",
    ),
    Action(
        "carry",
        "Carry to the other s&ky",
        Commands.carry,
        lambda c: _shown(c) and not c.session.busy,
        short="Carry",
        help="Fly this tour in the real sky, or from there on fixed ellipses. If it cannot be flown "
        "as it is, its asteroids are searched afresh.",
        short_now=_carry_to,
    ),
    Action(
        "label_tour",
        "Name and n&otes…",
        Commands.label_tour,
        lambda c: c.session.results.current in c.session.results.all,
        "F2",
        short="Name…",
    ),
    Action(
        "remove_tours",
        "&Remove from the list",
        lambda c: c.session.library.remove_results(c.session.results.picked),
        lambda c: c.session.results.picked,
        "Del",
    ),
    None,
    Action(
        "edit_by_hand",
        "&Edit by hand",
        Commands.edit_by_hand,
        _native,
        "Ctrl+B",
        help="Make this tour or branch the draft.",
    ),
    Action(
        "new_draft",
        "&New draft",
        lambda c: c.build_from(None),
        help="Start again from the choice of a launch.",
    ),
    Action(
        "add_visit",
        "Add the picked asteroid",
        lambda c: c.builder.add(),
        lambda c: c.builder.can_add,
        short="Add",
        help="By the transfer picked on the porkchop plot, or else by the one in the list.",
    ),
    Action(
        "remove_visit",
        "Remove the picked visit",
        lambda c: c.builder.remove(),
        lambda c: c.builder.visit,
        short="Remove",
    ),
    Action(
        "draft_dates",
        "The draft's &dates…",
        Commands.edit_dates,
        _draft,
        short="Dates…",
        help="Type dates, lock them, or give them windows.",
    ),
    Action(
        "complete_draft",
        "Complete the draft",
        lambda c: c.builder.complete(),
        _draft,
        short="Complete",
        help="Let the picked method search on from the draft's end.",
    ),
    Action(
        "optimise_draft",
        "Optimise the draft",
        lambda c: c.builder.optimise(),
        _draft,
        short="Optimise",
        help="Fly the draft from its dates, for the scenario's objective, and verify it. Held dates stay.",
        short_now=_optimise_for,
    ),
    Action(
        "keep_draft",
        "Keep the draft",
        lambda c: c.builder.keep(),
        _draft,
        short="Keep",
        help="Add the draft to the list of tours, as an estimate.",
    ),
]
_VIEW = [
    Action("play", "&Play or pause the flight", _window("play"), _shown, "Ctrl+Space"),
    Action("next_leg", "&Next leg", lambda c: c.session.clock.step_focus(1), _shown, "Alt+Right"),
    Action("previous_leg", "Pre&vious leg", lambda c: c.session.clock.step_focus(-1), _shown, "Alt+Left"),
    Action("whole_tour", "&Whole tour", lambda c: c.session.clock.focus_on(None), _shown, "Alt+Up"),
    None,
    _enlarge("chart", "the chart", "Alt+1"),
    _enlarge("3d", "the 3D view", "Alt+2"),
    _enlarge("details", "the tour's tables", "Alt+3"),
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
    Action("reset_layout", "Reset the &layout", _window("reset the layout")),
    None,
]
_HELP = [
    Action("keys", "&Mouse and keys", _window("keys"), shortcut="F1"),
    Action("about", "&About", _window("about")),
]


def menus() -> dict[str, Sequence[Action | None]]:
    """By menu, with None for a separator. "File/Export" is a submenu; "File/" and blanks go on after one."""
    return {
        "&File": _FILE[:1],
        "&File/Start a &job": JOBS,
        "&File/ ": _FILE[1:],
        "&File/&Export": _EXPORT,
        "&File/": [None, Action("quit", "&Quit", _window("quit"), shortcut="Ctrl+Q")],
        "&Edit": _EDIT,
        "&Asteroids": _ASTEROIDS,
        "&Search": _SEARCH,
        "&Tour": _TOUR,
        "E&xamples": _examples(),
        "&View": _VIEW,
        "&Help": _HELP,
    }


TOOLBAR = ("open", "save", "undo", "redo")
RUN_CONTROLS = ("run", "pause", "resume", "stop")
