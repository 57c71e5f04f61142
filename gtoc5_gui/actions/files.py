"""The File and Examples menus."""

from functools import partial

from engine.formats.reported import COMPETITION, PROPOSAL
from engine.formats.shipped import examples, gtoc5_catalogue, scenario_paths
from gtoc5_gui.actions.action import Action, is_shown, is_verified, window_does
from gtoc5_gui.commands import Commands
from gtoc5_gui.state import imports, templates


def example_actions() -> list[Action | None]:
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
FILE = [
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
EXPORT = [
    Action(
        "export_solution", "&Solution file…", lambda c: c.export.file("solution.txt"), is_verified, "Ctrl+E"
    ),
    Action(
        "export_all",
        "Solution, &report, legs and ephemerides…",
        lambda c: c.export.everything(),
        is_verified,
        "Ctrl+Shift+E",
        "export",
        "Export",
        "Write a verified tour's solution file, report, legs, SPICE kernel and OEM files to a folder.",
    ),
    Action("export_proposal", "Report for a &proposal…", lambda c: c.export.report(PROPOSAL), is_verified),
    Action(
        "export_competition",
        "Report for a co&mpetition…",
        lambda c: c.export.report(COMPETITION),
        is_verified,
    ),
    Action("export_itinerary", "&Itinerary…", lambda c: c.export.file("itinerary.csv"), is_shown),
    Action("export_legs", "&Leg table…", lambda c: c.export.file("legs.csv"), is_shown),
    Action(
        "export_reach",
        "Survey of reac&h…",
        lambda c: c.export.reach(),
        lambda c: c.session.reach.on_show(c.session.problem),
    ),
    Action(
        "export_trade",
        "The tra&de on show…",
        lambda c: c.export.trade(),
        lambda c: c.session.library.trades.curve or c.session.library.trades.shows_sweep,
        icon="export",
        short="Export",
        help="Write a table of this trade or sweep, and each point's solution file, to a folder.",
    ),
    Action(
        "export_sweep",
        "The sw&eep and its cases…",
        lambda c: c.export.sweep(),
        lambda c: c.session.library.trades.sweep_run,
        icon="export",
        short="Export",
    ),
    Action(
        "export_nearby",
        "Asteroids along the wa&y…",
        lambda c: c.export.nearby(),
        lambda c: c.session.library.nearby,
        icon="export",
        short="Export",
    ),
    Action(
        "export_outages",
        "&Outages and their recoveries…",
        lambda c: c.export.outages(),
        lambda c: c.session.library.outages,
        icon="export",
        short="Export",
    ),
    None,
    Action("numbers_chart", "The chart as CSV…", window_does("numbers of the chart")),
    Action("numbers_details", "The tour's table as CSV…", window_does("numbers of the details"), is_shown),
    Action(
        "numbers_tours",
        "The list of tours as CSV…",
        window_does("numbers of the tours"),
        lambda c: c.session.results.all,
    ),
    Action("export_asteroids", "The listed &asteroids as CSV…", window_does("numbers of the asteroids")),
    None,
    Action("picture_chart", "Picture of the &chart…", window_does("picture of the chart")),
    Action("picture_3d", "Picture of the &3D view…", window_does("picture of the 3D view")),
    Action(
        "picture_details", "Picture of the tour's &table…", window_does("picture of the details"), is_shown
    ),
    Action(
        "picture_tours",
        "Picture of the list of tours…",
        window_does("picture of the tours"),
        lambda c: c.session.results.all,
    ),
    Action("picture_flight", "The &flight as a GIF…", window_does("film of the flight"), is_shown),
    Action("picture_window", "Screenshot of the &window…", window_does("picture of the window")),
]
