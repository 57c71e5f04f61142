"""Design low-thrust tours of many asteroids. No Qt and no VTK: usable from a notebook.

The names below are the public API (docs/python-api.md); the modules behind them may change. Each is imported
on first use, so that the engine's processes and the window start fast.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.api import (
        carry_tour,
        export_all,
        find_nearby,
        find_reachable,
        find_tours,
        keep_engine,
        load_problem,
        optimise_itinerary,
        porkchop,
        prepare,
        replan,
        sweep,
        trade,
        try_outages,
        verify_solution,
    )
    from engine.errors import UserError
    from engine.formats.assists import tour_assists
    from engine.formats.catalogues.fetch import fetch_near_earth
    from engine.formats.geometry import tour_geometry
    from engine.formats.itinerary import read_itinerary, write_itinerary
    from engine.formats.review import tour_review
    from engine.formats.solution import write_solution
    from engine.formats.totals import tour_totals
    from engine.formats.trust import tour_trust
    from engine.installation import RESOURCES
    from engine.methods.sweeps.cases import write_sweep
    from engine.problem.epochs import catalogue_at
    from engine.problem.itinerary import Event, Itinerary
    from engine.problem.kinds import Kind
    from engine.problem.problem import Problem
    from engine.problem.tour import State, Tour


_HOMES = {
    "api": (
        "carry_tour",
        "export_all",
        "find_reachable",
        "find_tours",
        "keep_engine",
        "load_problem",
        "sweep",
        "optimise_itinerary",
        "porkchop",
        "prepare",
        "replan",
        "find_nearby",
        "trade",
        "try_outages",
        "verify_solution",
    ),
    "errors": ("UserError",),
    "formats.assists": ("tour_assists",),
    "formats.catalogues.fetch": ("fetch_near_earth",),
    "formats.geometry": ("tour_geometry",),
    "formats.itinerary": ("read_itinerary", "write_itinerary"),
    "formats.review": ("tour_review",),
    "formats.solution": ("write_solution",),
    "formats.totals": ("tour_totals",),
    "formats.trust": ("tour_trust",),
    "installation": ("RESOURCES",),
    "methods.sweeps.cases": ("write_sweep",),
    "problem.epochs": ("catalogue_at",),
    "problem.itinerary": ("Event", "Itinerary"),
    "problem.kinds": ("Kind",),
    "problem.problem": ("Problem",),
    "problem.tour": ("State", "Tour"),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"engine.{module}"), name)
    raise AttributeError(f"module 'engine' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
