"""The tree on show, the tours that are set in it, and the branch that the user picks there."""

from dataclasses import replace

import numpy as np

from engine.methods.paper.self_flyby.model import self_flyby_km_s, with_last_flyby
from engine.methods.tree import ROOT, branch_itinerary
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.tour import Tour
from gtoc5_gui.state.results import BRANCH, Result, Results
from gtoc5_gui.state.runs import Run, Runs
from gtoc5_gui.state.signals import Signal
from gtoc5_gui.state.surveys import same_mission
from gtoc5_gui.state.tree import Tree
from gtoc5_gui.state.tree_layout import Layout, tour_node_id


def _with_masses(problem: Problem, itinerary: Itinerary) -> Itinerary:
    """With a mass at each fly-by: the propellant of its leg is shared out by time."""
    events = itinerary.events
    drops = np.cumsum([problem.events[event.kind].drop_kg for event in events])
    known = [(e.mjd, e.mass_kg + kg) for e, kg in zip(events, drops, strict=True) if e.mass_kg is not None]
    if not known:
        return itinerary
    dates, known_kg = np.transpose(known)
    masses = np.interp([event.mjd for event in events], dates, known_kg, left=np.nan) - drops
    if events[-1].mass_kg is None and (before := events[-2].mass_kg):
        masses[-1] = before * problem.propulsion.left(self_flyby_km_s(problem)) - drops[-1] + drops[-2]
    return Itinerary(
        tuple(
            e if np.isnan(kg) else replace(e, mass_kg=float(kg)) for e, kg in zip(events, masses, strict=True)
        )
    )


def whole_branch(problem: Problem, itinerary: Itinerary) -> Result:
    """A branch as if the tour ended there: with its last self-fly-by, and a note of what it owes."""
    itinerary = _with_masses(problem, with_last_flyby(problem, itinerary))
    names, note = ", ".join(map(problem.catalogue.label, itinerary.pending)), ""
    if itinerary.events[-1].kind.turns:
        note = "It ends with an assist, and cannot be flown so. Pick a node that follows it."
    elif names and problem.events.flybys:
        note = f"It owes a fly-by to {names}: the search hopes to pass by on a later leg."
    return Result(Tour(itinerary, problem.score(itinerary), BRANCH.title, note=note), problem, BRANCH)


class Paths:
    def __init__(self, runs: Runs, results: Results) -> None:
        self._runs, self._results = runs, results
        self._bare = Tree()
        self.marked: Result | None = None  # the tour along the middle: the last one on show but a branch
        self.changed = Signal()  # which tree or which tours
        self.grown = Signal()
        self.picked = Signal()
        results.shown.connect(self._on_show)
        results.changed.connect(self._on_list)
        runs.changed.connect(self.changed.emit)

    @property
    def run(self) -> Run | None:
        """The search whose tree is on show. A tour of another scenario or catalogue stands alone."""
        run = self._runs.search
        foreign = (
            run and run.journal and self.marked and not same_mission(self.marked.problem, run.journal.problem)
        )
        return None if foreign else run

    @property
    def tree(self) -> Tree:
        return self.run.journal.tree if self.run and self.run.journal else self._bare

    @property
    def problem(self) -> Problem | None:
        if self.run and self.run.journal:
            return self.run.journal.problem
        return self.marked.problem if self.marked else None

    @property
    def tours(self) -> list[Result]:
        """The marked one first."""
        return list(dict.fromkeys(filter(None, [self.marked, *self._results.of(self.run)])))

    def unmark(self) -> None:
        self.marked = None
        self.changed.emit()

    def pick(self, layout: Layout, tours: list[Result], index: int) -> None:
        """Show the tour that ends at a node, or else the branch down to it. `tours` are the layout's."""
        if (problem := self.problem) is None:
            return
        if (number := layout.tour_at(index)) is None:
            self.tree.picked = int(layout.nodes["id"][index])
            self._results.show(whole_branch(problem, branch_itinerary(layout.lineage(index), problem.launch)))
        elif index == layout.tours[number][-1]:
            self._results.show(tours[number])
        else:
            self.tree.picked = tour_node_id(place := layout.tours[number].index(index))
            if tours[number].run is not BRANCH:
                self._mark(tours[number])
            mjd, events = tours[number].nodes["mjd"][place], tours[number].tour.itinerary.events
            self._results.show(whole_branch(problem, Itinerary(tuple(e for e in events if e.mjd <= mjd))))
        self.picked.emit()

    def _on_show(self) -> None:
        current = self._results.current
        if current is None or current.run is not BRANCH:
            if current in self._results.all and current.run.journal and not self._results.following:
                self._runs.choose(current.run)
            self._mark(current if current and current.tour.itinerary.asteroids else None)
            self.tree.picked = ROOT

    def _on_list(self) -> None:
        if self.marked is not self._results.current and self.marked not in self._results.all:
            self.marked = None
        self.changed.emit()

    def _mark(self, result: Result | None) -> None:
        if result is not self.marked:
            self.marked = result
            self.changed.emit()
