"""Growing a tour backwards: from a rendezvous, through earlier ones, to a launch.

A node is a rendezvous with the mass that it needs for what follows. Each fly-by directly follows its
rendezvous; the operators that work forwards may then delay some.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers, Records
from engine.astro.equinoctial import LONGITUDE
from engine.estimate import solver
from engine.estimate.detours import short_detours
from engine.estimate.flyby_length import best_self_flybys
from engine.estimate.model import Model
from engine.estimate.screen import orbit_distances
from engine.estimate.tables import (
    AGE,
    DELTA_V,
    END,
    END_ELEMENTS,
    LEG_SENSITIVITY,
    SPAN,
    START,
    START_ELEMENTS,
)
from engine.methods.beam.search import kernels
from engine.methods.beam.search.branching import neighbours_of, penalties_of
from engine.methods.beam.search.nodes import BEAM_NODE
from engine.methods.beam.search.passes import Pass, branching_of
from engine.methods.hashing import scrambled
from engine.problem.itinerary import Itinerary

_NODE = np.dtype(
    [("parent", "i4"), ("target", "i4"), ("visited_key", "u8")]
    + [(name, "f8") for name in ("mjd", "flyby_mjd", "mass_kg", "sensitivity", "penalty", "rank")]
)
_WAVE = 12  # nodes that are branched against one cut-off
_HOMING = 0.6  # of the ΔV to the launch's orbit, that a node is charged: less lets the beam stray
_MASS_TOLERANCE = 0.08  # of the launch mass: a head that needs so much more or less was costed too wrongly
_HEADS = 4  # for each number of visits


class Anchor(NamedTuple):
    """A rendezvous to find ways to."""

    body: int
    mjd: float
    mass_kg: float  # after its drop


class _Growth:
    def __init__(self, model: Model, spec: Pass, anchor: Anchor) -> None:
        self.model, self.spec, self.anchor = model, spec, anchor
        self.penalties = penalties_of(model, spec.steering)
        self.weight = spec.mass_weight * spec.nominal.days_per_km_s / model.km_s  # of ΔV, in days
        self.homing = _HOMING * self.weight * orbit_distances(model.home, model.orbits)
        first, target = np.zeros(1, _NODE), int(np.searchsorted(model.ids, anchor.body))
        first[0] = -1, target, scrambled(target), anchor.mjd, 0, anchor.mass_kg, 0, 0, 0
        self.levels, self.visited = [self._ranked(first)], np.array([[target]])

    def _ranked(self, nodes: Records) -> Records:
        """Days before the anchor, with the ΔV since and some of the ΔV to come turned into days."""
        delta_v = self.model.drive.exhaust * np.log(nodes["mass_kg"] / self.anchor.mass_kg)
        nodes["rank"] = self.anchor.mjd - nodes["mjd"] + self.weight * delta_v + nodes["penalty"]
        nodes["rank"] += self.homing[nodes["target"]]
        return nodes

    def grow(self) -> bool:
        """Add a level, if there is one."""
        nodes, kept, cutoff = self.levels[-1], np.zeros(0, _NODE), 1e8
        for first in range(0, len(nodes), _WAVE):
            rows = np.arange(first, min(first + _WAVE, len(nodes)))
            kept = np.concatenate([kept, self._earlier(rows, cutoff)])
            kept = kept[np.argsort(kept["rank"], kind="stable")]
            routes = kept["visited_key"] + kept["target"].astype(np.uint64)
            kept = kept[np.sort(np.unique(routes, return_index=True)[1])][: self.spec.width]
            cutoff = kept["rank"][-1] if len(kept) == self.spec.width else cutoff
        self.levels.append(kept)
        self.visited = np.column_stack([self.visited[kept["parent"]], kept["target"]])
        return bool(len(kept))

    def _legs(self, rows: Integers, cutoff: float) -> tuple[Floats, Integers, Integers, Floats]:
        """The screened legs that end at those nodes; and their nodes, targets and dates of departure."""
        model, nominal, nodes = self.model, self.spec.nominal, self.levels[-1][rows]
        depth = max(2, int(np.searchsorted(-nominal.mass_kg, -nodes["mass_kg"][0])))
        step = branching_of(model, self.spec, min(depth, len(nominal.days) - 1))
        step = step._replace(grid=step.grid._replace(stay_days=0.0))
        heads = np.zeros(len(nodes), BEAM_NODE)
        heads["target"], heads["mjd"] = nodes["target"], -nodes["mjd"]
        heads["mass_kg"] = (nodes["mass_kg"] + model.visit.rendezvous_kg) / model.drive.left(
            nominal.leg_km_s * model.km_s
        )
        dates = -kernels.arrival_mjd(step.grid, heads["mjd"][:, None], np.arange(step.grid.slots))
        free = (nodes["rank"] - self.homing[nodes["target"]] + nodes["mjd"])[:, None] - dates
        limits = np.repeat(((cutoff - free) / self.weight)[..., None], 3, axis=2)
        nearest, penalties = (
            neighbours_of(model, heads["target"]),
            (self.penalties + self.homing) / self.weight,
        )
        table = model.table(np.append(nearest.targets, heads["target"]))
        legs, places = kernels.screened_legs(step, table, -1.0, heads, nearest, limits, penalties)
        legs[:, START_ELEMENTS], legs[:, END_ELEMENTS] = (
            legs[:, END_ELEMENTS].copy(),
            legs[:, START_ELEMENTS].copy(),
        )
        legs[:, [START + LONGITUDE, END + LONGITUDE]] *= -1
        legs[:, AGE] = nominal.days[min(depth, len(nominal.days)) - 1] * model.day
        groups, targets, slots = places.T
        return legs, rows[groups], targets, dates[groups, slots]

    def _earlier(self, rows: Integers, cutoff: float) -> Records:
        model, (legs, parents, targets, dates) = self.model, self._legs(rows, cutoff)
        live = np.flatnonzero((self.visited[parents] != targets[:, None]).all(axis=1))
        live = live[np.isfinite(solver.transfers(legs[live], True, model.curve)[:, DELTA_V])]
        live = live[np.argsort(legs[live, SPAN], kind="stable")]
        results = solver.transfers(legs[live], False, model.curve)
        lengths: Floats = np.zeros(len(live))
        if model.visit.flybys:
            live = live[np.isfinite(results[:, DELTA_V])]
            results, lengths = best_self_flybys(model, legs[live])
        reached = np.isfinite(results[:, DELTA_V])
        live, results, lengths = live[reached], results[reached], lengths[reached]
        nodes = self.levels[-1][parents[live]]
        delta_v = results[:, DELTA_V] + results[:, LEG_SENSITIVITY] * (self.spec.relaxation - 1)
        delta_v += short_detours(model, legs[live], lengths)
        needed_kg = nodes["mass_kg"] + model.visit.rendezvous_kg
        nodes["mass_kg"] = needed_kg / model.drive.left(delta_v) + model.visit.flybys * model.visit.flyby_kg
        nodes["parent"], nodes["target"] = parents[live], targets[live]
        nodes["mjd"] = dates[live] - model.problem.events.stay_days
        nodes["flyby_mjd"] = (dates[live] + lengths / model.day) * model.visit.flybys
        unique, inverse = np.unique(targets[live], return_inverse=True)
        nodes["visited_key"] ^= np.array([scrambled(int(each)) for each in unique], np.uint64)[inverse]
        nodes["sensitivity"] += results[:, LEG_SENSITIVITY]
        nodes["penalty"] += self.penalties[targets[live]]
        able = nodes["mass_kg"] < model.problem.scales.tour_launch_kg * (1 + _MASS_TOLERANCE)
        able &= nodes["mjd"] > model.problem.launch.window_mjd[0]
        able &= model.blackouts.allow_meetings(bodies := model.ids[nodes["target"]], nodes["mjd"])
        return self._ranked(nodes[able & model.blackouts.allow_flybys(bodies, nodes["flyby_mjd"])])

    def heads(self, launches: Records) -> list[Itinerary]:
        """The best ways from a launch to the last level. `launches` are in order of body."""
        model, found = self.model, []
        for row, node in enumerate(self.levels[-1]):
            body = model.ids[node["target"]]
            own = launches[slice(*np.searchsorted(launches["body"], [body, body + 1]))]
            own = own[
                (own["mjd"] <= node["mjd"]) & (np.abs(own["mass_kg"] / node["mass_kg"] - 1) < _MASS_TOLERANCE)
            ]
            own = own[self.anchor.mjd - own["launch_mjd"] < model.problem.limits.most_days]
            if len(own):
                scales = own["mass_kg"] / node["mass_kg"]
                scales *= model.drive.left(node["sensitivity"] * np.maximum(scales - 1, 0))
                ranks = (
                    node["penalty"] - own["launch_mjd"] - self.weight * model.drive.exhaust * np.log(scales)
                )
                found.append((ranks.min(), row, own[ranks.argmin()], scales[ranks.argmin()]))
        return [self._head(*each[1:]) for each in sorted(found, key=lambda each: each[0])[:_HEADS]]

    def _head(self, row: int, launch: np.void, last_scale: float) -> Itinerary:
        """Its masses are scaled: first to what the launch delivers, and last to what is left of that."""
        head = self.model.problem.launch.start(float(launch["launch_mjd"]))
        scales = np.linspace(
            launch["mass_kg"] / self.levels[-1][row]["mass_kg"], last_scale, len(self.levels)
        )
        for level, scale in zip(reversed(self.levels), scales, strict=True):
            body, node = int(self.model.ids[level[row]["target"]]), level[row]
            head = head.meeting(body, float(node["mjd"]), float(scale * node["mass_kg"]))
            if node["flyby_mjd"]:
                head = head.passing(body, float(node["flyby_mjd"]))
            row = node["parent"]
        return head


def heads_to(model: Model, spec: Pass, anchor: Anchor) -> tuple[Itinerary, ...]:
    """Branches from one of the pass's launches to the anchor, with any number of visits."""
    assert spec.launches is not None
    launches = spec.launches[np.argsort(spec.launches["body"], kind="stable")]
    growth, heads = _Growth(model, replace(spec, width=max(1, spec.width // 2)), anchor), []
    while growth.grow():
        heads += growth.heads(launches)
    return tuple(heads)
