"""What the "# ENDS:" line of a phase claims."""

from engine.problem.kinds import Kind
from engine.problem.planets import EARTH, PLANET_IDS
from engine.problem.problem import Problem


def read_claim(problem: Problem, claim: str, returning: bool) -> tuple[tuple[Kind, int] | None, str]:
    """The encounter or the assist that the phase claims, if any; or why the rules allow none such."""
    word, _, name = claim.casefold().replace("fly-by", "flyby").partition(" ")
    body = int(name) if name.isdecimal() and len(name) < 19 else None
    if returning:
        if (word, body) == (Kind.RETURN, EARTH):
            return None, ""
        fault = f'the last phase must be the return, "return {EARTH}"'
    elif word == Kind.RETURN:
        fault = (
            "only the last phase may return"
            if problem.scenario.earth_return.enabled
            else "the scenario has no return"
        )
    elif word == Kind.ASSIST:
        if (planet := PLANET_IDS.get(name.title())) is None:
            fault = f"an assist is at one of {', '.join(PLANET_IDS)}"
        elif planet != EARTH and not problem.scenario.has_real_sky:
            fault = f'the Kepler sky has no {name.title()}; that needs model = "real" in [sky]'
        else:
            return (Kind.ASSIST, planet), ""
    elif word not in (Kind.RENDEZVOUS, Kind.FLYBY) or body is None:
        fault = (
            "a phase must end with rendezvous or flyby and an asteroid's id, with assist and a planet's "
            "name, or with the return"
        )
    elif word == Kind.FLYBY and not problem.scenario.flyby.enabled:
        fault = "the scenario is for rendezvous only"
    elif body not in problem.catalogue:
        fault = f"the catalogue has no asteroid {body}"
    else:
        return (Kind(word), body), ""
    return None, fault
