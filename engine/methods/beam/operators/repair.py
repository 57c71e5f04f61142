"""Repair of a near miss: small edits of a whole tour, each judged by the optimiser and not by the estimate.

A beam ranks a branch before it can know what later legs pass by, and holds one delayed fly-by in a leg. So a
tour that it finds far too light may be an edit or two from a record.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, TAU
from engine.estimate.model import Model, at_date
from engine.estimate.screen import orbit_distances
from engine.methods.beam.archive.families import kin_of
from engine.methods.beam.archive.tours import Archive, Done, key_of
from engine.methods.beam.merit import Candidate, margin_kg
from engine.methods.beam.operators.flybys import moved_flybys
from engine.methods.flying import rough_optimum
from engine.optimise.convex.plan import Plan
from engine.optimise.convex.whole_tour import Optimum
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import BEFORE
from engine.problem.problem import Problem

# Tuned on GTOC5. More of each misses fewer edits, at an optimisation each.
_NEAR_AU, _MOST_MOVED = 0.1, 8  # of the approaches that a fly-by is moved to
_STAND_INS = 2  # for each visit
_PHASE_WEIGHT = 0.12  # ΔV for each radian of longitude from the path
_WORTH_SWAPS = 0.06  # of the least final mass: a tour that lacks more on the coarsest mesh is left
_DAY_SHARE = 0.0015  # of that mass, that a day is worth in a margin
_MOST_EDITS, _GAIN = 4, 1e-3
_NEAR_MISS = 0.7  # of a visit: a candidate that is estimated to lack more is left


def _distances(model: Model, targets: Integers, x: Floats, date: float) -> Floats:
    """From the spacecraft's elements to each target's: roughly the ΔV to join it."""
    orbits = model.target_orbits(targets, date / model.day)
    lead = (at_date(orbits, date)[:, LONGITUDE] - x[LONGITUDE] + np.pi) % TAU - np.pi
    return np.hypot(orbit_distances(x, orbits), _PHASE_WEIGHT * lead)


def _replaced(tour: Itinerary, index: int, body: int, nearest_mjd: float) -> Itinerary:
    """The rendezvous moves half way to that date, as far as there is room, and its self-fly-by with it."""
    events, old = list(tour.events), tour.events[index]
    own = [place for place, event in enumerate(events) if event.body == old.body]
    later = [event.mjd for event in events[own[-1] + 1 :]]
    before, after = events[index - 1].mjd, later[0] if later else np.inf
    mjd = float(np.clip((old.mjd + nearest_mjd) / 2, (before + old.mjd) / 2, (old.mjd + after) / 2))
    for place in own:
        days = min(events[place].mjd - old.mjd, (after - mjd) / 2)
        events[place] = replace(events[place], body=body, mjd=mjd + days)
    return Itinerary(tuple(events))


def stand_ins(plan: Plan) -> Iterator[Itinerary]:
    """The tour with one asteroid replaced by another that its path passes near, then and there."""
    model, tour = plan.model, plan.itinerary
    picks, dates = model.problem.picks, plan.dates[0] + plan.ages
    stops = tour.stops
    edges = plan.dates[[0, *stops, -1]]
    edges, taken = (edges[1:] + edges[:-1]) / 2, np.isin(model.ids, tour.visited)
    for place, index in enumerate(stops):
        body = tour.events[index].body
        rows = np.flatnonzero((dates >= edges[place]) & (dates <= edges[place + 1]))
        if (place == 0 and picks.first) or body in picks.required or not len(rows):
            continue
        if body in tour.flybys and tour.is_delayed(tour.flybys[body]):
            continue  # its delayed fly-by would be lost
        near = np.argsort(orbit_distances(plan.orbits[index, BEFORE], model.orbits), kind="stable")
        near = near[~taken[near]][: model.problem.scales.neighbours]
        distances = np.array(
            [_distances(model, near, plan.nodes[row, :ELEMENTS], dates[row]) for row in rows]
        )
        for column in np.argsort(distances.min(axis=0), kind="stable")[:_STAND_INS]:
            nearest_mjd = float(dates[rows[distances[:, column].argmin()]]) / model.day
            yield _replaced(tour, index, int(model.ids[near[column]]), nearest_mjd)


def repaired(problem: Problem, itinerary: Itinerary, delaying: bool) -> Itinerary | None:
    """A worker's task: the tour after the edits that gain mass, if it then comes near enough to the least.

    Fly-bys are moved only with `delaying`.
    """
    least_kg, most_days = problem.limits_of(itinerary).least_kg, problem.limits.most_days

    def margin(optimum: Optimum) -> float:
        """The optimiser has already spent any time to spare."""
        days = max(optimum.flight_days, most_days)
        return float(margin_kg(optimum.plan.own_limits, optimum.final_mass_kg, days, _DAY_SHARE * least_kg))

    def standing(optimum: Optimum) -> tuple[float, float]:
        return problem.score(optimum.plan.itinerary), margin(optimum)

    def best_of(tours: list[Itinerary]) -> Optimum:
        score, kg = standing(best)
        flown = (rough_optimum(problem, tour, kg) for tour in tours)
        better = (o for o in flown if o.open_phase is None and standing(o) > (score, kg + _GAIN * least_kg))
        return max(better, key=standing, default=best)

    best = rough_optimum(problem, itinerary)
    if best.open_phase is not None:
        return None
    for _ in range(_MOST_EDITS):
        before, route = best, best.plan.route
        moved = moved_flybys(best.plan, _NEAR_AU) if delaying and problem.events.flybys else []
        best = best_of([tour for tour in moved if tour.route != route][:_MOST_MOVED])
        if best is before and margin(best) > -_WORTH_SWAPS * least_kg:
            best = best_of(list(stand_ins(best.plan)))
        if best is before:
            break
    return best.plan.itinerary if margin(best) > -_WORTH_SWAPS * least_kg else None


def near_misses(archive: Archive, candidates: list[Candidate]) -> list[Itinerary]:
    """Those with the best score or more that lack little: the best of each kin, then the second best.

    A family's leader often scores less, and would keep them from `Archive.consider`.
    """
    places: Counter[object] = Counter()
    chosen: dict[int, tuple[int, Itinerary]] = {}
    for each in sorted(candidates, key=lambda each: -each.margin_kg):
        hopeful = each.score >= archive.best[0] and each.margin_kg > -_NEAR_MISS * archive.rates.visit_kg
        if hopeful and (key := key_of(each.itinerary)) not in chosen:
            places[kin := kin_of(each.itinerary)] += 1
            chosen[key] = places[kin], each.itinerary
    return [itinerary for _, itinerary in sorted(chosen.values(), key=lambda pair: pair[0])]


def repair(archive: Archive, candidates: list[Candidate], count: int, delaying: bool) -> None:
    """Edit `count` near misses that have not had it done, and fly any that would then be a record."""
    fresh = [each for each in candidates if not archive.has_had(each.itinerary, Done.REPAIR)]
    misses = archive.take(near_misses(archive, fresh), Done.REPAIR, count)
    tours = filter(None, archive.context.map(repaired, [(miss, delaying) for miss in misses]))
    archive.optimise([(tour, True) for tour in archive.take(tours, Done.COARSE)], -archive.rates.visit_kg / 4)
