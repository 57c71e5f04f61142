"""What users are told about the asteroids that their words pick."""

from collections.abc import Iterable, Sequence

from engine.problem.catalogue import Catalogue
from engine.problem.conditions import Sifted
from engine.problem.plausibility import fault_warnings
from engine.problem.problem import MARKS, Problem

_MOST_NAMED = 50  # in one line


def clash_warnings(catalogue: Catalogue, words: Iterable[str]) -> list[str]:
    """One for each bare number that is one asteroid's id and another's number."""
    return list(dict.fromkeys(filter(None, map(catalogue.clash, words))))


def scenario_warnings(problem: Problem) -> list[str]:
    scenario = problem.scenario
    words = [scenario.mission.start, *(bonus.asteroid for bonus in scenario.bonuses)]
    clashes = [f"In the scenario, {text}" for text in clash_warnings(problem.catalogue, words)]
    return clashes + fault_warnings(scenario)


def roll_call(catalogue: Catalogue, bodies: Sequence[int]) -> str:
    rest = len(bodies) - _MOST_NAMED
    return "; ".join(map(catalogue.described, bodies[:_MOST_NAMED])) + (
        f"; and {rest:,} more" if rest > 0 else ""
    )


def picks_lines(problem: Problem) -> list[str]:
    """A line for each kind of mark that is used."""
    marks = {mark: sorted(bodies) for mark in MARKS if (bodies := getattr(problem.picks, mark))}
    lines = [f"{mark.capitalize()}: {roll_call(problem.catalogue, bodies)}" for mark, bodies in marks.items()]
    if problem.picks.where:
        lines.append(condition_line(problem.picks.where, problem.sifted))
    if (values := problem.scoring.values) is not None and (count := int((values <= 0).sum())):
        lines.append(f"Left out: {count:,} with no value above 0 in {problem.scenario.score.values}.")
    return lines


def condition_line(condition: str, found: Sifted) -> str:
    unknown = f"; {found.unknown:,} more lack a figure that it needs" if found.unknown else ""
    return f"Where {condition.strip()}: {found.passes.sum():,} of {len(found.passes):,} pass{unknown}."
