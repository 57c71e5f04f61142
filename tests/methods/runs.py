"""Runs the paper's jobs without the engine, in a process that may load pykep."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

from engine.context import Context, Notice, Stopped, TimeUp, TourFound
from engine.errors import UserError
from engine.formats.scenario import read_scenario
from engine.methods.tree import TreeNodes
from engine.problem.problem import Picks
from engine.problem.tour import State
from engine.service.checkpoint import to_json

RESOURCES = Path(__file__).resolve().parents[2] / "resources"


@dataclass
class Heard:
    messages: list = field(default_factory=list)
    saved: dict = field(default_factory=dict)  # as a checkpoint holds it
    error: str = ""

    def of(self, kind):
        return [message for message in self.messages if isinstance(message, kind)]

    @property
    def tours(self):
        return [found.tour for found in self.of(TourFound)]

    @property
    def verified(self):
        return [tour for tour in self.tours if tour.state is State.VERIFIED]

    @property
    def counts(self):
        """Of the nodes, as the window adds them up."""
        total = 0
        for batch in self.of(TreeNodes):
            total = batch.counts if batch.recount else total + batch.counts
        return total.tolist()

    @property
    def warnings(self):
        return " ".join(notice.text for notice in self.of(Notice) if notice.warning)


def run(job, stop_after=None, saved=None, ending=Stopped):
    """`stop_after` is a kind of message, and how many of it to wait for."""
    heard = Heard(saved=dict(saved or {}))

    class Listening(Context):
        def check(self):
            if stop_after and len(heard.of(stop_after[0])) >= stop_after[1]:
                raise ending

        def save(self, name, state):
            heard.saved[name] = to_json(state)

        def load(self, name):
            return json.loads(heard.saved.get(name, "null"))

        @property
        def is_fresh(self):
            return not heard.saved

    try:
        job.run(Listening(job.problem, heard.messages.append))
    except UserError as error:
        heard.error = str(error)
    except Stopped:
        pass
    return heard


def run_out_of_time(job, stop_after):
    return run(job, stop_after, ending=TimeUp)


def changed(problem, **groups):
    """For example, `changed(problem, mission={"duration_days": 900})`."""
    parts = {name: replace(getattr(problem.scenario, name), **values) for name, values in groups.items()}
    return replace(problem, scenario=replace(problem.scenario, **parts))


def picked(problem, **picks):
    return replace(problem, picks=Picks(**{name: frozenset(bodies) for name, bodies in picks.items()}))


def smallsat(problem):
    return replace(problem, scenario=read_scenario(RESOURCES / "scenarios" / "smallsat.toml"))


def near_launches(problem):
    """Short launches to the 300 nearest asteroids."""
    from engine.estimate.launch import all_launch_options, nearest_to_home
    from engine.estimate.model import model_of

    return all_launch_options(problem, nearest_to_home(model_of(problem), 300), 400.0, 2.5)
