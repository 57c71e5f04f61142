"""The report's statement of the scenario."""

from engine.astro.dates import iso_date
from engine.formats import hardware
from engine.formats.report_blocks import (
    short,
)
from engine.formats.scenario_titles import is_competition
from engine.problem.margins import stated_limits
from engine.problem.parameters import Parameters, Polynomial
from engine.problem.planets import is_planet
from engine.problem.problem import Problem
from engine.problem.scenario import Scenario


def rule_facts(problem: Problem, scored: bool) -> dict[str, str]:
    """Unless it is `scored`, points go unsaid."""
    scenario, catalogue = problem.scenario, problem.catalogue
    craft, launch, meet, flyby = scenario.spacecraft, problem.launch, scenario.rendezvous, scenario.flyby
    bonuses = [
        f"{short(catalogue.label(body))} × {factor:g}" for body, factor in problem.scoring.bonuses.items()
    ]
    mission, home = scenario.mission, scenario.earth_return
    start = "" if is_planet(launch.body) else f"From {short(catalogue.label(launch.body))}, "
    none = "None" if is_competition(scenario) else ""

    def worth(drop_kg: float, points: float) -> str:
        return (f"; drops {drop_kg:g} kg" if drop_kg else "") + (f"; scores {points:g}" if scored else "")

    rules = {
        "Catalogue": f"{short(catalogue.title)}, {len(catalogue):,} asteroid{'s' * (len(catalogue) > 1)}",
        "Spacecraft": f"{'Up to ' * launch.mass_is_free}{launch.mass_kg:g} kg at launch and "
        f"{problem.limits.least_kg:g} kg or more at the end; {problem.propulsion.text}"
        + (f", after a duty cycle of {craft.duty_cycle:g}" if craft.duty_cycle < 1 else ""),
        **_hardware(scenario),
        "Launch": f"{start}{' to '.join(map(iso_date, launch.window_mjd))}, "
        f"with v∞ up to {launch.most_km_s:g} km/s"
        + (f"; then no thrust for {mission.coast_days:g} days" if mission.coast_days else ""),
        "Flight time": f"Up to {problem.limits.most_days:g} days",
        "Margins": "; ".join(map(str, stated_limits(scenario))),
        "Objective": ("Highest J, then " if scored else "For these targets, the ")
        + ("most final mass" if mission.objective == "mass" else "least time"),
        "Rendezvous": f"Within {meet.distance_km:g} km and {meet.speed_km_s:g} km/s"
        + worth(meet.drop_kg, meet.points)
        + (f"; stays {meet.stay_days:g} days or more" if meet.stay_days else "")
        + ("" if meet.most is None else f"; at most {meet.most} in a tour")
        + ("; the last visit is one" if meet.last else ""),
        "Fly-by": f"Of an asteroid {'already' if flyby.needs_rendezvous else 'that is not'} met, "
        f"within {flyby.distance_km:g} km, at "
        f"{flyby.speed_km_s:g} km/s or more{worth(flyby.drop_kg, flyby.points)}"
        if flyby.enabled
        else none,
        "Return": f"To within {home.distance_km:g} km of the Earth, at up to {home.speed_km_s:g} km/s"
        + (f", with no thrust in the last {home.coast_days:g} days" if home.coast_days else "")
        if home.enabled
        else "",
        "Assists": _assist_rules(problem),
        "Bonus": ", ".join(bonuses[:20]) + ", and more" * (len(bonuses) > 20) or none,
        "Values": scenario.score.values
        and f"Points are multiplied by the column {short(scenario.score.values)}",
        "Model": "The spacecraft feels the Sun alone; "
        + (
            "DE440's planets, and asteroids that feel them"
            if problem.bodies.real
            else "bodies on Kepler orbits"
        )
        + ("; each gravity assist is a point; " if problem.assists.planets else "; no gravity assists; ")
        + (
            f"power that falls as 1/r^{scenario.power.falloff:g}"
            if scenario.power
            else "a constant thrust limit"
        ),
    }
    return {label: text for label, text in rules.items() if text}


def _assist_rules(problem: Problem) -> str:
    rules, rule = problem.assists, problem.events.assist
    lows = (
        f"{problem.bodies.phrase(body)} ({rules.least_altitude_km(body):,.0f} km)" for body in rules.planets
    )
    coasts = f"no thrust for {rule.coast_before_days:g} days before and {rule.coast_after_days:g} after"
    return f"Up to {rules.most}, at or above {', '.join(lows)}; {coasts}" if rules.planets else ""


def _hardware(scenario: Scenario) -> dict[str, str]:
    def named(table: str, part: Parameters, figures: str) -> str:
        name = hardware.model_name(table, part)
        return f"{name}: {figures}. {hardware.source_text()}" if name else figures

    facts = {}
    if (engine := scenario.thruster) and (power := scenario.power):
        curves = (
            f"thrust {_polynomial(engine.thrust_mn, 'P')} mN; flow {_polynomial(engine.flow_mg_s, 'P')} mg/s"
        )
        each = f"each at P = {engine.least_kw:g} to {engine.most_kw:g} kW"
        facts["Engines"] = named("thruster", engine, f"up to {engine.count} at once, {each}; {curves}")
        facts["Power"] = (
            f"{power.array_kw:g} kW at 1 AU, losing {100 * power.decay_per_year:g}% a year; the bus draws "
            f"{power.bus_kw:g} kW; {100 * power.margin:g}% is held back"
        )
    if launcher := scenario.launcher:
        facts["Launcher"] = named("launcher", launcher, f"{_polynomial(launcher.mass_kg, 'C3')} kg")
    return facts


def _polynomial(terms: Polynomial, variable: str) -> str:
    powers = ["", f"·{variable}", *(f"·{variable}^{power}" for power in range(2, len(terms)))]
    return " + ".join(f"{term:.8g}{power}" for term, power in zip(terms, powers, strict=False)).replace(
        "+ -", "− "
    )
