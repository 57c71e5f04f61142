"""The trades and sweeps that are on show, from the tours of their runs."""

import dataclasses
from functools import lru_cache
from typing import Any

from engine.formats.records import itinerary_from_dict, itinerary_to_dict
from engine.formats.variations import Variation
from engine.methods.sweeps import Sweep
from engine.methods.sweeps.cases import Case, number_of
from engine.methods.trades.settings import LAUNCH_DATE
from engine.problem.tour import State, Tour
from gtoc5_gui.state.results import Result, Results
from gtoc5_gui.state.runs import Run, Runs
from gtoc5_gui.state.surveys import same_mission


def sweep_details(job: Sweep) -> dict[str, Any]:
    return {
        "objective": job.problem.scoring.objective,
        "itineraries": [itinerary_to_dict(each) for each in job.itineraries],
        "variations": [each.to_dict() for each in job.variations],
        "array_kg_per_kw": job.array_kg_per_kw,
    }


def is_sweep(run: Run) -> bool:
    """Not the optimisation of several tours under one scenario."""
    return run.is_of(Sweep) and bool(run.details["variations"])


def is_period(run: Run) -> bool:
    return run.details.get("against") == LAUNCH_DATE


@lru_cache(maxsize=4)
def sweep_of(run: Run) -> Sweep:
    assert run.journal
    starts = tuple(map(itinerary_from_dict, run.details["itineraries"]))
    variations = tuple(map(Variation.from_dict, run.details["variations"]))
    return Sweep(run.journal.problem, starts, variations, run.details["array_kg_per_kw"])


def place_in_run(result: Result) -> float:
    """A sweep's cases go by number, and a trade's points along its axis."""
    itinerary = result.tour.itinerary
    return number_of(result.tour) or (
        itinerary.launch_mjd if is_period(result.run) else itinerary.flight_days
    )


class Trades:
    def __init__(self, results: Results, runs: Runs) -> None:
        self._results, self._runs = results, runs

    @property
    def sweep_run(self) -> Run | None:
        """That of the tour on show, or else the one that was chosen last."""
        shown = self._results.current
        return (
            shown.run
            if shown and is_sweep(shown.run) and shown.run in self._runs.all
            else self._runs.latest(is_sweep)
        )

    @property
    def shows_sweep(self) -> bool:
        shown = self._results.current
        return self.sweep_run is not None and (shown is None or shown.run is self.sweep_run)

    @property
    def cases(self) -> list[tuple[Case, Result | None]]:
        """Of that sweep, each with its tour unless the user has removed that."""
        if not (run := self.sweep_run):
            return []
        flown = {number_of(each.tour): each for each in self._results.of(run)}
        pairs = ((case, flown.get(case.number)) for case in sweep_of(run).cases)
        return [
            (dataclasses.replace(case, problem=own.problem).with_outcome(own.tour) if own else case, own)
            for case, own in pairs
        ]

    def points(self, run: Run) -> list[Result]:
        """Its verified tours with the highest score, in order."""
        own = [each for each in self._results.of(run) if each.tour.state is State.VERIFIED]
        return sorted((each for each in own if each.tour.score == own[0].tour.score), key=place_in_run)

    @property
    def curve(self) -> list[Result]:
        """The trade that the tour on show is a point of, if any."""
        points = self.points(shown.run) if (shown := self._results.current) and not self.shows_sweep else []
        return points if any(each.tour.note for each in points) and not points[0].run.is_of(Sweep) else []

    def launch_period(self, result: Result) -> tuple[Tour, ...]:
        """The latest that was flown for these events, under this scenario, about this date."""
        for run in filter(is_period, (result.run, *self._runs.all[::-1])):
            points, own = self.points(run), result.tour.itinerary
            dates = [each.tour.itinerary.launch_mjd for each in points]
            if (
                points
                and same_mission(points[0].problem, result.problem)
                and points[0].tour.itinerary.route == own.route
                and dates[0] - run.details["days"] <= own.launch_mjd <= dates[-1] + run.details["days"]
            ):
                return tuple(each.tour for each in points)
        return ()
