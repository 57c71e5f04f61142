"""What a run gives the studies to plot and to list."""

import json
import math
from dataclasses import astuple, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from engine.context import Job, Message, Progress, TourFound
from engine.formats.records import itinerary_from_dict, itinerary_to_dict, tour_from_dict, tour_to_dict
from engine.methods.nearby.rows import Nearby, NearbyList
from engine.methods.outages.results import Outage
from engine.methods.paper.chemical.messages import ChemicalLeg, ChemicalLegs
from engine.methods.paper.genetic.messages import Generation
from engine.methods.paper.low_thrust import BackToLowThrust
from engine.methods.paper.low_thrust.messages import Stage, StageResult
from engine.problem.itinerary import Itinerary
from engine.problem.problem import Problem
from engine.problem.score import Rank
from engine.problem.tour import State, Tour
from engine.service.messages import Finished

_MOST_POINTS = 400  # of a genetic run; every other one goes when there are more
_MOST_RUNS, _MOST_CANDIDATES = 100, 1000  # the latest


class Record(NamedTuple):
    seconds: float  # since the run began, pauses left out
    score: float
    flight_days: float
    final_mass_kg: float


@dataclass
class Findings:
    # The CPU time and score of each new best, estimated and verified.
    steps: dict[State, list[tuple[float, float]]] = field(
        default_factory=lambda: {State.ESTIMATED: [], State.VERIFIED: []}
    )
    cpu_seconds: float = 0.0
    records: list[Record] = field(default_factory=list)  # each verified tour that was the best so far
    elapsed_seconds: float = 0.0
    limit_seconds: float = math.inf  # of the job, while it runs
    best: Rank | None = None  # of the best verified tour
    estimates: dict[tuple[int, ...], float] = field(default_factory=dict)  # the score of each sequence
    pairs: set[tuple[float, float]] = field(default_factory=set)  # estimated and verified; 0 if not flown
    legs: tuple[ChemicalLeg, ...] | None = None  # of the chemical model...
    costed: Tour | None = None  # ...and the tour that they make
    generations: dict[int, list[Generation]] = field(default_factory=dict)  # by genetic run
    candidates: dict[int, Itinerary] = field(default_factory=dict)  # on their way back to low thrust
    stages: dict[tuple[int, Stage], StageResult] = field(default_factory=dict)
    outages: dict[float, Outage] = field(default_factory=dict)  # by date; their tours are among the run's
    nearby: tuple[Nearby, ...] | None = None

    def begin(self, job: Job) -> None:
        if isinstance(job, BackToLowThrust):
            self.candidates = dict(enumerate(job.candidates, 1))

    def hear(self, problem: Problem, message: Message) -> bool:
        """Returns whether it was news."""
        match message:
            case TourFound():
                self._take_tour(message, problem.rank(message.tour))
            case ChemicalLegs():
                self.legs = message.legs
            case Generation():
                self._take_generation(message)
            case StageResult():
                self._take_stage(problem, message)
            case Outage():
                self.outages[message.start_mjd] = replace(message, tour=None)
            case NearbyList():
                self.nearby = message.rows
            case Finished():
                self.cpu_seconds = max(self.cpu_seconds, message.cpu_seconds)
                self.elapsed_seconds = max(self.elapsed_seconds, message.elapsed_seconds)
            case Progress(seconds_left=left) if left is not None and math.isfinite(self.limit_seconds):
                self.elapsed_seconds = max(self.elapsed_seconds, self.limit_seconds - left)
                return False
            case _:
                return False
        return True

    def _take_tour(self, found: TourFound, rank: Rank) -> None:
        tour, self.cpu_seconds = found.tour, max(self.cpu_seconds, found.cpu_seconds)
        steps, visited = self.steps.get(tour.state), tour.itinerary.asteroids
        if steps is not None and (not steps or tour.score > steps[-1][1]):
            steps.append((found.cpu_seconds, tour.score))
        if self.legs is not None:
            self.costed = tour
        if tour.state is State.ESTIMATED:
            self.estimates[visited] = tour.score
        elif tour.state is State.VERIFIED:
            if not self.best or rank > self.best:
                self.best, flown = rank, tour.itinerary
                figures = tour.score, flown.flight_days, flown.final_mass_kg or 0.0
                self.records = [*self.records, Record(self.elapsed_seconds, *figures)]
            if visited in self.estimates:
                self.pairs.add((self.estimates[visited], tour.score))

    def _take_generation(self, new: Generation) -> None:
        """A resumed run goes back to its checkpoint."""
        run = [each for each in self.generations.get(new.run, ()) if each.offspring < new.offspring]
        self.generations[new.run] = [*(run[::2] if len(run) >= _MOST_POINTS else run), new]
        if len(self.generations) > _MOST_RUNS:
            del self.generations[min(self.generations)]

    def _take_stage(self, problem: Problem, result: StageResult) -> None:
        if result.number not in self.candidates and len(self.candidates) >= _MOST_CANDIDATES:
            del self.candidates[min(self.candidates)]
            self.stages = {key: each for key, each in self.stages.items() if key[0] in self.candidates}
        self.candidates[result.number] = result.candidate
        self.stages[result.number, result.stage] = result
        if result.flown is None or result.stage is Stage.PRECISE:
            self.pairs.add(
                (problem.score(result.candidate), problem.score(result.flown) if result.flown else 0)
            )

    def frozen(self) -> "Findings":
        """A copy for another thread."""
        copies = {name: value.copy() for name, value in vars(self).items() if isinstance(value, dict | set)}
        copies["steps"] = {state: list(steps) for state, steps in self.steps.items()}
        return replace(self, **copies)  # type: ignore[arg-type]

    def to_bytes(self) -> bytes:
        generations = [each for run in self.generations.values() for each in run]
        record = {
            "steps": self.steps,
            "cpu_seconds": self.cpu_seconds,
            "records": self.records,
            "elapsed_seconds": self.elapsed_seconds,
            "best": self.best,
            "estimates": list(self.estimates.items()),
            "pairs": sorted(self.pairs),
            "legs": self.legs and [astuple(leg) for leg in self.legs],
            "costed": self.costed and tour_to_dict(self.costed),
            "generations": [(each.run, each.offspring, each.scores, each.distinct) for each in generations],
            "candidates": [(number, itinerary_to_dict(each)) for number, each in self.candidates.items()],
            "outages": [astuple(each) for each in self.outages.values()],
            "nearby": self.nearby
            and [(*astuple(each)[:-1], itinerary_to_dict(each.itinerary)) for each in self.nearby],
            "stages": [
                (r.number, r.stage, r.flown and itinerary_to_dict(r.flown), r.passed, r.failed_leg, r.note)
                for r in self.stages.values()
            ],
        }
        return json.dumps(record, default=lambda value: value.tolist()).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Findings":
        record: dict[str, Any] = json.loads(data)
        found = cls(
            {State(state): list(map(tuple, steps)) for state, steps in record["steps"].items()},
            record["cpu_seconds"],
            [Record(*each) for each in record.get("records", ())],
            record.get("elapsed_seconds", 0.0),
            math.inf,
            record["best"] and tuple(record["best"]),
            {tuple(visited): score for visited, score in record["estimates"]},
            set(map(tuple, record["pairs"])),
            record["legs"] and tuple(ChemicalLeg(*leg) for leg in record["legs"]),
            record["costed"] and tour_from_dict(record["costed"]),
            candidates={number: itinerary_from_dict(each) for number, each in record["candidates"]},
            outages={each[0]: Outage(*each) for each in record.get("outages", ())},
        )
        if (rows := record.get("nearby")) is not None:
            found.nearby = tuple(Nearby(*each[:-1], itinerary=itinerary_from_dict(each[-1])) for each in rows)  # type: ignore[misc]
        for run, offspring, scores, distinct in record["generations"]:
            each = Generation(run, offspring, np.array(scores), np.array(distinct))
            found.generations.setdefault(run, []).append(each)
        for number, stage, flown, *outcome in record["stages"]:
            parts = found.candidates[number], Stage(stage), flown and itinerary_from_dict(flown)
            found.stages[number, Stage(stage)] = StageResult(number, *parts, *outcome)
        return found
