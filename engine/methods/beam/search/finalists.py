"""From the levels of a pass to itineraries: how each node could close its tour, and how well."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Records
from engine.estimate.homeward import ways_home
from engine.estimate.long_legs.sequences import CLOSING_DELTA_V
from engine.estimate.model import Model
from engine.methods.beam.merit import Candidate, margin_kg
from engine.methods.beam.search.nodes import OWED, Level
from engine.problem.itinerary import Itinerary
from engine.problem.score import DECIMALS

_HOME_AFTER_FLYBY = 300  # nodes whose way home is planned again from there: more miss less, in more time


class Lineage:
    """The nodes of every level so far, from which any branch can be read back."""

    def __init__(self, model: Model, starts: tuple[Itinerary, ...]) -> None:
        self.model, self.starts = model, starts
        self.levels: dict[int, Records] = {}

    def itinerary(self, depth: int, node: np.void) -> Itinerary:
        """The branch down to a node. Masses before a delayed fly-by leave out what it refunds."""
        chain = [node]
        while chain[0]["parent"] >= 0:
            chain.insert(0, self.levels[depth - len(chain)][chain[0]["parent"]])
        if chain[0]["parent"] == -1:
            branch = self.model.problem.launch.start(float(node["launch_mjd"]))
        else:
            branch = self.starts[-2 - chain.pop(0)["parent"]]
        for link in chain:
            if link["flyby_mjd"]:
                branch = branch.passing(branch.events[-1].body, float(link["flyby_mjd"]))
            if link["delayed"] >= 0:
                branch = branch.with_flyby(branch.visited[link["delayed"]], float(link["delayed_mjd"]))
            body = int(self.model.ids[link["target"]])
            branch = branch.meeting(body, float(link["mjd"]), float(link["mass_kg"]))
        return branch


def closing_flyby(model: Model, mass_kg: Floats | float) -> tuple[Floats, Floats]:
    """The days that a last self-fly-by takes, with the stay before it, and the mass that it leaves."""
    span = model.self_flyby_span(mass_kg)
    delta_v = CLOSING_DELTA_V * span * model.drive.thrust / mass_kg
    left_kg = mass_kg * model.drive.left(delta_v) - model.visit.flyby_kg
    return (model.stay + span) / model.day, left_kg


class _Ending(NamedTuple):
    """For each node, one way to close its tour. Days count from the node, and are 0 for what is left out."""

    flyby_days: Floats
    home_days: Floats
    left_kg: Floats  # 0 where it cannot close so

    @property
    def days(self) -> Floats:
        return np.maximum(self.flyby_days, self.home_days)

    def closed(self, branch: Itinerary, row: int) -> Itinerary:
        last, left_kg = branch.events[-1], float(self.left_kg[row])
        if self.flyby_days[row]:
            mass_kg = None if self.home_days[row] else left_kg
            branch = branch.passing(last.body, last.mjd + self.flyby_days[row], mass_kg)
        return (
            branch.returning(last.mjd + float(self.home_days[row]), left_kg)
            if self.home_days[row]
            else branch
        )


def _plain_ending(model: Model, nodes: Records) -> _Ending:
    left_kg = nodes["home_kg" if model.problem.events.returns else "mass_kg"].astype(float)
    return _Ending(np.zeros(len(nodes)), nodes["home_days"].astype(float), left_kg)


def _flyby_ending(model: Model, nodes: Records) -> _Ending:
    days, left_kg = closing_flyby(model, nodes["mass_kg"].astype(float))
    if not model.problem.events.returns:
        return _Ending(days, np.zeros(len(nodes)), left_kg)
    rows, ending = np.flatnonzero(left_kg > 0)[:_HOME_AFTER_FLYBY], _Ending(days, *np.zeros((2, len(nodes))))
    best = nodes[rows]
    leaving = best["mjd"] + days[rows]
    ways = ways_home(
        model, model.target_orbits(best["target"], leaving), leaving, best["launch_mjd"], left_kg[rows]
    )
    ending.home_days[rows], ending.left_kg[rows] = ways.mjd - best["mjd"], ways.mass_kg
    return ending


def finalists(lineage: Lineage, depth: int, level: Level, kg_per_day: float, count: int) -> list[Candidate]:
    """For each score that the level's nodes can close with, the `count` best on different routes."""
    model, nodes, problem = lineage.model, level.nodes, lineage.model.problem
    for_meeting, for_flyby = problem.scoring.tables(model.ids)
    earlier = for_meeting[level.visited] + for_flyby[level.visited] * (level.refunds != OWED)
    scores = earlier.sum(axis=1) + for_meeting[nodes["target"]]
    required = np.flatnonzero(np.isin(model.ids, list(problem.picks.required)))
    met = np.isin(level.visited, required).sum(axis=1) + np.isin(nodes["target"], required)
    days, endings = nodes["mjd"] - nodes["launch_mjd"], [(scores, _plain_ending(model, nodes))]
    if model.visit.flybys and not problem.events.ends_with_rendezvous:
        endings.append((scores + for_flyby[nodes["target"]], _flyby_ending(model, nodes)))

    found = []
    for scores, ending in endings:
        margins = margin_kg(
            problem.scales.limits_after(depth), ending.left_kg, days + ending.days, kg_per_day
        )
        scores = np.where(
            (met == len(problem.picks.required)) & (ending.left_kg > 0), scores.round(DECIMALS), -1
        )
        for score in np.unique(scores[scores >= 0])[-2:]:
            rows = np.flatnonzero(scores == score)
            rows = rows[np.argsort(-margins[rows], kind="stable")]
            for row in rows[np.sort(np.unique(nodes["visited_key"][rows], return_index=True)[1])][
                :count
            ].tolist():
                itinerary = ending.closed(lineage.itinerary(depth, nodes[row]), row)
                found.append(Candidate(itinerary, float(score), float(margins[row])))
    return found
