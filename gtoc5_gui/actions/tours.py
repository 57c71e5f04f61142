"""The Tour menu."""

from engine.methods.trades.settings import FLIGHT_TIME, LAUNCH_DATE
from gtoc5_gui.actions.action import Action, is_native, is_shown, is_verified, optimise_title
from gtoc5_gui.commands import Commands


def _draft(c: Commands) -> bool:
    return c.builder.ready


def _carry_to(c: Commands) -> str:
    result = c.session.results.current
    return "Carry to fixed ellipses" if result and result.problem.bodies.real else "Carry to the real sky"


TOUR = [
    Action(
        "optimise_time",
        "Optimise for least &time",
        lambda c: c.optimise("time"),
        is_shown,
        "Ctrl+T",
        "optimise",
        "Least time",
    ),
    Action(
        "optimise_mass",
        "Optimise for most &mass",
        lambda c: c.optimise("mass"),
        is_shown,
        "Ctrl+M",
        "optimise",
        "Most mass",
    ),
    Action(
        "trade_time",
        "Trade mass against &flight time",
        lambda c: c.trade(FLIGHT_TIME),
        lambda c: is_shown(c) and not c.session.busy,
        short="Flight times",
        help="Fly this tour for most mass, from its quickest flight to its heaviest.",
    ),
    Action(
        "trade_launch",
        "Trade mass against &launch date",
        lambda c: c.trade(LAUNCH_DATE),
        lambda c: is_shown(c) and not c.session.busy,
        short="Launch period",
        help="Fly this tour for most mass, on launch dates either side of its own.",
    ),
    Action(
        "sweep",
        "&Sweep settings…",
        Commands.ask_sweep,
        lambda c: is_shown(c) and not c.session.busy,
        short="Sweep…",
        help="Fly the picked tours under several powers, engines, launchers or other settings.",
    ),
    Action(
        "search_afresh",
        "Search its &asteroids afresh",
        Commands.search_afresh,
        lambda c: is_shown(c) and not c.session.busy,
        icon="run",
        short="Search afresh",
        help="Search for a tour of the same asteroids, on any dates. Your marks stay as they are.",
    ),
    Action(
        "use_scenario",
        "&Use its scenario",
        Commands.use_scenario,
        lambda c: is_native(c) and c.session.results.required.problem.scenario != c.session.document.scenario,
        short="Use its scenario",
        help="Make the scenario of the tour on show the open one. Undo puts yours back.",
    ),
    Action(
        "outages",
        "Try &missed thrust",
        Commands.try_outages,
        lambda c: is_verified(c) and not c.session.busy,
        short="Missed thrust",
        help="Switch the thrust off at dates all along this tour, and recover from each.",
    ),
    Action(
        "nearby",
        "Find asteroids along the &way",
        Commands.find_nearby,
        lambda c: is_shown(c) and not c.session.busy,
        short="Find",
        help="List the asteroids that this tour could also fly by, and the propellant that each would take.",
    ),
    Action(
        "replan",
        "Replan from the date on s&how…",
        Commands.ask_replan,
        lambda c: is_verified(c) and not c.session.busy,
        help="Fly this tour as planned until a date, coast if you wish, and optimise the rest.",
    ),
    Action(
        "carry",
        "Carry to the other s&ky",
        Commands.carry,
        lambda c: is_shown(c) and not c.session.busy,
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
        is_native,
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
        short_now=optimise_title,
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
