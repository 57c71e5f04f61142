"""The stream of tree nodes that every search reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from engine.arrays import Integers, Records
from engine.context import Context, Message
from engine.problem.itinerary import Itinerary
from engine.problem.launch import Launch
from engine.problem.planets import is_planet

ROOT = -1  # the parent of a first rendezvous: the Earth


class Fate(IntEnum):
    """What became of a node: kept, or the rule that cut it. Rules 1 to 5 are those of the paper's §5.1."""

    KEPT, THRUST, MASS, TIME, MASS_SCHEDULE, TIME_SCHEDULE, BEAM, DUPLICATE, NO_WAY_HOME = range(9)

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    Fate.KEPT: "Kept",
    Fate.THRUST: "Too little thrust",
    Fate.MASS: "Out of mass",
    Fate.TIME: "Out of time",
    Fate.MASS_SCHEDULE: "Behind on mass",
    Fate.TIME_SCHEDULE: "Behind on time",
    Fate.BEAM: "Outside the beam",
    Fate.DUPLICATE: "A like node is better",
    Fate.NO_WAY_HOME: "No way home found",
}

# A node is a rendezvous, a lone fly-by or an assist, with the other fly-bys on the way from its parent.
# Masses are estimates.
TREE_NODE = np.dtype(
    [
        ("id", "i8"),  # unique within a job, not negative
        ("parent", "i8"),
        ("depth", "i2"),  # the asteroids that have been met
        ("fate", "u1"),
        ("body", "i8"),
        ("launch_mjd", "f8"),
        ("mjd", "f8"),
        ("mass_kg", "f4"),  # after the drop
        ("flyby_mjd", "f8"),  # the self-fly-by of the parent's asteroid, or 0; see also `is_passed`
        ("delayed_body", "i8"),  # an earlier asteroid that this leg passes through; 0 if there is none
        ("delayed_mjd", "f8"),
        ("home_mjd", "f8"),  # of a return to the Earth from here; 0 if there is none
        ("home_kg", "f4"),
    ]
)


@dataclass(frozen=True, eq=False)
class TreeNodes(Message):
    """A sample of new nodes, each sent once, parents before children.

    `counts[fate]` counts all the nodes since the last batch, sent or not.
    """

    nodes: Records
    counts: Integers
    best: int = ROOT  # the node that ends the best branch so far; ROOT for no change
    recount: bool = False  # `counts` are those of the whole run so far, as it resumes


@dataclass(frozen=True)
class Schedule(Message):
    """The number of visits over which the search's nominal schedule now spends all mass and time."""

    visits: float


def is_passed(nodes: Records | np.void) -> Any:
    """Whether each is itself a fly-by: its `flyby_mjd` is then its own date."""
    return nodes["flyby_mjd"] == nodes["mjd"]


def branch_nodes(itinerary: Itinerary, first_id: int) -> Records:
    """An itinerary as a chain of kept nodes. A mass that is not known is NaN."""
    nodes, place, visits = np.zeros(len(itinerary.asteroids) + len(itinerary.planets), TREE_NODE), 0, 0
    nodes["id"], nodes["launch_mjd"] = first_id + np.arange(len(nodes)), itinerary.launch_mjd
    nodes["parent"] = np.append(ROOT, nodes["id"][:-1])
    passed = set(itinerary.passed)
    if itinerary.returns and len(nodes):
        nodes["home_mjd"][-1], nodes["home_kg"][-1] = itinerary.events[-1].mjd, itinerary.final_mass_kg
    for index, event in enumerate(itinerary.events[1:], 1):
        if place == len(nodes):
            break
        node = nodes[place]
        if event.kind.stays or event.kind.turns or event.body in passed:
            place, visits = place + 1, visits + (not event.kind.turns)
            if event.body in passed:
                node["flyby_mjd"] = event.mjd
            node["body"], node["mjd"], node["mass_kg"] = event.body, event.mjd, event.mass_kg
            node["depth"] = visits
        elif itinerary.is_delayed(index):
            node["delayed_body"], node["delayed_mjd"] = event.body, event.mjd
        else:
            node["flyby_mjd"] = event.mjd
    return nodes


def branch_itinerary(branch: Records | Sequence[np.void], launch: Launch) -> Itinerary:
    """The itinerary of the nodes from the launch down, and home from the last if it has a way.

    A delayed fly-by takes the place of that asteroid's self-fly-by higher up the branch.
    """
    delayed = {int(node["delayed_body"]) for node in branch}
    itinerary, last = launch.start(float(branch[0]["launch_mjd"])), branch[-1]
    for node in branch:
        if is_passed(node):
            itinerary = itinerary.passing(int(node["body"]), float(node["mjd"]), float(node["mass_kg"]))
            continue
        if node["flyby_mjd"] and (here := itinerary.events[-1].body) not in delayed:
            itinerary = itinerary.passing(here, float(node["flyby_mjd"]))
        if node["delayed_body"]:
            itinerary = itinerary.passing(int(node["delayed_body"]), float(node["delayed_mjd"]))
        arrival = int(node["body"]), float(node["mjd"]), float(node["mass_kg"])
        itinerary = itinerary.assisted(*arrival) if is_planet(arrival[0]) else itinerary.meeting(*arrival)
    return (
        itinerary.returning(float(last["home_mjd"]), float(last["home_kg"]))
        if last["home_mjd"]
        else itinerary
    )


def keep_count(context: Context) -> None:
    """Save the count of nodes with each state. A resumed search goes back to that state, and so must it."""
    emit, save, saved = context.emit, context.save, context.load("nodes")
    counts = np.zeros(len(Fate), np.int64)

    def emit_counted(message: Message) -> None:
        if isinstance(message, TreeNodes):
            if message.recount:
                counts[:] = 0
            counts[: len(message.counts)] += message.counts
        emit(message)

    def save_counted(name: str, state: Any) -> None:
        save("nodes", counts.tolist())
        save(name, state)

    vars(context).update(emit=emit_counted, save=save_counted)
    if saved is not None or context.is_fresh:  # a checkpoint of an earlier release has no count
        context.emit(TreeNodes(np.zeros(0, TREE_NODE), np.array(saved or counts), recount=True))
