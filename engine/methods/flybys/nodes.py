"""The nodes of a pass, and the trail of events that leads to each."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers, Records
from engine.methods.flybys.filter.layout import (
    COVARIANCE,
    LAUNCH_TIME,
    MASS,
    NODE,
    STATE,
    TIME,
    TRIANGLE,
    WAIT,
)
from engine.methods.flybys.index import PositionIndex
from engine.problem.itinerary import Itinerary

# What a node has beside its row of the filter.
TALLY = np.dtype(
    [
        ("recent", "u8"),  # its last targets, 16 bits each
        ("step", "i4"),  # of the trail
        ("score", "f4"),
        ("floor_kg", "f4"),  # the least final mass, with the drops so far
        ("last_time", "f4"),  # at which its tour may end
        ("handicap", "f4"),  # in days, that its children inherit
        ("ending", "f4"),  # the ΔV that it is charged for its ending
        ("visits", "i2"),
        ("meetings", "i2"),
        ("required", "i2"),  # of the asteroids that are
        ("resting", "?"),  # whether its last visit was a rendezvous
    ],
    align=True,
)
STEP = np.dtype(
    [("parent", "i4"), ("target", "i4"), ("time", "f4"), ("mass_kg", "f4"), ("meets", "?")], align=True
)
NONE = -1  # as a parent or a target


@dataclass(frozen=True, eq=False)
class Nodes:
    rows: Floats  # see `filter.layout`
    tallies: Records

    def __len__(self) -> int:
        return len(self.rows)

    def taken(self, which: Integers) -> "Nodes":
        return Nodes(self.rows[which], self.tallies[which])

    def joined(self, other: "Nodes") -> "Nodes":
        if not len(self) or not len(other):
            return self if len(self) else other
        return Nodes(np.vstack([self.rows, other.rows]), np.concatenate([self.tallies, other.tallies]))


def fresh_nodes(
    elements: Floats,
    times: Floats,
    launch_times: Floats | float,
    masses_kg: Floats,
    waits: Floats | float,
    covariances: Floats | float = 0.0,
) -> Nodes:
    """With no earlier legs to revise, and blank tallies."""
    rows = np.zeros((len(elements), NODE), np.float32)
    rows[:, STATE:COVARIANCE] = np.column_stack([elements[:, :5], np.remainder(elements[:, 5], 2 * np.pi)])
    rows[:, COVARIANCE : COVARIANCE + TRIANGLE], rows[:, WAIT] = covariances, waits
    rows[:, TIME], rows[:, LAUNCH_TIME], rows[:, MASS] = times, launch_times, masses_kg
    return Nodes(rows, np.zeros(len(rows), TALLY))


NO_NODES = Nodes(np.zeros((0, NODE), np.float32), np.zeros(0, TALLY))


class Trail:
    """Every step that a pass has kept. The first are the events of its `stem`; any other with no parent is a
    launch.
    """

    def __init__(self, index: PositionIndex, stem: Itinerary | None) -> None:
        self.index, self.stem = index, stem.events if stem else ()
        self.steps, self.count = np.zeros(1024, STEP), 0
        targets = [(*index.targets_of([event.body]), NONE)[0] for event in self.stem]
        self.add(np.arange(len(targets)) - 1, np.array(targets), 0.0, 0.0)

    def add(
        self,
        parents: Integers,
        targets: Integers | int,
        times: Floats | float,
        masses_kg: Floats | float,
        meets: bool = False,
    ) -> Integers:
        first, self.count = self.count, self.count + len(parents)
        if self.count > len(self.steps):
            self.steps = np.concatenate([self.steps[:first], np.zeros(self.count, STEP)])
        new = self.steps[first : self.count]
        new["parent"], new["target"], new["time"], new["mass_kg"], new["meets"] = (
            parents,
            targets,
            times,
            masses_kg,
            meets,
        )
        return np.arange(first, self.count)

    def chain(self, step: int) -> list[int]:
        """From the launch to that step."""
        steps, parents = [step], self.steps["parent"]
        while parents[steps[-1]] != NONE:
            steps.append(int(parents[steps[-1]]))
        return steps[::-1]

    def itinerary(self, step: int) -> Itinerary:
        chain, launch = self.chain(step), self.index.problem.launch
        found = Itinerary(tuple(self.stem[each] for each in chain if each < len(self.stem)))
        for _, target, time, mass_kg, meets in self.steps[chain[len(found.events) :]].tolist():
            mjd = float(self.index.mjd_of(time))
            if not found.events:
                found = launch.start(min(max(mjd, launch.window_mjd[0]), launch.window_mjd[1]), mass_kg)
            else:
                found = (found.meeting if meets else found.passing)(int(self.index.ids[target]), mjd, mass_kg)
        return found
